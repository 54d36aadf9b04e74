import { setImmediate } from 'node:timers/promises';
import type { IDbSession } from '@ambient-sql/abstractions';
import { expect, it, vi } from 'vitest';
import {
  mapStore,
  PRICES,
  PriceOf,
  price,
  SetPrice,
  setPrice,
  slowPrice,
  sneak,
  watcher,
} from '../cache/fixtures.js';
import { onEachEngine } from '../support/each-engine.js';
import { command, failure, gate } from '../support/statements.js';

const undo = new Error('undo');

onEachEngine('the cache and units of work', PRICES, (bench) => {
  const { isServer, family } = bench.target;
  const connect = (more = {}) => {
    const { seen, options } = watcher();
    return { db: bench.connect({ ...options, ...more }), seen };
  };

  it('lets a unit read its own writes, which nobody else sees, and keeps the entry on rollback', async () => {
    const { db, seen } = connect();
    await price(db);
    const unit = db.unitOfWork(async () => {
      await setPrice(db, 11);
      await sneak(db, 21, 2);
      expect([await price(db), await price(db, 2), await db.detach(() => price(db))]).toEqual([11, 21, 10]);
      throw undo;
    });
    await expect(unit).rejects.toBe(undo);
    seen.reads = 0;
    expect([await price(db), seen.reads, await price(db, 2)]).toEqual([10, 0, 20]);
  });

  it('stores nothing from a query that a command of its unit overtook', async () => {
    const { db } = connect();
    const unit = db.unitOfWork(async () => {
      await Promise.all([price(db), db.execute(command('UPDATE dbo.Price SET Cents = 99'))]);
      throw undo;
    });
    await expect(unit).rejects.toBe(undo);
    expect(await price(db)).toBe(10);
  });

  it('invalidates at commit, before the hooks, and only the tags that are named', async () => {
    const { db } = connect();
    await Promise.all([price(db), price(db, 2)]);
    await sneak(db, 21, 2);
    let inHook: unknown;
    await db.unitOfWork(async () => {
      db.afterCommit(async () => {
        inHook = await price(db);
      });
      await setPrice(db, 11);
    });
    expect([inHook, await price(db, 2)]).toEqual([11, 20]);
  });

  it('invalidates for commands in nested batches and inside hand-written ones', async () => {
    const { db } = connect();
    const each = (cents: number) => SetPrice.each([1, 2].map((id) => ({ id, cents })));
    const commands = [
      () => db.executeAll([each(0)]),
      () => db.execute({ execute: (session: IDbSession) => each(1).execute(session) }),
      () =>
        db.executeAll([
          {
            invalidates: ['prices'],
            execute: (s: IDbSession) => s.run({ sql: 'UPDATE dbo.Price SET Cents = 2' }),
          },
        ]),
    ];
    await Promise.all([price(db), price(db, 2)]);
    for (const [cents, run] of commands.entries()) {
      await db.unitOfWork<unknown>(run);
      expect([await price(db), await price(db, 2)]).toEqual([cents, cents]);
    }
  });

  it('invalidates for a savepoint that is kept, and not for one that is undone', async () => {
    const { db, seen } = connect();
    await Promise.all([price(db), price(db, 2)]);
    const savepoint = { propagation: 'savepoint' } as const;
    await db.unitOfWork(async () => {
      await db.unitOfWork(() => setPrice(db, 11), savepoint);
      await db
        .unitOfWork(() => setPrice(db, 21, 2).then(() => Promise.reject(undo)), savepoint)
        .catch(() => {});
    });
    expect([await price(db), await price(db, 2), seen.reads]).toEqual([11, 20, 3]);
  });

  it.each(['invalidation', 'evict', 'refresh', 'setCached'])(
    'does not let a slow read undo %s',
    async (how) => {
      const { db } = connect();
      const { query, hasRead, release } = slowPrice();
      const slow = db.query(query);
      await hasRead;
      await (how === 'invalidation' ? setPrice : sneak)(db, 11);
      if (how === 'evict') await db.evict(query);
      if (how === 'refresh') await db.query(query, { cache: 'refresh' });
      if (how === 'setCached') await db.setCached(query, { cents: 11 });
      expect(await db.query(query)).toEqual({ cents: 11 });
      release();
      expect(await slow).toEqual({ cents: 10 });
      expect(await db.query(query)).toEqual({ cents: 11 });
    },
  );

  it('evicts again at commit, and sets a result only at commit', async () => {
    const { db } = connect();
    const query = new PriceOf({ id: 1 });
    const inUnit = (...steps: (() => Promise<unknown>)[]) =>
      db.unitOfWork(async () => {
        for (const step of steps) await step();
      });
    const set = (cents: number) => () => db.setCached(query, { cents });
    await inUnit(
      () => db.evict(query),
      () => db.detach(() => price(db)),
      () => sneak(db, 11),
    );
    expect(await price(db)).toBe(11);
    await inUnit(set(77), () => Promise.reject(undo)).catch(() => {});
    expect(await price(db)).toBe(11);
    await inUnit(() => setPrice(db, 12), set(78));
    expect(await price(db)).toBe(78);
    await inUnit(set(79), () => setPrice(db, 13));
    expect(await price(db)).toBe(13);
  });

  it('is left alone by a snapshot unit, and only read by a read uncommitted one', async () => {
    const { store, keys } = mapStore();
    const { db } = connect({ cache: { store } });
    await price(db);
    await sneak(db, 11);
    const both = () => Promise.all([price(db), price(db, 2)]);
    expect(await db.unitOfWork(both, { isolation: 'snapshot' })).toEqual([11, 20]);
    expect(await db.unitOfWork(both, { isolation: 'read uncommitted' })).toEqual([10, 20]);
    expect(keys('v1')).toHaveLength(1);
    await db.unitOfWork(() => price(db, 1, { cache: 'refresh' }), { isolation: 'snapshot' });
    expect(await price(db)).toBe(11);
  });

  it.runIf(isServer)('is read but not filled from a replica', async () => {
    const { store, keys } = mapStore();
    const { db } = connect({ cache: { store }, readOnlyConnection: bench.database.connection });
    await price(db);
    await sneak(db, 11);
    expect(await db.unitOfWork(() => Promise.all([price(db), price(db, 2)]), { readOnly: true })).toEqual([
      10, 20,
    ]);
    expect(keys('v1')).toHaveLength(1);
  });

  it('runs concurrent misses once, in units or not, and gives each its own result', async () => {
    const { db, seen } = connect({ pool: { max: 1 } });
    const read = () => db.query(new PriceOf({ id: 1 }));
    const rows = await Promise.all(
      Array.from({ length: 40 }, (_, n) => (n % 2 ? read() : db.unitOfWork(read))),
    );
    expect(rows).toEqual(Array(40).fill({ cents: 10 }));
    expect([new Set(rows).size, seen.reads]).toEqual([40, 1]);
  });

  it("finds a new leader when the first one's unit fails", async () => {
    const { db, seen } = connect();
    const { query, hasRead } = slowPrice();
    const doom = gate();
    const leader = db.unitOfWork(() =>
      Promise.all([db.query(query), doom.opened.then(() => Promise.reject(undo))]),
    );
    await hasRead;
    const followers = Promise.all([db.query(query), db.query(query), db.query(query)]);
    await setImmediate();
    doom.open();
    await expect(leader).rejects.toBe(undo);
    expect(await followers).toEqual(Array(3).fill({ cents: 10 }));
    expect(seen.reads).toBe(2);
  });

  it('never makes the holder of the only connection wait for a leader that needs it', async () => {
    const { db } = connect({ pool: { max: 1 } });
    let outside: Promise<unknown> | undefined;
    await db.unitOfWork(async () => {
      await price(db, 2);
      outside = db.detach(() => price(db));
      await vi.waitFor(() => expect(db.poolStats().waiting).toBe(1));
      expect(await price(db)).toBe(10);
    });
    expect(await outside).toBe(10);
  });

  it('stops waiting for a leader once its unit has taken a connection', async () => {
    const { db } = connect();
    const { query, hasRead, release } = slowPrice();
    const leader = db.query(query);
    await hasRead;
    const rows = await db.unitOfWork(() =>
      Promise.all([db.query(query), setImmediate().then(() => price(db, 2))]),
    );
    expect(rows).toEqual([{ cents: 10 }, 20]);
    release();
    await leader;
  });

  it.runIf(isServer && family === 'postgres')(
    'invalidates when the outcome of a commit is unknown',
    async () => {
      const { db, proxy } = await bench.connectThroughProxy(watcher().options);
      await price(db);
      proxy.onClientChunk = (chunk) => (chunk.includes('COMMIT') ? 'cut-after' : 'pass');
      expect((await failure(setPrice(db, 11))).code).toBe('COMMIT_OUTCOME_UNKNOWN');
      expect(await price(db)).toBe(11);
    },
  );
});
