import { Query, ScalarQuery, t } from '@ambient-sql/abstractions';

const params = { schema: t.nvarchar(128), name: t.nvarchar(128) };

/** INFORMATION_SCHEMA is the same on every engine. It shows only what the login may use. */
const named = (prefix: 'TABLE' | 'ROUTINE'): string =>
  `LOWER(${prefix}_SCHEMA) = LOWER(@schema) AND LOWER(${prefix}_NAME) = LOWER(@name)`;

const exists = (prefix: 'TABLE' | 'ROUTINE', type: string): string =>
  `SELECT CASE WHEN EXISTS (
    SELECT 1 FROM INFORMATION_SCHEMA.${prefix}S WHERE ${named(prefix)} AND ${prefix}_TYPE = '${type}'
  ) THEN 1 ELSE 0 END AS found`;

/** Whether a table exists: `new TableExists({ schema: 'dbo', name: 'Customer' })`. Letter case does not matter. */
export class TableExists extends ScalarQuery({ params, value: t.bit, sql: exists('TABLE', 'BASE TABLE') }) {}

/** Whether a view exists. */
export class ViewExists extends ScalarQuery({ params, value: t.bit, sql: exists('TABLE', 'VIEW') }) {}

/** Whether a stored procedure exists. */
export class ProcedureExists extends ScalarQuery({
  params,
  value: t.bit,
  sql: exists('ROUTINE', 'PROCEDURE'),
}) {}

/** Whether a function exists. */
export class FunctionExists extends ScalarQuery({
  params,
  value: t.bit,
  sql: exists('ROUTINE', 'FUNCTION'),
}) {}

/** The columns of a table or view, in order, with types as the server names them. None if it does not exist. */
export class ColumnsOf extends Query({
  params,
  row: {
    name: t.nvarchar(128),
    type: t.nvarchar(128),
    length: t.int.nullable(),
    precision: t.int.nullable(),
    scale: t.int.nullable(),
    nullable: t.bit,
  },
  sql: `SELECT COLUMN_NAME AS name, DATA_TYPE AS type, CHARACTER_MAXIMUM_LENGTH AS length,
      NUMERIC_PRECISION AS [precision], NUMERIC_SCALE AS scale, CASE IS_NULLABLE WHEN 'YES' THEN 1 ELSE 0 END AS nullable
    FROM INFORMATION_SCHEMA.COLUMNS WHERE ${named('TABLE')} ORDER BY ORDINAL_POSITION`,
}) {}
