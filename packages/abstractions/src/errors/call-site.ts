import { AmbientSqlError } from './ambient-sql-error.js';

/** A captured stack. V8 formats it only when `stack` is read. */
export interface CallSite {
  readonly stack?: string;
}

type Entry = ((...args: never[]) => unknown) | (new (...args: never[]) => unknown);

/** The stack of whoever called `entry`. */
export function captureCallSite(entry: Entry): CallSite {
  const site = {};
  Error.captureStackTrace(site, entry);
  return site;
}

/**
 * Names the statement in one of our errors and gives it the caller's stack: its own stack starts in a
 * socket callback, and tells nobody which line ran the statement. The innermost statement wins.
 */
export function blame(error: unknown, statement: string, site?: CallSite): void {
  if (!(error instanceof AmbientSqlError) || error.statement !== undefined) return;
  const stack = site?.stack ?? error.stack ?? '';
  Object.assign(error, { statement, message: `${statement}: ${error.message}` });
  error.stack = `${error.name}: ${error.message}${stack.slice(Math.max(stack.indexOf('\n    at '), 0))}`;
}
