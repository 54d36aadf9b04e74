import { join, posix } from 'node:path';
import { AmbientSqlError } from '@ambient-sql/abstractions';
import { glob } from 'tinyglobby';
import { byText } from '../code/names.js';
import type { Project } from '../project/project.js';

const USUAL_ROOTS = ['src/sql', 'sql', 'src', '.'];

/** A .sql file, and what its place says about it. */
export interface SqlFile {
  readonly file: string;
  /** From the root, the same on every system. */
  readonly path: string;
  readonly kind: 'query' | 'command';
  /** The folders between `queries` or `commands` and the file. */
  readonly folder: string;
  /** Without `.sql`. */
  readonly name: string;
}

export async function findSqlFiles(root: string): Promise<SqlFile[]> {
  const found = await glob('{queries,commands}/**/*.sql', { cwd: root, caseSensitiveMatch: false });
  const files = found.map((written): SqlFile => {
    const path = written.normalize('NFC');
    const [top = '', ...folders] = posix.dirname(path).split('/');
    const kind = top.toLowerCase() === 'queries' ? 'query' : 'command';
    return {
      file: join(root, written),
      path,
      kind,
      folder: folders.join('/'),
      name: posix.basename(path).slice(0, -4),
    };
  });
  return files.sort(byText(({ kind, path }) => `${kind === 'query' ? 0 : 1}${path.toLowerCase()}\0${path}`));
}

/** The folder that is named, or else the first of the usual ones that has SQL files. */
export async function findSqlRoot(project: Project, argument: string | undefined): Promise<string> {
  const named = argument ?? project.config.generate?.root;
  const roots = (named === undefined ? USUAL_ROOTS : [named]).map((root) => project.path(argument, root));
  for (const root of roots) if ((await findSqlFiles(root)).length > 0) return root;
  const places = roots.map((root) => project.terminal.path(root)).join(', ');
  throw new AmbientSqlError(
    'INVALID_ARGUMENT',
    `No .sql file is in a queries or commands folder of ${places}`,
  );
}
