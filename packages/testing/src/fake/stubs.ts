import { isDeepStrictEqual } from 'node:util';
import { AmbientSqlError } from '@ambient-sql/abstractions';

/** What to do when a query or command arrives. A later stub wins, and one by value wins over one by class. */
export interface Stub<Operation, Result> {
  /** Gives this result every time. */
  returns(result: Result): void;
  /** Works the result out from the operation. */
  answers(answer: (operation: Operation) => Result | Promise<Result>): void;
  /** Fails with this error, which dooms the unit as a real failure does. */
  throws(error: unknown): void;
}

/** A stub that can be limited to one call. */
export interface StubBuilder<Operation, Result> extends Stub<Operation, Result> {
  /** Serves one call, ahead of lasting stubs. Several serve in the order in which they were made. */
  readonly once: Stub<Operation, Result>;
}

type Answer = (operation: never) => unknown;

interface Entry {
  /** An operation, or a class of them. */
  readonly target: object;
  readonly answer: Answer;
}

export class Stubs {
  #single: Entry[] = [];
  /** Newest first. */
  #lasting: Entry[] = [];
  #spent: Entry[] = [];

  on<Operation, Result>(target: object): StubBuilder<Operation, Result> {
    const methods: object | undefined = typeof target === 'function' ? target.prototype : target;
    if (typeof methods !== 'object' || methods === null) {
      throw new AmbientSqlError('INVALID_ARGUMENT', 'on() takes a query or a command, or the class of one');
    }
    return {
      ...stubOf((answer) => this.#lasting.unshift({ target, answer })),
      once: stubOf((answer) => this.#single.push({ target, answer })),
    };
  }

  /** The answer for this operation. A single-use one is used up. */
  take(operation: object): (() => unknown) | undefined {
    const entry = bestOf(this.#single, operation) ?? bestOf(this.#lasting, operation);
    if (!entry) return undefined;
    const at = this.#single.indexOf(entry);
    if (at >= 0) this.#spent.push(...this.#single.splice(at, 1));
    return () => entry.answer(operation as never);
  }

  wasSpent(operation: object): boolean {
    return bestOf(this.#spent, operation) !== undefined;
  }

  get targets(): readonly object[] {
    return [...this.#single, ...this.#lasting].map(({ target }) => target);
  }

  clear(): void {
    this.#single = [];
    this.#lasting = [];
    this.#spent = [];
  }
}

function stubOf<Operation, Result>(add: (answer: Answer) => void): Stub<Operation, Result> {
  return {
    returns: (result) => void add(() => result),
    answers: (answer) => void add(answer),
    // The context writes the statement's name into an error of ours, so each call gets its own.
    throws: (error) =>
      void add(() => Promise.reject(error instanceof AmbientSqlError ? copyOf(error) : error)),
  };
}

function copyOf(error: AmbientSqlError): AmbientSqlError {
  const copy = new AmbientSqlError(error.code, error.message, { ...error, cause: error.cause });
  return Object.setPrototypeOf(copy, Object.getPrototypeOf(error));
}

function bestOf(entries: readonly Entry[], operation: object): Entry | undefined {
  return (
    entries.find(({ target }) => isDeepStrictEqual(target, operation)) ??
    entries.find(({ target }) => typeof target === 'function' && operation instanceof target)
  );
}
