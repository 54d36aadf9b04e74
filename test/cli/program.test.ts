import { execFile } from 'node:child_process';
import { describe, expect, it } from 'vitest';
import { ROOT } from '../support/compile.js';
import { type Files, Workspace } from './workspace.js';

describe('the command line', () => {
  const workspace = new Workspace();

  it.each(['check', 'generate', 'scaffold', 'new', 'init'])(
    'has examples in the help of %s',
    async (name) => {
      const { code, stdout } = await workspace.run(`${name} --help`);
      expect(code).toBe(0);
      expect(stdout).toContain(`Examples:\n  ambient-sql ${name}`);
    },
  );

  it.each([
    [[], 'Usage: ambient-sql'],
    [['chek'], 'Did you mean check?'],
    [['check', '--format', 'xml'], 'Allowed choices are text, json, junit, github'],
    [['check'], 'Name the modules that export statements'],
    [['check', 'a.ts', '--output', 'b.ts'], '--output takes a file for the report'],
    [['generate'], 'No .sql file is in a queries or commands folder of src/sql, sql, src, .'],
    [['generate', '--check', '--watch'], 'cannot be used with'],
    [['new', 'toString'], 'Allowed choices are query-all'],
    [['scaffold'], 'No database is named'],
    [['scaffold', '--connection', ' '], 'Nothing is in --connection'],
    [['scaffold', '--connection', 'pglite'], 'PGlite starts empty'],
    [['scaffold', '--config', 'none.json'], 'none.json: there is no such file'],
  ])('exits with 2 for %j', async (argv, message) => {
    expect(await workspace.run(argv)).toEqual({
      code: 2,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });

  it.each([
    [['scaffold', '--conection=Server=x;Password=hunter2']],
    [['scaffold', 'Server=x;User', "Id=sa;Pwd='a;hunter2'"]],
    [['mssql://sa:hunter2@localhost/shop']],
    [['scaffold', '--config', 'mssql://sa:hunter2@localhost/shop']],
    [['scaffold', '--config', 'Server=x;Password=hunter2']],
    [['scaffold', '--connection', 'mysql://sa:hunter2@localhost/shop']],
  ])('prints no password for %j', async (argv) => {
    const { code, stdout, stderr } = await workspace.run(argv);
    expect(code).toBe(2);
    expect(stdout + stderr).not.toContain('hunter2');
  });

  it('uses colour only on a terminal without NO_COLOR', async () => {
    expect((await workspace.run('check', { isTTY: true })).stderr).toContain('\x1b[31merror: \x1b[0m');
    expect((await workspace.run('check', { isTTY: true, env: { NO_COLOR: '1' } })).stderr).not.toContain(
      '\x1b',
    );
    expect((await workspace.run('check')).stderr).not.toContain('\x1b');
  });

  it('spells out the control characters of an argument', async () => {
    expect((await workspace.run(['\x1b[2J'])).stderr).toContain("'\\u001b[2J'");
    expect((await workspace.run(['generate', '\x1b[2J'])).stderr).toContain(' \\u001b[2J');
  });

  it('runs as a program', async () => {
    const args = ['--import', 'tsx', 'packages/cli/src/bin.ts', 'chek'];
    const outcome = await new Promise((resolve) => {
      execFile(process.execPath, args, { cwd: ROOT }, (error, _stdout, stderr) =>
        resolve([error?.code, stderr]),
      );
    });
    expect(outcome).toEqual([2, expect.stringContaining("unknown command 'chek'")]);
  });
});

describe('the config', () => {
  // A form that is refused before any I/O, in words that show which one was chosen.
  const LOCAL_DB = 'Server=(localdb)\\one';
  const json = JSON.stringify({ connection: LOCAL_DB });
  const scaffold = async (files: Files, argv = 'scaffold', options = {}) =>
    (await new Workspace(files).run(argv, options)).stderr;

  it.each([
    ['ts', `const connection: string = ${JSON.stringify(LOCAL_DB)};\nexport default { connection };`],
    ['mts', `export default await Promise.resolve(${json});`],
    ['js', `export default ${json};`],
    ['cjs', `module.exports = ${json};`],
    ['mjs', Buffer.from(`\ufeffexport default ${json};\r\n`, 'utf16le')],
    ['json', `\ufeff// ours\r\n{ "imports": "root", /* "//" */ ${json.slice(1, -1)}, }`],
    ['json', Buffer.from(`\ufeff${json}`, 'utf16le')],
  ])('is read from .%s, and found from a folder below', async (type, content) => {
    const files = { [`ambient-sql.config.${type}`]: content, 'src/deep/a.txt': '' };
    expect(await scaffold(files, 'scaffold', { cwd: 'src/deep' })).toContain('LocalDB');
  });

  it('is not looked for above package.json', async () => {
    const files = { 'ambient-sql.config.json': json, 'inner/package.json': '{}' };
    expect(await scaffold(files, 'scaffold', { cwd: 'inner' })).toContain('No database is named');
  });

  it('gives way to the flag and to our own variable, and wins over the common ones', async () => {
    const files = { 'ambient-sql.config.json': json };
    const common = { DATABASE_URL: LOCAL_DB, MSSQL_CONNECTION_STRING: LOCAL_DB };
    const env = { ...common, AMBIENT_SQL_CONNECTION: LOCAL_DB };
    expect(await scaffold(files, `scaffold -c ${LOCAL_DB}`, { env })).toContain('database in --connection');
    expect(await scaffold(files, 'scaffold', { env })).toContain('database in AMBIENT_SQL_CONNECTION');
    expect(await scaffold(files, 'scaffold', { env: common })).toContain('database in the config');
    expect(await scaffold({}, 'scaffold', { env: common })).toContain('database in DATABASE_URL');
  });

  it.each([
    ['js', 'export default { connection: undefined }', "Nothing is in the config's `connection`"],
    ['js', 'export default { connection: () => 7 }', 'must return a context'],
    ['js', '\nexport default { connection: "hunter2" ', 'config.js:2: it did not load'],
    ['js', 'throw new Error("no vault")', 'it did not load. no vault'],
    ['js', 'export const config = {}', 'there is no setting `config`'],
    ['json', '{\n"connection": "hunter2" "imports": 1 }', 'config.json:2: it is not valid JSON'],
    ['json', '{ "connection": hunter2 }', 'it is not valid JSON'],
    ['js', '\n', 'it is empty'],
    ['json', '[]', 'the config must be an object'],
    [
      'json',
      '{ "check": { "file": "hunter2" } }',
      'no setting `check.file`. The settings there are files, strict',
    ],
    ['json', '{ "scripts": [1] }', '`scripts` must be a list of strings'],
    ['json', '{ "imports": "hunter2" }', "`imports` must be 'scoped' or 'root'"],
  ])('says what is wrong with the .%s file %j, and quotes no value', async (type, content, message) => {
    const stderr = await scaffold({ [`ambient-sql.config.${type}`]: content }, 'scaffold', {
      env: { DATABASE_URL: LOCAL_DB },
    });
    expect(stderr).toContain(message);
    expect(stderr).not.toContain('hunter2');
  });

  it('is not chosen between two', async () => {
    const files = { 'ambient-sql.config.json': json, 'ambient-sql.config.js': '' };
    expect(await scaffold(files)).toContain('Both ambient-sql.config.js and ambient-sql.config.json exist');
  });
});
