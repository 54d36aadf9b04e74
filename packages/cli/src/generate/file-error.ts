import { AmbientSqlError } from '@ambient-sql/abstractions';

/** Ends the work on a file, for a fault at one of its lines. */
export type Refuse = (line: number, reason: string) => never;

export function refuser(file: string): Refuse {
  return (line, reason) => {
    throw new AmbientSqlError('INVALID_DECLARATION', `${file}:${line}: ${reason}`);
  };
}
