import { cpSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { createTestDatabase, type TestDatabase } from '@ambient-sql/testing';
import { afterAll, beforeAll, describe, expect, inject, it } from 'vitest';
import { compile, ROOT } from '../support/compile.js';
import { createApp, run, succeed, writeSources } from './app.js';

const folder = mkdtempSync(join(tmpdir(), 'ambient-sql-install-'));
const names = readdirSync(join(ROOT, 'packages'));
const tarball = (name: string) =>
  join(folder, readdirSync(folder).find((file) => file.startsWith(`ambient-sql-${name}-`)) ?? name);
const databases: TestDatabase[] = [];

beforeAll(async () => {
  await succeed(ROOT, 'npm', ['pack', '--workspaces', '--pack-destination', folder]);
  for (const server of [inject('postgresUrl'), inject('tsqlConnectionString')].filter(Boolean)) {
    databases.push(
      await createTestDatabase({ server, scripts: { sql: 'CREATE TABLE note (id int NOT NULL)' } }),
    );
  }
});

afterAll(async () => {
  for (const database of databases) await database.drop();
  rmSync(folder, { recursive: true });
});

/** The working tree as a repository, so that what is not yet committed is tested too. */
async function repository(): Promise<string> {
  const copy = join(folder, 'repository');
  const files = (
    await succeed(ROOT, 'git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'])
  ).split('\0');
  for (const file of files)
    if (file && existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(copy, file));
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  for (const step of [['init'], ['add', '.'], [...identity, 'commit', '-m', 'Copy']])
    await succeed(copy, 'git', step);
  return `git+${pathToFileURL(copy)}`;
}

it.each(names)('the %s tarball is clean under publint and are-the-types-wrong', async (name) => {
  await succeed(ROOT, 'npx', ['publint', 'run', '--strict', tarball(name)]);
  // Vitest and the command are ES modules only.
  const exceptions =
    { testing: ['--exclude-entrypoints', './vitest'], cli: ['--profile', 'esm-only'] }[name] ?? [];
  expect(await run(ROOT, 'npx', ['attw', tarball(name), ...exceptions])).toMatchObject({ code: 0 });
  expect(await succeed(folder, 'tar', ['-tf', tarball(name)])).toMatch(/package\/README\.md/);
});

it('the SQL Server package brings no PostgreSQL, Testcontainers or command-line dependency', async () => {
  const app = await createApp(join(folder, 'lean'), [tarball('abstractions'), tarball('mssql')]);
  const installed = await succeed(app, 'npm', ['ls', '--all', '--parseable']);
  expect(installed).toMatch(/node_modules.tedious/);
  expect(installed).not.toMatch(/node_modules.(pg|@electric-sql|@?testcontainers|jiti|tinyglobby|vitest)\b/);
});

describe.each([
  ['the tarballs', '@ambient-sql/', async () => names.map(tarball)],
  ['git', 'ambient-sql/', async () => [await repository()]],
])('installed from %s', (source, prefix, packages) => {
  let app: string;
  beforeAll(async () => {
    app = await createApp(join(folder, source.replace(' ', '-')), [...(await packages()), 'pg']);
    writeSources(app, prefix);
  });

  it.each([[['unit.mjs']], [['unit.cjs']], [['--no-experimental-require-module', 'unit.cjs']]])(
    'runs a unit of work: node %s',
    async (args) => {
      for (const { connection } of databases) {
        expect(await succeed(app, process.execPath, args, { CONNECTION: connection })).toBe('added 1');
      }
    },
  );

  it('is one library, whether it is imported or required', async () => {
    expect(await succeed(app, process.execPath, ['mixed.cjs'])).toBe('READ_ONLY_UNIT true true');
    // Without require(esm) there are two copies, which still share units and recognise each other's errors.
    expect(await succeed(app, process.execPath, ['--no-experimental-require-module', 'mixed.cjs'])).toBe(
      'READ_ONLY_UNIT true false',
    );
  });

  it('has types that an ES module and a CommonJS project can emit declarations for', async () => {
    expect(await compile(app)).toBe('');
  });

  it('runs npx ambient-sql check', async () => {
    for (const { connection } of databases) {
      const check = (file: string) =>
        run(app, 'npx', ['--no', 'ambient-sql', 'check', file, '--connection', `${connection}`]);
      expect(await check('good.ts')).toMatchObject({ code: 0 });
      expect(await check('bad.ts')).toMatchObject({ code: 1, output: expect.stringContaining('idd') });
    }
  });

  it('finds its templates', async () => {
    await succeed(app, 'npx', ['--no', 'ambient-sql', 'init']);
    expect(readdirSync(app).filter((file) => file.startsWith('ambient-sql.config.'))).toHaveLength(1);
  });
});
