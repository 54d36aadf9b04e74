import { column, t, table } from '@ambient-sql/abstractions';

// Names from a model are always quoted. PostgreSQL stores the schema's unquoted names in lower case, and
// SQL Server ignores case by default, so lower case serves both.

const id = column(t.int, { identity: true });

export const Customer = table('dbo.customer', {
  columns: {
    id,
    name: t.nvarchar(100),
    email: t.varchar(200).nullable(),
    createdAt: column(t.datetime2(3), { name: 'createdat', default: true }),
  },
  primaryKey: ['id'],
});

export const Address = table('dbo.address', {
  columns: {
    id,
    customerId: column(t.int, { name: 'customerid' }),
    street: t.nvarchar(200),
    city: t.nvarchar(100),
  },
  primaryKey: ['id'],
  foreignKeys: [{ columns: ['customerId'], references: Customer }],
});

export const Product = table('dbo.product', {
  columns: { id, sku: t.varchar(20), name: t.nvarchar(100), price: t.decimal(10, 2), stock: t.int },
  primaryKey: ['id'],
});

export const SalesOrder = table('dbo.salesorder', {
  columns: {
    id,
    reference: t.uniqueidentifier,
    customerId: column(t.int, { name: 'customerid' }),
    billingAddressId: column(t.int, { name: 'billingaddressid' }),
    shippingAddressId: column(t.int.nullable(), { name: 'shippingaddressid' }),
    placedAt: column(t.datetime2(3), { name: 'placedat', default: true }),
  },
  primaryKey: ['id'],
  foreignKeys: [
    { columns: ['customerId'], references: Customer },
    { columns: ['billingAddressId'], references: Address },
    { columns: ['shippingAddressId'], references: Address },
  ],
});

export const OrderLine = table('dbo.orderline', {
  columns: {
    orderId: column(t.int, { name: 'orderid' }),
    productId: column(t.int, { name: 'productid' }),
    quantity: t.int,
    unitPrice: column(t.decimal(10, 2), { name: 'unitprice' }),
  },
  primaryKey: ['orderId', 'productId'],
  foreignKeys: [
    { columns: ['orderId'], references: SalesOrder },
    { columns: ['productId'], references: Product },
  ],
});
