import { AmbientSqlError, type IQueryContext } from '@ambient-sql/abstractions';
import type { CheckStatementsOptions, StatementSource } from './options.js';
import type { CheckReport } from './report.js';

/**
 * Checks statements against the live schema, and executes none. It rejects only if it could not run: no
 * statement was found, a file did not load, or the database did not answer.
 */
export async function checkStatements(
  _db: IQueryContext,
  _source: StatementSource,
  _options: CheckStatementsOptions = {},
): Promise<CheckReport> {
  throw new AmbientSqlError('NOT_SUPPORTED', 'The schema check is not implemented yet');
}
