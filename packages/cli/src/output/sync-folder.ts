import { existsSync, lstatSync, readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { AmbientSqlError } from '@ambient-sql/abstractions';
import { EXIT, type ExitCode } from '../terminal/io.js';
import { count } from '../terminal/printable.js';
import type { Terminal } from '../terminal/terminal.js';
import { applyChanges, type Change } from './apply-changes.js';
import { FORMAT_VERSION, formatOf, header, type Writer } from './header.js';

/** All that one command writes. */
export interface Output {
  readonly writer: Writer;
  readonly folder: string;
  /** The code of each file, by its name, without the header. */
  readonly files: ReadonlyMap<string, string>;
}

/** Makes the writer's own files in a folder match `output`; or with `check`, only says whether they do. */
export function syncFolder(output: Output, terminal: Terminal, check = false): ExitCode {
  const changes = changesFor(output, terminal);
  if (changes.length === 0) {
    terminal.print(
      ['green', 'Up to date: '],
      `${count(output.files.size, 'file')} in ${terminal.path(output.folder)}`,
    );
    return EXIT.ok;
  }
  if (check) {
    for (const { file, text } of changes) {
      const state = text === undefined ? 'Left over' : existsSync(file) ? 'Stale' : 'Missing';
      terminal.print(['red', `${state} `], terminal.path(file));
    }
    terminal.print(`Run \`ambient-sql ${output.writer}\`, and commit what it writes.`);
    return EXIT.findings;
  }
  applyChanges(changes);
  for (const { file, text } of changes) {
    terminal.print(['green', text === undefined ? 'Removed ' : 'Wrote '], terminal.path(file));
  }
  return EXIT.ok;
}

function changesFor({ writer, folder, files }: Output, terminal: Terminal): Change[] {
  const refuse = (file: string, reason: string): never => {
    throw new AmbientSqlError('INVALID_ARGUMENT', `${terminal.path(file)} ${reason}. Nothing was written.`);
  };

  /** The text of a file if it is ours. Git may have given it Windows line ends. */
  function ownText(file: string): string | undefined {
    const text = lstatSync(file).isFile() ? readFileSync(file, 'utf8') : '';
    const version = formatOf(text, writer, basename(file));
    if (version === undefined) return undefined;
    if (version > FORMAT_VERSION) refuse(file, `is in format ${version}, which needs a newer ambient-sql`);
    return text.replace(/^\ufeff/, '').replaceAll('\r\n', '\n');
  }

  const changes: Change[] = [];
  for (const [name, code] of files) {
    const file = join(folder, name);
    const text = `${header(writer, name)}\n\n${code}`;
    const old =
      lstatSync(file, { throwIfNoEntry: false }) &&
      (ownText(file) ?? refuse(file, `was not written by \`${writer}\`. Move it, or choose another --out`));
    if (old !== text) changes.push({ file, text });
  }
  for (const name of existsSync(folder) ? readdirSync(folder).sort() : []) {
    const file = join(folder, name);
    if (name.endsWith('.ts') && !files.has(name.normalize('NFC')) && ownText(file)) changes.push({ file });
  }
  return changes;
}
