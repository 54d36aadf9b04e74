import { AmbientSqlError, type ICommandQueryContext, type IsolationLevel } from '@ambient-sql/abstractions';
import { Cancellation, type Engine, runtimeOf, suspendCache } from '@ambient-sql/abstractions/engine';
import type { Frame } from './frame.js';
import { SavepointConnection } from './savepoint-connection.js';
import { type Runtime, SharedTransaction } from './shared-transaction.js';

/** How a test's transaction is set up. */
export interface TestTransactionOptions {
  /** A context on the database to use in place of the first one's, which is then never connected to. */
  readonly on?: ICommandQueryContext;
  /** The level of the whole test. Those that its units ask for have no effect. */
  readonly isolation?: IsolationLevel;
  /** How long the rollback waits for work that the test left running. The default is 2 s. */
  readonly drainTimeoutMs?: number;
}

/** A transaction around all that a context does. */
export interface TestTransaction extends AsyncDisposable {
  /** Undoes it all, and gives the context back its own connections. A second call does nothing more. */
  rollback(): Promise<void>;
}

/** Borrowers wait for the real connection, never for one of these. */
const MAX_CONNECTIONS = 10_000;

/**
 * Runs everything on `db`, from whatever async context, in one transaction that is never committed. Units of
 * work become savepoints, so they still commit, roll back and run their hooks. It suits any test runner.
 *
 * @example
 * await using _ = beginTestTransaction(db);
 */
export function beginTestTransaction(
  db: ICommandQueryContext,
  options: TestTransactionOptions = {},
): TestTransaction {
  const { on = db, isolation, drainTimeoutMs = 2000 } = options;
  const runtimes = [...new Set([runtimeOf(db), runtimeOf(on)])];
  if (runtimes.some(({ isDiverted }) => isDiverted)) {
    throw new AmbientSqlError(
      'INVALID_CONFIGURATION',
      'This context is in a test transaction already. Tests that share a context cannot run concurrently',
    );
  }
  const shared = new SharedTransaction(runtimeOf(on).primary, isolation);
  const restores = [
    ...runtimes.map((runtime) => runtime.divert(savepointEngine(shared, runtime))),
    // An entry from before would hide the test's rows, and one from the test would outlive them.
    ...[db, on].map(suspendCache),
  ];

  async function finish(): Promise<void> {
    const drained = await drain(runtimes, drainTimeoutMs);
    if (!drained) shared.abandon();
    await shared.end();
    // What was cut off runs its afterRollback hooks now, and they must not reach the real connections.
    if (!drained) await drain(runtimes, drainTimeoutMs);
    for (const restore of restores) restore();
    if (shared.unfaithful) throw shared.unfaithful;
    if (drained) return;
    throw new AmbientSqlError(
      'UNIT_ENDED',
      'The test ended while its database work was still running. Await that work, and dispose of every scope. ' +
        'A unit that awaits what it detached cannot finish in a test transaction, which has one connection',
    );
  }

  let finishing: Promise<void> | undefined;
  const rollback = (): Promise<void> => {
    finishing ??= finish();
    return finishing;
  };
  return { rollback, [Symbol.asyncDispose]: rollback };
}

async function drain(runtimes: readonly Runtime[], timeoutMs: number): Promise<boolean> {
  const patience = new Cancellation().limit({ timeoutMs }, 'the test');
  const isBusy = (): boolean => runtimes.some(({ activity }) => activity.busy);
  while (isBusy() && !patience.cancelled) {
    await patience.race(Promise.all(runtimes.map(({ activity }) => activity.idle()))).catch(() => {});
  }
  patience.dispose();
  return !isBusy();
}

function savepointEngine(shared: SharedTransaction, runtime: Runtime): Engine {
  const connections = new WeakMap<object, SavepointConnection>();
  const { dialect, database } = shared.lender.engine;
  return {
    dialect,
    database,
    maxConnections: MAX_CONNECTIONS,
    async acquire() {
      // A connection is asked for in the async context of the statement that needs it.
      const transaction = runtime.ambient?.unit?.transaction;
      const connection = new SavepointConnection(shared, {
        hasWritten: () => transaction?.hasWritten ?? false,
        around() {
          const frames: Frame[] = [];
          for (let outer = transaction?.borrower.outer; outer; outer = outer.outer) {
            const frame = connections.get(outer)?.frame;
            if (frame) frames.push(frame);
          }
          return frames;
        },
      });
      if (transaction) connections.set(transaction.borrower, connection);
      return connection;
    },
    close: () => shared.end(),
  };
}
