import { Command, type ICommand, Query, t } from '@ambient-sql/abstractions';
import { describe, expect, it } from 'vitest';
import { onEachEngine } from '../support/each-engine.js';
import { command, failure, scalar } from '../support/statements.js';
import { AddNote, AllNotes, add, HitNote, ids, NOTES } from './notes.js';

const range = (length: number) => Array.from({ length }, (_, id) => id);
const notes = (...keys: number[]) => keys.map((id) => new AddNote({ id }));

onEachEngine('executeAll', NOTES, (bench) => {
  const all = (commands: ICommand<unknown>[]) => bench.db.unitOfWork(() => bench.db.executeAll(commands));

  it('runs commands in order, and gives each its own result', async () => {
    const AddReturning = Command({
      params: { id: t.int },
      value: t.int,
      sql: bench.target.sql.insertReturning('dbo.Note (Id)', '(@id)', 'Id'),
    });
    const count = { execute: async (session) => (await new AllNotes().query(session)).length };
    const results = await all([
      new HitNote({ id: 1 }),
      ...notes(1, 2),
      new AddReturning({ id: 3 }),
      count,
      command('UPDATE dbo.Note SET Hits = 5 -- a comment at the end'),
      command(
        'WITH low AS (SELECT Id FROM dbo.Note WHERE Id < 3) DELETE FROM dbo.Note WHERE Id IN (SELECT Id FROM low)',
      ),
      command('SELECT Id FROM dbo.Note'),
    ]);
    const changed = (rowsAffected: number) => ({ rowsAffected });
    expect(results).toEqual([changed(0), changed(1), changed(1), 3, 3, changed(3), changed(2), changed(0)]);
    expect(await all([])).toEqual([]);
  });

  it('says which command failed, and keeps none', async () => {
    const error = await failure(all([new HitNote({ id: 1 }), ...notes(1, 2, 1, 3)]));
    expect(error).toMatchObject({ code: 'UNIQUE_VIOLATION', index: 3, statement: 'AddNote' });
    expect(error.message).toContain('command 4 of 5');
    expect(await ids(bench.db)).toEqual([]);
  });

  it('keeps nothing after an error that ends the transaction, and gives its line', async () => {
    const bad = command('UPDATE dbo.Note SET Hits = 1;\n\nUPDATE dbo.Note SET Nope = 1');
    const error = await failure(all([...notes(1), bad, ...notes(2)]));
    expect(error).toMatchObject({ code: 'DATABASE_ERROR', index: 1 });
    expect(error.serverMessages?.[0]?.line).toBe(3);
    expect(await ids(bench.db)).toEqual([]);
  });

  it('finds a bad value or a wrong count by its position', async () => {
    expect(await failure(all(notes(1, 2, 2.5)))).toMatchObject({ code: 'INVALID_PARAMETER', index: 2 });
    const MustHit = Command({ sql: 'UPDATE dbo.Note SET Hits = 1 WHERE Id = 9', expectRows: 1 });
    const error = await failure(all([...notes(1), new MustHit(), ...notes(2)]));
    expect(error).toMatchObject({ code: 'UNEXPECTED_ROW_COUNT', index: 1 });
    expect(await ids(bench.db)).toEqual([]);
  });

  it('can fail inside a savepoint, and leave the unit to go on', async () => {
    const { db } = bench;
    await db.unitOfWork(async () => {
      await add(db, 1);
      await failure(db.unitOfWork(() => db.executeAll(notes(2, 1, 3)), { propagation: 'savepoint' }));
      await add(db, 4);
    });
    expect(await ids(db)).toEqual([1, 4]);
  });

  it.each(['ROLLBACK', 'COMMIT'])('runs nothing after a %s in the SQL', async (sql) => {
    const error = await failure(
      all([new HitNote({ id: 1 }), new HitNote({ id: 1 }), command(sql), ...notes(1, 2)]),
    );
    expect(error).toMatchObject({ code: 'TRANSACTION_ENDED', index: 2 });
    expect(await ids(bench.db)).toEqual([]);
  });
});

const schema = `${NOTES.schema}
CREATE TABLE dbo.Trail (Id int NOT NULL)
CREATE TABLE dbo.Doc (Id int NOT NULL, Title nvarchar(20) NULL, Body xml NULL, Data nvarchar(max) NULL)
CREATE SEQUENCE dbo.Steps AS int START WITH 1
GO
CREATE TRIGGER dbo.NoteHit ON dbo.Note AFTER UPDATE AS INSERT INTO dbo.Trail VALUES (1), (2), (3)
GO
CREATE PROCEDURE dbo.GiveUp AS ROLLBACK`;

onEachEngine(
  'a T-SQL batch',
  { schema, reset: NOTES.reset, only: ({ family }) => family === 'tsql' },
  (bench) => {
    const all = (commands: ICommand<unknown>[]) => bench.db.unitOfWork(() => bench.db.executeAll(commands));

    it('takes as few round trips as the limit on parameters allows', async () => {
      const { db, proxy } = await bench.connectThroughProxy();
      const Add = Command({
        params: { id: t.int, a: t.int, b: t.int },
        sql: 'INSERT INTO dbo.Note VALUES (@id, @a + @b)',
      });
      await db.unitOfWork(async () => {
        await add(db, -1);
        proxy.roundTrips = 0;
        const results = await db.execute(Add.each(range(1000).map((id) => ({ id, a: id, b: 1 }))));
        expect(proxy.roundTrips).toBe(2);
        expect(results).toEqual(range(1000).map(() => ({ rowsAffected: 1 })));
      });
      expect(await db.query(scalar('SELECT COUNT(*) FROM dbo.Note WHERE Id >= 0 AND Hits = Id + 1'))).toBe(
        1000,
      );
    });

    it('counts on across round trips', async () => {
      expect(await failure(all(notes(...range(1005), 7)))).toMatchObject({
        code: 'UNIQUE_VIOLATION',
        index: 1005,
      });
    });

    it('gives each command its own variables and RETURN, whatever they are named', async () => {
      const Scoped = Command({
        params: { p0: t.int, statement: t.int },
        sql: `SET NOCOUNT ON; DECLARE @p1 int; IF @p0 = 2 RETURN;
        SET @p1 = ISNULL(@p1, 0) + @statement; INSERT INTO dbo.Note (Id) VALUES (@p1) /* done */`,
      });
      const results = await all([1, 2, 3].map((p0) => new Scoped({ p0, statement: p0 * 10 })));
      expect(results).toEqual([1, 0, 1].map((rowsAffected) => ({ rowsAffected })));
      expect(await ids(bench.db)).toEqual([10, 30]);
    });

    it("does not count a trigger's rows", async () => {
      const results = await all([...notes(1), new HitNote({ id: 1 }), new HitNote({ id: 2 })]);
      expect(results).toEqual([1, 1, 0].map((rowsAffected) => ({ rowsAffected })));
    });

    it('stops at the statement that fails, though the server would go on', async () => {
      const step = 'INSERT INTO dbo.Trail VALUES (NEXT VALUE FOR dbo.Steps)';
      const bad = command(`\nINSERT INTO dbo.Note (Id) VALUES (1);\n${step}`);
      const error = await failure(all([...notes(1), bad, command(step)]));
      expect(error).toMatchObject({ code: 'UNIQUE_VIOLATION', index: 1 });
      expect(error.serverMessages?.[0]?.line).toBe(2);
      // A sequence is not rolled back, so it shows what ran.
      expect(
        await all([new (Command({ value: t.int, sql: 'SELECT CAST(NEXT VALUE FOR dbo.Steps AS int)' }))()]),
      ).toEqual([1]);
    });

    it('runs nothing after a procedure has ended the transaction', async () => {
      const error = await failure(all([...notes(1), command('EXEC dbo.GiveUp'), ...notes(2)]));
      expect(error).toMatchObject({ code: 'TRANSACTION_ENDED', index: 1 });
      expect(await ids(bench.db)).toEqual([]);
    });

    it('finds the command whose text is not in the code page', async () => {
      const Echo = Command({ params: { text: t.varchar(9) }, sql: 'SELECT @text' });
      const error = await failure(all(['a', 'b', '日本'].map((text) => new Echo({ text }))));
      expect(error).toMatchObject({ code: 'INVALID_PARAMETER', parameter: 'text', index: 2 });
    });

    describe.each(['alone', 'together'])('with commands sent %s', (how) => {
      it('stores Unicode, XML and JSON', async () => {
        const { db } = bench;
        const doc = { body: t.xml.nullable(), data: t.json().nullable() };
        const Add = Command({
          params: { id: t.int, title: t.nvarchar(9), ...doc },
          sql: "INSERT INTO dbo.Doc VALUES (@id, N'語' + @title, @body, @data)",
        });
        const Docs = Query({
          row: { title: t.nvarchar(20), ...doc },
          sql: 'SELECT * FROM dbo.Doc ORDER BY Id',
        });
        const docs = [
          { body: '<a b="1">日本 &amp; é</a>', data: { text: '"日本"\n' } },
          { body: null, data: null },
        ];
        const commands = docs.map((values, id) => new Add({ id, title: '日😀', ...values }));
        await db.unitOfWork(async () => {
          await db.execute(command('DELETE FROM dbo.Doc'));
          await (how === 'alone'
            ? Promise.all(commands.map((one) => db.execute(one)))
            : db.executeAll(commands));
        });
        expect(await db.query(new Docs())).toEqual(docs.map((values) => ({ title: '語日😀', ...values })));
      });
    });
  },
);
