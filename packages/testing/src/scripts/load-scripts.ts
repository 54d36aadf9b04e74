import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { AmbientSqlError } from '@ambient-sql/abstractions';
import { glob, isDynamicPattern } from 'tinyglobby';
import { readSqlFile, type SqlFileOptions } from './read-sql-file.js';
import { scriptError } from './script-error.js';

/** A file, a folder of `.sql` files, a glob, or SQL itself. */
export type ScriptSource = string | URL | { readonly sql: string; readonly name?: string };

export interface Script {
  readonly file: string;
  readonly text: string;
}

/** `2-orders.sql` comes before `10-views.sql`. */
const NATURAL_ORDER = new Intl.Collator('en', { numeric: true });

export async function loadScripts(
  sources: readonly ScriptSource[],
  options: SqlFileOptions,
): Promise<Script[]> {
  const scripts: Script[] = [];
  for (const [index, source] of sources.entries()) {
    if (typeof source === 'string' || source instanceof URL) {
      const files = await filesOf(typeof source === 'string' ? source : fileURLToPath(source));
      for (const file of files) scripts.push({ file, text: await readSqlFile(file, options) });
    } else if (typeof source?.sql === 'string') {
      scripts.push({ file: source.name ?? `scripts[${index}]`, text: source.sql });
    } else {
      throw new AmbientSqlError(
        'INVALID_ARGUMENT',
        `scripts[${index}] must be a path, a file URL or { sql }`,
      );
    }
  }
  return scripts;
}

async function filesOf(path: string): Promise<string[]> {
  const found = await stat(path).catch(() => undefined);
  if (!found && /\n|^\s*(CREATE|INSERT|ALTER)\s/i.test(path)) {
    throw new AmbientSqlError('INVALID_ARGUMENT', 'A string in `scripts` is a path. Give SQL as { sql }');
  }
  if (found ? !found.isDirectory() : !isDynamicPattern(path)) return [path];
  const files = found
    ? (await glob('**/*.sql', { cwd: path, caseSensitiveMatch: false })).map((name) => join(path, name))
    : await glob(path, { expandDirectories: false });
  if (files.length === 0) throw scriptError(path, undefined, 'no SQL file was found');
  return files.sort(NATURAL_ORDER.compare);
}
