export type { SqlFragment, SqlValue } from '../composition/fragment.js';
export type { ResultPaths, TableAlias } from '../composition/references.js';
export { sql } from '../composition/sql.js';
export type { SqlPart } from '../composition/writer.js';
export { GraphQuery } from '../graphs/graph-query.js';
export { JsonQuery } from '../graphs/json-query.js';
export { type GraphOf, type Many, many } from '../graphs/many.js';
export { MultiQuery } from '../graphs/multi-query.js';
export { view } from '../graphs/view.js';
export { type KeysetPage, KeysetQuery } from '../paging/keyset-query.js';
export { type Page, PagedQuery } from '../paging/paged-query.js';
// A project that emits declarations has to be able to name these, which models and statements infer.
export type { NoParams } from '../statements/declaration.js';
export { type ColumnDeclaration, type ColumnOptions, column, type TableColumn } from '../tables/column.js';
export { Queries } from '../tables/queries.js';
export { type ForeignKey, type Table, type TableInsert, type TableRow, table } from '../tables/table.js';
export type { TableName } from '../tables/table-name.js';
export type { BinaryType } from '../types/binary.js';
export type { DecimalType } from '../types/decimal.js';
