import { stat } from 'node:fs/promises';
import { AmbientSqlError } from '@ambient-sql/abstractions';
import { readSqlFile } from '@ambient-sql/testing';
import { messageOf } from '../terminal/printable.js';

const MAX_BYTES = 2 ** 20;

/** Reads a file that a person wrote, however it was saved. Errors call it `shownAs`. */
export async function readText(file: string, shownAs: string, encoding?: string): Promise<string> {
  const { size = 0 } = (await stat(file).catch(() => undefined)) ?? {};
  if (size > MAX_BYTES) {
    throw new AmbientSqlError('INVALID_ARGUMENT', `${shownAs}: it has ${size} bytes, and the limit is 1 MiB`);
  }
  try {
    return await readSqlFile(file, { encoding, maxBytes: MAX_BYTES });
  } catch (cause) {
    throw new AmbientSqlError(
      'INVALID_ARGUMENT',
      messageOf(cause).replace(file, () => shownAs),
      { cause },
    );
  }
}
