import {
  AmbientSqlError,
  Command,
  contextKey,
  type IDbSession,
  Procedure,
  Query,
  ServiceCommand,
  ServiceQuery,
  SingleQuery,
  t,
} from '@ambient-sql/abstractions';
import { describe, expect, it } from 'vitest';
import { failure } from '../../../../test/support/statements.js';
import { createTestLogger } from '../logger/create-test-logger.js';
import { createFakeContext } from './create-fake-context.js';

class ById extends SingleQuery({ params: { id: t.int }, row: { name: t.nvarchar(9) }, sql: 'SELECT @id' }) {}
class Search extends Query({
  params: { city: t.nvarchar(9), ids: t.list(t.int) },
  row: { id: t.int },
  sql: 'SELECT 1',
}) {}
class Audit extends Command({ params: { action: t.nvarchar(5) }, sql: 'INSERT' }) {}
class Create extends Command({ value: t.int, sql: 'INSERT' }) {}

const audit = (action: string) => new Audit({ action });
const search = new Search({ city: 'Oslo', ids: [1] });

describe('stubs', () => {
  it('prefer single use, then value, then class, then the newest', async () => {
    const db = createFakeContext();
    db.on(new ById({ id: 1 })).returns({ name: 'old' });
    db.on(new ById({ id: 1 })).returns({ name: 'value' });
    db.on(ById).answers(({ params }) => ({ name: `class ${params.id}` }));
    db.on(ById).once.returns({ name: 'first' });
    db.on(ById).once.returns(null);
    const names = [];
    for (const id of [1, 1, 1, 2]) names.push((await db.query(new ById({ id })))?.name);
    expect(names).toEqual(['first', undefined, 'value', 'class 2']);
    expect(db.queries).toHaveLength(4);
  });

  it('show how the nearest differs from an unstubbed query', async () => {
    const db = createFakeContext();
    db.on(new Search({ city: 'Oslo', ids: [1, 2] })).returns([]);
    db.on(new Search({ city: 'Rome', ids: [7] })).returns([]);
    expect((await failure(db.query(new Search({ city: 'Oslo', ids: [1, 3] })))).message).toBe(
      "Search: no stub answers Search { city: 'Oslo', ids: [ 1, 3 ] }. " +
        'The nearest stub (-) differs from the call (+):\n- ids[1]: 2\n+ ids[1]: 3',
    );
    await expect(db.query(new ById({ id: 1 }))).rejects.toThrow(
      'db.on(ById).returns(...). There are stubs for Search',
    );
  });

  it('say when they are used up, and are forgotten on reset', async () => {
    const db = createFakeContext();
    db.on(search).once.returns([]);
    await db.query(search);
    await expect(db.query(search)).rejects.toThrow('used up');
    db.on(search).returns([]);
    db.reset();
    expect(db.queries).toEqual([]);
    await expect(db.query(search)).rejects.toThrow('Add one');
  });

  it('match hand-written operations by their fields, without running them', async () => {
    class Total {
      constructor(readonly year: number) {}
      async query(_session: IDbSession): Promise<number> {
        throw new Error('It ran');
      }
    }
    const db = createFakeContext();
    db.on(new Total(2024)).returns(7);
    expect(await db.query(new Total(2024))).toBe(7);
    await expect(db.query(new Total(2025))).rejects.toThrow('- year: 2024\n+ year: 2025');
  });

  it('are needed only by commands that return something', async () => {
    class Two extends Command({ sql: 'UPDATE', expectRows: 2 }) {}
    class Count extends Procedure({ procedure: 'dbo.Count', output: { total: t.int } }) {}
    const db = createFakeContext({ allowCommandsOutsideUnit: true });
    expect(await db.executeAll([audit('a'), new Two()])).toEqual([{ rowsAffected: 1 }, { rowsAffected: 2 }]);
    await expect(db.execute(new Create())).rejects.toThrow('no stub answers Create');
    await expect(db.execute(new Count())).rejects.toThrow('no stub answers Count');
  });
});

describe('units of work on a fake', () => {
  it('record what a database would have kept, and run hooks', async () => {
    const db = createFakeContext();
    const events: string[] = [];
    const failing = (action: string) => async () => {
      await db.execute(audit(action));
      throw new Error('no');
    };
    await db.unitOfWork(async () => {
      db.afterCommit(() => events.push(`commits: ${db.commits}`));
      await db.execute(audit('a'));
      await db.unitOfWork(failing('b'), { propagation: 'savepoint' }).catch(() => {});
      await db.unitOfWork(() => db.execute(audit('c')), { propagation: 'savepoint' });
    });
    await db
      .unitOfWork(async () => {
        db.afterRollback(() => events.push('rolled back'));
        await db.unitOfWork(() => db.execute(audit('d')), { propagation: 'independent' });
        await failing('e')();
      })
      .catch(() => {});
    expect(db.commands).toEqual([...'abcde'].map(audit));
    expect(db.committed).toEqual([...'acd'].map(audit));
    expect([db.commits, db.rollbacks, events]).toEqual([2, 1, ['commits: 1', 'rolled back']]);
  });

  it('refuse what production refuses', async () => {
    const db = createFakeContext();
    const code = async (work: Promise<unknown>) => (await failure(work)).code;
    expect(await code(db.execute(audit('a')))).toBe('NO_UNIT_OF_WORK');
    expect(await code(db.unitOfWork(() => db.execute(audit('a')), { readOnly: true }))).toBe(
      'READ_ONLY_UNIT',
    );
    expect(await code(db.unitOfWork(() => db.execute(audit('too long'))))).toBe('INVALID_PARAMETER');
    db.on(Audit).throws(new Error('full'));
    expect(await code(db.unitOfWork(() => db.execute(audit('a')).catch(() => {})))).toBe('UNIT_DOOMED');
    expect(db.committed).toEqual([]);
  });

  it('retry a transient failure', async () => {
    const db = createFakeContext();
    db.on(Audit).once.throws(new AmbientSqlError('DEADLOCK', 'victim'));
    await db.unitOfWork(() => db.execute(audit('a')), { retry: { delayMs: 0 } });
    expect(db.units.map(({ outcome }) => outcome)).toEqual(['rolled back', 'committed']);
  });

  it('answer each command of a batch, and say which failed', async () => {
    const db = createFakeContext();
    db.on(audit('c')).throws(new AmbientSqlError('UNIQUE_VIOLATION', 'twice'));
    const batch = [Audit.each([{ action: 'a' }, { action: 'b' }]), audit('c'), audit('d')];
    for (let round = 0; round < 2; round++) {
      const error = await failure(db.unitOfWork(() => db.executeAll(batch)));
      expect(error).toMatchObject({ index: 1, message: 'Audit: command 2 of 3: twice' });
    }
    expect(db.commands).toEqual([...'abcabc'].map(audit));
  });

  it('commit a scope only if it is completed', async () => {
    const logger = createTestLogger({ level: 'warn' });
    const db = createFakeContext({ logger });
    for (const action of ['kept', 'lost']) {
      await using scope = db.beginScope();
      await scope.execute(audit(action));
      if (action === 'kept') scope.complete();
    }
    expect(db.committed).toEqual([audit('kept')]);
    expect(logger.records).toMatchObject([{ level: 'warn', unit: 'scope' }]);
  });

  it("stream stubbed rows, which keeps the unit's connection", async () => {
    const db = createFakeContext();
    db.on(Search).returns([{ id: 1 }, { id: 2 }]);
    const ids: number[] = [];
    await db.unitOfWork(async () => {
      for await (const { id } of db.stream(search)) ids.push(id);
      for await (const _ of db.stream(search)) break;
      await db.execute(audit('after'));
    });
    expect(ids).toEqual([1, 2]);
    const inLoop = db.unitOfWork(async () => {
      for await (const _ of db.stream(search)) await db.execute(audit('in'));
    });
    expect((await failure(inLoop)).code).toBe('STREAM_OPEN');
  });
});

describe('operations beyond SQL on a fake', () => {
  const Files = contextKey<Map<string, string>>('Files');
  class Read extends ServiceQuery({
    context: Files,
    run: (files, { path }: { path: string }) => files.get(path),
  }) {}
  class Wipe extends ServiceCommand({ context: Files, run: (files) => files.clear() }) {}

  it('run on their context unless they are stubbed', async () => {
    const files = new Map([['a', 'real']]);
    const db = createFakeContext({ contexts: [Files.resolveWith(() => files)] });
    db.on(new Read({ path: 'b' })).returns('stub');
    expect([await db.query(new Read({ path: 'a' })), await db.query(new Read({ path: 'b' }))]).toEqual([
      'real',
      'stub',
    ]);
    await db.execute(new Wipe());
    expect([files.size, db.commands, db.committed]).toEqual([0, [new Wipe()], []]);
  });

  it('show the nearest stub if they have no context', async () => {
    const db = createFakeContext();
    db.on(new Read({ path: 'b' })).returns('stub');
    await expect(db.query(new Read({ path: 'c' }))).rejects.toThrow("- path: 'b'\n+ path: 'c'");
  });
});
