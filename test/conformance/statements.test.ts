import {
  Command,
  type IDbSession,
  type IQuery,
  Query,
  renderSql,
  ScalarQuery,
  SingleQuery,
  t,
} from '@ambient-sql/abstractions';
import { describe, expect, it } from 'vitest';
import { onEachEngine } from '../support/each-engine.js';
import { command, failure, query } from '../support/statements.js';

const schema = `
  CREATE TABLE dbo.City (Id int NOT NULL PRIMARY KEY, Name nvarchar(50) NOT NULL);
  CREATE TABLE dbo.Shop (
    Id int NOT NULL CONSTRAINT pk_shop PRIMARY KEY,
    Name nvarchar(50) NOT NULL,
    Rating int NULL CONSTRAINT ck_rating CHECK (Rating > 0),
    CityId int NULL CONSTRAINT fk_city REFERENCES dbo.City (Id));
  INSERT INTO dbo.City VALUES (1, 'Leeds')`;
const reset =
  "DELETE FROM dbo.Shop; INSERT INTO dbo.Shop VALUES (1, 'Books', 5, 1), (2, 'Tools', NULL, NULL)";

const row = { id: t.int, name: t.nvarchar(50) };
const upTo = { params: { last: t.int }, sql: 'SELECT Id, Name FROM dbo.Shop WHERE Id <= @last ORDER BY Id' };

onEachEngine('statements', { schema, reset }, (bench) => {
  const execute = (statement) => bench.db.unitOfWork(() => bench.db.execute(statement));
  const read = (declared, sql: string) => bench.db.query(new (Query({ row: declared, sql }))());

  describe('queries', () => {
    it('Query gives every row, with only the declared fields, whatever the case of the columns', async () => {
      expect(await read({ ID: t.int }, 'SELECT * FROM dbo.Shop ORDER BY Id')).toEqual([{ ID: 1 }, { ID: 2 }]);
    });

    it('SingleQuery gives a row or null, and refuses a second', async () => {
      class Shop extends SingleQuery({ ...upTo, row }) {}
      class RequiredShop extends SingleQuery({ ...upTo, row, required: true }) {}
      const { db } = bench;
      expect([await db.query(new Shop({ last: 0 })), await db.query(new Shop({ last: 1 }))]).toEqual([
        null,
        { id: 1, name: 'Books' },
      ]);
      expect(await failure(db.query(new Shop({ last: 2 })))).toMatchObject({
        code: 'TOO_MANY_ROWS',
        statement: 'Shop',
      });
      expect((await failure(db.query(new RequiredShop({ last: 0 })))).code).toBe('NO_ROWS');
    });

    it('ScalarQuery gives one value, and null for no row only if it is nullable', async () => {
      const value = (type, sql: string) => bench.db.query(new (ScalarQuery({ value: type, sql }))());
      expect(await value(t.int, 'SELECT COUNT(*) FROM dbo.Shop')).toBe(2);
      expect(await value(t.int.nullable(), 'SELECT Id FROM dbo.Shop WHERE Id = 9')).toBeNull();
      expect((await failure(value(t.int, 'SELECT Id FROM dbo.Shop WHERE Id = 9'))).code).toBe('NO_ROWS');
      expect((await failure(value(t.int, 'SELECT 1, 2'))).code).toBe('RESULT_MISMATCH');
    });

    it('fills nested objects from dotted aliases, and an optional one with null', async () => {
      const sql = `SELECT s.Id, c.Id AS [city.id], c.Name AS [city.name]
        FROM dbo.Shop s LEFT JOIN dbo.City c ON c.Id = s.CityId ORDER BY s.Id`;
      expect(await read({ id: t.int, city: t.optional(row) }, sql)).toEqual([
        { id: 1, city: { id: 1, name: 'Leeds' } },
        { id: 2, city: null },
      ]);
    });

    it('maps an interface row by the names of the columns', async () => {
      const rows = await bench.db.query(
        query('SELECT CAST(1 AS bigint) AS "bigId", \'x\' AS "a.b", 2 AS "__proto__"'),
      );
      expect(rows.map(Object.entries)).toEqual([
        [
          ['bigId', 1n],
          ['a', { b: 'x' }],
          ['__proto__', 2],
        ],
      ]);
    });

    it('runs a hand-written class', async () => {
      class Names implements IQuery<string[]> {
        async query(session: IDbSession) {
          const rows = await session.rows({ sql: upTo.sql, params: { last: t.int.value(2) }, row });
          return rows.map(({ name }) => name);
        }
      }
      expect(await bench.db.query(new Names())).toEqual(['Books', 'Tools']);
    });

    it("leaves @names in strings and comments alone, and takes the driver's own names as parameters", async () => {
      const Echo = SingleQuery({
        params: { statement: t.int, params: t.int },
        row: { a: t.int, b: t.int, c: t.varchar(9) },
        sql: "SELECT @statement AS a, /* @x */ @params AS b, '@params' AS c -- @y",
      });
      expect(await bench.db.query(new Echo({ statement: 1, params: 2 }))).toEqual({
        a: 1,
        b: 2,
        c: '@params',
      });
    });

    it.each([
      ['missing', { nope: t.int }, 'SELECT Id FROM dbo.Shop WHERE Id = 9', 'nope'],
      ['ambiguous', { id: t.int }, 'SELECT s.Id, c.Id FROM dbo.Shop s, dbo.City c', 'id'],
      ['NULL', { rating: t.int }, 'SELECT Rating FROM dbo.Shop', 'rating'],
      ['cannot read', { name: t.int }, 'SELECT Name FROM dbo.Shop', 'name'],
      ['whole number', { half: t.int }, 'SELECT 0.5 AS Half', 'half'],
    ])('names a column that is %s', async (words, declared, sql, column) => {
      expect(await failure(read(declared, sql))).toMatchObject({
        code: 'RESULT_MISMATCH',
        column,
        message: expect.stringContaining(words),
      });
    });
  });

  describe('commands', () => {
    it("counts the statement's own rows, not those of a SELECT", async () => {
      expect(
        await execute(command('UPDATE dbo.Shop SET Rating = 1 WHERE Id = 1; SELECT * FROM dbo.Shop')),
      ).toEqual({ rowsAffected: 1 });
      expect(await execute(command('DELETE FROM dbo.Shop WHERE Id = 9'))).toEqual({ rowsAffected: 0 });
    });

    it('returns a value, a row or rows', async () => {
      const insert = (values: string) =>
        bench.target.sql.insertReturning('dbo.Shop (Id, Name)', values, 'Id');
      expect(await execute(new (Command({ value: t.int, sql: insert("(3, 'c')"), expectRows: 1 }))())).toBe(
        3,
      );
      expect(await execute(new (Command({ row: { id: t.int }, sql: insert("(4, 'd')") }))())).toEqual({
        id: 4,
      });
      expect(
        await execute(new (Command({ rows: { id: t.int }, sql: insert("(5, 'e'), (6, 'f')") }))()),
      ).toHaveLength(2);
    });

    it('rolls back when it changes another number of rows than it expects', async () => {
      class Rate extends Command({ sql: 'UPDATE dbo.Shop SET Rating = 1', expectRows: 1 }) {}
      expect(await failure(execute(new Rate()))).toMatchObject({
        code: 'UNEXPECTED_ROW_COUNT',
        statement: 'Rate',
      });
      expect(await read({ id: t.int }, 'SELECT Id FROM dbo.Shop WHERE Rating = 1')).toEqual([]);
    });

    it.runIf(bench.target.family === 'tsql')(
      "counts neither a trigger's rows nor nothing under NOCOUNT",
      async () => {
        await bench.database.define(
          'CREATE TRIGGER dbo.Touch ON dbo.City AFTER UPDATE AS UPDATE dbo.Shop SET Rating = 2',
        );
        expect(await execute(command("UPDATE dbo.City SET Name = 'Leeds'"))).toEqual({ rowsAffected: 1 });
        await bench.database.define(
          'DROP TRIGGER dbo.Touch\nGO\nCREATE TRIGGER dbo.Touch ON dbo.City AFTER UPDATE AS BEGIN SET NOCOUNT ON; UPDATE dbo.Shop SET Rating = 2 END',
        );
        expect(await execute(command("SET NOCOUNT ON; UPDATE dbo.City SET Name = 'Leeds'"))).toEqual({
          rowsAffected: 1,
        });
      },
    );

    it('renders a script that does what the command does', async () => {
      const Add = Command({
        params: { id: t.int, name: t.nvarchar(50) },
        sql: 'INSERT INTO dbo.Shop (Id, Name) VALUES (@id, @name)',
      });
      const name = "日'); DROP --\\\nGO\n@id $1";
      await bench.database.define(await renderSql(bench.db, new Add({ id: 7, name })));
      expect(await read(row, 'SELECT Id, Name FROM dbo.Shop WHERE Id = 7')).toEqual([{ id: 7, name }]);
    });
  });

  describe('errors', () => {
    it.each([
      ['UNIQUE_VIOLATION', "(1, 'a', 1, 1)", { constraint: /^pk_shop/i }],
      ['FOREIGN_KEY_VIOLATION', "(3, 'a', 1, 9)", { constraint: /^fk_city/i }],
      ['CHECK_VIOLATION', "(3, 'a', 0, 1)", { constraint: /^ck_rating/i }],
      ['NOT_NULL_VIOLATION', '(3, NULL, 1, 1)', { column: /^name$/i }],
    ])("%s has the server's messages, the statement and the caller's stack", async (code, values, named) => {
      class AddShop extends Command({ sql: `INSERT INTO dbo.Shop VALUES ${values}` }) {}
      const theCaller = () => bench.db.execute(new AddShop());
      const error = await failure(bench.db.unitOfWork(theCaller));
      expect(error).toMatchObject({ code, statement: 'AddShop', transient: false });
      for (const [fact, pattern] of Object.entries(named)) expect(error[fact]).toMatch(pattern);
      expect(error.message).toBe(`AddShop: ${error.serverMessages?.[0].message}`);
      expect(error.stack?.split('\n')[1]).toMatch(/theCaller .*statements\.test\.ts/);
    });

    it('refuses a bad value before any I/O, and does not quote it', async () => {
      class Find extends Query({
        params: { secret: t.varchar(5) },
        row,
        sql: 'SELECT Id, Name FROM dbo.Shop WHERE Name = @secret',
      }) {}
      const { db } = bench;
      const error = await failure(
        db.unitOfWork(() =>
          db.query(new Find({ secret: 'hunter22' })).finally(() => expect(db.poolStats().inUse).toBe(0)),
        ),
      );
      expect(error).toMatchObject({ code: 'INVALID_PARAMETER', statement: 'Find', parameter: 'secret' });
      expect(JSON.stringify(error) + error.stack).not.toContain('hunter22');
    });

    it('says what to do with the wrong kind of argument', async () => {
      const { db } = bench;
      expect((await failure(db.query(command('SELECT 1') as never))).message).toContain('db.execute');
      expect((await failure(db.query(Query({ row, sql: 'x' }) as never))).message).toContain('new');
      expect((await failure(db.query(undefined as never))).code).toBe('INVALID_ARGUMENT');
      expect((await failure(db.unitOfWork(() => 1, { isolation: 'SERIAL' as never }))).message).toContain(
        "'serializable'",
      );
    });
  });
});
