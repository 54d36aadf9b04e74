import { fileURLToPath } from 'node:url';
import { Command, type IDbSession, Query, t } from '@ambient-sql/abstractions';
import { type CheckProgress, checkStatements } from '@ambient-sql/testing';
import { describeStatements } from '@ambient-sql/testing/vitest';
import { expect, it } from 'vitest';
import { failureOf } from '../../packages/testing/src/check/describe-statements.js';
import { onEachEngine } from '../support/each-engine.js';
import * as notes from './fixtures/sql/notes.js';
import { summary } from './shop.js';

const cwd = fileURLToPath(new URL('fixtures', import.meta.url));
const file = fileURLToPath(new URL('fixtures/sql/notes.ts', import.meta.url));
const row = { id: t.int };
const FOUND = { Notes: 'invalid UNKNOWN_COLUMN', Bare: 'valid', WithoutSamples: 'unverified NO_SAMPLES' };

class Archive {
  static samples = [new Archive('Note'), new Archive('Gone')];
  constructor(readonly table: string) {}

  async execute(session: IDbSession) {
    const [first] = await session.rows({ sql: 'SELECT Id FROM dbo.Note', row });
    if (first)
      await session.run({
        sql: `DELETE FROM dbo.${this.table} WHERE Id = @id`,
        params: { id: t.int.value(first.id) },
      });
  }
}

const schema = 'CREATE TABLE dbo.Note (Id int NOT NULL, Text nvarchar(50) NOT NULL)';

onEachEngine('Finding statements', { schema, only: ({ name }) => name === 'PostgreSQL' }, (bench) => {
  it('reads a module, and points at the line of SQL', async () => {
    const progress: CheckProgress[] = [];
    const report = await checkStatements(bench.db, [notes, notes.Notes], {
      onProgress: (step) => progress.push(step),
    });
    expect(summary(report)).toEqual(FOUND);
    expect(progress).toEqual(report.results.map((result, at) => ({ done: at + 1, total: 3, result })));
    const result = report.results.find(({ name }) => name === 'Notes');
    expect(result).toMatchObject({
      file,
      line: 3,
      findings: [{ line: 8, sql: { line: 4, text: "WHERE Txet = 'a'" } }],
    });
    const { message, stack } = failureOf(result as NonNullable<typeof result>);
    expect(message).toMatch(
      /^Notes is invalid\nerror UNKNOWN_COLUMN: .* Did you mean text\?\n {2}4 \| WHERE Txet = 'a'\n {2}in .*notes\.ts:8$/,
    );
    expect(stack).toContain(`at ${file}:8:1`);
  });

  it('loads TypeScript from a folder, but no test file, and each statement once', async () => {
    const report = await checkStatements(bench.db, 'sql', { cwd });
    expect(report.results).toHaveLength(3);
    expect(summary(report)).toEqual(FOUND);
    expect(Object.fromEntries(report.results.map(({ name, file, line }) => [name, [file, line]]))).toEqual({
      Notes: [file, 3],
      Bare: [file, 11],
      WithoutSamples: [file, 13],
    });
  });

  it.each([
    [[], /No statement was found/],
    [{ size: 20 }, /No statement was found/],
    [['sql', 'missing/**/*.ts'], /missing\/\*\*\/\*\.ts matches no source file/],
    ['throws.ts', /throws\.ts could not be loaded: DATABASE_URL is not set/],
    [[notes.Bare, undefined as never], /Item 1 to check is undefined/],
  ])('refuses to pass on %j', async (source, message) => {
    await expect(checkStatements(bench.db, source, { cwd })).rejects.toThrow(message);
  });

  it('checks each sample of a hand-written class, with and without rows', async () => {
    const { results } = await checkStatements(bench.db, Archive);
    expect(results).toMatchObject([
      { name: 'Archive', status: 'invalid', findings: [{ code: 'UNKNOWN_TABLE', sample: 1 }] },
    ]);
    expect(summary(await checkStatements(bench.db, new notes.WithoutSamples()))).toEqual({
      WithoutSamples: 'valid NO_WHERE',
    });
  });

  it('follows a subclass that sends more, and owns up to code that it could not finish', async () => {
    class More extends Query({ row, sql: 'SELECT Id FROM dbo.Note' }) {
      override async query(session: IDbSession) {
        return [
          ...(await super.query(session)),
          ...(await session.rows({ sql: 'SELECT Id FROM dbo.Gone', row })),
        ];
      }
    }
    class Stops {
      async query(session: IDbSession) {
        await session.run({ sql: 'SELECT 1' });
        throw new Error('no such note');
      }
    }
    expect(summary(await checkStatements(bench.db, [More, new Stops()]))).toEqual({
      More: 'invalid UNKNOWN_TABLE',
      Stops: 'unverified NOT_DESCRIBED',
    });
  });

  it('lets a reason excuse what is unverified, and never what is invalid', async () => {
    const given = (sql: string, allowUnverified: string) => Command({ sql, check: { allowUnverified } });
    const { results, counts } = await checkStatements(bench.db, [
      given('VACUUM', 'maintenance'),
      given('VACUUM', ' '),
      given('SELECT Gone', 'legacy'),
    ]);
    expect(results).toMatchObject([
      { status: 'unverified', ok: true, allowed: 'maintenance' },
      { status: 'unverified', ok: false },
      { status: 'invalid', ok: false },
    ]);
    expect(counts).toEqual({ valid: 0, invalid: 1, unverified: 2, warnings: 0 });
  });

  it('promotes warnings for the run, unless a statement says otherwise', async () => {
    const all = [undefined, 'warning' as const].map((level) =>
      Command({ sql: 'DELETE FROM dbo.Note', check: { warnings: { NO_WHERE: level } } }),
    );
    const { results } = await checkStatements(bench.db, all, { warnings: 'error' });
    expect(results.map(({ status }) => status)).toEqual(['invalid', 'valid']);
    await expect(checkStatements(bench.db, all, { warnings: { NO_WERE: 'off' } as never })).rejects.toThrow(
      'Did you mean NO_WHERE?',
    );
  });

  it('stops when its signal aborts, and frees its connection', async () => {
    await expect(checkStatements(bench.db, notes, { signal: AbortSignal.abort() })).rejects.toMatchObject({
      code: 'ABORTED',
    });
    expect(bench.db.poolStats().inUse).toBe(0);
  });

  describeStatements(() => bench.db, {
    Bare: notes.Bare,
    Named: Query({ name: 'AllNotes', row, sql: 'SELECT Id FROM dbo.Note' }),
  });

  it('has declared a test for each statement', ({ task }) => {
    const suite = task.suite?.tasks.find(({ name }) => name === 'SQL fits the schema');
    expect(suite).toMatchObject({ tasks: [{ name: 'Bare' }, { name: 'AllNotes' }] });
  });
});
