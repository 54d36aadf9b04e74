import type { Refuse } from './file-error.js';
import type { Token, TokenCursor } from './token-cursor.js';

/** T-SQL needs no semicolons, so it is the next statement's first word that ends a DECLARE. */
const STATEMENT_STARTS = new Set(
  `ALTER BEGIN CALL CREATE DECLARE DELETE DROP EXEC EXECUTE IF INSERT MERGE OPEN PRINT RAISERROR SAVE SELECT
  SET THROW TRUNCATE UPDATE USE VALUES WAITFOR WHILE WITH`.split(/\s+/),
);

const JOINING_WORDS = new Set('AND AS AT CASE COLLATE ELSE END IN IS LIKE NOT OR THEN WHEN'.split(' '));

/** Whether `token` starts a line after what could be a whole type or value. */
function startsAfresh(token: Token, last: Token | undefined): boolean {
  if (!last || last.line === token.line || JOINING_WORDS.has(last.text.toUpperCase())) return false;
  return last.kind !== 'symbol' || last.text === ')';
}

/** Takes a type or a value: code up to a comma, `stop`, or the end of the statement. */
export function takeUntil(cursor: TokenCursor, refuse: Refuse, owner: Token, stop?: string): Token[] {
  const taken: Token[] = [];
  let depth = 0;
  let cases = 0;
  for (let token = cursor.peek(); token; token = cursor.peek()) {
    const word = cursor.word();
    if (depth === 0 && cases === 0) {
      if (STATEMENT_STARTS.has(word) || [',', ';', stop].includes(word)) break;
      const isFresh = startsAfresh(token, taken.at(-1));
      if (isFresh && word === '(' && cursor.word(1) === 'SELECT') break;
      // Otherwise a misspelt statement would be dropped as a part of the sample value.
      if (isFresh && token.kind === 'word' && !JOINING_WORDS.has(word)) {
        refuse(token.line, `${token.text} is not part of the DECLARE above it, and starts no statement`);
      }
    }
    depth += Number(word === '(') - Number(word === ')');
    cases += Number(word === 'CASE') - Number(word === 'END');
    taken.push(token);
    cursor.next();
  }
  if (depth !== 0) refuse(owner.line, `${owner.text} has a bracket that is never closed`);
  return taken;
}
