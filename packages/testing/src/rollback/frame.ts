import { AmbientSqlError, type SessionContext } from '@ambient-sql/abstractions';
import { Cancellation, type EngineConnection } from '@ambient-sql/abstractions/engine';
import { Gate } from './gate.js';
import type { SharedTransaction } from './shared-transaction.js';

/**
 * A savepoint that stands in for a transaction. Savepoints nest and never overlap, so a frame keeps its
 * parent's gate for as long as it is open, and rolling it back can undo nobody else's work.
 */
export class Frame {
  /** Held for each round trip of this frame, and by an independent unit inside it. */
  readonly gate = new Gate();
  readonly name: string;

  readonly #shared: SharedTransaction;
  readonly #context: SessionContext | undefined;
  #parent: Frame | undefined;
  #leaveParent: (() => void) | undefined;
  #saved = false;
  /** How many independent units have left writes in it, which production would have committed by now. */
  #commits = 0;
  /** That count at each of the unit's own savepoints. */
  readonly #marks = new Map<string, number>();

  constructor(shared: SharedTransaction, context?: SessionContext) {
    this.#shared = shared;
    this.#context = context;
    this.name = shared.nextSavepointName();
  }

  get isOpen(): boolean {
    return this.#leaveParent !== undefined;
  }

  get #outerContext(): SessionContext | undefined {
    return this.#parent ? this.#parent.#context : undefined;
  }

  /** @param around the frames of the units that wait for this one, innermost first */
  async open(around: readonly Frame[], cancellation: Cancellation): Promise<void> {
    await this.gate.pass(async () => {
      await this.#enter(around, cancellation);
      await this.#shared.use((connection) => connection.savepoint(this.name));
      this.#saved = true;
      await this.#switchContext(this.#outerContext, this.#context);
    });
  }

  commit(hasWritten: boolean): Promise<void> {
    return this.#close(async (connection) => {
      await connection.releaseSavepoint?.(this.name);
      if (this.#parent) this.#parent.#commits += Number(hasWritten) + this.#commits;
    });
  }

  rollback(): Promise<void> {
    return this.#close((connection) => connection.rollbackTo(this.name), true);
  }

  use<T>(step: (connection: EngineConnection) => Promise<T>, cancellation?: Cancellation): Promise<T> {
    return this.gate.pass(() => this.#shared.use(step), cancellation);
  }

  savepoint(name: string): Promise<void> {
    return this.use((connection) => {
      this.#marks.set(name, this.#commits);
      return connection.savepoint(this.#own(name));
    });
  }

  rollbackTo(name: string): Promise<void> {
    return this.use(async (connection) => {
      await connection.rollbackTo(this.#own(name));
      this.#undone(this.#marks.get(name) ?? 0);
    });
  }

  releaseSavepoint(name: string): Promise<void> {
    return this.use(async (connection) => connection.releaseSavepoint?.(this.#own(name)));
  }

  /** Every unit numbers its savepoints from 1. */
  #own(name: string): string {
    return `${this.name}_${name}`;
  }

  #undone(commitsKept: number): void {
    if (this.#commits === commitsKept) return;
    this.#shared.unfaithful ??= new AmbientSqlError(
      'NOT_SUPPORTED',
      'a rollback took with it what an independent unit had committed, because a test transaction has only ' +
        'one connection. Give this test a database of its own',
    );
  }

  async #enter(around: readonly Frame[], cancellation: Cancellation): Promise<void> {
    for (const frame of around) {
      const leave = await frame.gate.enter(cancellation);
      if (frame.isOpen) {
        this.#parent = frame;
        this.#leaveParent = leave;
        return;
      }
      leave();
    }
    this.#leaveParent = await this.#shared.gate.enter(cancellation);
  }

  #close(step: (connection: EngineConnection) => Promise<void>, undoes = false): Promise<void> {
    return this.gate.pass(async () => {
      try {
        if (!this.#saved) return;
        await this.#shared.use(step);
        await this.#switchContext(this.#context, this.#outerContext);
        if (undoes) this.#undone(0);
      } finally {
        this.#saved = false;
        this.#leaveParent?.();
        this.#leaveParent = undefined;
      }
    });
  }

  /** Engines set a session context only as they begin a transaction, and a test's units begin none. */
  async #switchContext(from: SessionContext = {}, to: SessionContext = {}): Promise<void> {
    const changed = Object.keys({ ...from, ...to }).filter((key) => from[key] !== to[key]);
    if (changed.length === 0) return;
    const values = Object.fromEntries(changed.map((key) => [key, to[key] ?? null]));
    const request = this.#shared.lender.engine.dialect.setSessionContext(values);
    await this.#shared.use((connection) => connection.run(request, new Cancellation()));
  }
}
