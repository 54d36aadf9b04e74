import { randomUUID } from 'node:crypto';
import type { ICommandQueryContext } from '@ambient-sql/abstractions';
import { AddOrder, AddOrderLine, TakeStock } from './commands.js';
import { OrderIdByReference } from './queries.js';

export interface NewOrder {
  readonly customerId: number;
  readonly addressId: number;
  readonly lines: readonly { readonly sku: string; readonly quantity: number }[];
}

export class OutOfStock extends Error {
  constructor(sku: string) {
    super(`${sku} is out of stock`);
  }
}

/** It never sees a connection or a transaction. Whoever calls it decides what the unit of work is. */
export class OrderService {
  constructor(private readonly db: ICommandQueryContext) {}

  async place({ customerId, addressId, lines }: NewOrder): Promise<number> {
    const reference = randomUUID();
    await this.db.execute(new AddOrder({ reference, customerId, addressId }));
    const orderId = await this.db.query(new OrderIdByReference({ reference }));

    for (const { sku, quantity } of lines) {
      await this.db.execute(new AddOrderLine({ orderId, sku, quantity }));
      const { rowsAffected } = await this.db.execute(new TakeStock({ sku, quantity }));
      if (rowsAffected === 0) throw new OutOfStock(sku);
    }
    return orderId;
  }
}
