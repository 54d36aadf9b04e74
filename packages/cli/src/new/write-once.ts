import { lstatSync } from 'node:fs';
import { AmbientSqlError } from '@ambient-sql/abstractions';
import { applyChanges } from '../output/apply-changes.js';
import { EXIT, type ExitCode } from '../terminal/io.js';
import type { Terminal } from '../terminal/terminal.js';

/** Writes a file that is the user's from then on. */
export function writeOnce(file: string, text: string, terminal: Terminal, force = false): ExitCode {
  const found = lstatSync(file, { throwIfNoEntry: false });
  if (found && !(force && found.isFile())) {
    const advice = found.isFile() ? '. Pass --force to overwrite it' : ', and is not a plain file';
    throw new AmbientSqlError('INVALID_ARGUMENT', `${terminal.path(file)} exists${advice}`);
  }
  applyChanges([{ file, text }]);
  terminal.print(['green', 'Wrote '], terminal.path(file));
  return EXIT.ok;
}
