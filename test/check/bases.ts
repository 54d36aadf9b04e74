import {
  Commands,
  column,
  GraphQuery,
  KeysetQuery,
  MultiQuery,
  many,
  PagedQuery,
  Procedure,
  Queries,
  Query,
  sql,
  t,
  table,
} from '@ambient-sql/abstractions';
import { matchesTable } from '@ambient-sql/testing';
import { Customer, Product } from '../../examples/shop/src/tables.js';

const [id, name] = [t.int, t.nvarchar(100)];

/** The example's product, with a column that the table lacks. */
const Stale = table('dbo.product', {
  columns: { ...Product.row, id: column(t.int, { identity: true }), weight: t.int },
  primaryKey: ['id'],
});

const graph = (label: string, child: string) =>
  GraphQuery({
    name: label,
    row: { id, lines: many({ orderId: id, quantity: t.int }, { on: { orderId: 'id' } }) },
    sql: `SELECT Id FROM dbo.SalesOrder; ${child}`,
  });
const paged = (label: string, order: string) =>
  PagedQuery({ name: label, row: { id }, sql: `SELECT Id FROM dbo.Product ORDER BY ${order}` });
const keyset = (label: string, from: string) =>
  KeysetQuery({ name: label, row: { id }, sql: `SELECT Id FROM ${from}`, orderBy: { id: 'asc' } });
const sorted = (label: string, samples: string[]) =>
  Query({
    name: label,
    params: { by: t.varchar(10) },
    row: { id },
    sql: ({ by }) => sql`SELECT Id FROM dbo.Product ORDER BY ${sql.identifier(by)}`,
    samples: samples.map((by) => ({ by })),
  });
const restock = (label: string, changes: object) =>
  Procedure({
    name: label,
    procedure: 'dbo.Restock',
    params: { productId: id },
    optionalParams: { quantity: t.int },
    output: { stock: t.int },
    results: { product: { id, name }, usage: { lines: t.int } },
    ...changes,
  });

const portable = [
  ['valid', Queries.findAll(Product, { name: 'findAll' })],
  ['valid', Queries.getById(Customer, { name: 'getById' })],
  ['valid', Commands.insert(Customer, { name: 'insert' })],
  ['valid', Commands.insertMany(Product, { name: 'insertMany' })],
  ['valid', Commands.update(Product, { name: 'update' })],
  ['valid', Commands.deleteById(Product, { name: 'deleteById' })],
  ['invalid UNKNOWN_COLUMN', Queries.findAll(Stale, { name: 'stale findAll' })],
  ['invalid UNKNOWN_COLUMN', Commands.insert(Stale, { name: 'stale insert' })],
  ['invalid UNKNOWN_COLUMN', Commands.insertMany(Stale, { name: 'stale insertMany' })],
  ['invalid UNKNOWN_COLUMN', Commands.update(Stale, { name: 'stale update' })],
  ['valid', graph('graph', 'SELECT OrderId, Quantity FROM dbo.OrderLine')],
  ['invalid MISSING_COLUMN', graph('graph with a short child', 'SELECT OrderId FROM dbo.OrderLine')],
  ['invalid MISSING_RESULT', graph('graph with no child', '')],
  [
    'valid',
    MultiQuery({
      name: 'multi',
      results: [{ name }, t.int],
      sql: 'SELECT Name FROM dbo.Product; SELECT COUNT(*) FROM dbo.Address',
    }),
  ],
  ['valid', paged('paged', 'Name, Id')],
  ['invalid UNKNOWN_COLUMN', paged('stale paged', 'Weight')],
  ['valid', keyset('keyset', 'dbo.Product')],
  ['invalid UNKNOWN_TABLE', keyset('stale keyset', 'dbo.Goods')],
  ['valid', sorted('composed', ['name', 'price'])],
  ['invalid UNKNOWN_COLUMN', sorted('composed with one bad sample', ['name', 'weight'])],
  ['unverified NO_SAMPLES', sorted('composed without samples', [])],
] as const;

/** Each base, right and wrong, with what the check should say. */
export const BASES = {
  postgres: portable,
  tsql: [
    ...portable,
    ['valid', restock('procedure', {})],
    ['invalid UNKNOWN_PROCEDURE', restock('unknown procedure', { procedure: 'dbo.Refill' })],
    [
      'invalid PARAMETER_MISMATCH',
      restock('unknown optional parameter', { optionalParams: { amount: t.int } }),
    ],
    [
      'invalid PARAMETER_MISMATCH',
      restock('optional without a default', { params: {}, optionalParams: { productId: id } }),
    ],
    [
      'invalid PARAMETER_MISMATCH',
      restock('input as output', { optionalParams: {}, output: { stock: id, quantity: id } }),
    ],
    [
      'invalid TYPE_MISMATCH',
      restock('wrong second result', { results: { product: { id, name }, usage: { lines: t.date } } }),
    ],
  ] as const,
};

const address = { id, customerId: id, street: t.nvarchar(200), city: name };

/** Declarations against tables, with the messages that each should give. */
export const TABLES: readonly (readonly [object, ...RegExp[]])[] = [
  [Customer],
  [matchesTable('dbo.Address', address)],
  [matchesTable('dbo.InStock', { id, name })],
  [
    matchesTable(
      'dbo.Address',
      { id, note: name },
      { skipColumns: ['customerid', 'Street', 'CITY'], skipFields: ['note'] },
    ),
  ],
  [matchesTable('dbo.Adress', address), /does not exist.*Did you mean dbo\.address\?/i],
  [
    matchesTable('dbo.Address', { id, customerId: id, street: t.nvarchar(200), citty: name }),
    /no column citty\. Did you mean city\?/i,
    /city is not declared/i,
  ],
  [
    matchesTable('dbo.Address', { ...address, id: t.bigint, city: t.nvarchar(50) }),
    /^id is int, .* bigint/i,
    /^city is .*\(100\), .* nvarchar\(50\)/i,
  ],
  [
    matchesTable('dbo.Product', { ...Product.row, price: t.decimal(10, 4) }),
    /^price is .*\(10, ?2\), .* decimal\(10, 4\)/i,
  ],
  [
    matchesTable('dbo.Customer', { ...Customer.row, name: name.nullable(), email: t.varchar(200) }),
    /^name is NOT NULL/i,
    /^email allows NULL/i,
  ],
  [Stale, /no column weight/],
  [
    table('dbo.address', { columns: { id, city: column(name, { default: true }) }, primaryKey: ['city'] }),
    /^id .* identity: true/i,
    /^city .* no identity, formula or default/i,
    /primary key is \(id\)/i,
    /customerid is not declared/i,
    /street is not declared/i,
  ],
];
