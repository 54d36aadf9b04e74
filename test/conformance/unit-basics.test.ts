import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, vi } from 'vitest';
import { onEachEngine } from '../support/each-engine.js';
import { command, failure, gate, scalar } from '../support/statements.js';
import { AddNote, AllNotes, add, ids, NOTES } from './notes.js';

onEachEngine('the unit of work', NOTES, (bench) => {
  describe('rule 1: it opens lazily', () => {
    it('takes no connection until the first statement', async () => {
      const { db } = bench;
      await db.unitOfWork(async () => {
        await sleep(5);
        expect(db.poolStats().inUse).toBe(0);
        await add(db, 1);
        expect(db.poolStats().inUse).toBe(1);
      });
      expect(db.poolStats().inUse).toBe(0);
    });
  });

  describe('rule 2: return commits, throw rolls back', () => {
    it('commits, and gives the value that the callback returned', async () => {
      const { db } = bench;
      expect(await db.unitOfWork(() => add(db, 1).then(() => 'done'))).toBe('done');
      expect(await ids(bench.connect())).toEqual([1]);
    });

    it.each([new RangeError('no credit'), 'a string', undefined])(
      'rolls back on %s, and throws it',
      async (thrown) => {
        const { db } = bench;
        const unit = db.unitOfWork(async () => {
          await add(db, 1);
          throw thrown;
        });
        await expect(unit).rejects.toBe(thrown);
        expect(await ids(db)).toEqual([]);
      },
    );
  });

  describe('rule 3: concurrent statements queue', () => {
    it('runs them in order, on one connection, in one transaction', async () => {
      const { db, target } = bench;
      const session = () => db.query(scalar(target.sql.sessionId));
      const unit = db.unitOfWork(async () => {
        const [a, , seen, , b] = await Promise.all([session(), add(db, 1), ids(db), add(db, 2), session()]);
        expect([a, seen]).toEqual([b, [1]]);
        throw new Error('undo');
      });
      await expect(unit).rejects.toThrow('undo');
      expect(await ids(db)).toEqual([]);
    });

    it('rejects what waits behind a failure, and reports the failure itself', async () => {
      const { db } = bench;
      let waiting: Promise<unknown> = Promise.resolve();
      const unit = db.unitOfWork(() => {
        const work = [add(db, 1), add(db, 1), add(db, 2)];
        waiting = work[2];
        return Promise.all(work.reverse());
      });
      const error = await failure(unit);
      expect(error.code).toBe('UNIQUE_VIOLATION');
      expect(await failure(waiting)).toMatchObject({
        code: 'UNIT_DOOMED',
        cause: error,
        statement: 'AddNote',
      });
      expect(await ids(db)).toEqual([]);
    });
  });

  describe('rule 4: a failure dooms the unit', () => {
    const failures = {
      'a constraint violation': (db) => add(db, 1),
      'a refused parameter': (db) => add(db, 1.5),
      'a joined unit': (db) => db.unitOfWork(() => Promise.reject(new Error('inner'))),
      'a failure that a hand-written command swallows': (db) =>
        db.execute({ execute: (session) => new AddNote({ id: 1 }).execute(session).catch(() => {}) }),
    };

    it.each(Object.entries(failures))('after %s, even if it is caught', async (_name, fail) => {
      const { db } = bench;
      const unit = db.unitOfWork(async () => {
        await add(db, 1);
        await fail(db).catch(() => {});
        expect((await failure(add(db, 2))).code).toBe('UNIT_DOOMED');
      });
      expect(await failure(unit)).toMatchObject({ code: 'UNIT_DOOMED', cause: expect.any(Error) });
      expect(await ids(db)).toEqual([]);
    });

    it.each(['COMMIT', 'ROLLBACK'])(
      'fails when its SQL says %s, and begins no second transaction',
      async (sql) => {
        const { db } = bench;
        const unit = db.unitOfWork(async () => {
          expect((await failure(db.execute(command(sql)))).code).toBe('TRANSACTION_ENDED');
          await add(db, 2);
        });
        expect((await failure(unit)).code).toBe('UNIT_DOOMED');
        expect(await ids(db)).toEqual([]);
      },
    );

    it('fails when its SQL leaves a transaction open, rather than seem to commit', async () => {
      const { db } = bench;
      const unit = db.unitOfWork(() =>
        add(db, 1).then(() => db.execute(command('BEGIN TRANSACTION', 'batch'))),
      );
      expect((await failure(unit)).code).toMatch(/^TRANSACTION_/);
      expect(await ids(db)).toEqual([]);
    });
  });

  describe('rule 5: work that outlives its unit fails', () => {
    it('refuses late statements, units and hooks, even if commands may run alone', async () => {
      const db = bench.connect({ allowCommandsOutsideUnit: true });
      const ended = gate();
      const attempts = [
        () => add(db, 1),
        () => ids(db),
        () => db.unitOfWork(() => 1),
        () => db.afterCommit(() => {}),
      ];
      const { late } = await db.unitOfWork(() => ({
        late: attempts.map((run) => failure(ended.opened.then(run))),
      }));
      ended.open();
      expect((await Promise.all(late)).map(({ code }) => code)).toEqual(attempts.map(() => 'UNIT_ENDED'));
      expect(await ids(db)).toEqual([]);
    });

    it('commits a statement that was started but not awaited', async () => {
      const { db } = bench;
      await db.unitOfWork(() => void add(db, 1));
      expect(await ids(db)).toEqual([1]);
    });

    it('fails if such a statement fails', async () => {
      const { db } = bench;
      const unit = db.unitOfWork(() => void [add(db, 1), add(db, 1)]);
      expect(await failure(unit)).toMatchObject({ code: 'UNIT_DOOMED', cause: { code: 'UNIQUE_VIOLATION' } });
      expect(await ids(db)).toEqual([]);
    });

    it('does not commit the first half of a function that was not awaited', async () => {
      const { db } = bench;
      const unit = db.unitOfWork(
        () =>
          void add(db, 1)
            .then(() => add(db, 2))
            .catch(() => {}),
      );
      expect(await failure(unit)).toMatchObject({ code: 'UNIT_DOOMED', cause: { code: 'UNIT_ENDED' } });
      expect(await ids(db)).toEqual([]);
    });

    it.each(['join', 'savepoint'] as const)(
      'fails while an inner %s unit is still running',
      async (propagation) => {
        const { db } = bench;
        const [started, never] = [gate(), gate()];
        const unit = db.unitOfWork(async () => {
          void db.unitOfWork(
            () =>
              add(db, 1)
                .then(() => started.open())
                .then(() => never.opened),
            { propagation },
          );
          await started.opened;
        });
        expect(await failure(unit)).toMatchObject({ code: 'UNIT_DOOMED', cause: { code: 'UNIT_ENDED' } });
        expect(await ids(db)).toEqual([]);
      },
    );

    it('refuses a session that is used after its command returned', async () => {
      const { db } = bench;
      await db.unitOfWork(async () => {
        const session = await db.execute({ execute: async (given) => given });
        expect((await failure(new AddNote({ id: 1 }).execute(session))).code).toBe('UNIT_ENDED');
      });
    });

    it('lets detached work go on in a unit of its own', async () => {
      const { db } = bench;
      const ended = gate();
      let background: Promise<unknown> | undefined;
      const unit = db.unitOfWork(async () => {
        await add(db, 1);
        background = db.detach(() => ended.opened.then(() => db.unitOfWork(() => add(db, 2))));
        throw new Error('undo');
      });
      await expect(unit).rejects.toThrow('undo');
      ended.open();
      await background;
      expect(await ids(db)).toEqual([2]);
    });
  });

  describe('rule 6: outside any unit', () => {
    it('runs a query, and refuses a command', async () => {
      const { db } = bench;
      expect(await failure(add(db, 1))).toMatchObject({ code: 'NO_UNIT_OF_WORK', statement: 'AddNote' });
      expect(await db.query(new AllNotes())).toEqual([]);
      expect(() => db.afterCommit(() => {})).toThrow(expect.objectContaining({ code: 'NO_UNIT_OF_WORK' }));
    });

    it('gives a command a unit of its own if the context opts in', async () => {
      const db = bench.connect({ allowCommandsOutsideUnit: true });
      await add(db, 1);
      expect((await failure(db.executeAll([new AddNote({ id: 2 }), new AddNote({ id: 1 })]))).index).toBe(1);
      expect(await ids(db)).toEqual([1]);
    });

    it('refuses a command in a readOnly unit, and in units that join it, before any I/O', async () => {
      const { db } = bench;
      const unit = db.unitOfWork(
        () => db.unitOfWork(() => add(db, 1).finally(() => expect(db.poolStats().inUse).toBe(0))),
        { readOnly: true },
      );
      expect((await failure(unit)).code).toBe('READ_ONLY_UNIT');
    });
  });

  describe('rule 11: hooks', () => {
    it('runs afterCommit in order, after release, outside the unit', async () => {
      const db = bench.connect({ pool: { max: 1 } });
      const seen: unknown[] = [];
      await db.unitOfWork(async () => {
        db.afterCommit(async () => seen.push(db.poolStats().inUse, await ids(db)));
        db.afterCommit(async () => seen.push((await failure(add(db, 2))).code));
        db.afterRollback(() => seen.push('rolled back'));
        await db.unitOfWork(() => add(db, 1));
        expect(seen).toEqual([]);
      });
      expect(seen).toEqual([0, [1], 'NO_UNIT_OF_WORK']);
    });

    it('runs afterRollback, and keeps the error that caused it', async () => {
      const db = bench.connect({ logger: { debug() {}, warn() {}, error() {} } });
      const seen: unknown[] = [];
      const unit = db.unitOfWork(async () => {
        db.afterCommit(() => seen.push('committed'));
        db.afterRollback(() => Promise.reject(new Error('hook')));
        db.afterRollback(async () => seen.push(await ids(db)));
        await add(db, 1);
        throw new Error('undo');
      });
      await expect(unit).rejects.toThrow('undo');
      expect(seen).toEqual([[]]);
    });

    it('logs a failing hook, runs the next, and reports the commit', async () => {
      const logger = { debug() {}, warn() {}, error: vi.fn() };
      const db = bench.connect({ logger });
      const [broken, next] = [new Error('mail is down'), vi.fn()];
      await db.unitOfWork(async () => {
        db.afterCommit(() => Promise.reject(broken));
        db.afterCommit(next);
        await add(db, 1);
      });
      expect(next).toHaveBeenCalledOnce();
      expect(logger.error).toHaveBeenCalledExactlyOnceWith(
        expect.objectContaining({ err: broken }),
        expect.any(String),
      );
    });

    it('drops the hooks of a savepoint that rolled back, and defers those of one that did not', async () => {
      const { db } = bench;
      const seen: string[] = [];
      const savepoint = (name: string, work: () => unknown) =>
        db.unitOfWork(
          () => {
            db.afterCommit(() => seen.push(`${name} committed`));
            db.afterRollback(() => seen.push(`${name} rolled back`));
            return work();
          },
          { propagation: 'savepoint' },
        );
      await db.unitOfWork(async () => {
        await savepoint('kept', () => add(db, 1));
        await savepoint('undone', () => add(db, 1)).catch(() => {});
        expect(seen).toEqual([]);
      });
      expect(seen).toEqual(['kept committed']);
    });
  });
});
