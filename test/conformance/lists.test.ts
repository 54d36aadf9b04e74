import { Command, Commands, Query, type SqlType, t, table } from '@ambient-sql/abstractions';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { onEachEngine } from '../support/each-engine.js';
import { command, failure } from '../support/statements.js';

const hex = (...texts: string[]) => texts.map((text) => Buffer.from(text, 'hex'));
const dates = (...texts: string[]) => texts.map((text) => new Date(text));
const AWKWARD = ['a"b', 'a\\"b', 'a\\b', 'a\\\\b', 'a\nb', 'a\\nb', 'a\tb', '"', "'", 'null', '{a,b}', ''];
const GUID = '6f9619ff-8b86-d011-b42d-00c04fc964f';

/** A column's DDL, its declaration, and values that differ as little as the type allows. */
const CASES: [string, SqlType<never, never> | SqlType, unknown[]][] = [
  ['tinyint', t.tinyint, [0, 1, 255]],
  ['smallint', t.smallint, [-32768, 0, 32767]],
  ['int', t.int, [-(2 ** 31), 0, 2 ** 31 - 1]],
  ['bigint', t.bigint, [2n ** 53n, 2n ** 53n + 1n, -(2n ** 63n)]],
  ['bit', t.bit, [true, false]],
  ['float', t.float, [0.3, 0.1 + 0.2, 1e300, -1e-300]],
  ['real', t.real, [Math.fround(0.1), Math.fround(0.10000001), Math.fround(3e38)]],
  [
    'decimal(38, 10)',
    t.decimal(38, 10),
    ['1234567890123456789012345678.0123456789', '1234567890123456789012345678.0123456788', '-0.5'],
  ],
  ['money', t.money, ['333.34', '333.3399', '-922337203685477.5808']],
  ['smallmoney', t.smallmoney, ['19.99', '19.9899', '-0.0001']],
  ['char(3)', t.char(3), ['abc', 'a"c', 'a']],
  ['nchar(2)', t.nchar(2), ['日本', '日', '\\']],
  ['varchar(10)', t.varchar(10), [...AWKWARD, 'café']],
  ['varchar(9)', t.varchar(9), ['café', 'null', "it's", '']],
  ['nvarchar(10)', t.nvarchar(10), [...AWKWARD, '日本語', '日本']],
  ['nvarchar(9)', t.nvarchar(9), ['日本語', '日本', 'null', '']],
  ['nvarchar(max)', t.nvarchar('max'), [`${'é'.repeat(5000)}a`, `${'é'.repeat(5000)}"`]],
  ['binary(2)', t.binary(2), hex('00ff', 'ff00', '3078')],
  ['varbinary(8)', t.varbinary(8), hex('', '01', 'ff5c22', '30783031')],
  ['varbinary(max)', t.varbinary('max'), hex('07'.repeat(9000), '07'.repeat(9001))],
  ['binary(8)', t.rowversion, hex('00000000000007d1', '00000000000007d2')],
  ['uniqueidentifier', t.uniqueidentifier, [`${GUID}e`, `${GUID}f`]],
  ['date', t.date, ['0001-01-01', '2024-02-03', '2024-03-02', '9999-12-31']],
  ['time(6)', t.time(6), ['00:00:00', '23:59:59.999998', '23:59:59.999999']],
  [
    'datetime',
    t.datetime,
    dates(
      '2024-02-03T23:59:59.997Z',
      '2024-02-03T23:59:59.993Z',
      '2024-02-03T23:59:59.07Z',
      '2024-02-03T23:59:59.007Z',
      '1753-01-01',
    ),
  ],
  ['smalldatetime', t.smalldatetime, dates('2024-02-03T23:59Z', '2024-03-02T23:59Z')],
  [
    'datetime2(3)',
    t.datetime2(3),
    dates('2024-02-03T23:59:59.999Z', '2024-02-03T23:59:59.998Z', '0001-01-02'),
  ],
  ['datetime2(6)', t.datetime2(6).asText(), ['2024-02-03T00:00:00.000001', '2024-02-03T00:00:00.000002']],
  ['datetimeoffset(3)', t.datetimeoffset(3), dates('2024-02-03T23:59:59.999Z', '2024-02-03T23:59:59.998Z')],
  [
    'datetimeoffset(0)',
    t.datetimeoffset(0).asText(),
    ['2024-02-03T10:00:00+05:45', '2024-02-03T10:00:00-05:45'],
  ],
];

const schema = [
  ...CASES.map(
    ([ddl], index) => `CREATE TABLE dbo.item${index} (id int NOT NULL, v ${ddl} NULL, tag varchar(1) NULL)`,
  ),
  'CREATE TABLE dbo.word (id int NOT NULL, v nvarchar(max) NULL)',
].join(';\n');

const matching = (from: string, type: SqlType, operator = 'IN') =>
  Query({
    params: { values: t.list(type) },
    row: { id: t.int },
    sql: `SELECT id FROM ${from} WHERE v ${operator} (@values) ORDER BY id`,
  });

onEachEngine('lists and row sets', { schema }, (bench) => {
  const ids = async (Matching: ReturnType<typeof matching>, values: unknown[]) =>
    (await bench.db.query(new Matching({ values }))).map(({ id }) => id);

  it.each(CASES.map(([ddl, ...rest], index) => [ddl, index, ...rest] as const))(
    'match exactly the %s values that they hold',
    async (_ddl, index, declared, values) => {
      const { db } = bench;
      const [type, from] = [declared as SqlType, `dbo.item${index}`];
      const rows = values.map((v, id) => ({ id, v }));
      const all = rows.map(({ id }) => id);
      const [In, NotIn] = [matching(from, type), matching(from, type, 'NOT IN')];
      const Add = Command({
        params: { id: t.int, v: type },
        sql: `INSERT INTO ${from} (id, v) VALUES (@id, @v)`,
      });
      await db.unitOfWork(() => db.execute(Add.each(rows)));

      for (const { id, v } of rows) expect(await ids(In, [v])).toEqual([id]);
      expect(await ids(In, [...values, values[0]])).toEqual(all);
      expect(await ids(NotIn, values.slice(1))).toEqual([0]);
      expect(await ids(In, [])).toEqual([]);
      expect(await ids(NotIn, [])).toEqual(all);

      // The same values again, set-based, must equal those that were sent as ordinary parameters.
      if (type.spec.name === 'rowversion') return;
      const AddMany = Commands.insertMany(
        table(from, { columns: { id: t.int, v: type.nullable(), tag: t.varchar(1).nullable() } }),
      );
      const Pairs = Query({
        row: { a: t.int, b: t.int },
        sql: `SELECT a.id AS a, b.id AS b FROM ${from} a LEFT JOIN ${from} b ON a.v = b.v AND b.id < 100
          WHERE a.id >= 100 AND (a.v IS NOT NULL OR a.id < 999) ORDER BY a.id`,
      });
      // One value that JSON escapes has Babelfish read the whole set another way.
      const again = [...rows.map(({ id, v }) => ({ id: id + 100, v })), { id: 999, v: null }];
      for (const tag of [null, '"'])
        await db.unitOfWork(() => db.execute(new AddMany({ rows: again.map((row) => ({ ...row, tag })) })));
      expect(await db.query(new Pairs())).toEqual(all.flatMap((id) => Array(2).fill({ a: id + 100, b: id })));
    },
  );

  it('carry any text unchanged', async () => {
    const { db } = bench;
    const text = fc.string({
      unit: fc.oneof(
        fc.string({ unit: 'binary', minLength: 1, maxLength: 1 }),
        fc.constantFrom(...'"\\\n\r\b\x01u0 '),
      ),
    });
    const words = fc.sample(text, { seed: 7, numRuns: 200 }).map((word) => word.replaceAll('\0', ''));
    const Copy = Command({
      params: { words: t.list(t.nvarchar(100)) },
      sql: 'INSERT INTO dbo.word SELECT 0, word FROM (@words) AS list (word)',
    });
    const All = Query({ row: { v: t.nvarchar('max') }, sql: 'SELECT v FROM dbo.word' });
    await db.unitOfWork(async () => {
      await db.execute(command('DELETE FROM dbo.word'));
      await db.execute(Copy.each([{ words: words.slice(0, 100) }, { words: words.slice(100) }]));
    });
    expect((await db.query(new All())).map(({ v }) => v).sort()).toEqual(words.sort());
  });

  it('take far more items than a request has parameters', async () => {
    const Count = Query({
      params: { ids: t.list(t.int) },
      row: { n: t.int },
      sql: "SELECT COUNT(*) AS n FROM (@ids) AS list (id) WHERE id IN (@IDS) AND '@ids' <> '' -- @ids",
    });
    const many = Array.from({ length: 5000 }, (_, id) => id);
    expect(await bench.db.query(new Count({ ids: many }))).toEqual([{ n: 5000 }]);
  });

  it('refuse what the server would change', async (context) => {
    if (bench.target.family === 'tsql' && !bench.database.isBabelfish) context.skip('SQL Server keeps these');
    const code = bench.database.isBabelfish ? 'NOT_SUPPORTED' : 'INVALID_PARAMETER';
    const nul = await failure(ids(matching('dbo.word', t.nvarchar(9)), ['a\0b']));
    const ticks = await failure(ids(matching('dbo.item23', t.time(7)), ['00:00:00.0000001']));
    for (const error of [nul, ticks]) expect(error).toMatchObject({ code, parameter: 'values' });
  });

  it('name the item that does not fit', async () => {
    const error = await failure(ids(matching('dbo.item2', t.int), [1, null]));
    expect(error.code).toBe('INVALID_PARAMETER');
    expect(error.message).toContain('at index 1, that is null');
  });
});

it.each([t.int.nullable(), t.xml, t.json()])('t.list refuses a type that IN cannot compare (%#)', (type) => {
  expect(() => t.list(type as SqlType)).toThrow(expect.objectContaining({ code: 'INVALID_DECLARATION' }));
});
