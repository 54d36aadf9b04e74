import { Readable } from 'node:stream';
import { Commands, t, table } from '@ambient-sql/abstractions';
import { expect, it } from 'vitest';
import { onEachEngine } from '../support/each-engine.js';
import { command, failure, gate, scalar } from '../support/statements.js';
import { Account, Accounts, LEDGER, Ticket } from './ledger.js';

class AddAccounts extends Commands.insertMany(Account) {}
class AddTrail extends Commands.insertMany(table('dbo.trail', { columns: { what: t.varchar(10) } })) {}

onEachEngine('set-based insert', LEDGER, (bench) => {
  const execute = (one, options?) => bench.db.unitOfWork(() => bench.db.execute(one, options));
  const count = async (from: string) =>
    Number(await bench.db.query(scalar(`SELECT COUNT(*) FROM dbo.${from}`)));

  it("applies defaults row by row, fires triggers, and does not count the triggers' rows", async () => {
    const rows = [{ name: 'a' }, { name: 'b', note: '"x"\n' }, { name: 'c', rank: 5 }, { name: 'd' }];
    expect(await execute(new AddAccounts({ rows }))).toEqual({ rowsAffected: 4 });
    expect(await bench.db.query(new Accounts())).toEqual(
      rows.map((row) => ({ note: null, rank: 1, ...row })),
    );
    expect(await count('trail')).toBe(8);
  });

  it('takes no rows, and rows of nothing but defaults', async () => {
    expect(await execute(new AddAccounts({ rows: [] }))).toEqual({ rowsAffected: 0 });
    const rows = new Set([{}, {}, { state: 'shut' }]);
    expect(await execute(new (Commands.insertMany(Ticket))({ rows }))).toEqual({ rowsAffected: 3 });
    expect(await count("ticket WHERE state = 'open'")).toBe(2);
  });

  it('stores XML and JSON', async () => {
    const { db } = bench;
    const doc = { body: '<a b="1">日本 &amp; é</a>', data: { text: '"日本"\n' } };
    const Doc = table('dbo.doc', { columns: { body: t.xml, data: t.json() } });
    const json = bench.target.family === 'tsql' ? 'nvarchar(max)' : 'jsonb';
    await execute(command(`CREATE TABLE dbo.doc (body xml, data ${json})`));
    await execute(new (Commands.insertMany(Doc))({ rows: [doc] }));
    expect(
      await db.query({ query: (session) => session.rows({ sql: 'SELECT * FROM dbo.doc', row: Doc.row }) }),
    ).toEqual([doc]);
  });

  it('reads a source no further ahead than one chunk, though it reuses its object', async () => {
    const stored: number[] = [];
    async function* rows() {
      const row = { what: '' };
      for (let index = 0; index <= 10_000; index++) {
        if (index % 5000 === 0) stored.push(await count('trail'));
        yield Object.assign(row, { what: `${index}` });
      }
    }
    expect(await execute(new AddTrail({ rows: rows() }))).toEqual({ rowsAffected: 10_001 });
    expect(stored).toEqual([0, 5000, 10_000]);
    expect(Number(await bench.db.query(scalar('SELECT COUNT(DISTINCT what) FROM dbo.trail')))).toBe(10_001);
  });

  it.runIf(bench.target.isServer)('takes its rows from a stream outside the unit', async () => {
    await execute(new AddAccounts({ rows: [{ name: 'a' }, { name: 'b' }] }));
    const { db } = bench;
    async function* rows() {
      for await (const { name } of db.detach(() => db.stream(new Accounts()))) yield { what: name };
    }
    expect(await execute(new AddTrail({ rows }))).toEqual({ rowsAffected: 2 });
  });

  it('sends large rows sooner', async () => {
    async function* rows() {
      for (const name of 'ab') yield { name, note: 'x'.repeat(600_000) };
      yield { name: `after ${await count('account')}` };
    }
    await execute(new AddAccounts({ rows }));
    expect(await count("account WHERE full_name = 'after 2'")).toBe(1);
  });

  it.each([
    [{ name: 'a' }, 'UNIQUE_VIOLATION', ''],
    [{ name: 'b', rank: 0 }, 'CHECK_VIOLATION', ''],
    [
      { name: 'b'.repeat(51) },
      'INVALID_PARAMETER',
      'the row at index 1 is refused: its name is 51 characters',
    ],
    [null, 'INVALID_PARAMETER', 'the row at index 1 must be an object'],
  ])('keeps nothing when a row is bad (%#)', async (bad, code, words) => {
    const error = await failure(execute(new AddAccounts({ rows: [{ name: 'a' }, bad] })));
    expect(error).toMatchObject({ code, statement: 'AddAccounts' });
    expect(error.message).toContain(words);
    expect(error.index).toBeUndefined();
    expect(await count('account')).toBe(0);
  });

  it('keeps nothing when the source fails after a chunk was sent', async () => {
    const broken = new Error('the file is cut short');
    function* rows() {
      for (let index = 0; index < 5001; index++) yield { what: 'x' };
      throw broken;
    }
    await expect(execute(new AddTrail({ rows }))).rejects.toBe(broken);
    expect(await count('trail')).toBe(0);
  });

  it('closes the source when the call is aborted', async () => {
    const [controller, closed] = [new AbortController(), gate<number>()];
    async function* rows() {
      let index = 0;
      try {
        for (; ; index++) {
          if (index === 3) controller.abort();
          yield { what: 'x' };
        }
      } finally {
        closed.open(index);
      }
    }
    const error = await failure(execute(new AddTrail({ rows }), { signal: controller.signal }));
    expect(error.code).toBe('ABORTED');
    expect(await closed.opened).toBe(3);
  });

  it('refuses a stream that has been read, as a retry would find it', async () => {
    const once = new AddTrail({ rows: Readable.from([{ what: 'x' }]) });
    const afresh = new AddTrail({ rows: () => Readable.from([{ what: 'x' }]) });
    for (const one of [once, afresh, afresh]) expect(await execute(one)).toEqual({ rowsAffected: 1 });
    expect((await failure(execute(once))).message).toContain('read before');
    expect((await failure(execute(new AddTrail({ rows: 'x' as never })))).code).toBe('INVALID_ARGUMENT');
  });
});
