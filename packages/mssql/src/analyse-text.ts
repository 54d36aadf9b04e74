import { isCode, memoizeText, scanSql, TSQL_LEXICON } from '@ambient-sql/abstractions/engine';

/** What the engine has to know of an SQL text. */
export interface Analysis {
  /** The text to send. Its lines keep their numbers. */
  readonly sql: string;
  /** It has BEGIN TRAN, COMMIT or ROLLBACK, so the transaction count must be looked at afterwards. */
  readonly touchesTransaction: boolean;
  /** It may change the session in a way that a connection reset undoes. */
  readonly needsReset: boolean;
  /** It may change who the session acts for. Such a connection is never lent again. */
  readonly changesIdentity: boolean;
}

const DEFINES_MODULE =
  /^(CREATE|ALTER)( OR ALTER)? (PROC|PROCEDURE|FUNCTION|TRIGGER|VIEW|SCHEMA|RULE|DEFAULT)\b/;
const WRITES = /\b(INSERT|UPDATE|DELETE|MERGE|INTO)\b/;
const TRANSACTION = /\b(COMMIT|ROLLBACK|BEGIN (DISTRIBUTED )?TRAN(SACTION)?)\b/;
/** SQL Server undoes SET options when `sp_executesql` returns; Babelfish does not. */
const SESSION_STATE =
  /\b(USE|SET (TRANSACTION|XACT_ABORT|IMPLICIT_TRANSACTIONS|ROWCOUNT|LANGUAGE|DATE\w+|IDENTITY_INSERT|LOCK_TIMEOUT)|SP_GETAPPLOCK|OPEN (SYMMETRIC|MASTER))\b|##/;
const IDENTITY = /\b(SP_SET_SESSION_CONTEXT|SET CONTEXT_INFO|EXEC(UTE)? AS|SP_SETAPPROLE)\b/;

export const analyseText: (sql: string) => Analysis = memoizeText((text) => {
  const tokens = scanSql(text, TSQL_LEXICON);
  const words = tokens
    .filter(isCode)
    .map(({ kind, text }) => (kind === 'word' || /^\[sp_/i.test(text) ? text.toUpperCase() : '.'))
    .join(' ');
  // The body of a module is stored, not run, and nothing may come before it.
  if (DEFINES_MODULE.test(words))
    return { sql: text, touchesTransaction: false, needsReset: false, changesIdentity: false };

  // NOCOUNT, whether from the text or from the server's defaults, would hide the count that we report.
  let previous = '';
  const counting = tokens.map((token) => {
    const word = token.text.toUpperCase();
    const replaced = previous === 'NOCOUNT' && word === 'ON' ? 'OFF' : token.text;
    if (isCode(token)) previous = word;
    return replaced;
  });
  return {
    sql: (WRITES.test(words) ? 'SET NOCOUNT OFF; ' : '') + counting.join(''),
    touchesTransaction: TRANSACTION.test(words),
    needsReset: SESSION_STATE.test(words),
    changesIdentity: IDENTITY.test(words),
  };
});
