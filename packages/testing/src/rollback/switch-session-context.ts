import { AmbientSqlError, type SessionContext } from '@ambient-sql/abstractions';
import type { EngineParameter, EngineRequest } from '@ambient-sql/abstractions/engine';

type Value = SessionContext[string] | null;
type Typed = Pick<EngineParameter, 'spec' | 'value'>;

interface Setter {
  sql(key: string, value: string): string;
  key(name: string): string;
  value(value: Value): Typed;
}

const text = (value: Value, length = 4000): Typed => ({
  spec: { name: 'nvarchar', length },
  value: value === null ? null : String(value),
});

function variant(value: Value): Typed {
  if (value === null || typeof value === 'string') return text(value);
  if (typeof value === 'boolean') return { spec: { name: 'bit' }, value };
  if (typeof value === 'number' && !Number.isSafeInteger(value)) return { spec: { name: 'float' }, value };
  return value === (Number(value) | 0)
    ? { spec: { name: 'int' }, value }
    : { spec: { name: 'bigint' }, value: String(value) };
}

/** Engines set a session context only as they begin a transaction, and a test's units begin none. */
const SETTERS: Readonly<Record<string, Setter>> = {
  'microsoft.sql_server': {
    sql: (key, value) => `EXEC sp_set_session_context ${key}, ${value};`,
    key: (name) => name,
    value: variant,
  },
  postgresql: {
    sql: (key, value) => `SELECT set_config(${key}, ${value}, true);`,
    key: (name) => (name.includes('.') ? name : `app.${name}`),
    value: (value) => text(value ?? ''),
  },
};

/** The request that turns one session context into another, if they differ. */
export function switchSessionContext(
  system: string,
  from: SessionContext = {},
  to: SessionContext = {},
): EngineRequest | undefined {
  const keys = Object.keys({ ...from, ...to }).filter((key) => from[key] !== to[key]);
  if (keys.length === 0) return undefined;
  const setter = SETTERS[system];
  if (!setter)
    throw new AmbientSqlError('NOT_SUPPORTED', `a test transaction on ${system} has no sessionContext`);
  return {
    mode: 'statement',
    sql: keys.map((_, index) => setter.sql(`@key${index}`, `@value${index}`)).join(' '),
    params: keys.flatMap((key, index) => [
      { name: `key${index}`, ...text(setter.key(key), 128) },
      { name: `value${index}`, ...setter.value(to[key] ?? null) },
    ]),
  };
}
