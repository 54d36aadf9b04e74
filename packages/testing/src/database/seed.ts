import {
  AmbientSqlError,
  type ICommand,
  type IDbSession,
  type ParamsOf,
  type SqlRequest,
  type Table,
  type TableInsert,
  t,
} from '@ambient-sql/abstractions';
import { formatTableName, isTable, quoteTableName } from '@ambient-sql/abstractions/engine';

/** A row to seed: what an insert takes, and any value that the server would otherwise supply. */
export type SeedRow<Model extends Table> = TableInsert<Model> & Partial<ParamsOf<Model['row']>>;

/**
 * Turns an INSERT that gives an identity its value into SQL that the server accepts, and counts on from. It may
 * use the names as text, in `@_table` and `@_column`.
 */
export type WithIdentity = (insert: string, quoted: { table: string; column: string }) => string;

export class Seed implements ICommand<void> {
  constructor(
    readonly table: Table,
    readonly rows: readonly Readonly<Record<string, unknown>>[],
    readonly withIdentity: WithIdentity,
  ) {}

  async execute(session: IDbSession): Promise<void> {
    if (!isTable(this.table) || !Array.isArray(this.rows)) {
      throw new AmbientSqlError(
        'INVALID_ARGUMENT',
        'it takes a model made with table(...), and an array of rows',
      );
    }
    try {
      await session.runAll(this.rows.map((row, index) => this.#insert(row, index, session)));
    } catch (error) {
      if (error instanceof AmbientSqlError && error.index !== undefined) {
        error.message = `row ${error.index + 1} of ${formatTableName(this.table)}: ${error.message}`;
      }
      throw error;
    }
  }

  #insert(row: Readonly<Record<string, unknown>>, index: number, { dialect }: IDbSession): SqlRequest {
    const unknown = Object.keys(row).find((property) => !Object.hasOwn(this.table.columns, property));
    if (unknown !== undefined) {
      throw new AmbientSqlError('INVALID_ARGUMENT', `the model has no property ${unknown}`, { index });
    }
    const columns = Object.values(this.table.columns).filter(({ property }) => row[property] !== undefined);
    // Named for its property where it can be, so that an error says which value is wrong.
    const names = columns.map(({ property }, at) =>
      /^[A-Za-z]\w{0,99}$/.test(property) ? property : `_${at}`,
    );
    const table = quoteTableName(this.table, dialect);
    const insert =
      columns.length === 0
        ? `INSERT INTO ${table} DEFAULT VALUES`
        : `INSERT INTO ${table} (${columns.map(({ name }) => dialect.quote(name)).join(', ')}) VALUES (@${names.join(', @')})`;
    const identity = columns.find((column) => column.identity);
    return {
      sql: identity ? this.withIdentity(insert, { table, column: dialect.quote(identity.name) }) : insert,
      params: {
        ...Object.fromEntries(
          columns.map(({ type, property }, at) => [names[at], type.value(row[property])]),
        ),
        ...(identity && {
          _table: t.nvarchar(600).value(table),
          _column: t.nvarchar(128).value(identity.name),
        }),
      },
    };
  }
}
