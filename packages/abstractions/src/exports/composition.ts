export type { SqlFragment, SqlValue } from '../composition/fragment.js';
export type { ResultPaths, TableAlias } from '../composition/references.js';
export { sql } from '../composition/sql.js';
export { type ColumnDeclaration, type ColumnOptions, column, type TableColumn } from '../tables/column.js';
export { type ForeignKey, type Table, type TableInsert, type TableRow, table } from '../tables/table.js';
export type { TableName } from '../tables/table-name.js';
