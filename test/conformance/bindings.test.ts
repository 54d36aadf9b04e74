import { AmbientSqlError, bind, Command, Commands, type ICommand, Query, t } from '@ambient-sql/abstractions';
import { expect, it } from 'vitest';
import { onEachEngine } from '../support/each-engine.js';
import { failure } from '../support/statements.js';
import { Account, Accounts, AddAccount, AddEntry, AllEntries, Entry, LEDGER, Remark } from './ledger.js';

class AddRemark extends Commands.insert(Remark) {}
class SetRank extends Commands.update(Account, { columns: ['rank'] }) {}

onEachEngine('bindings', LEDGER, (bench) => {
  const all = (commands: ICommand<unknown>[]) => bench.db.unitOfWork(() => bench.db.executeAll(commands));

  it('carry new keys back into the inputs, and down through composite keys', async () => {
    const accounts = [{ name: 'a' }, { name: 'b' }] as { name: string; id?: number }[];
    const entries = accounts.map((_, index) => ({ line: 7, amount: index }));
    const remark = {};
    const parents = accounts.map((account) => bind(AddAccount, account));
    const children = entries.map((entry, index) =>
      bind(AddEntry, entry, { accountId: parents[index].ref('id') }),
    );
    const grandchild = bind(AddRemark, remark, {
      accountId: children[1].ref('accountId'),
      line: children[1].ref('line'),
    });

    const results = await all([...parents, ...children, grandchild]);
    for (const [index, input] of [...accounts, ...entries, remark].entries())
      expect(results[index]).toBe(input);
    expect(accounts[1]).toMatchObject({ id: Number(accounts[0].id) + 1, rank: 1, twice: 2 });
    expect(entries).toEqual(accounts.map(({ id }, amount) => ({ accountId: id, line: 7, amount })));
    expect(await bench.db.query(new AllEntries())).toEqual(entries);
    expect(remark).toEqual({ id: expect.any(Number), accountId: accounts[1].id, line: 7 });
  });

  it("take a hand-written command's OUTPUT columns", async () => {
    const Open = Command({
      params: { state: t.varchar(10) },
      row: { id: t.int },
      sql: bench.target.sql.insertReturning('dbo.ticket (state)', '(@state)', 'id'),
    });
    const Close = Command({
      params: { ticket: t.int },
      sql: 'DELETE FROM dbo.ticket WHERE id = @ticket',
      expectRows: 1,
    });
    const [ticket, closing] = [{ state: 'new' }, {}];
    const open = bind(Open, ticket);
    await all([open, bind(Close, closing, { ticket: open.ref('id') })]);
    expect(ticket).toEqual({ state: 'new', id: expect.any(Number) });
    expect(closing).toEqual({ ticket: ticket.id });
  });

  it('keep an input ready for its next update', async () => {
    const { db } = bench;
    const account = await db.unitOfWork(() => db.execute(bind(AddAccount, { name: 'a' })));
    for (const rank of [2, 3])
      await db.unitOfWork(() => db.execute(bind(SetRank, Object.assign(account, { rank }))));
    expect(account.twice).toBe(6);
  });

  it('invalidate the cache by the values that were linked', async () => {
    const { db } = bench;
    const last = await db.unitOfWork(() => db.execute(new AddAccount({ name: 'a' })));
    const tags = ({ accountId }) => [`entries:${accountId.toFixed()}`];
    const Lines = Query({
      params: { accountId: t.int },
      row: { line: t.int },
      sql: 'SELECT line FROM dbo.entry WHERE account_id = @accountId',
      cache: { ttlMs: 60_000, tags },
    });
    const next = new Lines({ accountId: last.id + 1 });
    expect(await db.query(next)).toEqual([]);
    const parent = bind(AddAccount, { name: 'b' });
    const Add = Commands.insert(Entry, { invalidates: tags });
    await all([parent, bind(Add, { line: 1, amount: 1 }, { accountId: parent.ref('id') })]);
    expect(await db.query(next)).toEqual([{ line: 1 }]);
  });

  it('change no input unless every command succeeds', async () => {
    const [account, entry] = [{ name: 'a' }, { line: 1, amount: 1 }];
    const parent = bind(AddAccount, account);
    const child = () => bind(AddEntry, entry, { accountId: parent.ref('id') });
    const error = await failure(all([parent, child(), child()]));
    expect(error).toMatchObject({ code: 'UNIQUE_VIOLATION', index: 2, statement: 'AddEntry' });
    expect([account, entry]).toStrictEqual([{ name: 'a' }, { line: 1, amount: 1 }]);

    await all([parent, child()]);
    expect(await bench.db.query(new AllEntries())).toEqual([entry]);
  });

  it('are undone by a rollback, so that a retry sends the committed rowversion', async () => {
    const { db } = bench;
    const account = await db.unitOfWork(() => db.execute(bind(AddAccount, { name: 'a', rank: 2 })));
    const seen: unknown[] = [];
    const work = async () => {
      seen.push({ ...account });
      await db.unitOfWork(() => db.execute(bind(SetRank, account)), { propagation: 'savepoint' });
      await db.execute(bind(SetRank, account));
      if (seen.length === 1) throw new AmbientSqlError('DEADLOCK', 'chosen as the victim');
    };
    await db.unitOfWork(work, { retry: true });
    expect(seen).toEqual([seen[0], seen[0]]);
    expect(account).not.toEqual(seen[0]);
  });

  it('are undone by a savepoint only for its own work', async () => {
    const { db } = bench;
    const [kept, dropped] = [{ name: 'a' }, { name: 'b' }];
    const twice = async () => {
      await db.execute(bind(AddAccount, dropped));
      await db.execute(new AddAccount(dropped));
    };
    await db.unitOfWork(async () => {
      await db.execute(bind(AddAccount, kept));
      await failure(db.unitOfWork(twice, { propagation: 'savepoint' }));
    });
    expect(kept).toHaveProperty('id');
    expect(dropped).toStrictEqual({ name: 'b' });
  });

  it('change no input if one of them cannot be written', async () => {
    const account = { name: 'a' };
    const error = await failure(
      all([bind(AddAccount, account), bind(AddAccount, Object.seal({ name: 'b' }))]),
    );
    expect(error.message).toContain('does not let its id be set');
    expect(account).toStrictEqual({ name: 'a' });
    expect(await bench.db.query(new Accounts())).toEqual([]);
  });

  it('refuse a ref to a command that does not come first', async () => {
    const parent = bind(AddAccount, { name: 'a' });
    const child = bind(AddEntry, { line: 1, amount: 1 }, { accountId: parent.ref('id') });
    expect(await failure(all([child, parent]))).toMatchObject({ code: 'INVALID_ARGUMENT', index: 0 });
  });

  it.runIf(bench.target.family === 'tsql')('take one round trip for each generation', async () => {
    const { db, proxy } = await bench.connectThroughProxy();
    const parents = [...'abcde'].map((name) => bind(AddAccount, { name }));
    const children = parents.flatMap((parent) =>
      [1, 2, 3].map((line) => bind(AddEntry, { line, amount: 0 }, { accountId: parent.ref('id') })),
    );
    await db.unitOfWork(async () => {
      await db.query(new Accounts());
      proxy.roundTrips = 0;
      await db.executeAll([...parents, ...children]);
      expect(proxy.roundTrips).toBe(2);
    });
  });
});

const parent = bind(AddAccount, { name: 'a' });

it.each([
  [() => bind(new AddAccount({ name: 'a' }) as never, {}), 'the class of a declared command'],
  [() => bind(Accounts as never, {}), 'the class of a declared command'],
  [() => bind(AddAccount, null as never), 'an object as its input'],
  [() => bind(AddAccount, Object.freeze({ name: 'a' })), 'frozen'],
  [() => bind(AddRemark, { line: 1 }, { accountId: 5 as never }), 'must be a ref'],
  [() => bind(AddAccount, { name: 'a' }, { nope: parent.ref('id') } as never), 'no parameter nope'],
  [() => parent.ref('nope' as never), 'neither takes nor returns nope'],
  [() => bind(Command({ value: t.int, sql: 'SELECT 1' }), {}), 'declares the `row`'],
])('bind refuses what cannot work (%#)', (attempt, words) => {
  expect(attempt).toThrow(words);
});
