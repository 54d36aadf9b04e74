import {
  type CacheStore,
  Command,
  type ContextOptions,
  contextKey,
  type Decorator,
  type ICommandQueryContext,
  type IQuery,
  ServiceCommand,
  ServiceQuery,
  SingleQuery,
  t,
} from '@ambient-sql/abstractions';
import { createPostgresContext } from '@ambient-sql/postgres';
import { onTestFinished } from 'vitest';
import { gate } from '../support/statements.js';

export const ttlMs = 60_000;

export const PRICES = {
  schema: 'CREATE TABLE dbo.Price (Id int NOT NULL PRIMARY KEY, Cents int NOT NULL)',
  reset: 'DELETE FROM dbo.Price; INSERT INTO dbo.Price (Id, Cents) VALUES (1, 10), (2, 20)',
};

export class PriceOf extends SingleQuery({
  params: { id: t.int },
  row: { cents: t.int },
  sql: 'SELECT Cents FROM dbo.Price WHERE Id = @id',
  cache: { ttlMs, tags: ({ id }) => ['prices', `price:${id}`] },
}) {}

const UPDATE = {
  params: { id: t.int, cents: t.int },
  sql: 'UPDATE dbo.Price SET Cents = @cents WHERE Id = @id',
};

export class SetPrice extends Command({ ...UPDATE, invalidates: ({ id }) => [`price:${id}`] }) {}
class SetPriceQuietly extends Command(UPDATE) {}

export const price = async (db: ICommandQueryContext, id = 1, options = {}) =>
  (await db.query(new PriceOf({ id }), options))?.cents;

export const setPrice = (db: ICommandQueryContext, cents: number, id = 1) =>
  db.unitOfWork(() => db.execute(new SetPrice({ id, cents })));

/** Changes a row behind the cache's back, so that a hit can be told from a read. */
export const sneak = (db: ICommandQueryContext, cents: number, id = 1) =>
  db.unitOfWork(() => db.execute(new SetPriceQuietly({ id, cents })));

/** `PriceOf`, but the first one to read the database is held after it has, until `release`. */
export function slowPrice() {
  const [read, released] = [gate(), gate()];
  let held = false;
  class SlowPrice extends PriceOf {
    override async query(session: Parameters<IQuery<unknown>['query']>[0]) {
      const row = await super.query(session);
      if (held) return row;
      held = true;
      read.open();
      await released.opened;
      return row;
    }
  }
  return { query: new SlowPrice({ id: 1 }), hasRead: read.opened, release: released.open };
}

/** Counts the SQL that queries send, and keeps the warnings. */
export function watcher() {
  const seen = { reads: 0, warnings: [] as string[], records: [] as object[] };
  const count: Decorator = (invocation, next) =>
    next().finally(() => {
      if (invocation.kind === 'query') seen.reads += invocation.sql.length;
    });
  const warn = (record: object, message: string) => {
    seen.warnings.push(message);
    seen.records.push(record);
  };
  const logger = { debug() {}, info() {}, warn, error: warn };
  const logging = { slowStatementMs: Infinity, longUnitMs: Infinity };
  return { seen, options: { decorators: [count], logger, logging } };
}

/** A store whose contents a test can see and spoil. */
export function mapStore() {
  const entries = new Map<string, string>();
  const store: CacheStore = {
    get: (key) => entries.get(key),
    set: (key, value) => entries.set(key, value),
    delete: (key) => entries.delete(key),
  };
  const keys = (kind: 'v1' | 'tag' | 'query') =>
    [...entries.keys()].filter((key) => key.includes(`:${kind}:`));
  return { entries, store, keys };
}

/** A service that answers as the test says, and counts. */
export interface Origin {
  reads: number;
  answer: unknown;
}

export const OriginKey = contextKey<Origin>('Origin');

export class Ask extends ServiceQuery({
  context: OriginKey,
  cache: { ttlMs, tags: ['answers'] },
  run(origin, { about }: { about?: unknown }) {
    origin.reads++;
    return typeof origin.answer === 'function' ? origin.answer(about) : origin.answer;
  },
}) {}

export class Tell extends ServiceCommand({
  context: OriginKey,
  invalidates: ['answers'],
  run(origin, { answer }: { answer: unknown }) {
    origin.answer = answer;
  },
}) {}

/** A context that is only used beyond SQL, so that it never connects. */
export function serviceContext(options: ContextOptions = {}, origin: Origin = { reads: 0, answer: 'old' }) {
  const { seen, options: watching } = watcher();
  const db = createPostgresContext({
    connection: { host: '127.0.0.1', database: 'unused' },
    contexts: [OriginKey.resolveWith(() => origin)],
    ...watching,
    ...options,
  });
  onTestFinished(() => db.close());
  return { db, origin, seen };
}
