import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { onEachEngine } from '../support/each-engine.js';
import { failure, gate, scalar } from '../support/statements.js';
import { AllNotes, add, hit, ids, lockNote, NOTES } from './notes.js';

onEachEngine('contention', { ...NOTES, only: ({ isServer }) => isServer }, (bench) => {
  describe('rule 9: deadlines cancel on the server', () => {
    const soon = () => AbortSignal.timeout(300);
    it.each([
      ['TIMEOUT', 'a statement', () => [{ timeoutMs: 300 }, {}]],
      ['ABORTED', 'a statement', () => [{ signal: soon() }, {}]],
      ['TIMEOUT', 'a unit', () => [{}, { timeoutMs: 300 }]],
      ['ABORTED', 'a unit', () => [{}, { signal: soon() }]],
    ])('gives %s for %s that waits on a lock, and keeps the connection', async (code, _what, limits) => {
      const unlock = await lockNote(bench.db, 1);
      const db = bench.connect({ pool: { max: 1 } });
      const session = () => db.query(scalar(bench.target.sql.sessionId));
      const before = await session();
      const [ofStatement, ofUnit] = limits();
      const unit = db.unitOfWork(() => add(db, 2).then(() => hit(db, 1, ofStatement)), ofUnit);
      expect((await failure(unit)).code).toBe(code);
      // The lock is still held, so the session could not answer if its UPDATE were still waiting.
      // Babelfish hears of a cancellation only after the statement, so there the connection is replaced.
      expect(await session()).toEqual(bench.database.isBabelfish ? expect.any(Number) : before);
      await unlock();
      expect(await db.query(new AllNotes())).toEqual([{ id: 1, hits: 1 }]);
    });

    it("holds a call with no timeoutMs to the context's limit", async () => {
      const unlock = await lockNote(bench.db, 1);
      const db = bench.connect({ statementTimeoutMs: 500 });
      expect(await failure(db.unitOfWork(() => hit(db, 1)))).toMatchObject({
        code: 'TIMEOUT',
        statement: 'HitNote',
      });
      await unlock();
    });

    it('cancels the running statement when the callback throws', async () => {
      const unlock = await lockNote(bench.db, 1);
      const { db } = bench;
      const unit = db.unitOfWork(() =>
        Promise.all([hit(db, 1), sleep(200).then(() => Promise.reject(new Error('undo')))]),
      );
      await expect(unit).rejects.toThrow('undo');
      await unlock();
    });

    it('ends a unit whose callback hangs', async () => {
      const { db } = bench;
      const unit = db.unitOfWork(() => add(db, 1).then(() => gate().opened), { timeoutMs: 200 });
      expect((await failure(unit)).code).toBe('TIMEOUT');
      expect([await ids(db), db.poolStats().inUse]).toEqual([[], 0]);
    });

    it('does not start when the signal has already aborted', async () => {
      const work = vi.fn();
      const error = await failure(bench.db.unitOfWork(work, { signal: AbortSignal.abort('gone') }));
      expect(error).toMatchObject({ code: 'ABORTED', cause: 'gone' });
      expect(work).not.toHaveBeenCalled();
    });

    it('counts the wait for a connection, and names who holds the pool', async () => {
      const db = bench.connect({ pool: { max: 1, acquireTimeoutMs: 200 } });
      const unlock = await lockNote(db, 1);
      expect((await failure(db.query(new AllNotes(), { timeoutMs: 20 }))).code).toBe('TIMEOUT');
      const error = await failure(ids(db));
      expect(error).toMatchObject({ code: 'POOL_EXHAUSTED', holders: [{ name: 'lock holder' }] });
      expect(error.holders?.[0].heldMs).toBeGreaterThan(190);
      await unlock();
      expect([await ids(db), db.poolStats()]).toEqual([[1], { max: 1, inUse: 0, waiting: 0 }]);
    });
  });

  describe('rule 10: retry', () => {
    async function deadlock(options: object) {
      const { db } = bench;
      await db.unitOfWork(() => Promise.all([add(db, 1), add(db, 2)]));
      const locked = [gate(), gate()];
      const hooks: string[] = [];
      const cross = (mine: number) =>
        db.unitOfWork(async () => {
          db.afterCommit(() => hooks.push('committed'));
          db.afterRollback(() => hooks.push('rolled back'));
          await hit(db, mine + 1);
          locked[mine].open();
          await locked[1 - mine].opened;
          await db.unitOfWork(() => hit(db, 2 - mine));
        }, options);
      const results = await Promise.allSettled([cross(0), cross(1)]);
      const errors = results.flatMap((result) => (result.status === 'rejected' ? [result.reason.code] : []));
      return { errors, hooks: hooks.sort(), hits: (await db.query(new AllNotes())).map(({ hits }) => hits) };
    }

    it('is off by default', async () => {
      expect(await deadlock({})).toEqual({
        errors: ['DEADLOCK'],
        hooks: ['committed', 'rolled back'],
        hits: [1, 1],
      });
    });

    it("reruns a deadlock's victim, and drops the hooks of its first attempt", async () => {
      expect(await deadlock({ retry: true })).toEqual({
        errors: [],
        hooks: ['committed', 'committed'],
        hits: [2, 2],
      });
    });

    it('reruns after a snapshot conflict, as often as it is told to', async () => {
      const { db } = bench;
      await db.unitOfWork(() => add(db, 1));
      const work = vi.fn(async () => {
        await ids(db);
        await db.unitOfWork(() => hit(db, 1), { propagation: 'independent' });
        await hit(db, 1);
      });
      const error = await failure(
        db.unitOfWork(work, { isolation: 'snapshot', retry: { attempts: 4, delayMs: 1 } }),
      );
      expect([error.code, work.mock.calls.length]).toEqual(['SNAPSHOT_CONFLICT', 4]);
    });

    it('does not rerun after other errors', async () => {
      const { db } = bench;
      const work = vi.fn(() => add(db, 1).then(() => add(db, 1)));
      expect((await failure(db.unitOfWork(work, { retry: true }))).code).toBe('UNIQUE_VIOLATION');
      expect(work).toHaveBeenCalledOnce();
    });
  });

  describe('on the network', () => {
    async function warm() {
      const { db, proxy } = await bench.connectThroughProxy({
        pool: { max: 1 },
        logger: { debug() {}, warn() {}, error() {} },
      });
      await ids(db);
      const cutNext = (verdict: 'cut-before' | 'cut-after' | 'stall') => {
        proxy.onClientChunk = () => {
          proxy.onClientChunk = () => 'pass';
          return verdict;
        };
      };
      return { db, proxy, cutNext };
    }

    it('takes 0, 3 and 5 round trips for 0, 1 and 3 statements, and 1 for a lone query', async () => {
      const { db, proxy } = await warm();
      const count = async (work: () => Promise<unknown>) => {
        proxy.roundTrips = 0;
        await work();
        return proxy.roundTrips;
      };
      const unit = (length: number) => () =>
        db.unitOfWork(() => Promise.all(Array.from({ length }, () => ids(db))));
      expect([
        await count(unit(0)),
        await count(unit(1)),
        await count(unit(3)),
        await count(() => ids(db)),
      ]).toEqual([0, 3, 5, 1]);
    });

    it('takes another connection if the pooled one is dead', async () => {
      const { db, cutNext } = await warm();
      cutNext('cut-before');
      await db.unitOfWork(() => add(db, 1));
      cutNext('cut-before');
      expect(await ids(db)).toEqual([1]);
    });

    it('fails the whole unit, savepoint or not, when the connection is lost', async () => {
      const { db, cutNext } = await warm();
      const unit = db.unitOfWork(async () => {
        const inner = db.unitOfWork(
          () =>
            add(db, 1)
              .then(() => cutNext('cut-after'))
              .then(() => add(db, 2)),
          { propagation: 'savepoint' },
        );
        expect((await failure(inner)).code).toBe('CONNECTION_LOST');
        await add(db, 3);
      });
      expect(await failure(unit)).toMatchObject({ code: 'UNIT_DOOMED', cause: { code: 'CONNECTION_LOST' } });
      expect(await ids(db)).toEqual([]);
    });

    it.each(['cut-before', 'stall'] as const)(
      "gives the caller's error when the rollback meets %s",
      async (fault) => {
        const { db, cutNext } = await warm();
        const thrown = new Error('undo');
        const unit = db.unitOfWork(() =>
          add(db, 1)
            .then(() => cutNext(fault))
            .then(() => Promise.reject(thrown)),
        );
        await expect(unit).rejects.toBe(thrown);
        expect(await ids(db)).toEqual([]);
      },
    );

    it.each([
      ['cut-before', []],
      ['cut-after', [1]],
    ] as const)('reports a COMMIT that meets %s as unknown, and never retries it', async (fault, saved) => {
      const { db, cutNext } = await warm();
      const hook = vi.fn();
      const work = vi.fn(async () => {
        db.afterCommit(hook);
        db.afterRollback(hook);
        await add(db, 1);
        cutNext(fault);
      });
      expect((await failure(db.unitOfWork(work, { retry: true }))).code).toBe('COMMIT_OUTCOME_UNKNOWN');
      expect([work.mock.calls.length, hook.mock.calls.length, await ids(db)]).toEqual([1, 0, saved]);
    });

    it('does not remember a failed first connect', async () => {
      const { db, proxy } = await bench.connectThroughProxy();
      proxy.refuseConnections = true;
      expect((await failure(ids(db))).code).toBe('CONNECTION_FAILED');
      expect((await db.checkHealth()).ok).toBe(false);
      proxy.refuseConnections = false;
      expect([await ids(db), (await db.checkHealth()).ok]).toEqual([[], true]);
    });
  });
});
