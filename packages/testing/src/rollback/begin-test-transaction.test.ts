import { ScalarQuery, t } from '@ambient-sql/abstractions';
import { createMsSqlContext } from '@ambient-sql/mssql';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { AllNotes, add, ids, NOTES } from '../../../../test/conformance/notes.js';
import { onEachEngine } from '../../../../test/support/each-engine.js';
import { command, failure, gate, scalar } from '../../../../test/support/statements.js';
import { beginTestTransaction } from './begin-test-transaction.js';
import { testWithRollback } from './test-with-rollback.js';

const independent = { propagation: 'independent' } as const;

onEachEngine('a test transaction', { schema: NOTES.schema }, (bench) => {
  const test = testWithRollback(() => bench.db);
  const save = (id: number, options?: object) => bench.db.unitOfWork(() => add(bench.db, id), options);
  const fail = (work: () => Promise<unknown>, options?: object) =>
    expect(
      bench.db.unitOfWork(() => work().then(() => Promise.reject(new Error('no'))), options),
    ).rejects.toThrow(/^no$/);

  describe('as a fixture', () => {
    test.for([1, 2])('starts empty, and covers a test that never names it (%i)', async () => {
      expect(await ids(bench.db)).toEqual([]);
      await save(1);
      expect(await ids(bench.db)).toEqual([1]);
    });

    test('lets units commit, roll back and run hooks', async ({ db }) => {
      const seen: unknown[] = [];
      await db.unitOfWork(async () => {
        db.afterCommit(async () => seen.push(await ids(db)));
        await add(db, 1);
        await fail(() => add(db, 2), { propagation: 'savepoint' });
        await save(3, { propagation: 'savepoint' });
      });
      await fail(async () => {
        db.afterRollback(() => save(5));
        await add(db, 4);
      });
      expect([seen, await ids(db)]).toEqual([[[1, 3]], [1, 3, 5]]);
      expect((await failure(add(db, 6))).code).toBe('NO_UNIT_OF_WORK');
    });

    test('survives a failed command and a failed lone query', async ({ db }) => {
      await save(1);
      expect((await failure(save(1))).code).toBe('UNIQUE_VIOLATION');
      await expect(db.query(scalar('SELECT 1 / Hits FROM dbo.Note'))).rejects.toThrow(/by zero/);
      expect(await ids(db)).toEqual([1]);
    });

    test('keeps concurrent units and queries apart', async ({ db }) => {
      const units = [1, 2, 3, 4, 5, 6].map((id) =>
        id % 2 ? save(id) : fail(() => add(db, id).then(() => add(db, id + 10))),
      );
      const [, reads] = await Promise.all([Promise.all(units), Promise.all(units.map(() => ids(db)))]);
      expect(reads.flat().filter((id) => id % 2 === 0)).toEqual([]);
      expect(await ids(db)).toEqual([1, 3, 5]);
    });

    test('runs independent units inside others', async ({ db }) => {
      await db.unitOfWork(async () => {
        await Promise.all([
          add(db, 1),
          save(2, independent),
          fail(() => add(db, 3), independent),
          add(db, 4),
        ]);
        await fail(() => add(db, 5), { propagation: 'savepoint' });
      });
      await fail(() => save(6, independent).then(() => add(db, 7)));
      await fail(() => add(db, 8).then(() => db.unitOfWork(() => ids(db), independent)));
      expect(await ids(db)).toEqual([1, 2, 4, 6]);
    });

    test("allows other work in a stream's loop", async ({ db }) => {
      await Promise.all([save(1), save(2)]);
      for await (const { id } of db.stream(new AllNotes())) if (id === 1) await save(3);
      await db.unitOfWork(async () => {
        for await (const { id } of db.stream(new AllNotes())) await save(id + 10, independent);
      });
      expect(await ids(db)).toEqual([1, 2, 3, 11, 12, 13]);
    });

    test('gives each unit its own session context', async ({ db }) => {
      const tenant = () => db.query(scalar(bench.target.sql.sessionContext('tenant')));
      const inner = () => db.unitOfWork(tenant, { ...independent, sessionContext: { tenant: 'b' } });
      const seen = await db.unitOfWork(async () => [await tenant(), await inner(), await tenant()], {
        sessionContext: { tenant: 7 },
        isolation: 'serializable',
      });
      await fail(tenant, { sessionContext: { tenant: 'c' } });
      expect([...seen, await tenant()]).toEqual(['7', 'b', '7', null]);
    });

    test('lets a unit give up waiting for its turn', async ({ db }) => {
      const [holding, done] = [gate(), gate()];
      const holder = db.unitOfWork(() =>
        add(db, 1)
          .then(holding.open as () => void)
          .then(() => done.opened),
      );
      await holding.opened;
      expect((await failure(db.query(new AllNotes(), { timeoutMs: 20 }))).code).toBe('TIMEOUT');
      const waiter = failure(save(2, { timeoutMs: 20 }));
      expect((await waiter).code).toBe('TIMEOUT');
      done.open();
      await holder;
      expect(await ids(db)).toEqual([1]);
    });
  });

  describe("around a test's hooks", () => {
    beforeEach(() => save(1).then(() => {}));
    afterEach(() => save(2).then(() => {}));
    test.for([1, 2])('rolls their work back too (%i)', async () => {
      expect(await ids(bench.db)).toEqual([1]);
    });
  });

  it('times out a unit that awaits what it detached, and goes on', async () => {
    const { db } = bench;
    await using _ = beginTestTransaction(db);
    await save(1);
    const stuck = db.unitOfWork(async () => {
      await add(db, 2);
      await db.detach(() => db.query(new AllNotes(), { timeoutMs: 20 }));
    });
    expect((await failure(stuck)).code).toBe('TIMEOUT');
    expect(await ids(db)).toEqual([1]);
  });

  it('neither reads nor fills the cache', async () => {
    class Count extends ScalarQuery({
      value: t.int,
      sql: 'SELECT CAST(COUNT(*) AS int) FROM dbo.Note',
      cache: { ttlMs: 60_000 },
    }) {}
    const db = bench.connect();
    for (let round = 0; round < 2; round++) {
      const transaction = beginTestTransaction(db);
      await db.unitOfWork(() => add(db, 1));
      const during = await db.query(new Count());
      await transaction.rollback();
      expect([during, await db.query(new Count())]).toEqual([1, 0]);
    }
  });

  it("takes an application's context to another database", async () => {
    await using app = createMsSqlContext({ connection: 'Server=127.0.0.1,1;User Id=unused;Password=unused' });
    {
      await using _ = beginTestTransaction(app, { on: bench.db });
      await app.unitOfWork(() => add(app, 1));
      await save(2);
      expect(await app.unitOfWork(() => ids(app), { readOnly: true })).toEqual([1, 2]);
      expect(() => beginTestTransaction(bench.db)).toThrow('cannot run concurrently');
    }
    expect(await ids(bench.db)).toEqual([]);
  });

  it('fails a test in which a rollback undid an independent commit', async () => {
    const transaction = beginTestTransaction(bench.db);
    await fail(() => add(bench.db, 1).then(() => save(2, independent)));
    expect((await failure(ids(bench.db))).code).toBe('NOT_SUPPORTED');
    await expect(transaction.rollback()).rejects.toThrow('independent unit');
  });

  it('fails a test that leaves work running, and keeps none of it', async () => {
    const { db } = bench;
    const transaction = beginTestTransaction(db, { drainTimeoutMs: 10 });
    const scope = db.beginScope();
    await add(scope, 1);
    await expect(transaction.rollback()).rejects.toThrow('still running');
    await expect(add(scope, 2)).rejects.toThrow();
    await scope.dispose();
    expect(await ids(db)).toEqual([]);
  });

  it('lets its context close', async () => {
    const db = bench.connect();
    await using _ = beginTestTransaction(db);
    await db.unitOfWork(() => add(db, 1));
    await db.close();
    expect(await ids(bench.db)).toEqual([]);
  });

  it.runIf(bench.target.family === 'tsql')('sends nothing more once the server has ended it', async () => {
    const { db } = bench;
    {
      await using _ = beginTestTransaction(db);
      await save(1);
      const ending = await failure(db.unitOfWork(() => db.execute(command("SELECT CAST('x' AS int)"))));
      expect(await failure(save(2))).toMatchObject({ code: 'TRANSACTION_ENDED', cause: ending });
      expect((await failure(ids(db))).code).toBe('TRANSACTION_ENDED');
    }
    expect(await ids(db)).toEqual([]);
  });
});
