import type { Decorator, Invocation } from '@ambient-sql/abstractions';
import { describe, expect, it, vi } from 'vitest';
import { onEachEngine } from '../support/each-engine.js';
import { failure, gate } from '../support/statements.js';
import { AddNote, AllNotes, add, ids, NOTES } from './notes.js';

const only =
  (kind: Invocation['kind'], decorator: Decorator): Decorator =>
  (invocation, next) =>
    invocation.kind === kind ? decorator(invocation, next) : next();

async function all<Row>(rows: AsyncIterable<Row>) {
  const read: Row[] = [];
  for await (const row of rows) read.push(row);
  return read;
}

onEachEngine('decorators', NOTES, (bench) => {
  const connect = (...decorators: Decorator[]) => bench.connect({ decorators });
  function recording() {
    const seen: Invocation[] = [];
    return { seen, db: connect((invocation, next) => next().finally(() => seen.push(invocation))) };
  }

  it('nest in the order of the list, with the commit inside and the hooks outside', async () => {
    const events: string[] = [];
    const named =
      (label: string): Decorator =>
      async ({ kind }, next) => {
        events.push(`${label}>${kind}`);
        await next();
        events.push(`${label}<${kind}:${db.poolStats().inUse}`);
      };
    const db = connect(named('a'), named('b'));
    await db.unitOfWork(() => add(db, 1).then(() => db.afterCommit(() => events.push('hook'))));
    expect(events.join(' ')).toBe(
      'a>unit b>unit a>command b>command b<command:1 a<command:1 b<unit:0 a<unit:0 hook',
    );
  });

  it('see each operation, its unit, its options and its SQL', async () => {
    const { db, seen } = recording();
    const batch = [new AddNote({ id: 2 }), new AddNote({ id: 3 })];
    await db.unitOfWork(
      async () => {
        await db.execute(new AddNote({ id: 1 }), { timeoutMs: 20_000 });
        await db.executeAll(batch);
        await all(db.stream(new AllNotes()));
      },
      { name: 'save' },
    );
    await ids(db);
    const unit = { name: 'save', attempt: 1 };
    const select = ['SELECT Id, Hits FROM dbo.Note ORDER BY Id'];
    expect(seen).toMatchObject([
      {
        kind: 'command',
        name: 'AddNote',
        unit,
        operation: { params: { id: 1 } },
        options: { timeoutMs: 20_000 },
        batch: undefined,
      },
      { kind: 'command', name: 'AddNote', unit, batch },
      { kind: 'stream', name: 'AllNotes', unit, sql: select },
      { kind: 'unit', name: 'save', unit },
      { kind: 'query', name: 'AllNotes', unit: undefined, sql: select },
    ]);
  });

  it('wrap savepoints and scopes, but not a unit that joins', async () => {
    const { db, seen } = recording();
    const scope = db.beginScope({ name: 'outer' });
    await scope.unitOfWork(() => {}, { name: 'joined' });
    await scope.unitOfWork(() => {}, { name: 'saved', propagation: 'savepoint' });
    await scope.dispose();
    expect(seen.map(({ name, unit }) => [name, unit?.outer?.name])).toEqual([
      ['saved', 'outer'],
      ['outer', undefined],
    ]);
  });

  it('can answer in place of the database, for a stream too', async () => {
    const db = connect(async () => [{ id: 7, hits: 0 }]);
    expect(await ids(db)).toEqual([7]);
    expect(await all(db.stream(new AllNotes()))).toEqual([{ id: 7, hits: 0 }]);
  });

  it('roll the unit back by refusing a command', async () => {
    const refusal = new Error('not 2');
    const db = connect(
      only('command', (call, next) =>
        'operation' in call && (call.operation as AddNote).params.id === 2 ? Promise.reject(refusal) : next(),
      ),
    );
    const unit = db.unitOfWork(() => add(db, 1).then(() => add(db, 2).catch(() => {})));
    expect(await failure(unit)).toMatchObject({ code: 'UNIT_DOOMED', cause: refusal });
    expect(await ids(db)).toEqual([]);
  });

  it('cannot save a unit by swallowing a failure', async () => {
    const db = connect(only('command', (_call, next) => next().catch(() => {})));
    expect((await failure(db.unitOfWork(() => add(db, 1).then(() => add(db, 1))))).code).toBe('UNIT_DOOMED');
    expect(await ids(db)).toEqual([]);
  });

  it('can refuse a unit before its callback runs', async () => {
    const work = vi.fn();
    const db = connect(() => {
      throw new Error('closed for the night');
    });
    await expect(db.unitOfWork(work)).rejects.toThrow('closed for the night');
    expect(work).not.toHaveBeenCalled();
  });

  it("count towards a call's deadline", async () => {
    const db = connect(() => gate().opened);
    expect((await failure(db.query(new AllNotes(), { timeoutMs: 10 }))).code).toBe('TIMEOUT');
  });

  describe('pool figures and the health check', () => {
    it('show a pool that is full, and then free', async () => {
      const db = bench.connect({ pool: { max: 1 } });
      expect(db.poolStats()).toEqual({ max: 1, inUse: 0, waiting: 0 });
      const scope = db.beginScope();
      await ids(scope);
      const waiting = ids(db);
      await vi.waitFor(() => expect(db.poolStats()).toEqual({ max: 1, inUse: 1, waiting: 1 }));
      expect(await db.checkHealth({ timeoutMs: 20 })).toMatchObject({
        ok: false,
        error: { code: 'TIMEOUT' },
      });
      await scope.dispose();
      await waiting;
      expect(await db.checkHealth()).toEqual({ ok: true, latencyMs: expect.any(Number) });
      expect(db.poolStats()).toEqual({ max: 1, inUse: 0, waiting: 0 });
    });

    it('leave the ambient unit alone, and report a closed context', async () => {
      const db = bench.connect();
      await db.unitOfWork(async () => {
        expect(await db.checkHealth({ signal: AbortSignal.abort() })).toMatchObject({
          ok: false,
          error: { code: 'ABORTED' },
        });
        await add(db, 1);
      });
      expect(await ids(db)).toEqual([1]);
      await db.close();
      expect(await db.checkHealth()).toMatchObject({ ok: false, error: { code: 'CONTEXT_CLOSED' } });
    });
  });
});
