import { AmbientSqlError, type FindingCode } from '@ambient-sql/abstractions';
import type { Problem } from '@ambient-sql/abstractions/engine';

const STATES: Readonly<Record<string, FindingCode>> = {
  42601: 'SYNTAX',
  '42P01': 'UNKNOWN_TABLE',
  '3F000': 'UNKNOWN_TABLE',
  42703: 'UNKNOWN_COLUMN',
  42883: 'UNKNOWN_FUNCTION',
  42704: 'UNKNOWN_TYPE',
};

/** These share their state with an unknown function and an unknown table. */
const OVERRIDES: readonly (readonly [RegExp, FindingCode])[] = [
  [/^operator /, 'COMPILE_ERROR'],
  [/FROM-clause entry/, 'UNKNOWN_COLUMN'],
];

/**
 * What the server said against a statement that starts on `firstLine`. An error that is not about the
 * statement is thrown again.
 */
export function toProblem(error: unknown, firstLine: number): Problem {
  const isAboutText =
    error instanceof AmbientSqlError && /^(DATABASE_ERROR|READ_ONLY_UNIT)$/.test(error.code);
  const first = isAboutText ? error.serverMessages?.[0] : undefined;
  if (!first) throw error;
  const { message } = first;
  const state = String(first.state);
  const line = firstLine + (first.line ?? 1) - 1;
  if (state === '42501') return { severity: 'unverified', code: 'NO_PERMISSION', message, line };
  // Planning takes every parameter to be NULL, so an error about a value counts only if it points at a literal.
  if (!/^(42|3F|0A)/.test(state) && first.line === undefined)
    return {
      severity: 'unverified',
      code: 'NOT_DESCRIBED',
      message: `PostgreSQL could not plan it: ${message}`,
      line,
    };
  const code = OVERRIDES.find(([pattern]) => pattern.test(message))?.[1] ?? STATES[state] ?? 'COMPILE_ERROR';
  const subject = /^(?:function|column) ([^"(]+?)(?:\(| does not)/.exec(message) ?? /"(.*?)"/.exec(message);
  return { severity: 'error', code, message, line, subject: subject?.[1] };
}
