import { AmbientSqlError } from '@ambient-sql/abstractions';

/** Waits for the import of an optional peer, and says what to install if it is missing. */
export async function importPeer<T>(name: string, importing: Promise<T>): Promise<T> {
  try {
    return await importing;
  } catch (cause) {
    throw new AmbientSqlError('INVALID_CONFIGURATION', `This connection needs ${name}: npm install ${name}`, {
      cause,
    });
  }
}
