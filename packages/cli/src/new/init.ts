import { join } from 'node:path';
import { AmbientSqlError } from '@ambient-sql/abstractions';
import { importPrefix } from '../project/import-prefix.js';
import { configFilesIn } from '../project/project.js';
import type { ExitCode } from '../terminal/io.js';
import type { Terminal } from '../terminal/terminal.js';
import { fill, readTemplate } from './template-text.js';
import { writeOnce } from './write-once.js';

/** `ambient-sql init`. It reads no config, so that it can replace a broken one. */
export async function init(terminal: Terminal, { force }: { readonly force?: boolean }): Promise<ExitCode> {
  const { cwd } = terminal.io;
  const file = join(cwd, 'ambient-sql.config.ts');
  const other = configFilesIn(cwd).find((found) => found !== file);
  if (other) throw new AmbientSqlError('INVALID_ARGUMENT', `${terminal.path(other)} exists. Remove it first`);
  const prefix = await importPrefix({ terminal, config: {}, root: cwd }, cwd);
  return writeOnce(file, fill(readTemplate('config'), { library: () => prefix }), terminal, force);
}
