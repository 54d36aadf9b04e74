import type { Script } from './load-scripts.js';
import type { Plan, Step } from './plan.js';
import { countNewlines, scriptError } from './script-error.js';
import { splitBatches } from './split-batches.js';
import { storedName, withLeaks } from './tsql-modules.js';
import { databaseOf, databaseStatementEnd, firstReach, type Names, SYSTEM_DATABASES } from './tsql-reach.js';
import { Words } from './tsql-words.js';

export interface TsqlTarget {
  /** The throwaway database. */
  readonly name: string;
  /** All the databases on its server. */
  readonly existing: readonly string[];
  readonly canAlterDatabase: boolean;
}

interface Batch extends Step {
  readonly words: Words;
}

/** The settings that change what SQL does, and so are worth carrying over. Files and tuning are not. */
const MEANINGFUL =
  /^(COLLATE|ADD FILEGROUP|SET (READ_COMMITTED_SNAPSHOT|ALLOW_SNAPSHOT_ISOLATION|COMPATIBILITY_LEVEL|RECURSIVE_TRIGGERS|CHANGE_TRACKING))\b/;
/** It stands in for a statement, which may be all that an IF has. */
const NOTHING = "PRINT ''";

/** Rewrites scripts to act on the throwaway database alone, or refuses them. Lines keep their numbers. */
export function planTsql(scripts: readonly Script[], target: TsqlTarget): Plan {
  const batches = scripts.flatMap(({ file, text }) =>
    splitBatches(text, file).map((batch) => ({ ...batch, file, words: new Words(batch.sql) })),
  );
  const existing = new Set(target.existing.map((name) => name.toLowerCase()));
  const names = withLeaks(
    batches.map(({ words }) => words),
    { ...declaredNames(batches), existing },
  );
  const plan: Plan = { steps: [], skipped: [] };
  for (const batch of batches) {
    const { words, ...step } = batch;
    const before = plan.skipped.length;
    const sql = confine(batch, names, target, plan);
    // What is left may only ask whether the database exists, in ways that Azure SQL refuses.
    if (plan.skipped.length === before || new Words(sql).acts) plan.steps.push({ ...step, sql });
  }
  return plan;
}

const lineAt = ({ line, sql, words }: Batch, at: number): number =>
  line + countNewlines(sql.slice(0, words.tokens[at]?.offset));

function declaredNames(batches: readonly Batch[]): Pick<Names, 'own' | 'schemas'> {
  const own = new Set<string>();
  const schemas = new Set(['dbo', 'sys', 'information_schema', '']);
  const used = new Map<string, string>();
  for (const batch of batches) {
    const { words, file } = batch;
    for (const at of words.tokens.keys()) {
      if (words.at(at) !== 'USE' && words.at(at) !== 'CREATE') continue;
      if (words.at(at + 1) === 'SCHEMA') schemas.add(words.name(at + 2) ?? '');
      if (databaseStatementEnd(words, at) === undefined) continue;
      const name = words.name(words.at(at) === 'USE' ? at + 1 : at + 2);
      if (name === undefined || SYSTEM_DATABASES.has(name)) continue;
      if ((used.get(file) ?? name) !== name) {
        const reason = `it works in two databases, ${used.get(file)} and ${name}, and a test database is one. Split it`;
        throw scriptError(file, lineAt(batch, at), reason);
      }
      used.set(file, name);
      own.add(name);
    }
  }
  return { own, schemas };
}

function confine(batch: Batch, names: Names, target: TsqlTarget, { skipped }: Plan): string {
  const { words, sql, file } = batch;
  const found = storedName(words) === undefined && firstReach(words, names);
  if (found) {
    throw scriptError(
      file,
      lineAt(batch, found.at),
      `${found.reach}, and a script may touch only the test database`,
    );
  }
  let result = '';
  let copied = 0;
  const replace = (first: number, last: number, text: string): string => {
    const [start, end] = words.span(first, last);
    const old = sql.slice(start, end);
    result += `${sql.slice(copied, start)} ${text}${'\n'.repeat(countNewlines(old))}`;
    copied = end;
    return old;
  };

  for (let at = 0; at < words.tokens.length; at++) {
    const last = databaseStatementEnd(words, at);
    if (last !== undefined) {
      const alter = `ALTER DATABASE [${target.name}]`;
      const setting = target.canAlterDatabase ? settingOf(words, at, last) : undefined;
      if (setting === 'kept') replace(at, at + 2, `${alter} `);
      else if (setting) replace(at, last, `${alter} COLLATE ${setting.collation} `);
      else skipped.push({ file, line: lineAt(batch, at), sql: replace(at, last, `${NOTHING} `) });
      at = last;
      continue;
    }
    const database = databaseOf(words, at, names);
    if (database !== undefined && names.own.has(database)) replace(at, at, `[${target.name}]`);
  }
  return result + sql.slice(copied);
}

function settingOf(words: Words, first: number, last: number): 'kept' | { collation: string } | undefined {
  const verb = words.at(first, 2);
  if (verb === 'ALTER DATABASE' && !SYSTEM_DATABASES.has(words.name(first + 2) ?? ''))
    return MEANINGFUL.test(words.at(first + 3, 2)) ? 'kept' : undefined;
  const collation = / COLLATE (\w+)/.exec(words.at(first, last - first + 1))?.[1];
  return verb === 'CREATE DATABASE' && collation ? { collation } : undefined;
}
