import { setTimeout as sleep } from 'node:timers/promises';
import { Query, ScalarQuery, t } from '@ambient-sql/abstractions';
import { expect, it } from 'vitest';
import { onEachEngine } from '../support/each-engine.js';
import { failure } from '../support/statements.js';
import { add, ids, NOTES } from './notes.js';

const schema = `${NOTES.schema};
  CREATE TABLE dbo.Digit (D int NOT NULL);
  INSERT INTO dbo.Digit VALUES (0), (1), (2), (3), (4), (5), (6), (7), (8), (9)`;

const sql = `SELECT n FROM (SELECT a.D + 10 * b.D + 100 * c.D + 1000 * d.D AS n
  FROM dbo.Digit a, dbo.Digit b, dbo.Digit c, dbo.Digit d) numbers WHERE n < @below ORDER BY n`;

class Numbers extends Query({ params: { below: t.int }, row: { n: t.int }, sql }) {}
const all = new Numbers({ below: 10_000 });

async function collect(rows: AsyncIterable<{ n: number }>, each: (n: number) => unknown = () => {}) {
  const seen: number[] = [];
  for await (const { n } of rows) {
    seen.push(n);
    if ((await each(n)) === 'break') break;
  }
  return seen;
}

onEachEngine('db.stream', { ...NOTES, schema }, (bench) => {
  it.each([0, 1, 500, 10_000])(
    'gives %i rows in order, and then gives the connection back',
    async (below) => {
      const { db } = bench;
      const rows = db.stream(new Numbers({ below }));
      await sleep(5);
      expect(db.poolStats().inUse).toBe(0);
      expect(await collect(rows)).toEqual(Array.from({ length: below }, (_, n) => n));
      expect(db.poolStats().inUse).toBe(0);
    },
  );

  it('maps no further ahead than a few batches while the reader is slow', async () => {
    let mapped = 0;
    const counting = t.int.convert({ read: (n) => (mapped = n), write: (n) => n });
    const Counted = Query({ params: { below: t.int }, row: { n: counting }, sql });
    await collect(bench.db.stream(new Counted({ below: 10_000 })), () => sleep(200).then(() => 'break'));
    expect(mapped).toBeLessThan(1500);
  });

  it('leaves the unit usable when the loop is left', async () => {
    const { db } = bench;
    await db.unitOfWork(async () => {
      await add(db, 1);
      expect(await collect(db.stream(all), (n) => n === 2 && 'break')).toEqual([0, 1, 2]);
      await expect(collect(db.stream(all), () => Promise.reject(new Error('mine')))).rejects.toThrow('mine');
      await add(db, 2);
    });
    expect(await ids(db)).toEqual([1, 2]);
  });

  it.each([
    ['a statement', (db) => add(db, 1)],
    ['another stream', (db) => collect(db.stream(all))],
    ['a savepoint', (db) => db.unitOfWork(() => add(db, 1), { propagation: 'savepoint' })],
  ])('refuses %s inside the loop rather than hang', async (_what, work) => {
    const { db } = bench;
    const unit = db.unitOfWork(() => collect(db.stream(new Numbers({ below: 3 })), () => work(db)));
    expect((await failure(unit)).code).toBe('STREAM_OPEN');
  });

  it('stops when its signal aborts, though rows are at hand', async () => {
    const controller = new AbortController();
    const seen: number[] = [];
    const reading = collect(bench.db.stream(all, { signal: controller.signal }), async (n) => {
      seen.push(n);
      controller.abort();
      await sleep(5);
    });
    expect(await failure(reading)).toMatchObject({ code: 'ABORTED', statement: 'Numbers' });
    expect([seen, await ids(bench.db)]).toEqual([[0], []]);
  });

  it('fails if it is read after its unit has ended', async () => {
    const { db } = bench;
    const [unread, halfRead] = await db.unitOfWork(async () => {
      await add(db, 1);
      const streams = [db.stream(all), db.stream(all)];
      await streams[1].next();
      return streams;
    });
    expect([(await failure(unread.next())).code, (await failure(halfRead.next())).code]).toEqual([
      'UNIT_ENDED',
      'UNIT_ENDED',
    ]);
    expect(await ids(db)).toEqual([1]);
  });

  it('reports errors of the server, of the mapping and of the argument', async () => {
    const stream = (row, text: string) =>
      failure(collect(bench.db.stream(new (Query({ row, sql: text }))() as never)));
    expect((await stream({ n: t.int }, 'SELECT 1 / (D - 5) AS n FROM dbo.Digit')).code).toBe(
      'DATABASE_ERROR',
    );
    expect((await stream({ n: t.int }, 'SELECT D FROM dbo.Digit WHERE D > 9')).code).toBe('RESULT_MISMATCH');
    expect((await stream({ n: t.int }, 'SELECT NULLIF(D, 5) AS n FROM dbo.Digit')).code).toBe(
      'RESULT_MISMATCH',
    );
    const one = new (ScalarQuery({ value: t.int, sql: 'SELECT 1' }))();
    expect((await failure(collect(bench.db.stream(one as never)))).code).toBe('INVALID_ARGUMENT');
  });
});
