import { type Lexicon, scanSql } from '@ambient-sql/abstractions/engine';
import { splitBatches } from '@ambient-sql/testing';
import { refuser } from './file-error.js';
import { readComments, type Tag } from './read-comments.js';
import { type Declared, readPreamble } from './read-preamble.js';
import { type Token, withLines } from './token-cursor.js';

/** What a .sql file says, before the database is asked. */
export interface ParsedFile {
  /** The statement, without its parameters' DECLAREs and what only a console needs. */
  readonly sql: string;
  /** For each line of `sql`, its line in the file. */
  readonly lines: readonly number[];
  readonly declared: readonly Declared[];
  readonly tags: readonly Tag[];
  /** The comments above the statement. */
  readonly description: readonly string[];
  readonly warnings: readonly string[];
}

/** Reads the text of a query's or a command's file. `file` names it in errors. */
export function parseSqlFile(saved: string, file: string, lexicon: Lexicon): ParsedFile {
  const refuse = refuser(file);
  // Git changes line ends from one checkout to the next, and the output must not follow.
  const text = saved.replace(/\r+\n/g, '\n');
  const batches = splitBatches(text, file);
  const { tags, remarks } = readComments(withLines(scanSql(text, lexicon), 1), refuse);
  const tokens = batches.flatMap(({ sql, line, count }, index): Token[] => {
    if (count > 1)
      refuse(line + sql.split('\n').length - 1, 'GO with a count repeats the statement. Remove the count');
    const separator: Token[] = index > 0 ? [{ kind: 'symbol', text: ';', offset: 0, line }] : [];
    return [...separator, ...withLines(scanSql(sql, lexicon), line)];
  });
  const locals = new Set(tags.flatMap(({ name, items }) => (name === 'local' ? items.map(withoutAt) : [])));
  const { declared, pieces } = readPreamble(tokens, locals, refuse);

  const start = pieces.at(-1)?.line ?? 1;
  const later = batches.find(({ line }) => line > start);
  if (later)
    refuse(later.line, 'more SQL follows a GO. A file holds one batch: remove the GO, or split the file');
  const above = remarks.filter(({ line }) => line <= start);
  return {
    sql: pieces.map((piece) => piece.text).join('\n'),
    lines: pieces.flatMap((piece) => piece.text.split('\n').map((_, index) => piece.line + index)),
    declared,
    tags,
    description: above.map((remark) => remark.text),
    warnings: above.flatMap(({ line, warning }) => (warning ? [`${file}:${line}: ${warning}`] : [])),
  };
}

export function withoutAt(name: string): string {
  return name.replace(/^@/, '');
}
