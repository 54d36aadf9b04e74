import { AmbientSqlError, type IsolationLevel, type SqlResult } from '@ambient-sql/abstractions';
import type {
  Cancellation,
  EngineConnection,
  EngineRequest,
  RowSink,
  TransactionSettings,
} from '@ambient-sql/abstractions/engine';
import { type Connection, ISOLATION_LEVEL } from 'tedious';
import { type Analysis, analyseText } from './analyse-text.js';
import { sendRequest } from './send-request.js';
import { clearSessionContext, setSessionContext } from './session-context.js';
import { Wire } from './wire.js';

const LEVELS: Record<IsolationLevel, number | undefined> = {
  'read uncommitted': ISOLATION_LEVEL.READ_UNCOMMITTED,
  'read committed': ISOLATION_LEVEL.READ_COMMITTED,
  'repeatable read': ISOLATION_LEVEL.REPEATABLE_READ,
  serializable: ISOLATION_LEVEL.SERIALIZABLE,
  snapshot: ISOLATION_LEVEL.SNAPSHOT,
};

/** Driver options that our reading relies on. A pool that is shared with other code may have them otherwise. */
const WHILE_BORROWED = {
  useUTC: true,
  useColumnNames: false,
  camelCaseColumns: false,
  columnNameReplacer: undefined,
  rowCollectionOnDone: false,
  rowCollectionOnRequestCompletion: false,
  // It stops counting at the first packet, and would interrupt a COMMIT. Our own deadlines replace it.
  requestTimeout: 0,
};

const plain = (sql: string): EngineRequest => ({ sql, params: [], mode: 'batch' });

export class MsSqlConnection implements EngineConnection {
  readonly #wire: Wire;
  readonly #tedious: Connection;
  readonly #ownOptions: Connection['config']['options'];
  readonly #giveBack: () => void;
  #returned = false;
  /** The server's handle for the transaction that `begin` started. */
  #descriptor: Buffer | undefined;
  #strayed = false;

  // What the next borrower must not inherit
  #isolationChanged = false;
  #contextKeys: readonly string[] = [];
  #needsReset = false;
  #changedIdentity = false;

  constructor(tedious: Connection, giveBack: () => void) {
    this.#wire = Wire.of(tedious);
    this.#tedious = tedious;
    this.#giveBack = giveBack;
    this.#ownOptions = tedious.config.options;
    tedious.config.options = { ...this.#ownOptions, ...WHILE_BORROWED };
  }

  get state(): EngineConnection['state'] {
    if (this.#wire.closed) return 'closed';
    if (this.#strayed) return 'stray';
    if (!this.#tedious.inTransaction) return 'idle';
    return this.#tedious.currentTransactionDescriptor() === this.#descriptor ? 'transaction' : 'stray';
  }

  async begin({ isolation, sessionContext }: TransactionSettings): Promise<void> {
    if (this.#tedious.inTransaction) {
      // Other code on a shared pool left it open. Nested in it, our COMMIT would commit nothing.
      throw new AmbientSqlError('CONNECTION_LOST', 'the pool gave a connection with a transaction left open');
    }
    const level = isolation ? LEVELS[isolation] : this.#ownOptions.isolationLevel;
    this.#isolationChanged ||= level !== this.#ownOptions.connectionIsolationLevel;
    await this.#wire.exchange((finish) => this.#tedious.beginTransaction(finish, '', level));
    this.#descriptor = this.#tedious.currentTransactionDescriptor();
    this.#contextKeys = Object.keys(sessionContext ?? {});
    if (sessionContext && this.#contextKeys.length > 0)
      await sendRequest(this.#wire, setSessionContext(sessionContext));
  }

  async commit(): Promise<void> {
    await this.#wire.exchange((finish) => this.#tedious.commitTransaction(finish));
    // A COMMIT of a nested BEGIN only lowers the count.
    if (this.#tedious.inTransaction) throw leftOpen();
  }

  rollback(): Promise<void> {
    return this.#wire.exchange((finish) => this.#tedious.rollbackTransaction(finish));
  }

  savepoint(name: string): Promise<void> {
    return this.#wire.exchange((finish) => this.#tedious.saveTransaction(finish, name));
  }

  /** As text, because after the protocol's named rollback the driver may take the transaction to be over. */
  async rollbackTo(name: string): Promise<void> {
    await sendRequest(this.#wire, plain(`ROLLBACK TRANSACTION ${name}`));
  }

  async run(request: EngineRequest, cancellation: Cancellation, sink?: RowSink): Promise<SqlResult> {
    if (request.mode === 'procedure') return sendRequest(this.#wire, request, { cancellation, sink });
    const text = analyseText(request.sql);
    this.#needsReset ||= request.mode === 'batch';
    return this.#watching(text, () =>
      sendRequest(this.#wire, { ...request, sql: text.sql }, { cancellation, sink }),
    );
  }

  release(): Promise<void> | undefined {
    if (this.#changedIdentity) this.destroy();
    else if (this.#needsReset || this.#isolationChanged || this.#contextKeys.length > 0)
      return this.#cleanAndReturn();
    else this.#return();
    return undefined;
  }

  destroy(): void {
    if (this.#returned) return;
    this.#tedious.close();
    // The pool drops a closed connection when it next looks at it.
    this.#return();
  }

  /** Sends users' SQL, and notes what it may have done to the session. */
  #watching<T>(text: Omit<Analysis, 'sql'>, send: () => Promise<T>): Promise<T> {
    this.#needsReset ||= text.needsReset;
    this.#changedIdentity ||= text.changesIdentity;
    return text.touchesTransaction ? this.#countingTransactions(send) : send();
  }

  /** No server reports a nested BEGIN, and Babelfish does not report a COMMIT, so the count is asked for. */
  async #countingTransactions<T>(send: () => Promise<T>): Promise<T> {
    const expected = this.state === 'transaction' ? 1 : 0;
    const count = async (): Promise<number> => {
      this.#strayed = true;
      const found = Number(
        (await sendRequest(this.#wire, plain('SELECT @@TRANCOUNT'))).sets[0]?.rows[0]?.[0],
      );
      this.#strayed = found !== expected;
      return found;
    };
    const result = await send().catch(async (error: unknown) => {
      await count().catch(() => {});
      throw error;
    });
    if ((await count()) > expected) throw leftOpen();
    return result;
  }

  async #cleanAndReturn(): Promise<void> {
    // Besides resetting the session, this sends the login's SET options again, the isolation level among them.
    if (this.#needsReset) await this.#wire.exchange((finish) => this.#tedious.reset(finish));
    const level = this.#tedious.getIsolationLevelText(this.#ownOptions.connectionIsolationLevel);
    const isolation =
      this.#isolationChanged && !this.#needsReset ? `SET TRANSACTION ISOLATION LEVEL ${level}; ` : '';
    const sql = isolation + clearSessionContext(this.#contextKeys);
    if (sql) await sendRequest(this.#wire, plain(sql));
    this.#return();
  }

  #return(): void {
    if (this.#returned) return;
    this.#returned = true;
    this.#tedious.config.options = this.#ownOptions;
    this.#giveBack();
  }
}

function leftOpen(): AmbientSqlError {
  return new AmbientSqlError(
    'TRANSACTION_LEFT_OPEN',
    'the SQL began a transaction and did not end it, so its work is rolled back',
  );
}
