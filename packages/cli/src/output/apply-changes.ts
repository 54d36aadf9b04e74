import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** A file to write, or with no text, to remove. */
export interface Change {
  readonly file: string;
  readonly text?: string;
}

const beside = (file: string): string => join(dirname(file), `.ambient-sql-${randomUUID()}.tmp`);

/**
 * Makes all the changes or none: new text is written aside first, and old files are moved aside until the end.
 * It is synchronous, so that a handled Ctrl+C cannot come between two files.
 */
export function applyChanges(changes: readonly Change[]): void {
  const undo: (() => void)[] = [];
  const replaced: string[] = [];
  try {
    const staged = changes.map(({ file, text }) => {
      if (text === undefined) return { file };
      const created = mkdirSync(dirname(file), { recursive: true });
      if (created) undo.push(() => rmSync(created, { recursive: true }));
      const draft = beside(file);
      undo.push(() => rmSync(draft, { force: true }));
      writeFileSync(draft, text, { flag: 'wx' });
      return { file, draft };
    });
    for (const { file, draft } of staged) {
      if (existsSync(file)) {
        const old = beside(file);
        renameSync(file, old);
        undo.push(() => renameSync(old, file));
        replaced.push(old);
      }
      if (!draft) continue;
      renameSync(draft, file);
      undo.push(() => rmSync(file));
    }
  } catch (error) {
    for (const step of undo.reverse()) step();
    throw error;
  }
  for (const old of replaced) rmSync(old);
}
