import { isCode, type Lexicon, type SqlToken, scanSql, TSQL_LEXICON } from '@ambient-sql/abstractions/engine';
import { countNewlines, scriptError } from './script-error.js';

/** The text between two `GO` lines. */
export interface SqlBatch {
  readonly sql: string;
  /** The line of the script on which `sql` starts, from 1. */
  readonly line: number;
  /** How often it runs: the `n` of `GO n`, or 1. */
  readonly count: number;
}

const SQLCMD = /^(: (SETVAR|R|CONNECT|ON|OUT|ERROR|EXIT|QUIT|RESET)\b|! !)/;

/**
 * Splits a T-SQL script at its `GO` lines, and leaves out batches that hold no code.
 *
 * @param file names the script in errors
 */
export function splitBatches(script: string, file = 'script'): SqlBatch[] {
  return splitAtGo(script, file, TSQL_LEXICON);
}

export function splitAtGo(script: string, file: string, lexicon: Lexicon): SqlBatch[] {
  const batches: SqlBatch[] = [];
  let batch = { sql: '', line: 1, hasCode: false };
  let line = 1;
  const finish = (count: number): void => {
    if (batch.hasCode) batches.push({ sql: batch.sql, line: batch.line, count });
    batch = { sql: '', line, hasCode: false };
  };

  for (const tokens of linesOf(script, lexicon)) {
    const code = tokens.filter(isCode);
    const text = tokens.map((token) => token.text).join('');
    const count = goCount(code, file, line);
    line += countNewlines(text);
    if (count !== undefined) finish(count);
    else batch = { sql: batch.sql + text, line: batch.line, hasCode: batch.hasCode || code.length > 0 };
  }
  refuseOpenComment(batch.sql, file, batch.line, lexicon);
  finish(1);
  return batches;
}

/** How often to run the batch, if this line is a separator. */
function goCount(code: readonly SqlToken[], file: string, line: number): number | undefined {
  const words = code
    .slice(0, 5)
    .map(({ text }) => text.slice(0, 20).toUpperCase())
    .join(' ');
  if (SQLCMD.test(words)) {
    throw scriptError(file, line, 'SQLCMD commands such as :setvar and :r are not supported. Use plain SQL');
  }
  const match = /^GO(?: ((?:- )?\d+))?(?: ;)?$/.exec(words);
  if (!match) return undefined;
  const count = Number(match[1] ?? 1);
  if (count >= 1 && count < 2 ** 31) return count;
  throw scriptError(file, line, 'GO takes a count from 1 to 2147483647');
}

/** The tokens of each line. A line break inside a string or a comment ends no line. */
function* linesOf(script: string, lexicon: Lexicon): Generator<SqlToken[]> {
  let tokens: SqlToken[] = [];
  for (const token of scanSql(script, lexicon)) {
    if (token.kind !== 'space') {
      tokens.push(token);
      continue;
    }
    // Joined files have byte-order marks in the middle, and text from a web page has no-break spaces.
    for (const text of token.text.replace(/[^\t\r\n ]/g, ' ').split(/(?<=\n)/)) {
      tokens.push({ ...token, text });
      if (!text.endsWith('\n')) continue;
      yield tokens;
      tokens = [];
    }
  }
  yield tokens;
}

/** It would swallow the rest of the script, and a batch of nothing but a comment is never sent. */
function refuseOpenComment(sql: string, file: string, line: number, lexicon: Lexicon): void {
  if (!sql.includes('/*')) return;
  const last = scanSql(`${sql}\n;`, lexicon).at(-1);
  if (last?.kind !== 'comment') return;
  throw scriptError(file, line + countNewlines(sql.slice(0, last.offset)), 'this comment is never closed');
}
