import { isCode, type Lexicon, scanSql } from '@ambient-sql/abstractions/engine';
import type { Script } from './load-scripts.js';
import type { Plan, Step } from './plan.js';
import { countNewlines, scriptError } from './script-error.js';
import { splitAtGo } from './split-batches.js';

const ABOUT_DATABASE =
  /^((CREATE|ALTER|DROP|COMMENT ON) DATABASE\b|(GRANT|REVOKE) .* ON DATABASE\b|\\ (C|CONNECT|RESTRICT|UNRESTRICT|ECHO|SET ON_ERROR_STOP)\b)/;
const CONTROLS: readonly (readonly [RegExp, Step['control']])[] = [
  [/^(BEGIN|START TRANSACTION)\b/, 'begin'],
  [/^(COMMIT|END)( WORK| TRANSACTION)?$/, 'commit'],
  [/^(ROLLBACK|ABORT)( WORK| TRANSACTION)?$/, 'rollback'],
];
const REFUSED: readonly (readonly [RegExp, string])[] = [
  [/^\\/, 'psql commands are not supported. Use plain SQL'],
  [/^COPY .* FROM STDIN\b/, 'COPY FROM stdin is not supported. Dump the rows with pg_dump --inserts'],
  [
    /^(ALTER SYSTEM|(CREATE|ALTER|DROP) TABLESPACE)\b/,
    'this acts on the server, and a script may touch only the test database',
  ],
  [
    /^(USE|SET (ANSI_NULLS|QUOTED_IDENTIFIER|NOCOUNT)|CREATE TABLE \[)/,
    'this is T-SQL, which needs SQL Server. Give createTestDatabase a `server`',
  ],
];

/** One step for each statement, because PostgreSQL gives no position for most of its errors. */
export function planPostgres(scripts: readonly Script[], lexicon: Lexicon): Plan {
  const plan: Plan = { steps: [], skipped: [] };
  for (const { file, text } of scripts) {
    for (const batch of splitAtGo(text, file, lexicon)) {
      const statements = [...statementsOf(batch.sql, batch.line, lexicon)];
      const steps: Step[] = [];
      for (const { sql, line, words } of statements) {
        if (ABOUT_DATABASE.test(words)) {
          plan.skipped.push({ file, line, sql });
          continue;
        }
        const refusal = REFUSED.find(([pattern]) => pattern.test(words));
        if (refusal) throw scriptError(file, line, refusal[1]);
        const control = CONTROLS.find(([pattern]) => pattern.test(words))?.[1];
        steps.push({ file, line, sql, count: 1, control });
      }
      if (batch.count === 1) for (const step of steps) plan.steps.push(step);
      else if (steps[0])
        plan.steps.push({
          file,
          line: steps[0].line,
          sql: steps.map(({ sql }) => sql).join('\n;'),
          count: batch.count,
        });
    }
  }
  return plan;
}

function* statementsOf(
  batch: string,
  firstLine: number,
  lexicon: Lexicon,
): Generator<{ sql: string; line: number; words: string }> {
  let line = firstLine;
  let start = { offset: 0, line };
  let words: string[] = [];
  let depth = 0;
  let blocks = 0;
  for (const token of scanSql(batch, lexicon)) {
    const word = token.kind === 'word' || token.kind === 'symbol' ? token.text.toUpperCase() : '?';
    // A psql command ends with its line.
    const ends = words[0] === '\\' ? token.text.includes('\n') : word === ';' && depth <= 0 && blocks === 0;
    if (ends) {
      if (words.length > 0)
        yield { sql: batch.slice(start.offset, token.offset), line: start.line, words: words.join(' ') };
      words = [];
    } else if (isCode(token)) {
      if (words.length === 0) start = { offset: token.offset, line };
      if (word === '(' || word === ')') depth += word === '(' ? 1 : -1;
      if ((word === 'ATOMIC' && words.at(-1) === 'BEGIN') || (word === 'CASE' && blocks > 0)) blocks++;
      if (word === 'END' && blocks > 0) blocks--;
      words.push(word);
    }
    line += countNewlines(token.text);
  }
  if (words.length > 0) yield { sql: batch.slice(start.offset), line: start.line, words: words.join(' ') };
}
