import { AmbientSqlError, type IsolationLevel } from '@ambient-sql/abstractions';
import { Cancellation, type EngineConnection, type runtimeOf } from '@ambient-sql/abstractions/engine';
import { Gate } from './gate.js';

export type Runtime = ReturnType<typeof runtimeOf>;
type Lender = Runtime['primary'];
type Lease = Awaited<ReturnType<Lender['borrow']>>;

/** The one real transaction of a test. It begins with the test's first statement, and never commits. */
export class SharedTransaction {
  /** Held by an outermost unit from its first statement to its end, and by a lone query while it runs. */
  readonly gate = new Gate();
  /** Set once the test has done something whose outcome differs from production's. */
  unfaithful: AmbientSqlError | undefined;

  #opening: Promise<Lease> | undefined;
  #lease: Lease | undefined;
  #endedBy: unknown;
  #ending: Promise<void> | undefined;
  #savepoints = 0;

  constructor(
    readonly lender: Lender,
    readonly isolation: IsolationLevel | undefined,
  ) {}

  get state(): EngineConnection['state'] {
    return this.#ending ? 'closed' : (this.#lease?.connection.state ?? 'idle');
  }

  /** Short, because SQL Server allows 32 characters, and a unit's own savepoints add theirs. */
  nextSavepointName(): string {
    return `test_${++this.#savepoints}`;
  }

  /** Never outside the transaction: there, a statement would be committed. */
  async use<T>(step: (connection: EngineConnection) => Promise<T>): Promise<T> {
    const { connection } = await this.#open();
    if (this.#ending) throw overError();
    if (this.unfaithful) throw new AmbientSqlError(this.unfaithful.code, this.unfaithful.message);
    if (connection.state !== 'transaction') {
      throw new AmbientSqlError(
        'TRANSACTION_ENDED',
        "the test's transaction was ended by an earlier statement, and all that the test had written went with it. " +
          'Make that statement the last of the test, or give the test a database of its own',
        { cause: this.#endedBy },
      );
    }
    try {
      return await step(connection);
    } catch (error) {
      if (this.state !== 'transaction') this.#endedBy ??= error;
      throw error;
    }
  }

  /** Closes the connection, which is the only way to stop a statement that ignores its cancellation. */
  abandon(): void {
    this.#lease?.destroy();
  }

  end(): Promise<void> {
    this.#ending ??= this.#rollBack();
    return this.#ending;
  }

  async #open(): Promise<Lease> {
    if (this.#ending) throw overError();
    this.#opening ??= this.lender.borrowLive(
      { name: 'test transaction' },
      new Cancellation(),
      ({ connection }) => connection.begin({ isolation: this.isolation }),
    );
    this.#lease = await this.#opening;
    return this.#lease;
  }

  async #rollBack(): Promise<void> {
    const lease = await this.#opening?.catch(() => undefined);
    if (lease?.connection.state === 'transaction') await lease.cleanUp(lease.connection.rollback());
    await lease?.release();
  }
}

function overError(): AmbientSqlError {
  return new AmbientSqlError('TRANSACTION_ENDED', 'the test that started this work is over');
}
