import type { CheckOptions, ICommand, IQuery } from '@ambient-sql/abstractions';
import type { TableMatch } from './matches-table.js';

export type Operation = IQuery<unknown> | ICommand<unknown>;

/** The class of a statement. A hand-written one tells the check what to try through its statics. */
export interface StatementClass {
  new (params?: unknown): Operation;
  readonly name: string;
  readonly prototype: object;
  readonly samples?: readonly unknown[] | (() => readonly unknown[]);
  readonly check?: CheckOptions;
}

/** One thing to give a verdict on. */
export interface Subject {
  readonly name: string;
  /** The modules that export it. */
  readonly files: string[];
  readonly owner?: StatementClass | undefined;
  /** Instances that were given, which serve as samples. */
  readonly instances: Operation[];
  readonly table?: TableMatch;
}
