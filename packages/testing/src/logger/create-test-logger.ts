import type { Logger } from '@ambient-sql/abstractions';

/** One call of a logger: its fields, with the level and the message beside them. */
export interface LogRecord {
  readonly level: 'debug' | 'info' | 'warn' | 'error';
  readonly message: string;
  readonly [field: string]: unknown;
}

type Write = (record: object | string, message?: string) => void;

/** A logger that keeps what it is given. Your own code can log to it too, as it would to pino. */
export interface TestLogger extends Logger {
  /** The records so far, oldest first. */
  readonly records: readonly LogRecord[];
  debug: Write;
  info: Write;
  warn: Write;
  error: Write;
  clear(): void;
}

const LEVELS: readonly string[] = ['debug', 'info', 'warn', 'error'];

/**
 * Makes a logger that captures records of `level` and above. The default is all.
 *
 * @example
 * expect(logger.records).toContainEqual(expect.objectContaining({ level: 'warn', message: 'slow statement' }));
 */
export function createTestLogger({
  level: lowest = 'debug',
}: {
  readonly level?: LogRecord['level'];
} = {}): TestLogger {
  const records: LogRecord[] = [];
  const isLevelEnabled = (level: string): boolean => LEVELS.indexOf(level) >= LEVELS.indexOf(lowest);
  const writer =
    (level: LogRecord['level']): Write =>
    (record, message) => {
      if (!isLevelEnabled(level)) return;
      if (typeof record === 'string') records.push({ level, message: record });
      else if (record instanceof Error)
        records.push({ err: record, level, message: message ?? record.message });
      else records.push({ ...record, level, message: message ?? '' });
    };
  return {
    records,
    debug: writer('debug'),
    info: writer('info'),
    warn: writer('warn'),
    error: writer('error'),
    isLevelEnabled,
    clear: () => void records.splice(0),
  };
}
