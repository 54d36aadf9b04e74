import type { ServerMessage, SqlResult } from '@ambient-sql/abstractions';
import { type InspectionLink, type Problem, replaceWords, type Word } from '@ambient-sql/abstractions/engine';
import { ask, rowsOf } from './ask.js';
import { plannedColumns, SHOWPLAN, selectDescriber } from './babelfish-columns.js';
import { toProblem, undescribed } from './babelfish-errors.js';
import { countsRows } from './babelfish-select.js';
import { type Batch, callOf, declarations, NOTHING, returnsRows, standIn } from './batch.js';
import { type Planned, planAll } from './plan-mode.js';
import { readCatalog, type Spelling } from './read-catalog.js';
import { hasClause, type TsqlStatement } from './split-tsql.js';
import type { Columns, Compiled, Strategy } from './strategy.js';

/** Its catalog views have names in lower case, and PostgreSQL's own keep the spelling. */
const SPELLINGS = `
SELECT CAST(attrelid AS int) AS id, CAST(array_to_string(attoptions, CHAR(10)) AS nvarchar(max)) AS options
  FROM pg_catalog.pg_attribute WHERE attoptions IS NOT NULL
UNION ALL SELECT CAST(oid AS int), CAST(array_to_string(reloptions, CHAR(10)) AS nvarchar(max))
  FROM pg_catalog.pg_class WHERE reloptions IS NOT NULL`;

async function readSpellings(link: InspectionLink): Promise<Spelling> {
  const spellings = new Map<string, string>();
  for (const { id, options } of rowsOf<{ id: number; options: string }>(await ask(link, SPELLINGS))) {
    const name = /^bbf_original_(?:rel_)?name=(.*)$/m.exec(options)?.[1];
    if (name) spellings.set(`${id} ${name.toLowerCase()}`, name);
  }
  return (id, name) => spellings.get(`${id} ${name}`) ?? name;
}

const isCursor = (statement: TsqlStatement): boolean =>
  /^(OPEN|CLOSE|FETCH|DEALLOCATE)$/.test(statement.verb) || hasClause(statement, /^CURSOR$/);

/** It refuses to plan control flow, so each branch becomes a statement in line, and each condition a SELECT. */
function* edits(batch: Batch, statement: TsqlStatement): Iterable<readonly [readonly Word[], string]> {
  const { verb, words } = statement;
  const isOption = verb === 'SET' && words[1]?.kind !== 'variable';
  const isJump = /^(BREAK|CONTINUE|GOTO|LABEL|RETURN|WAITFOR|THROW)$/.test(verb);
  // Planning a call runs the procedures that are not written in T-SQL. Calls are compared with the catalog.
  if (standIn(batch, statement) || isOption || isJump || isCursor(statement) || callOf(statement))
    return yield [words, `${NOTHING};`];
  if (verb === 'ELSE') return yield [words, ';'];
  // A CATCH would swallow the errors that are looked for.
  if (/ (TRY|CATCH)$/.test(verb)) return yield [words, verb.startsWith('END') ? 'END;' : `BEGIN ${NOTHING};`];
  const isCondition = verb === 'IF' || verb === 'WHILE';
  for (const [at, word] of words.entries()) {
    const text =
      isCondition && at === 0
        ? 'SELECT 1 WHERE'
        : word.kind === 'variable' && countsRows(words, at)
          ? '1'
          : word.text;
    const end = isCondition && at === words.length - 1 ? ';' : '';
    if (text !== word.text || end) yield [[word], text + end];
  }
}

function planText(batch: Batch): string {
  const all = batch.statements.flatMap((statement) => [...edits(batch, statement)]);
  // With a statement in front, a first word that is no keyword cannot be taken for a procedure.
  return `${declarations(batch) || `${NOTHING}; `}${replaceWords(batch.sql, all)}`;
}

/** Planning sends the columns of each OUTPUT clause, which the describe procedure cannot give. */
function outputSets(batch: Batch, { sets }: SqlResult): Map<TsqlStatement, Columns> {
  const outputs = batch.statements.filter(
    (one) => one.verb !== 'SELECT' && returnsRows(one) && !batch.opaque.has(one) && !isCursor(one),
  );
  const sent = sets.filter(({ columns }) => columns[0]?.name !== 'QUERY PLAN');
  if (sent.length !== outputs.length) return new Map();
  return new Map(outputs.map((statement, at) => [statement, plannedColumns(sent[at])]));
}

/** The limit of Babelfish that an error comes from, where SQL Server would accept the text. */
function limitBehind({ code, message, subject = '' }: Problem, { words }: Batch): string | undefined {
  const has = (keyword: string): boolean => words.some(({ key }) => key === keyword);
  if (message.includes('non-DEFAULT') && has('IDENTITY_INSERT'))
    return 'Babelfish ignores IDENTITY_INSERT while planning';
  if (code === 'SYNTAX' && subject === 'RETURNING' && !has(subject))
    return `Babelfish could not translate it: ${message}`;
  const isCte = words.some(
    ({ name }, at) =>
      name.toLowerCase() === subject &&
      /^(WITH|,)$/.test(words[at - 1]?.key ?? '') &&
      /^(AS|\()$/.test(words[at + 1]?.key ?? ''),
  );
  return code === 'UNKNOWN_TABLE' && isCte ? 'Babelfish cannot write through a CTE' : undefined;
}

export function babelfishStrategy(link: InspectionLink, database: string): Strategy {
  function toCompiled(batch: Batch, planned: Planned): Compiled {
    if ('refused' in planned) return { problems: [planned.refused] };
    const unplanned = batch.statements.find((one) => isCursor(one) || (one.verb === 'INSERT' && callOf(one)));
    const problems = unplanned
      ? [undescribed('Babelfish cannot plan a cursor or INSERT ... EXEC', unplanned.words[0]?.line)]
      : [];
    if ('result' in planned) return { problems, known: outputSets(batch, planned.result) };
    const problem = toProblem(planned.messages[0] as ServerMessage, database);
    // The DECLARE of a cursor was left out, with any other variable in it.
    if (unplanned && problem.code === 'UNDECLARED_PARAMETER') return { problems };
    const limit = limitBehind(problem, batch);
    return { problems: [limit ? undescribed(limit, problem.line) : problem] };
  }

  return {
    readCatalog: async () => readCatalog(link, await readSpellings(link)),

    async compile(batches) {
      const plans = await planAll(link, SHOWPLAN, batches.map(planText));
      return batches.map((batch, at) => toCompiled(batch, plans[at] as Planned));
    },

    columns: selectDescriber(link, database),
  };
}
