import { AmbientSqlError } from './ambient-sql-error.js';

/** Waits for the import of an optional peer, and says what to install if it is missing. */
export async function importPeer<T>(name: string, importing: Promise<T>): Promise<T> {
  try {
    return await importing;
  } catch (cause) {
    if (!(cause as NodeJS.ErrnoException).code?.endsWith?.('MODULE_NOT_FOUND')) throw cause;
    throw new AmbientSqlError('INVALID_CONFIGURATION', `This needs ${name}: npm install ${name}`, { cause });
  }
}
