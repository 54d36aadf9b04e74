import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import type { ICommandQueryContext } from '@ambient-sql/abstractions';
import { type Io, run } from '@ambient-sql/cli';
import { afterAll } from 'vitest';
import { compile, ROOT } from '../support/compile.js';
import type { Target } from '../support/targets.js';

export type Files = Record<string, string | Uint8Array>;

export interface RunOptions extends Partial<Pick<Io, 'env' | 'signal'>> {
  /** From the workspace's folder. */
  readonly cwd?: string;
  readonly isTTY?: boolean;
}

/** Stricter than our own settings, because written code has to pass whatever a user has turned on. */
const TSCONFIG = JSON.stringify({
  extends: '../../tsconfig.json',
  compilerOptions: {
    noUnusedLocals: true,
    noUnusedParameters: true,
  },
  include: ['.'],
});

const made: string[] = [];
afterAll(() => {
  for (const folder of made) rmSync(folder, { recursive: true, force: true });
});

/** A user's project. It is inside the repository, so that its imports find our sources. */
export class Workspace {
  readonly folder: string;

  constructor(files: Files = {}) {
    mkdirSync(join(ROOT, '.tmp'), { recursive: true });
    this.folder = mkdtempSync(join(ROOT, '.tmp', 'cli-'));
    made.push(this.folder);
    const manifest = { type: 'module', dependencies: { '@ambient-sql/abstractions': '*' } };
    this.write({ 'package.json': JSON.stringify(manifest), 'tsconfig.json': TSCONFIG, ...files });
  }

  /** Gives the project a config with this connection, which may be an object of this process. */
  connectTo(connection: unknown, settings: object = {}): this {
    const key = basename(this.folder);
    Object.assign(globalThis, { [Symbol.for(key)]: connection });
    const code = `export default { ...${JSON.stringify(settings)}, connection: globalThis[Symbol.for('${key}')] };`;
    return this.write({ 'ambient-sql.config.js': code });
  }

  path(file: string): string {
    return join(this.folder, file);
  }

  write(files: Files): this {
    for (const [file, content] of Object.entries(files)) {
      mkdirSync(dirname(this.path(file)), { recursive: true });
      writeFileSync(this.path(file), content);
    }
    return this;
  }

  read(file: string): string {
    return readFileSync(this.path(file), 'utf8');
  }

  /** The text of every file in a folder. */
  readAll(folder: string): Record<string, string> {
    return readFolder(this.path(folder));
  }

  /** Imports a module that the command wrote. */
  load<Exports = Record<string, unknown>>(file: string): Promise<Exports> {
    return import(this.path(file));
  }

  /** Calls the methods of a generated module's accessor by name, since the compiler has not seen them. */
  async accessor(file: string, db: ICommandQueryContext) {
    type Accessor = new (db: ICommandQueryContext) => Record<string, (params?: object) => Promise<unknown>>;
    const exported = Object.entries(await this.load<Record<string, Accessor>>(file));
    const [methods] = exported.flatMap(([name, Class]) => (name.endsWith('Sql') ? [new Class(db)] : []));
    return async (method: string, params?: object): Promise<unknown> => methods?.[method]?.(params);
  }

  start(argv: readonly string[], { cwd = '.', env = {}, signal, isTTY }: RunOptions = {}) {
    const output = { stdout: '', stderr: '' };
    const stream = (name: keyof typeof output) => ({
      isTTY,
      write: (text: string) => {
        output[name] += text;
      },
    });
    const io = { cwd: this.path(cwd), env, signal, stdout: stream('stdout'), stderr: stream('stderr') };
    return { output, exit: run(argv, io) };
  }

  async run(argv: string | readonly string[], options?: RunOptions) {
    const { output, exit } = this.start(typeof argv === 'string' ? argv.split(' ') : argv, options);
    return { code: await exit, ...output };
  }

  /** What the compiler and Biome say about a folder. Nothing is the empty string. */
  async complaints(folder: string): Promise<string> {
    const { linter, formatter, javascript } = JSON.parse(readFileSync(join(ROOT, 'biome.json'), 'utf8'));
    // Git ignores this folder, so Biome needs settings of its own; and a second root config is an error.
    this.write({ 'lint/biome.json': JSON.stringify({ linter, formatter, javascript }) });
    // Generated files ask not to be formatted. These copies show that they would stay as they are.
    for (const [name, text] of Object.entries(this.readAll(folder))) {
      this.write({ [`.copies/${name}`]: text.replace(/^\/\/ biome-ignore-all format.*\n/m, '') });
    }
    const biome = join(ROOT, 'node_modules/@biomejs/biome/bin/biome');
    const args = [
      biome,
      'check',
      '--error-on-warnings',
      '--colors=off',
      '--config-path=lint',
      folder,
      '.copies',
    ];
    const linted = await new Promise<string>((resolve) => {
      execFile(process.execPath, args, { cwd: this.folder }, (error, stdout, stderr) =>
        resolve(error ? stdout + stderr : ''),
      );
    });
    // The library's own sources are compiled too, and are not held to these settings.
    return linted + (await compile(this.folder)).replace(/^packages\/.*\n(?: .*\n)*/gm, '');
  }
}

export function readFolder(folder: string): Record<string, string> {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort();
  return Object.fromEntries(
    names
      .filter((name) => statSync(join(folder, name)).isFile())
      .map((name) => [name.replaceAll('\\', '/'), readFileSync(join(folder, name), 'utf8')]),
  );
}

/** The shop's tables and rows. */
export function shopScript({ family }: Pick<Target, 'family'>): string {
  return join(ROOT, `examples/shop/schema.${family === 'tsql' ? 'sqlserver' : 'postgres'}.sql`);
}
