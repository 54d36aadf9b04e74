import type { SqlBatch } from './split-batches.js';

/** A statement of a script that was left out, because it is about a database as a whole. */
export interface SkippedStatement {
  readonly file: string;
  readonly line: number;
  readonly sql: string;
}

export interface Step extends SqlBatch {
  readonly file: string;
  /** Set if it begins or ends a transaction, on an engine that does not take that as text. */
  readonly control?: 'begin' | 'commit' | 'rollback' | undefined;
}

/** Scripts, made fit to run in a throwaway database. */
export interface Plan {
  readonly steps: Step[];
  readonly skipped: SkippedStatement[];
}
