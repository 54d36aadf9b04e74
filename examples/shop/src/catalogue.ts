import { PagedQuery, sql, t } from '@ambient-sql/abstractions';
import { Product } from './tables.js';

const product = sql.alias(Product);
const sortable = { name: product.name, price: product.price };

/** A page of the products, or of those in stock, by name or by price. */
export class ProductPage extends PagedQuery({
  params: { inStockOnly: t.bit, sortBy: t.varchar(10).oneOf(['name', 'price']) },
  row: Product.row,
  maxPageSize: 100,
  sql: ({ inStockOnly, sortBy }) => sql`
    SELECT ${sql.columns(product)}
    FROM ${product}
    ${sql.where(inStockOnly && sql`${product.stock} > 0`)}
    ORDER BY ${sql.sort(sortable, sortBy)}, ${product.id}`,
  samples: [
    { inStockOnly: false, sortBy: 'name' },
    { inStockOnly: true, sortBy: 'price' },
  ],
}) {}
