import { AmbientSqlError, type ErrorCode, type ServerMessage } from '@ambient-sql/abstractions';

const NUMBERS: readonly (readonly [ErrorCode, readonly number[]])[] = [
  // In order of precedence, for a reply with several errors.
  [
    'DATABASE_UNAVAILABLE',
    [615, 926, 4060, 4221, 10928, 10929, 10936, 40197, 40501, 40613, 49918, 49919, 49920],
  ],
  ['DEADLOCK', [1205]],
  ['SNAPSHOT_CONFLICT', [3960, 3961, 41301, 41302, 41305, 41325]],
];

const CODES: Readonly<Record<number, ErrorCode>> = {
  266: 'TRANSACTION_ENDED',
  515: 'NOT_NULL_VIOLATION',
  1222: 'TIMEOUT',
  2601: 'UNIQUE_VIOLATION',
  2627: 'UNIQUE_VIOLATION',
  3609: 'TRANSACTION_ENDED',
};

/** From this severity on, the server closes the connection. */
const FATAL_SEVERITY = 20;

export const isFatal = ({ severity }: ServerMessage): boolean => Number(severity) >= FATAL_SEVERITY;

function codeOf({ number = 0, message }: ServerMessage): ErrorCode {
  // One number serves both kinds. The keyword is the same in every language, and comes before any name.
  if (number === 547) {
    return /^[^"']*\bCHECK\b|violates check constraint/.test(message)
      ? 'CHECK_VIOLATION'
      : 'FOREIGN_KEY_VIOLATION';
  }
  // Babelfish has no number for it.
  if (message.startsWith('could not serialize access')) return 'SNAPSHOT_CONFLICT';
  return CODES[number] ?? 'DATABASE_ERROR';
}

/** The name after `keyword`. In a language other than English, the first name that is quoted. */
function quotedName(message: string, keyword: string): string | undefined {
  const match =
    new RegExp(`(?:${keyword}) (['"])(.+?)\\1(?=[ .,]|$)`).exec(message) ?? /(['"])(.+?)\1/.exec(message);
  return match?.[2];
}

/**
 * @param messages the server's errors. The first is the cause; the driver alone would report the last.
 * @param lost whether the connection is gone
 */
export function translateError(
  messages: readonly ServerMessage[],
  lost: boolean,
  cause?: unknown,
): AmbientSqlError {
  for (const [code, numbers] of NUMBERS) {
    const found = messages.find(({ number = 0 }) => numbers.includes(number));
    if (found) return new AmbientSqlError(code, found.message, { serverMessages: messages });
  }
  const [first] = messages;
  if (lost || !first) {
    const reason = messages.at(-1)?.message ?? (cause as Error | undefined)?.message;
    const details = { cause, serverMessages: messages };
    return lost
      ? new AmbientSqlError('CONNECTION_LOST', `the connection was lost: ${reason}`, details)
      : new AmbientSqlError('DATABASE_ERROR', `the driver failed: ${reason}`, details);
  }
  const code = codeOf(first);
  const advice = code === 'TRANSACTION_ENDED' ? ' Leave BEGIN, COMMIT and ROLLBACK to the unit of work.' : '';
  const notNull = code === 'NOT_NULL_VIOLATION';
  return new AmbientSqlError(code, first.message + advice, {
    serverMessages: messages,
    constraint:
      code.endsWith('VIOLATION') && !notNull ? quotedName(first.message, 'constraint|index') : undefined,
    column: notNull ? quotedName(first.message, 'column') : undefined,
  });
}

interface LoginError extends Error {
  readonly isTransient?: boolean;
  readonly errors?: readonly LoginError[];
  readonly originalError?: LoginError;
}

export function translateLoginError(error: unknown, server: string | undefined): AmbientSqlError {
  if (error instanceof AmbientSqlError) return error;
  const root = (error as LoginError).originalError ?? (error as LoginError);
  const all = root.errors ?? [root];
  const reason = all.map(({ message }) => message).join(' ');
  if (reason.startsWith('Failed to acquire a connection')) {
    return new AmbientSqlError(
      'POOL_EXHAUSTED',
      'the mssql pool gave no connection in time; other code holds them',
      { cause: error, holders: [] },
    );
  }
  const code = all.some(({ isTransient }) => isTransient) ? 'DATABASE_UNAVAILABLE' : 'CONNECTION_FAILED';
  return new AmbientSqlError(code, `could not connect to ${server}: ${reason}`, { cause: error });
}
