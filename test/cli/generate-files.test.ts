import { renameSync, rmSync, symlinkSync } from 'node:fs';
import { expect, it, vi } from 'vitest';
import { applyChanges } from '../../packages/cli/src/output/apply-changes.js';
import { onShop } from './shop.js';
import { type Files, Workspace } from './workspace.js';

const CLEAN =
  "-- Cafés\n-- @single\nDECLARE @id int = 1;\nSELECT Name, 'é\n' AS Tail\nFROM dbo.Customer WHERE Id = @id\n";
const ONE = { 'queries/a/One.sql': 'SELECT 1 AS n' };

onShop(
  'the files of generate',
  (bench) => {
    const project = (files: Files, settings?: object) =>
      new Workspace(files).connectTo(bench.database.connection, settings);
    const generated = async (files: Files, settings?: object) => {
      const workspace = project(files, settings);
      const { code, stderr } = await workspace.run('generate');
      expect(code, stderr).toBe(0);
      return workspace;
    };
    const outputFor = async (content: string | Buffer, name = 'queries/a/Café list.sql') =>
      (await generated({ [name]: content })).read('generated/a.ts');

    it.each([
      ['UTF-16 from SSMS', Buffer.from(`\ufeff${CLEAN.replaceAll('\n', '\r\n')}`, 'utf16le')],
      ['a byte-order mark', `\ufeff${CLEAN}`],
      ['Windows-1252', Buffer.from(CLEAN, 'latin1')],
      ['USE and GO', `use Shop\r\ngo\r\n${CLEAN}GO\r\n\r\n`],
      ['lower case', CLEAN.replace('DECLARE @id int', 'declare @id INT').replace('@single', '@SINGLE')],
    ])('gives the same for %s', async (_title, content) => {
      expect(await outputFor(content)).toBe(await outputFor(CLEAN));
    });

    it('finds a file in any letter case, with its accents decomposed', async () => {
      const code = await outputFor(CLEAN, 'Queries/A/cafe\u0301_LIST.SQL');
      expect(code).toContain('export class CaféList extends SingleQuery');
      expect(code).toContain('From Queries/A/café_LIST.SQL');
    });

    it('reads another code page when it is told to', async () => {
      const sql = Buffer.concat([
        Buffer.from('-- '),
        Buffer.from([0xc7, 0xe0, 0xea, 0xe0, 0xe7]),
        Buffer.from('\nSELECT 1 AS n'),
      ]);
      expect(await project({ 'queries/A.sql': sql }).run('generate')).toMatchObject({ code: 1 });
      const workspace = await generated({ 'queries/A.sql': sql }, { encoding: 'windows-1251' });
      expect(workspace.read('generated/statements.ts')).toContain('Заказ');
    });

    it('imports the package that the project has, unless the config says otherwise', async () => {
      const files = { ...ONE, 'package.json': '{ "devDependencies": { "ambient-sql": "github:x/y" } }' };
      expect((await generated(files)).read('generated/a.ts')).toContain("from 'ambient-sql/abstractions'");
      expect((await generated(files, { imports: 'scoped' })).read('generated/a.ts')).toContain(
        "from '@ambient-sql/abstractions'",
      );
    });

    it('says with --check what is stale, and changes nothing', async () => {
      const workspace = await generated({ ...ONE, 'queries/b/Two.sql': 'SELECT 2 AS n' });
      workspace.write({ 'generated/a.ts': workspace.read('generated/a.ts').replaceAll('\n', '\r\n') });
      expect(await workspace.run('generate --check')).toMatchObject({
        code: 0,
        stdout: 'Up to date: 2 files in generated\n',
      });
      workspace.write({ 'queries/a/One.sql': 'SELECT 1 AS m' });
      renameSync(workspace.path('queries/b'), workspace.path('queries/c'));
      const before = workspace.readAll('generated');
      expect(await workspace.run('generate --check')).toMatchObject({
        code: 1,
        stdout: expect.stringContaining(
          'Stale generated/a.ts\nMissing generated/c.ts\nLeft over generated/b.ts\n',
        ),
      });
      expect(workspace.readAll('generated')).toEqual(before);
    });

    it('removes its own left-over files, and no others', async () => {
      const workspace = await generated(ONE);
      workspace.write({ 'generated/copy.ts': workspace.read('generated/a.ts'), 'generated/mine.ts': '' });
      renameSync(workspace.path('queries/a'), workspace.path('queries/b'));
      await workspace.run('generate');
      expect(Object.keys(workspace.readAll('generated'))).toEqual(['b.ts', 'copy.ts', 'mine.ts']);
    });

    it('overwrites no file of the user, no link, and no newer format', async () => {
      const ours = (await generated(ONE)).read('generated/a.ts');
      const files = {
        ...ONE,
        'queries/0/First.sql': 'SELECT 1 AS n',
        'generated/a.ts': '// mine',
        'elsewhere/a.ts': ours,
      };
      const workspace = project(files);
      const refusal = (message: string) => ({
        code: 2,
        stderr: expect.stringContaining(`generated/a.ts ${message}`),
      });
      expect(await workspace.run('generate')).toMatchObject(refusal('was not written by `generate`'));
      expect(workspace.readAll('generated')).toEqual({ 'a.ts': '// mine' });
      workspace.write({ 'generated/a.ts': ours.replace('format 1', 'format 2') });
      expect(await workspace.run('generate')).toMatchObject(refusal('is in format 2'));
      if (process.platform === 'win32') return;
      rmSync(workspace.path('generated/a.ts'));
      symlinkSync(workspace.path('elsewhere/a.ts'), workspace.path('generated/a.ts'));
      expect(await workspace.run('generate')).toMatchObject(refusal('was not written'));
    });

    it('generates again on every change with --watch, and outlives a bad save', async () => {
      const workspace = project(ONE);
      const stop = new AbortController();
      const { output, exit } = workspace.start(['generate', '--watch'], { signal: stop.signal });
      const until = (test: () => void) => vi.waitFor(test, { timeout: 30_000 });
      try {
        await until(() => expect(output.stderr).toContain('Watching'));
        workspace.write({ 'queries/a/One.sql': 'SELECT nope' });
        await until(() => expect(output.stderr).toContain('error: queries/a/One.sql:1:'));
        workspace.write({
          'queries/a/One.sql': 'SELECT 1 AS fixed',
          'commands/b/New.sql': 'DELETE FROM dbo.Address WHERE Id = 0',
        });
        await until(() => expect(workspace.read('generated/b.ts')).toContain('class New'));
        expect(workspace.read('generated/a.ts')).toContain('fixed: t.int');
      } finally {
        stop.abort();
      }
      expect(await exit).toBe(0);
    });
  },
  'postgres',
);

it('writes all of its files or none', () => {
  const workspace = new Workspace({ 'out/a.ts': 'old a', 'out/b.ts': 'old b' });
  const changes = [
    { file: workspace.path('out/a.ts'), text: 'new' },
    { file: workspace.path('out/b.ts') },
    { file: workspace.path('out/new/c.ts'), text: 'new' },
    // Its draft can be written, but no file can have this name.
    { file: workspace.path(`out/${'d'.repeat(300)}.ts`), text: 'new' },
  ];
  expect(() => applyChanges(changes)).toThrow();
  expect(workspace.readAll('out')).toEqual({ 'a.ts': 'old a', 'b.ts': 'old b' });
});
