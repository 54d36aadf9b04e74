import { readFileSync } from 'node:fs';
import { Queries } from '@ambient-sql/abstractions';
import { expect, it } from 'vitest';
import { placeFirstOrder } from '../../examples/shop/src/first-order.js';
import { OrderLine, SalesOrder } from '../../examples/shop/src/tables.js';
import { onEachEngine } from '../support/each-engine.js';

// The bench translates T-SQL for PostgreSQL, but for this one function.
const ddl = readFileSync(new URL('../../examples/shop/schema.sqlserver.sql', import.meta.url), 'utf8');
const schema = ({ family }) =>
  family === 'tsql' ? ddl : ddl.replaceAll('SYSUTCDATETIME()', 'now()').replace(/^GO$/m, '');

onEachEngine('a first order', { schema, only: ({ isServer }) => isServer }, (bench) => {
  it('saves the customer, address, order and lines, and fills in their keys', async () => {
    const { db } = bench;
    const input = {
      customer: { name: 'Ann' },
      address: { street: '2 Mill Lane', city: 'York' },
      lines: [1, 3].map((productId) => ({ productId, quantity: 1, unitPrice: '4.50' })),
    };
    expect(await db.unitOfWork(() => placeFirstOrder(db, input))).toEqual({ customerId: 2, orderId: 1 });
    expect(input.address).toMatchObject({ id: 2, customerId: 2 });
    expect(await db.query(new (Queries.findAll(OrderLine))())).toEqual(input.lines);
    expect(await db.query(new (Queries.findAll(SalesOrder))())).toMatchObject([
      { customerId: 2, billingAddressId: 2, shippingAddressId: null },
    ]);
  });
});
