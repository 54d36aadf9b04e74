import { readFileSync } from 'node:fs';
import { isAbsolute, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { definitionOf } from '@ambient-sql/abstractions/engine';
import type { Finding } from './report.js';
import type { Subject } from './subject.js';

export interface Location {
  readonly file?: string;
  readonly line?: number;
}

/** The path comes after a name, in parentheses, or alone. It may hold parentheses itself. */
const FRAME = /^\s+at (?:async )?(?:[^/\\]*? \((.+):(\d+):\d+\)|(.+):(\d+):\d+)$/m;

/** Finds statements, and their lines of SQL, in source files. Each file is read once. */
export class Locator {
  readonly #files = new Map<string, readonly string[]>();

  subject({ owner, file, name, table }: Subject): Location {
    const frame = FRAME.exec(definitionOf(owner ?? {})?.site.stack ?? '');
    const [path, line] = [frame?.[1] ?? frame?.[3], Number(frame?.[2] ?? frame?.[4])];
    if (path?.startsWith('file:')) return { file: fileURLToPath(path), line };
    if (path && isAbsolute(path)) return { file: resolve(path), line };
    if (file === undefined) return {};
    const mentions = (text: string): boolean =>
      table
        ? text.includes(table.name) && !/^\s*(import|\/[/*]|\*)/.test(text)
        : /\b(?:class|const)\s+([\p{L}\p{N}_$]+)/u.exec(text)?.[1] === name;
    const index = this.#lines(file).findIndex(mentions);
    return index < 0 ? { file } : { file, line: index + 1 };
  }

  /** Adds the line of the file on which the offending SQL is written, if that is within the declaration. */
  finding(finding: Finding, { file, line }: Location): Finding {
    const { sql } = finding;
    if (!sql || file === undefined || line === undefined) return finding;
    const lines = this.#lines(file);
    for (let index = line - 1; index < lines.length; index++) {
      const text = lines[index] as string;
      if (index >= line && /^\s*(export|(abstract )?class)\s/.test(text)) break;
      // The same text on an earlier line of the SQL is not the one meant.
      if (index >= line + sql.line - 2 && text.includes(sql.text)) return { ...finding, line: index + 1 };
    }
    return finding;
  }

  #lines(file: string): readonly string[] {
    let lines = this.#files.get(file);
    try {
      lines ??= readFileSync(file, 'utf8').split(/\r\n?|\n/);
    } catch {
      // A stack may name a file that only a bundler had. The finding stands without its line.
      lines = [];
    }
    this.#files.set(file, lines);
    return lines;
  }
}
