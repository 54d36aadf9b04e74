import type { Word } from '@ambient-sql/abstractions/engine';

/** One statement of a batch. `IF cond`, `ELSE`, `BEGIN` and `END` each count as one. */
export interface TsqlStatement {
  /** Its first keyword; after a CTE, the keyword that follows it. `BEGIN TRY` and the like have both. */
  verb: string;
  /** Without the semicolon. */
  readonly words: Word[];
}

const STARTS = new Set(
  `SELECT INSERT UPDATE DELETE MERGE WITH DECLARE SET IF ELSE WHILE BEGIN END RETURN THROW RAISERROR PRINT EXEC
  EXECUTE CREATE ALTER DROP TRUNCATE COMMIT ROLLBACK SAVE BREAK CONTINUE GOTO OPEN CLOSE FETCH DEALLOCATE USE
  WAITFOR GRANT DENY REVOKE DBCC BACKUP RESTORE BULK CHECKPOINT KILL RECONFIGURE REVERT SHUTDOWN SETUSER
  READTEXT WRITETEXT UPDATETEXT`.split(/\s+/),
);
const DML = /^(SELECT|INSERT|UPDATE|DELETE|MERGE)$/;
const MODULE = /^(CREATE|ALTER)( OR ALTER)? (PROC|PROCEDURE|FUNCTION|TRIGGER|VIEW|SCHEMA)\b/;

export const hasClause = ({ words }: TsqlStatement, pattern: RegExp): boolean =>
  words.some(({ key, depth }) => depth === 0 && pattern.test(key));

/** Splits a batch, whose semicolons are optional. It never fails: bad syntax is the server's to find. */
export function splitTsql(words: readonly Word[]): TsqlStatement[] {
  const opening = words.slice(0, 4).map(({ key }) => key);
  if (MODULE.test(opening.join(' '))) return [{ verb: 'CREATE', words: [...words] }];

  const statements: TsqlStatement[] = [];
  let current: TsqlStatement | undefined;
  let cases = 0;
  for (const [at, word] of words.entries()) {
    const { key, depth } = word;
    if (key === ';' && depth <= 0) {
      [current, cases] = [undefined, 0];
      continue;
    }
    const next = words[at + 1]?.key ?? '';
    const isOuter = depth === 0 && cases === 0;
    if (!current || (isOuter && !continues(current, key, next))) {
      current = { verb: verbOf(words, at), words: [] };
      statements.push(current);
    } else if (isOuter && current.verb === 'WITH' && DML.test(key)) {
      current.verb = key;
    }
    current.words.push(word);
    if (depth === 0 && key === 'CASE') cases++;
    if (depth === 0 && key === 'END' && cases > 0) cases--;
  }
  return statements;
}

function verbOf(words: readonly Word[], at: number): string {
  const [key = '', next = ''] = [words[at]?.key, words[at + 1]?.key];
  if (key === '(') return 'SELECT';
  if (key === 'EXECUTE') return 'EXEC';
  if ((key === 'BEGIN' || key === 'END') && /^(TRY|CATCH)$/.test(next)) return `${key} ${next}`;
  if (key === 'BEGIN' && /^(TRAN|TRANSACTION|DISTRIBUTED)$/.test(next)) return 'BEGIN TRAN';
  if (key === 'UPDATE' && next === 'STATISTICS') return 'UPDATE STATISTICS';
  if (STARTS.has(key)) return key;
  if (next === ':') return 'LABEL';
  // A batch may start with the name of a procedure, without EXEC.
  return at === 0 && (next === '.' || /^(SP|USP)_/.test(key)) ? 'EXEC' : key;
}

function continues(current: TsqlStatement, key: string, next: string): boolean {
  const { verb, words } = current;
  const previous = words.at(-1)?.key ?? '';
  if (/^(BEGIN|END|ELSE)$/.test(verb)) return false;
  if (/ (TRY|CATCH)$/.test(verb) || verb === 'LABEL') return words.length === 1;
  if (!STARTS.has(key)) return true;
  if (/^(GRANT|DENY|REVOKE)$/.test(verb) && !hasClause(current, /^(TO|FROM)$/)) return true;
  if (verb === 'WITH' && DML.test(key)) return true;
  const awaitsRows = (): boolean =>
    verb === 'INSERT' &&
    !hasClause(current, /^(VALUES|SELECT|EXEC|EXECUTE)$/) &&
    !words.some((word, at) => word.key === 'SELECT' && word.depth === 1 && isRowSource(words, at - 1));
  switch (key) {
    case 'SELECT':
      return /^(UNION|ALL|EXCEPT|INTERSECT|FOR)$/.test(previous) || awaitsRows() || isCursorCte(current);
    case 'EXEC':
    case 'EXECUTE':
      return awaitsRows();
    case 'INSERT':
    case 'UPDATE':
    case 'DELETE':
      // `SET NOCOUNT ON` also ends in ON.
      return /^(THEN|FOR|BULK)$/.test(previous) || (previous === 'ON' && verb !== 'SET');
    case 'MERGE':
      return next === 'JOIN';
    case 'SET':
      return /^(UPDATE|DELETE)$/.test(previous) || (verb === 'UPDATE' && !hasClause(current, /^SET$/));
    case 'WITH':
    case 'THROW':
      // Neither can start a statement without a semicolon before it, except as a branch.
      return verb !== 'IF' && verb !== 'WHILE';
    case 'FETCH':
      return /^ROWS?$/.test(previous);
    case 'IF':
      return verb === 'DROP' && words.length === 2;
    case 'ALTER':
    case 'DROP':
      return verb === 'ALTER' && /^(COLUMN|CONSTRAINT)$/.test(next);
    default:
      return false;
  }
}

/** Whether the parenthesis at `at` holds the rows of an INSERT, rather than a CTE before it. */
const isRowSource = (words: readonly Word[], at: number): boolean =>
  words[at - 1]?.key !== 'AS' && words[at]?.key === '(';

const isCursorCte = (statement: TsqlStatement): boolean =>
  hasClause(statement, /^CURSOR$/) && hasClause(statement, /^WITH$/) && !hasClause(statement, /^SELECT$/);
