import type { ICommandQueryContext } from '@ambient-sql/abstractions';
import { type TestAPI, test } from 'vitest';
import { beginTestTransaction, type TestTransactionOptions } from './begin-test-transaction.js';

/** A value, or a function that gives it when a test starts, for what a `beforeAll` makes. */
type Lazy<T> = T | (() => T | Promise<T>);

/** What `testWithRollback` takes. */
export interface RollbackOptions extends Omit<TestTransactionOptions, 'on'> {
  /** A context on the database to use in place of the first one's, which is then never connected to. */
  readonly on?: Lazy<ICommandQueryContext>;
}

/**
 * A Vitest `test` whose every test is rolled back. It has the context as its `db` fixture, and covers code that
 * imports the context too.
 *
 * @example
 * const test = testWithRollback(db);
 * test('places an order', async () => { ... });
 */
export function testWithRollback<Db extends ICommandQueryContext>(
  context: Lazy<Db>,
  { on, ...options }: RollbackOptions = {},
): TestAPI<{ db: Db }> {
  // Vitest reads a fixture's needs from its first parameter, which must be a pattern.
  const db = async ({ task: _ }: { task: unknown }, use: (db: Db) => Promise<void>): Promise<void> => {
    const resolved = await resolve(context);
    const transaction = beginTestTransaction(resolved, { ...options, on: await resolve(on) });
    await use(resolved).finally(transaction.rollback);
  };
  return test.extend<{ db: ICommandQueryContext }>({ db: [db, { auto: true }] }) as unknown as TestAPI<{
    db: Db;
  }>;
}

const resolve = async <T>(lazy: Lazy<T>): Promise<T> =>
  typeof lazy === 'function' ? (lazy as () => T)() : lazy;
