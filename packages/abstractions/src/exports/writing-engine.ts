export type { ReturnedColumn, RowWrite } from '../sql/dialect.js';
export { isRowSet } from '../writing/row-set.js';
export { wireSize } from '../writing/wire-size.js';
