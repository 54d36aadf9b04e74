import type { ContextOptions, Decorator, IDatabaseContext } from '@ambient-sql/abstractions';
import { createContext } from '@ambient-sql/abstractions/engine';
import { absentEngine } from './absent-engine.js';
import type { RecordedUnit } from './journal.js';
import { Responder } from './responder.js';
import type { StubBuilder } from './stubs.js';

type Method<Result> = (...args: never[]) => Promise<Result>;
type Operation<Result = unknown> = { query: Method<Result> } | { execute: Method<Result> };
type ResultOf<Given> = Given extends Operation<infer Result> ? Result : never;

/** A context with stubs in place of a database. All else about it is the real thing. */
export interface FakeContext extends IDatabaseContext {
  /** Stubs every query or command of a class. */
  on<Given extends Operation>(
    kind: abstract new (...args: never[]) => Given,
  ): StubBuilder<Given, ResultOf<Given>>;
  /** Stubs the queries or commands that equal this one. */
  on<Given extends Operation>(operation: Given): StubBuilder<Given, ResultOf<Given>>;

  /** Every query and stream that was run, in order. */
  readonly queries: readonly object[];
  /** Every command that was run, whatever became of it. A batch is listed as its commands. */
  readonly commands: readonly object[];
  /** The SQL commands that a database would have kept. */
  readonly committed: readonly object[];
  /** Units and savepoints, in the order in which they ended. One that joins another is part of that one. */
  readonly units: readonly RecordedUnit[];
  /** How many units have committed, not counting savepoints. */
  readonly commits: number;
  /** How many units, or attempts at one, have rolled back, not counting savepoints. */
  readonly rollbacks: number;
  /** Forgets the stubs and the records. */
  reset(): void;
}

/**
 * Makes a context for testing services with no database.
 *
 * @example
 * const db = createFakeContext();
 * db.on(new CustomerById({ id: 1 })).returns({ id: 1, name: 'Ada', email: null });
 */
export function createFakeContext(options: ContextOptions = {}): FakeContext {
  const responder = new Responder();
  const { stubs, journal } = responder;
  const respond: Decorator = (invocation, next) => responder.respond(db, invocation, next);
  const db = createContext(
    { primary: absentEngine },
    { ...options, decorators: [...(options.decorators ?? []), respond] },
  );
  const { queries, commands, committed, units } = journal;
  const members = {
    on: (target: object) => stubs.on(target),
    queries,
    commands,
    committed,
    units,
    get commits() {
      return journal.count('committed');
    },
    get rollbacks() {
      return journal.count('rolled back');
    },
    reset() {
      stubs.clear();
      journal.clear();
    },
    // The real check is a query of the library's own, which a test could not name in a stub.
    checkHealth: async () => ({ ok: true, latencyMs: 0 }),
  };
  return Object.defineProperties(db, Object.getOwnPropertyDescriptors(members)) as FakeContext;
}
