import { Words } from './tsql-words.js';

/** Names, in lower case, by which a dotted name is understood. */
export interface Names {
  /** What the scripts call their own database. */
  readonly own: ReadonlySet<string>;
  /** The databases on the server. */
  readonly existing: ReadonlySet<string>;
  readonly schemas: ReadonlySet<string>;
  /** Objects whose use would reach outside, each with how. */
  readonly leaky: ReadonlyMap<string, string>;
}

export const SYSTEM_DATABASES: ReadonlySet<string> = new Set(['master', 'tempdb', 'model', 'msdb']);

/** SSMS writes calls of these, with the database's name, after CREATE DATABASE. */
const SETTING_PROCEDURES =
  /^sp_(fulltext_database|db_vardecimal_storage_format|dbcmptlevel|dboption|delete_database_backuphistory)$/;
const SERVER_PROCEDURES =
  /^(sp_(renamedb|detach_db|attach_\w+|dbremove|configure|(add|drop|grant|revoke)login|(add|drop)srvrolemember|addlinkedserver|dropserver|msforeachdb)|xp_cmdshell)$/;
const SERVER_STATEMENTS =
  /^((BACKUP|RESTORE|SHUTDOWN|KILL)\b|(CREATE|ALTER|DROP) (LOGIN|SERVER|ENDPOINT|AVAILABILITY)\b|DBCC (SHRINKDATABASE|CHECKDB|CLONEDATABASE)|ON ALL SERVER)/;
const BEFORE_OBJECT = /^(FROM|JOIN|INTO|INSERT|UPDATE|DELETE|MERGE|TABLE|EXEC|EXECUTE)$/;
const CATALOG =
  /^(sys|information_schema)\.(?![sx]p_)|^(dbo)?\.(sys(databases|logins|objects|processes)|spt_values)$/;

/** The last token of the statement that starts here, if it selects, creates, alters or drops a database. */
export function databaseStatementEnd(words: Words, at: number): number | undefined {
  switch (words.at(at)) {
    case 'USE':
      return /^(PLAN \?|HINT \()$/.test(words.at(at + 1, 2)) ? undefined : at + 1;
    case 'EXEC':
    case 'EXECUTE':
      return SETTING_PROCEDURES.test(words.parts(at + 1).at(-1) ?? '')
        ? words.statementEnd(at + 1)
        : undefined;
    case 'CREATE':
    case 'ALTER':
    case 'DROP':
      break;
    default:
      return undefined;
  }
  if (/^ALTER AUTHORIZATION ON DATABASE :/.test(words.at(at, 5))) return words.statementEnd(at + 1);
  if (words.at(at + 1) !== 'DATABASE' || /^(GRANT|DENY|REVOKE|,)$/.test(words.at(at - 1))) return undefined;
  const next = words.at(at + 2, 2);
  // These are objects inside the current database.
  if (/^(SCOPED CREDENTIAL|AUDIT SPECIFICATION|ENCRYPTION KEY)$/.test(next)) return undefined;
  const set = words.statementEnd(at + (next === 'IF EXISTS' ? 4 : 3)) + 1;
  const hasSet =
    words.at(at) === 'ALTER' && words.at(set) === 'SET' && (set === at + 3 || next.startsWith('SCOPED '));
  return hasSet ? words.statementEnd(set + 1) : set - 1;
}

/** The database that the dotted name at this position is in, if it names one. */
export function databaseOf(words: Words, at: number, { schemas }: Names): string | undefined {
  if (words.at(at + 1) !== '.') return undefined;
  const [first = '', second = '', third] = words.parts(at);
  // Sales.Customer.Id is a column, even if a database is called Sales too.
  const isColumn = schemas.has(first) && !schemas.has(second) && !BEFORE_OBJECT.test(words.at(at - 1));
  return third === undefined || isColumn ? undefined : first;
}

/** The first thing in a batch that reaches outside its own database, in words for an error. */
export function firstReach(words: Words, names: Names): { at: number; reach: string } | undefined {
  const isDynamic = words.tokens.some(
    (_, at) => words.name(at) === 'sp_executesql' || /^EXEC(UTE)? \($/.test(words.at(at, 2)),
  );
  for (let at = 0; at < words.tokens.length; at++) {
    const last = databaseStatementEnd(words, at);
    const token = words.tokens[at];
    if (last !== undefined) {
      at = last;
      continue;
    }
    const reach =
      token?.kind === 'string'
        ? isDynamic && reachOfString(token.text, names)
        : reachOfCode(words, at, names);
    if (reach) return { at, reach };
  }
  return undefined;
}

function reachOfCode(words: Words, at: number, names: Names): string | undefined {
  const statement = SERVER_STATEMENTS.exec(words.at(at, 3))?.[0];
  if (statement) return `${statement} acts on the server`;
  const name = words.name(at) ?? '';
  if (SERVER_PROCEDURES.test(name)) return `${name} acts on the server`;

  const isUsed =
    at === 0 || /^(FROM|JOIN|INTO|INSERT|UPDATE|DELETE|MERGE|EXEC|EXECUTE|=)$/.test(words.at(at - 1));
  const used = (isUsed && words.parts(at).at(-1)) || '';
  if (names.leaky.has(used)) return `through ${used}, ${names.leaky.get(used)}`;

  const database = databaseOf(words, at, names);
  if (database === undefined) return undefined;
  const parts = words.parts(at);
  if (parts.length > 3 && BEFORE_OBJECT.test(words.at(at - 1)))
    return `${parts.join('.')} is on a linked server`;
  if (names.own.has(database) || !names.existing.has(database)) return undefined;
  const object = parts.slice(1).join('.');
  const harmless = SYSTEM_DATABASES.has(database) && (CATALOG.test(object) || object.includes('.#'));
  return harmless ? undefined : `${parts.join('.')} is in another database`;
}

/** A string that may be run as SQL cannot be rewritten, since it may be only a piece. */
function reachOfString(literal: string, names: Names): string | undefined {
  const words = new Words(literal.slice(literal.indexOf("'") + 1, -1).replaceAll("''", "'"));
  const existing = new Set([...names.existing, ...names.own]);
  for (const [at, { kind, text }] of words.tokens.entries()) {
    if (words.at(at) === 'USE') {
      // Prose has the word too. A name that is empty or missing is about to be joined on.
      const name = words.name(at + 1);
      if (!name || existing.has(name)) return 'dynamic SQL changes the database with USE';
    } else if (databaseStatementEnd(words, at) !== undefined) {
      return 'dynamic SQL creates, alters or drops a database';
    }
    if (/^(BACKUP|RESTORE|SHUTDOWN|KILL)$/.test(words.at(at)) && !/^(DATABASE|LOG|)$/.test(words.at(at + 1)))
      continue;
    const reach =
      kind === 'string'
        ? reachOfString(text, names)
        : reachOfCode(words, at, { ...names, existing, own: new Set() });
    if (reach) return reach;
  }
  return undefined;
}
