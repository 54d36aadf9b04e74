import { readFileSync } from 'node:fs';
import { Command, Query, ScalarQuery, type Shape, type SqlType, t } from '@ambient-sql/abstractions';
import type { CheckReport } from '@ambient-sql/testing';
import type { Bench } from '../support/each-engine.js';

const EXTRAS = {
  tsql: `
    CREATE TABLE dbo.Ledger (Id int IDENTITY PRIMARY KEY, Amount decimal(18, 2) NOT NULL, Fee money NOT NULL, Rate decimal(28, 10) NOT NULL)
    CREATE TYPE dbo.IdList AS TABLE (Id int NOT NULL, Label nvarchar(20) NULL)
    CREATE SEQUENCE dbo.Ticket START WITH 1
GO
    CREATE TRIGGER dbo.LedgerAudit ON dbo.Ledger AFTER INSERT AS BEGIN SET NOCOUNT ON END
GO
    CREATE VIEW dbo.InStock AS SELECT Id, Name FROM dbo.Product WHERE Stock > 0
GO
    CREATE FUNCTION dbo.Twice (@n int) RETURNS int AS BEGIN RETURN @n * 2 END
GO
    CREATE PROCEDURE dbo.Restock @ProductId int, @Quantity int = 1, @Stock int OUTPUT AS
    BEGIN
      UPDATE dbo.Product SET Stock = Stock + @Quantity WHERE Id = @ProductId
      SELECT @Stock = Stock FROM dbo.Product WHERE Id = @ProductId
      SELECT Id, Name FROM dbo.Product WHERE Id = @ProductId
      SELECT COUNT(*) AS Lines FROM dbo.OrderLine WHERE ProductId = @ProductId
    END`,
  postgres: `
    CREATE TABLE dbo.Ledger (Id serial PRIMARY KEY, Amount decimal(18, 2) NOT NULL, Fee decimal(19, 4) NOT NULL, Rate decimal(28, 10) NOT NULL);
    CREATE SEQUENCE dbo.Ticket;
    CREATE VIEW dbo.InStock AS SELECT Id, Name FROM dbo.Product WHERE Stock > 0;
    CREATE FUNCTION dbo.Twice (n int) RETURNS int LANGUAGE sql AS 'SELECT n * 2';
    CREATE PROCEDURE dbo.Restock (wanted int) LANGUAGE sql AS 'UPDATE dbo.Product SET Stock = Stock + 1 WHERE Id = wanted'`,
};

export async function define({ db, database, target }: Bench, ddl: string): Promise<void> {
  if (target.family === 'tsql') return database.define(ddl);
  await db.unitOfWork(() => db.execute({ execute: (session) => session.run({ sql: ddl }) }));
}

/** The example's schema, and one of each kind of object that it lacks. */
export async function createShop(bench: Bench): Promise<void> {
  const { family } = bench.target;
  const file = `../../examples/shop/schema.${family === 'tsql' ? 'sqlserver' : 'postgres'}.sql`;
  await define(bench, readFileSync(new URL(file, import.meta.url), 'utf8'));
  await define(bench, EXTRAS[family]);
}

const PARAMS = {
  id: t.int,
  n: t.int,
  name: t.nvarchar(100),
  email: t.varchar(200),
  price: t.decimal(10, 2),
  since: t.datetime2(3),
  ids: t.list(t.int),
};

/** Values that fit the example's rows. */
export const VALUES = {
  id: 1,
  n: 2,
  name: 'Ada',
  email: 'ada@example.com',
  price: '1.50',
  since: new Date(0),
  ids: [1, 2],
};

/** Declares those of the usual parameters that the text uses. */
const paramsOf = (sql: string) =>
  Object.fromEntries(Object.entries(PARAMS).filter(([name]) => new RegExp(`@${name}\\b`).test(sql)));

export const query = (sql: string, row: Shape) => Query({ name: sql, params: paramsOf(sql), row, sql });
export const scalar = (sql: string, value: SqlType) =>
  ScalarQuery({ name: sql, params: paramsOf(sql), value, sql });
export const command = (sql: string, rows?: Shape) =>
  rows
    ? Command({ name: sql, params: paramsOf(sql), rows, sql })
    : Command({ name: sql, params: paramsOf(sql), sql });

/** Each result as its status and its codes, by name. */
export const summary = ({ results }: CheckReport): Record<string, string> =>
  Object.fromEntries(
    results.map(({ name, status, findings }) => [
      name,
      [status, ...new Set(findings.map(({ code }) => code))].join(' '),
    ]),
  );
