import { Commands, column, Queries, Query, t, table } from '@ambient-sql/abstractions';
import type { Target } from '../support/targets.js';

/** Tables with every kind of column that the server fills, and with triggers that write. */
const TABLES = `
CREATE TABLE dbo.trail (id int IDENTITY NOT NULL, what varchar(10) NOT NULL);
CREATE TABLE dbo.ticket (id int IDENTITY NOT NULL PRIMARY KEY, state varchar(10) NOT NULL DEFAULT 'open');
CREATE TABLE dbo.account (
  id int IDENTITY NOT NULL PRIMARY KEY,
  full_name nvarchar(50) NOT NULL CONSTRAINT uq_account_name UNIQUE,
  note nvarchar(max) NULL,
  credit decimal(20, 2) NOT NULL DEFAULT 123456789012345678.91,
  rank int NOT NULL DEFAULT 1 CONSTRAINT ck_account_rank CHECK (rank > 0),
  twice COMPUTED,
  version VERSION
);
CREATE TABLE dbo.entry (
  account_id int NOT NULL REFERENCES dbo.account (id),
  line int NOT NULL,
  amount int NOT NULL,
  PRIMARY KEY (account_id, line)
);
CREATE TABLE dbo.remark (
  id int IDENTITY NOT NULL PRIMARY KEY,
  account_id int NOT NULL,
  line int NOT NULL,
  FOREIGN KEY (account_id, line) REFERENCES dbo.entry (account_id, line)
);`;

// Babelfish has rowversion only behind this switch; SQL Server has no such procedure.
const TSQL = `IF @@VERSION LIKE '%Babelfish%' EXEC sp_babelfish_configure 'babelfishpg_tsql.escape_hatch_rowversion', 'ignore'
GO
${TABLES.replace('COMPUTED', 'AS (rank * 2)').replace('VERSION', 'rowversion')}
GO
CREATE TRIGGER dbo.account_written ON dbo.account AFTER INSERT, UPDATE AS
  INSERT INTO dbo.trail (what) SELECT what FROM inserted CROSS JOIN (VALUES ('a'), ('b')) AS two (what)`;

const POSTGRES = `CREATE SEQUENCE dbo.versions;
${TABLES.replace('COMPUTED', 'int GENERATED ALWAYS AS (rank * 2) STORED').replace('VERSION', 'bytea')}
CREATE FUNCTION dbo.written() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
  NEW.version = int8send(nextval('dbo.versions'));
  INSERT INTO dbo.trail (what) VALUES ('a'), ('b');
  RETURN NEW;
END $$;
CREATE TRIGGER written BEFORE INSERT OR UPDATE ON dbo.account FOR EACH ROW EXECUTE FUNCTION dbo.written()`;

export const LEDGER = {
  schema: ({ family }: Target) => (family === 'tsql' ? TSQL : POSTGRES),
  reset: ['remark', 'entry', 'account', 'trail', 'ticket']
    .map((name) => `DELETE FROM dbo.${name}`)
    .join('; '),
};

const id = column(t.int, { identity: true });
const accountId = column(t.int, { name: 'account_id' });

export const Account = table('dbo.account', {
  columns: {
    id,
    name: column(t.nvarchar(50), { name: 'full_name' }),
    note: t.nvarchar('max').nullable(),
    credit: column(t.decimal(20, 2), { default: true }),
    rank: column(t.int, { default: true }),
    twice: column(t.int, { computed: true }),
    version: column(t.rowversion, { rowversion: true }),
  },
  primaryKey: ['id'],
});
export const Entry = table('dbo.entry', {
  columns: { accountId, line: t.int, amount: t.int },
  primaryKey: ['accountId', 'line'],
});
export const Remark = table('dbo.remark', { columns: { id, accountId, line: t.int }, primaryKey: ['id'] });
export const Ticket = table('dbo.ticket', {
  columns: { id, state: column(t.varchar(10), { default: true }) },
  primaryKey: ['id'],
});

export class AddAccount extends Commands.insert(Account) {}
export class AddEntry extends Commands.insert(Entry) {}
export class AllEntries extends Queries.findAll(Entry) {}
export class Accounts extends Query({
  row: { name: t.nvarchar(50), note: Account.row.note, rank: t.int },
  sql: 'SELECT full_name AS name, note, rank FROM dbo.account ORDER BY id',
}) {}
