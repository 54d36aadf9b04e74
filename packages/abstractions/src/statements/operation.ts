import type { SqlResult } from '../mapping/result.js';
import type { RowDeclaration, RowOf } from '../mapping/shape.js';
import type { Dialect } from '../sql/dialect.js';
import type { SqlRequest } from '../sql/request.js';

/** What a query or command runs its SQL on. It is good until that query or command returns. */
export interface IDbSession {
  readonly dialect: Dialect;
  /** Aborts when the call is cancelled, runs out of time, or its unit of work fails. */
  readonly signal: AbortSignal;

  /**
   * Runs SQL and maps its rows.
   *
   * @example
   * session.rows({ sql: 'SELECT Name FROM dbo.Customer WHERE Id = @id', params: { id: t.int.value(7) }, row: { name: t.nvarchar(100) } })
   */
  rows<Row extends RowDeclaration>(
    request: Omit<SqlRequest, 'results'> & { readonly row: Row },
  ): Promise<RowOf<Row>[]>;

  /** Runs SQL and gives its count and its unmapped result sets. */
  run(request: SqlRequest): Promise<SqlResult>;

  /** Runs requests in order, in as few round trips as the engine can. An error's `index` says which failed. */
  runAll(requests: readonly SqlRequest[]): Promise<SqlResult[]>;
}

/** Reads, and changes nothing. Run it with `db.query`. */
export interface IQuery<T> {
  query(session: IDbSession): Promise<T>;
}

/** Changes something. Run it with `db.execute`, inside a unit of work. */
export interface ICommand<T> {
  execute(session: IDbSession): Promise<T>;
}

/** What a command gives when it declares no result. */
export interface CommandResult {
  readonly rowsAffected: number;
}
