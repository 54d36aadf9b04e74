import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { AmbientSqlError } from '@ambient-sql/abstractions';
import { ancestors } from './project.js';

/** The nearest file or folder of this name above our own code, however that was installed. */
export function findOwn(name: string): string {
  const found = ancestors(fileURLToPath(new URL('.', import.meta.url)))
    .map((folder) => join(folder, name))
    .find((path) => existsSync(path));
  if (found) return found;
  throw new AmbientSqlError(
    'INVALID_CONFIGURATION',
    `The command's own ${name} is missing. Install it again`,
  );
}

export function ownVersion(): string {
  return String(JSON.parse(readFileSync(findOwn('package.json'), 'utf8')).version);
}
