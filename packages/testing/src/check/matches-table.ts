import type { Shape, SqlType, Table, TableName } from '@ambient-sql/abstractions';
import { fieldsOf, isTable, parseTableName } from '@ambient-sql/abstractions/engine';

/** What a comparison with a table leaves out. Letter case does not matter. */
export interface TableMatchOptions {
  /** Columns of the database's table that the declaration need not have, or need not agree with. */
  readonly skipColumns?: readonly string[];
  /** Declared fields that need no column. */
  readonly skipFields?: readonly string[];
}

/** A declaration and the table that it should match, for `checkStatements`. */
export interface TableMatch extends TableName, TableMatchOptions {
  readonly fields: readonly { readonly property: string; readonly name: string; readonly type: SqlType }[];
  readonly model?: Table;
  /** Whether a column that is not declared is an error, rather than a warning. */
  readonly exact: boolean;
}

const MATCH = Symbol.for('ambient-sql.table-match');

export const isTableMatch = (value: unknown): value is TableMatch =>
  typeof value === 'object' && value !== null && MATCH in value;

/** How a model is compared when nothing more is said. It may well leave out columns that it has no use for. */
export function modelMatch(model: Table): TableMatch {
  return {
    schema: model.schema,
    name: model.name,
    fields: Object.values(model.columns),
    model,
    exact: false,
  };
}

/**
 * Has `checkStatements` compare a table model, or a row, with a real table or view, in both directions.
 *
 * @example
 * checkStatements(db, [matchesTable('dbo.Customer', { id: t.int, name: t.nvarchar(100) }, { skipColumns: ['Email'] })])
 */
export function matchesTable(model: Table, options?: TableMatchOptions): TableMatch;
export function matchesTable(name: string | TableName, row: Shape, options?: TableMatchOptions): TableMatch;
export function matchesTable(
  target: string | TableName,
  second?: Shape | TableMatchOptions,
  third?: TableMatchOptions,
): TableMatch {
  const match = isTable(target)
    ? { ...(second as TableMatchOptions), ...modelMatch(target) }
    : {
        ...third,
        ...parseTableName(target),
        fields: fieldsOf(second as Shape).map(({ name, type }) => ({ property: name, name, type })),
      };
  return Object.defineProperty({ ...match, exact: true }, MATCH, { value: true });
}
