import { isCode, type ScalarSpec } from '@ambient-sql/abstractions/engine';
import type { Refuse } from './file-error.js';
import { parseType, type UserType } from './parse-type.js';
import { takeUntil } from './take-until.js';
import { type Token, TokenCursor, textOf } from './token-cursor.js';

/** A parameter that a leading DECLARE gives. */
export interface Declared {
  /** Without the `@`. */
  readonly name: string;
  readonly type: ScalarSpec | UserType;
  /** Whether its sample value is NULL. */
  readonly nullable: boolean;
  readonly line: number;
}

/** Text of the statement, and the line of the file that it came from. */
export interface Piece {
  readonly text: string;
  readonly line: number;
}

const isNull = (value: readonly Token[]): boolean => textOf(value).toUpperCase() === 'NULL';
const usesVariable = (value: readonly Token[]): boolean => value.some(({ kind }) => kind === 'variable');

/** What SSMS puts before a script, and the driver does anyway. */
function skipBoilerplate(cursor: TokenCursor): boolean {
  if (cursor.accept('USE')) return cursor.next() !== undefined;
  return cursor.accept('SET', 'ANSI_NULLS', 'ON') || cursor.accept('SET', 'QUOTED_IDENTIFIER', 'ON');
}

/**
 * Splits a file's tokens into its parameters and its statement. A leading variable is a parameter, and its
 * value only a sample for a console, unless it is a table, is computed from another, or is among `locals`.
 */
export function readPreamble(
  tokens: readonly Token[],
  locals: ReadonlySet<string>,
  refuse: Refuse,
): { declared: Declared[]; pieces: Piece[] } {
  const cursor = new TokenCursor(tokens);
  const declared = new Map<string, Declared>();
  const pieces: Piece[] = [];
  const keep = (from: number, prefix = ''): void => {
    const kept = tokens.slice(from, cursor.end);
    pieces.push({ text: `${prefix}${textOf(kept)};`, line: (kept[0] as Token).line });
  };

  function readVariable(declareLine: number): void {
    const from = cursor.position;
    const variable = cursor.next();
    if (variable?.kind !== 'variable')
      refuse(variable?.line ?? declareLine, 'DECLARE needs a name that starts with @');
    const { text, line } = variable;
    cursor.accept('AS');
    const typeTokens = takeUntil(cursor, refuse, variable, '=');
    const value = cursor.accept('=') ? takeUntil(cursor, refuse, variable) : [];
    const name = text.slice(1);
    const isTable = /^(?:table|cursor)$/i.test(typeTokens[0]?.text ?? '');
    if (isTable || usesVariable(value) || locals.has(name.toLowerCase())) {
      keep(from, 'DECLARE ');
      return;
    }
    if (declared.has(name.toLowerCase())) refuse(line, `${text} is declared twice`);
    const type = parseType(typeTokens, (reason) => refuse(line, `${text} ${reason}`));
    declared.set(name.toLowerCase(), { name, type, nullable: isNull(value), line });
  }

  /** `SET @id = 7` after `DECLARE @id int` is a sample too. */
  function readSet(): void {
    const from = cursor.position;
    cursor.next();
    const variable = cursor.next() as Token;
    const key = variable.text.slice(1).toLowerCase();
    cursor.next();
    const value = takeUntil(cursor, refuse, variable);
    const parameter = declared.get(key);
    if (!parameter || usesVariable(value)) keep(from);
    else if (isNull(value)) declared.set(key, { ...parameter, nullable: true });
  }

  for (let token = cursor.peek(); token; token = cursor.peek()) {
    const from = cursor.position;
    if (cursor.accept(';') || skipBoilerplate(cursor)) continue;
    if (cursor.accept('SET', 'NOCOUNT', 'ON') || cursor.accept('SET', 'XACT_ABORT', 'ON')) {
      keep(from);
    } else if (cursor.word() === 'SET' && cursor.peek(1)?.kind === 'variable' && cursor.word(2) === '=') {
      readSet();
    } else if (cursor.word(2) !== 'CURSOR' && cursor.accept('DECLARE')) {
      do readVariable(token.line);
      while (cursor.accept(','));
    } else {
      const body = tokens.slice(from, tokens.findLastIndex(isCode) + 1);
      return {
        declared: [...declared.values()],
        pieces: [...pieces, { text: textOf(body), line: token.line }],
      };
    }
  }
  return refuse(tokens.findLast(isCode)?.line ?? 1, 'the file holds no statement');
}
