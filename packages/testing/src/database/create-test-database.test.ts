import { column, Query, sql, t, table } from '@ambient-sql/abstractions';
import { runtimeOf } from '@ambient-sql/abstractions/engine';
import { createMsSqlContext } from '@ambient-sql/mssql';
import { createPostgresContext } from '@ambient-sql/postgres';
import { afterAll, beforeAll, describe, expect, inject, it, vi } from 'vitest';
import { command, failure, query, scalar } from '../../../../test/support/statements.js';
import { testWithRollback } from '../rollback/test-with-rollback.js';
import { createTestDatabase, type TestDatabase, type TestDatabaseOptions } from './create-test-database.js';
import { withDatabase } from './sql-server-host.js';

const tsql = inject('tsqlConnectionString');
const postgres = inject('postgresUrl');

describe.skipIf(!tsql)('a test database on T-SQL', () => {
  const exists = async (name: string) => {
    await using admin = createMsSqlContext({ connection: tsql });
    return (await admin.query(scalar(`SELECT DB_ID('${name}')`))) !== null;
  };

  it('runs scripts on one session, away from the database that they name', async () => {
    await using bystander = await createTestDatabase({
      server: tsql,
      scripts: { sql: 'CREATE TABLE dbo.A (Id int)' },
    });
    const script = `USE master\nDROP DATABASE ${bystander.name}\nGO\nUSE [${bystander.name}]\nGO
      SET DATEFIRST 3\nCREATE TABLE #t (Id int)\nGO\nINSERT #t VALUES (@@DATEFIRST)\nGO 2
      BEGIN TRANSACTION\nGO\nCREATE TABLE dbo.A (Id int IDENTITY, Day int)\nGO
      INSERT ${bystander.name}.dbo.A (Day) SELECT Id FROM #t\nGO\nCOMMIT`;
    await using database = await createTestDatabase({ server: tsql, scripts: { sql: script } });
    const A = table('dbo.A', { columns: { id: column(t.int, { identity: true }), day: t.int } });
    await database.seed(A, [{ id: 10, day: 1 }, { day: 2 }]);

    {
      await using other = createMsSqlContext({ connection: database.connection });
      const rows = await other.query(query('SELECT Id AS id, Day AS day FROM dbo.A ORDER BY Id'));
      expect(rows.map(Object.values)).toEqual([
        [1, 3],
        [2, 3],
        [10, 1],
        [11, 2],
      ]);
    }
    expect(await bystander.db.query(scalar('SELECT COUNT(*) FROM dbo.A'))).toBe(0);
    expect(database.skipped.map(({ line }) => line)).toEqual([1, 2, 4]);
    await database.drop();
    expect(await exists(database.name)).toBe(false);
  });

  it('names the file and line of a failure, and leaves nothing behind', async () => {
    const script = 'SELECT 1\nGO\nDECLARE @name nvarchar(99) = DB_NAME();\n\nTHROW 50000, @name, 1';
    const { message } = await failure(
      createTestDatabase({ server: tsql, scripts: { sql: script, name: 'x.sql' } }),
    );
    expect(message).toMatch(/^x\.sql:5: ambient_test_\w+$/);
    expect(await exists(message.slice('x.sql:5: '.length))).toBe(false);
  });

  it('refuses a script that never commits', async () => {
    const scripts = { sql: 'SELECT 1\nGO\nBEGIN TRAN\nGO\nCREATE TABLE A (Id int)', name: 'x.sql' };
    await expect(createTestDatabase({ server: tsql, scripts })).rejects.toThrow('x.sql:3: this batch begins');
  });
});

describe('a test database on PostgreSQL', () => {
  it('runs a dump, and is dropped while others are connected', async () => {
    const script = `DROP DATABASE postgres;\n\\connect postgres\nSET search_path = dbo;
      CREATE TABLE a (id int); CREATE FUNCTION f() RETURNS int LANGUAGE sql AS $$ SELECT 7; $$;
      BEGIN; INSERT INTO a VALUES (1); ROLLBACK; BEGIN; INSERT INTO a VALUES (f()); COMMIT;`;
    const database = await createTestDatabase({ server: postgres, scripts: { sql: script } });
    await using other = createPostgresContext({ connection: database.connection });
    expect(await other.query(query('SELECT id FROM dbo.a'))).toEqual([{ id: 7 }]);
    expect(JSON.stringify(database)).not.toContain('postgres://');
    await database.drop();
    await expect(other.query(scalar('SELECT 1'))).rejects.toThrow('does not exist');
  });

  it.for([
    [
      'CREATE TABLE a (id int PRIMARY KEY);\n-- twice\nINSERT INTO a VALUES (1), (1);',
      'x.sql:3: duplicate key',
    ],
    ['SELECT 1;\nSELECT 1,\n  nothing;', 'x.sql:3: column "nothing"'],
    ['SET ANSI_NULLS ON\nGO', 'x.sql:1: this is T-SQL'],
  ] as const)('names the line of a failure in %j', async ([script, message]) => {
    await expect(
      createTestDatabase({ server: postgres, scripts: { sql: script, name: 'x.sql' } }),
    ).rejects.toThrow(message);
  });
});

describe('a test database in memory', () => {
  const Customer = table('dbo.Customer', {
    columns: { id: column(t.int, { identity: true }), fullName: column(t.nvarchar(5), { name: 'FullName' }) },
    primaryKey: ['id'],
  });
  const Order = table('dbo.Order', {
    columns: {
      customerId: t.int,
      total: t.decimal(9, 2),
      at: t.datetime2().nullable(),
      version: column(t.rowversion, { rowversion: true }),
    },
    foreignKeys: [{ columns: ['customerId'], references: Customer }],
  });
  let database: TestDatabase;
  beforeAll(async () => {
    database = await createTestDatabase({ tables: [Order, Customer] });
    await database.seed(Customer, [{ id: 7, fullName: 'Ada' }, { fullName: 'Grace' }]);
  });
  afterAll(() => database.drop());
  const test = testWithRollback(() => database.db);

  test('serves hand-written and composed SQL from seeded rows', async ({ db }) => {
    class Names extends Query({
      row: Customer.row,
      sql: 'SELECT Id, FullName FROM dbo.Customer ORDER BY Id',
    }) {}
    class Orders extends Query({ row: Order.row, sql: sql`SELECT * FROM ${Order}` }) {}
    await db.unitOfWork(() => db.execute(command("INSERT INTO dbo.Customer (FullName) VALUES ('Alan')")));
    await database.seed(Order, [{ customerId: 8, total: '5' }]);
    expect(await db.query(new Names())).toEqual([
      { id: 7, fullName: 'Ada' },
      { id: 8, fullName: 'Grace' },
      { id: 9, fullName: 'Alan' },
    ]);
    expect(await db.query(new Orders())).toMatchObject([{ customerId: 8, total: '5.00', at: null }]);
  });

  test('says which seeded row is wrong', async () => {
    await expect(database.seed(Customer, [{ fullName: 'a' }, { fullName: 'too long' }])).rejects.toThrow(
      'row 2 of dbo.Customer: parameter @fullName',
    );
    await expect(database.seed(Customer, [{ name: 'a' } as never])).rejects.toThrow('no property name');
    expect((await failure(database.seed(Order, [{ customerId: 1, total: '1' }]))).code).toBe(
      'FOREIGN_KEY_VIOLATION',
    );
  });
});

describe('the server of a test database', () => {
  it.for([{ server: undefined }, { server: {} }, { connection: 'x' }])(
    'is never guessed from %o',
    async (options) => {
      expect((await failure(createTestDatabase(options as TestDatabaseOptions))).code).toBe(
        'INVALID_CONFIGURATION',
      );
    },
  );

  it.for([
    'Server=localhost;Initial Catalog=live;User Id=u;Password="a;";',
    'mssql://u:a;b@localhost:1433/live',
    'mssql://u:p@localhost/live?encrypt=false',
    'jdbc:sqlserver://localhost:1433;databaseName=live;user=u;password={a@b}',
  ])('may be written as %s', async (server) => {
    await using db = createMsSqlContext({ connection: withDatabase(server, 'own') });
    expect(runtimeOf(db).primary.engine.database).toMatchObject({
      name: 'own',
      host: 'localhost',
      user: 'u',
    });
  });

  it.skipIf(!tsql)('may be a container, which is stopped even if a script fails', async () => {
    const stop = vi.fn(async () => {});
    class MSSQLServerContainer {
      acceptLicense = () => this;
      start = async () => ({ getConnectionUri: () => tsql, stop });
    }
    vi.doMock('@testcontainers/mssqlserver', () => ({ MSSQLServerContainer }));
    const scripts = { sql: 'SELECT FROM', name: 'x.sql' };
    await expect(createTestDatabase({ server: { acceptLicense: true }, scripts })).rejects.toThrow('x.sql:1');
    expect(stop).toHaveBeenCalledOnce();
  });
});
