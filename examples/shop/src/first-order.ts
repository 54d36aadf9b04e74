import { randomUUID } from 'node:crypto';
import { bind, Commands, type ICommandContext, type TableInsert } from '@ambient-sql/abstractions';
import { Address, Customer, OrderLine, SalesOrder } from './tables.js';

export class InsertCustomer extends Commands.insert(Customer) {}
export class InsertAddress extends Commands.insert(Address) {}
export class InsertOrder extends Commands.insert(SalesOrder) {}
export class InsertOrderLine extends Commands.insert(OrderLine) {}

/** What somebody who has never ordered before submits. None of it has a key yet. */
export interface FirstOrder {
  readonly customer: TableInsert<typeof Customer>;
  readonly address: Omit<TableInsert<typeof Address>, 'customerId'>;
  readonly lines: readonly Omit<TableInsert<typeof OrderLine>, 'orderId'>[];
}

/** Saves a new customer, address, order and lines in one call, inside the caller's unit of work. */
export async function placeFirstOrder(
  db: ICommandContext,
  input: FirstOrder,
): Promise<{ customerId: number; orderId: number }> {
  const customer = bind(InsertCustomer, input.customer);
  const customerId = customer.ref('id');
  const address = bind(InsertAddress, input.address, { customerId });
  const order = bind(
    InsertOrder,
    { reference: randomUUID() },
    { customerId, billingAddressId: address.ref('id') },
  );
  const lines = input.lines.map((line) => bind(InsertOrderLine, line, { orderId: order.ref('id') }));

  const [, , saved] = await db.executeAll([customer, address, order, ...lines]);
  return { customerId: saved.customerId, orderId: saved.id };
}
