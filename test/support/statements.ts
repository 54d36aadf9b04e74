import { AmbientSqlError, Command, Query, t } from '@ambient-sql/abstractions';
import { expect } from 'vitest';

/** A command from plain SQL, for setting a test up. */
export const command = (sql: string, mode?: 'batch') => new (Command({ sql, mode }))();

/** A query from plain SQL, with its columns as they come. */
export const query = (sql: string) => new (Query({ sql, row: t.row<Record<string, unknown>>() }))();

/** The first value that some SQL selects. */
export const scalar = (sql: string) => ({
  async query(session) {
    const { sets } = await session.run({ sql });
    return sets[0].rows[0]?.[0];
  },
});

/** The error that a promise rejects with. It must be one of ours. */
export async function failure(promise: Promise<unknown>): Promise<AmbientSqlError> {
  const error = await promise.then(
    () => expect.unreachable('It should have failed'),
    (reason) => reason,
  );
  if (!(error instanceof AmbientSqlError)) throw error;
  return error;
}

/** A promise that the test resolves when it chooses. */
export function gate<T = void>() {
  let open!: (value: T) => void;
  const opened = new Promise<T>((resolve) => {
    open = resolve;
  });
  return { open, opened };
}
