import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { onEachEngine } from '../support/each-engine.js';
import { command, failure, gate, scalar } from '../support/statements.js';
import { add, ids, NOTES } from './notes.js';

const savepoint = { propagation: 'savepoint' } as const;
const independent = { propagation: 'independent' } as const;
const undo = () => Promise.reject(new Error('undo'));

onEachEngine('propagation', NOTES, (bench) => {
  const { isServer, sql } = bench.target;

  describe('rule 7: join, savepoint, independent', () => {
    it('rolls a joined unit back with the outer one', async () => {
      const { db } = bench;
      await expect(db.unitOfWork(() => db.unitOfWork(() => add(db, 1)).then(undo))).rejects.toThrow('undo');
      expect(await ids(db)).toEqual([]);
    });

    it('recovers from a failed statement in a savepoint', async () => {
      const { db } = bench;
      await db.unitOfWork(async () => {
        await add(db, 1);
        const inner = db.unitOfWork(() => add(db, 2).then(() => add(db, 1)), savepoint);
        expect((await failure(inner)).code).toBe('UNIQUE_VIOLATION');
        await add(db, 3);
      });
      expect(await ids(db)).toEqual([1, 3]);
    });

    it('recovers from a savepoint that fails just as its next statement is sent', async () => {
      const { db } = bench;
      const both = () => Promise.all([db.unitOfWork(() => add(db, 1).then(undo)), add(db, 2), add(db, 3)]);
      await db.unitOfWork(async () => {
        await expect(db.unitOfWork(both, savepoint)).rejects.toThrow('undo');
        await add(db, 4);
      });
      expect(await ids(db)).toEqual([4]);
    });

    it('nests savepoints, the first of which may begin the transaction', async () => {
      const { db } = bench;
      await db.unitOfWork(() =>
        db.unitOfWork(async () => {
          await db
            .unitOfWork(() => db.unitOfWork(() => add(db, 1), savepoint).then(undo), savepoint)
            .catch(() => {});
          await add(db, 2);
        }, savepoint),
      );
      expect(await ids(db)).toEqual([2]);
    });

    it("does not let parallel savepoints undo each other's work, or their outer unit's", async () => {
      const { db } = bench;
      const pair = (id: number, last: () => unknown) =>
        db.unitOfWork(
          () =>
            add(db, id)
              .then(() => sleep(10))
              .then(() => add(db, id + 1))
              .then(last),
          savepoint,
        );
      await db.unitOfWork(() =>
        Promise.allSettled([
          pair(10, undo),
          pair(20, () => {}),
          pair(30, undo),
          sleep(5).then(() => add(db, 1)),
        ]),
      );
      expect(await ids(db)).toEqual([1, 20, 21]);
    });

    it('rolls back without waiting for a savepoint that hangs', async () => {
      const { db } = bench;
      const started = gate();
      const hang = () =>
        add(db, 1)
          .then(() => started.open())
          .then(() => gate().opened);
      const unit = db.unitOfWork(() =>
        Promise.all([db.unitOfWork(hang, savepoint), started.opened.then(undo)]),
      );
      await expect(unit).rejects.toThrow('undo');
      expect(await ids(db)).toEqual([]);
    });

    it('does not wait for ever behind a savepoint that awaits it', async () => {
      const db = bench.connect({ statementTimeoutMs: 1500, logger: { debug() {}, warn() {}, error() {} } });
      const unit = db.unitOfWork(async () => {
        await using scope = db.beginScope(savepoint);
        await add(scope, 1);
        await add(db, 2);
      });
      expect(await failure(unit)).toMatchObject({
        code: 'TIMEOUT',
        message: expect.stringContaining('savepoint'),
      });
      expect(await ids(db)).toEqual([]);
    });

    it.runIf(isServer)('keeps an independent unit when the outer one rolls back', async () => {
      const { db } = bench;
      const unit = db.unitOfWork(() =>
        add(db, 1)
          .then(() => db.unitOfWork(() => add(db, 2), independent))
          .then(undo),
      );
      await expect(unit).rejects.toThrow('undo');
      expect(await ids(db)).toEqual([2]);
    });

    it('is not doomed by an independent unit, and says at once if that can get no connection', async () => {
      const db = bench.connect({ pool: { max: 1 } });
      await db.unitOfWork(
        async () => {
          await add(db, 1);
          const error = await failure(db.unitOfWork(() => add(db, 2), independent));
          expect(error).toMatchObject({ code: 'POOL_EXHAUSTED', holders: [{ name: 'outer' }] });
          expect(error.message).toContain('independent');
        },
        { name: 'outer' },
      );
      expect(await ids(db)).toEqual([1]);
    });

    // Repeatable read and snapshot are one level on PostgreSQL, and on Babelfish.
    it.each([
      ['read uncommitted', /^read uncommitted$/],
      ['read committed', /^read committed$/],
      ['repeatable read', /^(repeatable read|snapshot)$/],
      ['snapshot', /^(repeatable read|snapshot)$/],
      ['serializable', /^serializable$/],
    ] as const)('runs at %s, and leaves the next borrower at the default', async (isolation, reported) => {
      const db = bench.connect({ pool: { max: 1 } });
      const level = () => db.query(scalar(sql.isolation));
      expect(await db.unitOfWork(level, { isolation })).toMatch(reported);
      expect([await level(), await db.unitOfWork(level)]).toEqual(['read committed', 'read committed']);
    });

    it('refuses an inner unit that asks for settings its transaction lacks', async () => {
      const { db } = bench;
      await db.unitOfWork(async () => {
        for (const options of [{ isolation: 'serializable' as const }, { sessionContext: { tenant: 'b' } }]) {
          expect((await failure(db.unitOfWork(() => 1, options))).code).toBe('INVALID_ARGUMENT');
        }
      });
    });
  });

  describe('rule 8: nothing leaks to the next borrower', () => {
    it.each([() => {}, undo])('clears sessionContext, on the same connection', async (last) => {
      const db = bench.connect({ pool: { max: 1 } });
      const read = () =>
        Promise.all([db.query(scalar(sql.sessionId)), db.query(scalar(sql.sessionContext('tenant')))]);
      let inside: unknown[] = [];
      const work = async () => {
        inside = await read();
        return last();
      };
      await db.unitOfWork(work, { sessionContext: { tenant: "o'hare", user: 7 } }).catch(() => {});
      expect(inside[1]).toBe("o'hare");
      expect(await read()).toEqual([inside[0], null]);
    });

    it.each([undefined, 'x'.repeat(4001), 2n ** 63n])(
      'refuses a sessionContext value that does not fit (%#)',
      async (tenant) => {
        const unit = bench.db.unitOfWork(() => 1, { sessionContext: { tenant } as never });
        expect((await failure(unit)).code).toBe('INVALID_ARGUMENT');
      },
    );

    it.runIf(isServer)('passes sessionContext on to an independent unit', async () => {
      const { db } = bench;
      const read = () => db.unitOfWork(() => db.query(scalar(sql.sessionContext('tenant'))), independent);
      expect(await db.unitOfWork(read, { sessionContext: { tenant: 7 } })).toBe('7');
    });

    it('clears what the SQL itself set or created', async () => {
      const db = bench.connect({ pool: { max: 1 } });
      const [set, create] = {
        tsql: ["EXEC sp_set_session_context N'tenant', N'a'", 'CREATE TABLE #scratch (Id int)'],
        postgres: ["SELECT set_config('app.tenant', 'a', false)", 'CREATE TEMP TABLE scratch (Id int)'],
      }[bench.target.family];
      await db.unitOfWork(() => db.execute(command(set)));
      expect(await db.query(scalar(sql.sessionContext('tenant')))).toBeNull();
      for (const _ of [1, 2]) await db.unitOfWork(() => db.execute(command(create, 'batch')));
    });
  });

  describe('rule 12: scopes', () => {
    it('commits on disposal after complete(), and is ambient only inside run()', async () => {
      const { db } = bench;
      {
        await using scope = db.beginScope();
        await add(scope, 1);
        await scope.run(() => add(db, 2));
        await scope.unitOfWork(() => add(scope, 1), savepoint).catch(() => {});
        expect((await failure(add(db, 3))).code).toBe('NO_UNIT_OF_WORK');
        scope.complete();
      }
      expect(await ids(db)).toEqual([1, 2]);
    });

    it('rolls back without complete(), and warns only if that discarded writes', async () => {
      const logger = { debug() {}, warn: vi.fn(), error() {} };
      const db = bench.connect({ logger, logging: { slowStatementMs: Infinity, longUnitMs: Infinity } });
      const rolledBack = vi.fn();
      for (const [work, warnings] of [
        [ids, 0],
        [(scope) => add(scope, 1), 1],
      ] as const) {
        const scope = db.beginScope();
        scope.afterRollback(rolledBack);
        await work(scope);
        await scope.dispose();
        expect(logger.warn).toHaveBeenCalledTimes(warnings);
        expect((await failure(ids(scope))).code).toBe('UNIT_ENDED');
      }
      expect(rolledBack).toHaveBeenCalledTimes(2);
      expect(await ids(db)).toEqual([]);
    });

    it('throws from disposal if a completed scope cannot commit', async () => {
      const scope = bench.db.beginScope();
      await add(scope, 1);
      await add(scope, 1).catch(() => {});
      scope.complete();
      expect((await failure(scope.dispose())).code).toBe('UNIT_DOOMED');
    });
  });

  describe('rule 13: contexts', () => {
    it('never shares a unit with another context', async () => {
      const [one, other] = [bench.db, bench.connect()];
      const unit = one.unitOfWork(async () => {
        expect((await failure(add(other, 1))).code).toBe('NO_UNIT_OF_WORK');
        await other.unitOfWork(() => add(other, 2));
        await add(one, 3).then(undo);
      });
      await expect(unit).rejects.toThrow('undo');
      expect(await ids(one)).toEqual([2]);
    });

    it('lets running units and their hooks finish on close, and refuses new work', async () => {
      const db = bench.connect();
      const closing = gate();
      let seen: unknown;
      const unit = db.unitOfWork(async () => {
        db.afterCommit(async () => (seen = await ids(db)));
        await closing.opened;
        await add(db, 1);
      });
      const closed = db.close();
      expect((await failure(ids(db))).code).toBe('CONTEXT_CLOSED');
      closing.open();
      await Promise.all([unit, closed]);
      expect(seen).toEqual([1]);
    });

    it('rolls back what is left at the deadline', async () => {
      const db = bench.connect();
      const started = gate();
      const unit = failure(
        db.unitOfWork(() =>
          add(db, 1)
            .then(() => started.open())
            .then(() => gate().opened),
        ),
      );
      await started.opened;
      await db.close({ timeoutMs: 20 });
      expect((await unit).code).toBe('CONTEXT_CLOSED');
      expect(await ids(bench.db)).toEqual([]);
    });
  });
});
