import { type GraphOf, GraphQuery, many, sql, t, view } from '@ambient-sql/abstractions';
import { Address, Customer, OrderLine, Product, SalesOrder } from './tables.js';

const params = { orderId: t.int };

const row = view(SalesOrder, {
  pick: ['id', 'reference', 'placedAt'],
  include: {
    customer: view(Customer, { pick: ['name', 'email'] }),
    billingAddress: view(Address, { pick: ['street', 'city'] }),
    shippingAddress: view(Address, { pick: ['street', 'city'], optional: true }),
    lines: many(
      view(OrderLine, {
        pick: ['orderId', 'quantity', 'unitPrice'],
        include: { product: view(Product, { pick: ['sku', 'name'] }) },
      }),
    ),
  },
});

export type Receipt = GraphOf<typeof row>;

const order = sql.alias(SalesOrder);
const customer = sql.alias(Customer);
const billing = sql.alias(Address);
const shipping = sql.alias(Address);
const line = sql.alias(OrderLine);
const product = sql.alias(Product);
const { orderId } = sql.params(params);
const into = sql.paths(row);

/** An order with its customer, both addresses, and its lines with their products, in one request. */
export class ReceiptByOrderId extends GraphQuery({
  params,
  row,
  single: true,
  sql: sql`
    SELECT ${sql.columns(order, into)},
      ${sql.columns(customer, into.customer)},
      ${sql.columns(billing, into.billingAddress)},
      ${sql.columns(shipping, into.shippingAddress)}
    FROM ${order}
    JOIN ${customer} ON ${customer.id} = ${order.customerId}
    JOIN ${billing} ON ${billing.id} = ${order.billingAddressId}
    LEFT JOIN ${shipping} ON ${shipping.id} = ${order.shippingAddressId}
    WHERE ${order.id} = ${orderId};

    SELECT ${sql.columns(line, into.lines)}, ${sql.columns(product, into.lines.product)}
    FROM ${line}
    JOIN ${product} ON ${product.id} = ${line.productId}
    WHERE ${line.orderId} = ${orderId}
    ORDER BY ${product.sku}`,
}) {}
