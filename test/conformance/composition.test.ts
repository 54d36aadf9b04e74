import { Command, column, Queries, Query, type SqlFragment, sql, t, table } from '@ambient-sql/abstractions';
import { expect, it } from 'vitest';
import { onEachEngine } from '../support/each-engine.js';
import { failure } from '../support/statements.js';

const Person = table('dbo.person', {
  columns: {
    id: column(t.int, { name: 'personid' }),
    name: t.nvarchar(50),
    bossId: column(t.int.nullable(), { name: 'bossid' }),
  },
  primaryKey: ['id'],
  foreignKeys: [{ columns: ['bossId'], references: 'dbo.person' }],
});

const Odd = table('[dbo].[odd.table]', {
  columns: { as: t.int, columns: t.int, toSql: column(t.nvarchar(20), { name: "it's @a name" }) },
  primaryKey: ['as', 'columns'],
});

const schema = `
  CREATE TABLE dbo.Person (PersonId int PRIMARY KEY, Name nvarchar(50) NOT NULL, BossId int NULL);
  CREATE TABLE dbo."odd.table" ("as" int NOT NULL, "columns" int NOT NULL, "it's @a name" nvarchar(20) NOT NULL);
  INSERT INTO dbo.Person VALUES (3, 'Cy', 1), (1, 'Ann', NULL), (2, 'Bo', 1);`;

onEachEngine('composition', { schema }, (bench) => {
  const p = sql.alias(Person);
  const ids = async (rest: SqlFragment) => {
    const Ids = Query({ row: { id: t.int }, sql: sql`SELECT ${sql.columns(p, ['id'])} FROM ${p} ${rest}` });
    return (await bench.db.query(new Ids())).map(({ id }) => id);
  };

  it('joins a table to itself, into nested fields', async () => {
    const boss = sql.alias(Person);
    const params = { ids: t.list(t.int) };
    const row = { name: t.nvarchar(50), boss: t.optional({ id: t.int, called: t.nvarchar(50) }) };
    const into = sql.paths(row);
    class WithBoss extends Query({
      params,
      row,
      sql: sql`
        SELECT ${sql.columns(p, into)}, ${boss.id} AS ${into.boss.id}, ${boss.name} AS ${into.boss.called}
        FROM ${p} LEFT JOIN ${boss} ON ${boss.id} = ${p.bossId}
        WHERE ${p.id} IN (${sql.params(params).ids}) ORDER BY ${p.id}`,
    }) {}
    expect(await bench.db.query(new WithBoss({ ids: [1, 3] }))).toEqual([
      { name: 'Ann', boss: null },
      { name: 'Cy', boss: { id: 1, called: 'Ann' } },
    ]);
  });

  it('writes and reads awkward names and values', async () => {
    const text = "'); -- @_p1 [x]";
    const Add = Command({
      sql: sql`INSERT INTO ${Odd} (${sql.columns(Odd)}) VALUES (${sql.join([1, 2, 'old'])}), (1, 3, 'other')`,
    });
    const Change = Command({
      sql: sql`UPDATE ${Odd} SET ${Odd.columns.toSql} = ${text} WHERE ${Odd.columns.columns} = ${2}`,
    });
    await bench.db.unitOfWork(() => bench.db.executeAll([new Add(), new Change()]));
    const found = await bench.db.query(new (Queries.getById(Odd))({ as: 1, columns: 2 }));
    expect(found).toEqual({ as: 1, columns: 2, toSql: text });
  });

  it('filters by the conditions that are present, each kept whole', async () => {
    const either = sql`${p.id} = ${1} OR ${p.id} = ${2} -- a trailing comment`;
    const order = sql`ORDER BY ${p.id}`;
    expect(await ids(sql`${sql.where(false, null, undefined, sql``)} ${order}`)).toEqual([1, 2, 3]);
    expect(await ids(sql`${sql.where(either, sql`${p.name} <> ${'Ann'}`)} ${order}`)).toEqual([2]);
    expect(await ids(sql.where(sql.or()))).toEqual([]);
    expect(await ids(sql`${sql.where(sql.and(), sql.when(false, either))} ${order}`)).toEqual([1, 2, 3]);
    expect(await ids(sql`WHERE ${p.id} IN (${t.list(t.int).value([3, 9])})`)).toEqual([3]);
  });

  it('sorts by an allowed key', async () => {
    expect(await ids(sql`ORDER BY ${sql.sort({ name: p.name }, 'name', 'desc')}`)).toEqual([3, 2, 1]);
  });

  it('sends bare values exactly', async () => {
    const values = {
      big: 2n ** 62n + 1n,
      whole: 2 ** 40,
      part: 0.1,
      flag: true,
      at: new Date('2024-02-29T01:02:03.999Z'),
      bytes: Buffer.from([0, 255]),
      nothing: null,
    };
    const list = Object.entries(values).map(([name, value]) => sql`${value} AS ${sql.identifier(name)}`);
    const Echo = Query({ row: t.row(), sql: sql`SELECT ${sql.join(list)}` });
    expect(await bench.db.query(new Echo())).toEqual([{ ...values, whole: 2n ** 40n }]);
  });

  it('has prebuilt queries', async () => {
    class All extends Queries.findAll(Person) {}
    class ById extends Queries.getById(Person) {}
    class Needed extends Queries.getById(Person, { required: true }) {}
    expect((await bench.db.query(new All())).map(({ name }) => name)).toEqual(['Ann', 'Bo', 'Cy']);
    const streamed = [];
    for await (const { id } of bench.db.stream(new All())) streamed.push(id);
    expect(streamed).toEqual([1, 2, 3]);
    expect(await bench.db.query(new ById({ id: 2 }))).toEqual({ id: 2, name: 'Bo', bossId: 1 });
    expect(await bench.db.query(new ById({ id: 9 }))).toBeNull();
    expect(await failure(bench.db.query(new Needed({ id: 9 })))).toMatchObject({
      code: 'NO_ROWS',
      statement: 'Needed',
    });
  });
});
