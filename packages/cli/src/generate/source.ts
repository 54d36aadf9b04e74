import type { Refuse } from './file-error.js';
import type { SqlFile } from './find-sql-files.js';
import type { ParsedFile } from './parse-sql-file.js';
import type { Tag, TagName } from './read-comments.js';

/** A file that is being turned into a class. */
export interface Source extends SqlFile, ParsedFile {
  readonly refuse: Refuse;
  warn(line: number, message: string): void;
}

/** The line of the file for a line of its statement. The default is the first. */
export function fileLine({ lines }: Source, sqlLine = 1): number {
  return lines[sqlLine - 1] ?? lines.at(-1) ?? 1;
}

export function tagOf({ tags }: Source, name: TagName): Tag | undefined {
  return tags.findLast((tag) => tag.name === name);
}

/** Everything that tags of this name list, with the line of each. */
export function listed({ tags }: Source, name: TagName): Map<string, number> {
  return new Map(
    tags.flatMap((tag) => (tag.name === name ? tag.items.map((item) => [item, tag.line] as const) : [])),
  );
}
