/**
 * Builds what is published.
 *
 *   packages/<name>/dist       ES modules and declarations, by the compiler
 *   packages/<name>/dist/cjs   the same as CommonJS, for Jest and for Node without require(esm)
 *   dist/<name>                both again for the root package, which is all that an install from git gets
 */
import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  copyFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync } from 'esbuild';

const root = fileURLToPath(new URL('..', import.meta.url));
const packages = readdirSync(join(root, 'packages')).filter((name) =>
  existsSync(join(root, 'packages', name, 'package.json')),
);

/** An import of one of our packages. Text that merely mentions one, such as a doc comment, does not match. */
const OWN_IMPORT =
  /^((?:import|export|\})[^'"\n]*?|(?!\s*(?:\*|\/[/*]))[^\n]*?\b(?:import|require)\()(['"])@ambient-sql\/(\w+)(?:\/(\w+))?\2/gm;

function compiledFiles(folder: string): string[] {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return files.filter((file) => /\.(js|d\.ts)$/.test(file) && !file.startsWith(`templates${sep}`));
}

function write(file: string, text: string): void {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
}

/** The compiler leaves behind the output of sources that are gone. */
function prune(folder: string): void {
  for (const file of compiledFiles(join(folder, 'dist'))) {
    const source = join(folder, 'src', file.replace(/\.(js|d\.ts)$/, '.ts'));
    if (!existsSync(source)) rmSync(join(folder, 'dist', file));
  }
}

function addCommonJs(dist: string): void {
  const files = compiledFiles(dist);
  const cjs = join(dist, 'cjs');
  buildSync({
    entryPoints: files.filter((file) => file.endsWith('.js')).map((file) => join(dist, file)),
    outbase: dist,
    outdir: cjs,
    format: 'cjs',
    platform: 'node',
    target: 'node20',
    tsconfigRaw: {},
    // Jest cannot run import(), so what is loaded lazily is required instead.
    supported: { 'dynamic-import': false },
    // createRequire and jiti, which are what it is passed to, take a path as well as a URL.
    define: { 'import.meta.url': '__filename' },
  });
  for (const file of files.filter((name) => name.endsWith('.d.ts')))
    write(join(cjs, file), readFileSync(join(dist, file), 'utf8'));
  write(join(cjs, 'package.json'), '{ "type": "commonjs", "sideEffects": false }\n');
}

/** Copies a package into the root one, where its imports of the others become relative. */
function addToRoot(name: string): void {
  const copy = join(root, 'dist', name);
  cpSync(join(root, 'packages', name, 'dist'), copy, {
    recursive: true,
    filter: (file) => !file.endsWith('.tsbuildinfo'),
  });
  for (const file of compiledFiles(copy)) {
    const flavour = file.startsWith(`cjs${sep}`) ? 'cjs' : '';
    const text = readFileSync(join(copy, file), 'utf8').replace(
      OWN_IMPORT,
      (_match, before, quote, other, entry = 'index') => {
        const path = relative(dirname(join(copy, file)), join(root, 'dist', other, flavour, `${entry}.js`));
        return `${before}${quote}./${path.replaceAll(sep, '/')}${quote}`;
      },
    );
    write(join(copy, file), text);
  }
}

const tsc = join(root, 'node_modules/typescript/bin/tsc');
execFileSync(process.execPath, [tsc, '-b', 'tsconfig.build.json'], { cwd: root, stdio: 'inherit' });
rmSync(join(root, 'dist'), { recursive: true, force: true });

for (const name of packages) {
  const folder = join(root, 'packages', name);
  const dist = join(folder, 'dist');
  for (const stale of ['cjs', 'templates']) rmSync(join(dist, stale), { recursive: true, force: true });
  prune(folder);
  copyFileSync(join(root, 'LICENSE'), join(folder, 'LICENSE'));
  if (name === 'cli') {
    cpSync(join(root, 'templates'), join(dist, 'templates'), { recursive: true });
    chmodSync(join(dist, 'bin.js'), 0o755);
  } else {
    addCommonJs(dist);
  }
  addToRoot(name);
}
