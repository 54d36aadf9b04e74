import {
  type IDbSession,
  PagedQuery,
  Query,
  ScalarQuery,
  SingleQuery,
  TransformedQuery,
  t,
} from '@ambient-sql/abstractions';
import { suspendCache } from '@ambient-sql/abstractions/engine';
import { expect, it } from 'vitest';
import { mapStore, PRICES, PriceOf, price, setPrice, sneak, ttlMs, watcher } from '../cache/fixtures.js';
import { onEachEngine } from '../support/each-engine.js';
import { failure } from '../support/statements.js';

const cache = { ttlMs };

class Money {
  constructor(readonly text: string) {}
}

class AllPrices extends Query({
  row: { id: t.int, cents: t.int },
  sql: 'SELECT Id, Cents FROM dbo.Price ORDER BY Id',
  cache: { ttlMs, tags: ['price:1'] },
}) {}

class Sample extends SingleQuery({
  row: {
    big: t.bigint,
    at: t.datetime2(6),
    bytes: t.varbinary(4),
    day: t.date,
    cost: { net: t.decimal(10, 2).convert({ read: (text) => new Money(text), write: ({ text }) => text }) },
    doc: t.json<{ list: number[] }>(),
  },
  required: true,
  sql: 'SELECT Big, At, Bytes, Day, Net AS "cost.net", Doc FROM dbo.Sample',
  cache,
}) {}

const schema = ({ family }: { family: string }) => `${PRICES.schema};
  CREATE TABLE dbo.Sample (Big bigint, At datetime2(6), Bytes varbinary(4), Day date, Net decimal(10, 2), Doc varchar(50));
  INSERT INTO dbo.Sample VALUES (9007199254740993, '2024-02-29 01:02:03.123456',
    ${family === 'tsql' ? '0x00ff' : "'\\x00ff'"}, '2024-02-29', 12.50, '{"list":[1]}')`;

onEachEngine('a cached query', { ...PRICES, schema }, (bench) => {
  const connect = (more = {}) => {
    const { seen, options } = watcher();
    return { db: bench.connect({ ...options, ...more }), seen };
  };

  it('is read once for each set of values, null included, and obeys refresh, bypass and evict', async () => {
    const { db, seen } = connect();
    for (let round = 0; round < 2; round++)
      expect([await price(db, 1), await price(db, 2), await price(db, 3)]).toEqual([10, 20, undefined]);
    expect(seen.reads).toBe(3);

    await sneak(db, 11);
    expect([await price(db, 1, { cache: 'bypass' }), await price(db)]).toEqual([11, 10]);
    expect([await price(db, 1, { cache: 'refresh' }), await price(db)]).toEqual([11, 11]);
    await sneak(db, 12);
    await sneak(db, 22, 2);
    await db.evict(new PriceOf({ id: 1 }));
    expect([await price(db, 1), await price(db, 2)]).toEqual([12, 20]);
    expect(seen.warnings).toEqual([]);
  });

  it("gives what the database gives, in objects that are the caller's own", async () => {
    const { db, seen } = connect();
    const direct = await db.query(new Sample(), { cache: 'bypass' });
    for (let round = 0; round < 3; round++) {
      const row = await db.query(new Sample());
      expect(row).toStrictEqual(direct);
      expect(row.cost.net).toBeInstanceOf(Money);
      expect(t.datetime2(6).encode(row.at)).toBe('2024-02-29T01:02:03.123456');
      row.bytes.fill(7);
      row.at.setTime(0);
      row.doc.list.push(2);
    }
    expect(seen.reads).toBe(2);

    const replaced = { ...direct, big: 5n, cost: { net: new Money('1.25') } };
    await db.setCached(new Sample(), replaced);
    const row = await db.query(new Sample());
    expect(row).toStrictEqual(replaced);
    expect(t.datetime2(6).encode(row.at)).toBe('2024-02-29T01:02:03.123456');
  });

  it('shares one wide entry with the queries that are derived from it', async () => {
    class CentsOf extends TransformedQuery({
      source: () => new AllPrices(),
      transform: (rows, { id }: { id: number }) => rows.splice(0).find((row) => row.id === id)?.cents,
    }) {}
    const { db, seen } = connect();
    const cents = (id: number) => db.query(new CentsOf({ id }));
    expect(await Promise.all([cents(1), cents(2), cents(3)])).toEqual([10, 20, undefined]);
    expect(await db.query(new AllPrices())).toHaveLength(2);
    expect(seen.reads).toBe(1);
    await setPrice(db, 11);
    expect(await cents(1)).toBe(11);
    await sneak(db, 12);
    await db.evict(new CentsOf({ id: 2 }));
    expect(await cents(1)).toBe(12);
    expect((await failure(db.setCached(new CentsOf({ id: 1 }), 1))).message).toMatch(/its source/);
  });

  it('keeps apart classes of one name, and never reads an entry of other SQL or another row', async () => {
    const { db, seen } = connect();
    const named = (sql: string, row = { cents: t.int }) => new (Query({ name: 'Same', sql, row, cache }))();
    const sql = 'SELECT Id, Cents FROM dbo.Price WHERE Id =';
    expect(await db.query(named(`${sql} 1`))).toEqual([{ cents: 10 }]);
    expect(await db.query(named(`${sql} 2`))).toEqual([{ cents: 20 }]);
    await sneak(db, 11);
    expect(await db.query(named(`${sql} 1`, { id: t.int, cents: t.int } as never))).toEqual([
      { id: 1, cents: 11 },
    ]);
    expect(seen.reads).toBe(3);
  });

  it('keeps tenants apart, and evicts for them all', async () => {
    const sql = bench.target.sql.sessionContext('tenant');
    const Tenant = ScalarQuery({ value: t.nvarchar(100).nullable(), sql, cache });
    const { db, seen } = connect();
    const as = (tenant: string) =>
      db.unitOfWork(() => db.query(new Tenant()), { sessionContext: { tenant } });
    expect([await as('a'), await as('b'), await db.query(new Tenant()), await as('a')]).toEqual([
      'a',
      'b',
      null,
      'a',
    ]);
    expect(seen.reads).toBe(3);
    await db.evict(new Tenant());
    await as('b');
    expect(seen.reads).toBe(4);
  });

  it('leaves out of its key the parameters that varyBy does not name', async () => {
    class Traced extends ScalarQuery({
      params: { id: t.int, trace: t.int },
      value: t.int,
      sql: 'SELECT Cents FROM dbo.Price WHERE Id = @id AND @trace > 0',
      cache: { ttlMs, varyBy: ['id'] },
    }) {}
    const { db, seen } = connect();
    const read = (id: number, trace: number) => db.query(new Traced({ id, trace }));
    expect([await read(1, 1), await read(1, 2), await read(2, 2)]).toEqual([10, 10, 20]);
    expect(seen.reads).toBe(2);
    expect((await failure(read(1, 0.5))).code).toBe('INVALID_PARAMETER');
  });

  it('may be paged, and its page varies the key whatever varyBy says', async () => {
    class Prices extends PagedQuery({
      row: { cents: t.int },
      sql: 'SELECT Cents FROM dbo.Price ORDER BY Id',
      cache: { ttlMs, varyBy: [] },
    }) {}
    const { db, seen } = connect();
    const pages = [];
    for (const page of [1, 2, 1, 2]) pages.push(await db.query(new Prices({ page, pageSize: 1 })));
    expect(pages.map(({ rows, total }) => `${rows[0].cents} of ${total}`).join()).toBe(
      '10 of 2,20 of 2,10 of 2,20 of 2',
    );
    expect(seen.reads).toBe(2);
  });

  it('may be hand-written, even with values that only its second request shows', async () => {
    class Share {
      readonly cache = cache;
      readonly #id: number;
      constructor(id: number) {
        this.#id = id;
      }
      async query(session: IDbSession) {
        const all = await session.rows({ sql: 'SELECT Id FROM dbo.Price', row: { id: t.int } });
        const row = await new PriceOf({ id: this.#id }).query(session);
        return `${row?.cents} of ${all.length}`;
      }
    }
    const { db, seen } = connect();
    expect([await db.query(new Share(1)), await db.query(new Share(1))]).toEqual(['10 of 2', '10 of 2']);
    expect(seen.reads).toBe(2);
    expect(await db.query(new Share(2))).toBe('20 of 2');
    await db.setCached(new Share(2), 'set');
    expect(await db.query(new Share(2))).toBe('set');
  });

  it('stores no failure and no stream, and nothing while it is suspended', async () => {
    const { store, keys } = mapStore();
    const { db } = connect({ cache: { store } });
    const Missing = ScalarQuery({ value: t.int, sql: 'SELECT Cents FROM dbo.Price WHERE Id = 9', cache });
    expect((await failure(db.query(new Missing()))).code).toBe('NO_ROWS');
    for await (const row of db.stream(new AllPrices())) expect(row.cents).toBe(row.id * 10);
    const resume = suspendCache(db);
    await price(db);
    expect(keys('v1')).toEqual([]);
    resume();
    await price(db);
    expect(keys('v1')).toHaveLength(1);
  });

  it('reads the database when the rows of an entry no longer fit', async () => {
    const { store, keys, entries } = mapStore();
    const { db, seen } = connect({ cache: { store } });
    await price(db);
    for (const key of keys('v1')) entries.set(key, `${entries.get(key)}`.replace('[[10]]', '[[null]]'));
    expect(await db.unitOfWork(() => price(db))).toBe(10);
    expect(seen.warnings).toEqual(['a cache entry could not be read']);
  });

  it.runIf(bench.target.family === 'tsql')('is not stored if its SQL reads uncommitted data', async () => {
    const { db, seen } = connect();
    const Dirty = ScalarQuery({
      value: t.int,
      sql: 'SELECT Cents FROM dbo.Price WITH (NOLOCK) WHERE Id = 1',
      cache,
    });
    const Clean = ScalarQuery({
      value: t.int,
      sql: 'SELECT Cents FROM dbo.Price WHERE Id = 1 -- no NOLOCK',
      cache,
    });
    for (const Class of [Dirty, Dirty, Clean, Clean]) await db.query(new Class());
    expect(seen.reads).toBe(3);
    expect(seen.warnings).toEqual([expect.stringMatching(/reads uncommitted data/)]);
  });
});
