import type { FindingCode } from '@ambient-sql/abstractions';

/** One thing that the check has to say about a statement. */
export interface Finding {
  /** An `error` makes the statement invalid. `unverified` gives a reason why it could not be checked in full. */
  readonly severity: 'error' | 'warning' | 'unverified';
  readonly code: FindingCode;
  /** It ends with "Did you mean ...?" when there is a near name. */
  readonly message: string;
  /** The line of SQL at fault, and its number in the SQL text, from 1. */
  readonly sql?: { readonly line: number; readonly text: string };
  /** Where that line of SQL stands in the statement's `file`, if it is written out there. */
  readonly line?: number;
  /** The position of the first sample that showed it, from 0, if there are several. */
  readonly sample?: number;
}

/** The verdict on one statement, or on one declared table. */
export interface StatementResult {
  /** The name of the class. */
  readonly name: string;
  readonly status: 'valid' | 'invalid' | 'unverified';
  /** Whether it lets the run pass: it is valid, or it is unverified and says why that is acceptable. */
  readonly ok: boolean;
  /** The reason that an unverified statement gives. */
  readonly allowed?: string;
  /** The absolute path of the file that declares it, where that is known. */
  readonly file?: string;
  readonly line?: number;
  readonly findings: readonly Finding[];
}

/** What `checkStatements` gives. It is plain data, fit for `JSON.stringify`. */
export interface CheckReport {
  /** Whether every result is `ok`. */
  readonly ok: boolean;
  readonly results: readonly StatementResult[];
  /** Statements by status, and the warnings of them all. */
  readonly counts: {
    readonly valid: number;
    readonly invalid: number;
    readonly unverified: number;
    readonly warnings: number;
  };
}

/** Given to `onProgress` once for each statement, in the order of the report. */
export interface CheckProgress {
  readonly done: number;
  readonly total: number;
  readonly result: StatementResult;
}
