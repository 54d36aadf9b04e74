import { build } from 'esbuild';
import { expect, it } from 'vitest';
import { ROOT } from '../support/compile.js';

it.each(['express', 'fastify', 'nestjs'])(
  '%s uses nothing that CommonJS lacks, and no other framework',
  async (entry) => {
    // For this format, esbuild fails on a top-level await and warns of import.meta.
    const { warnings, outputFiles } = await build({
      entryPoints: [`${ROOT}packages/frameworks/src/${entry}.ts`],
      external: ['express', 'fastify', '@nestjs/*', 'rxjs'],
      bundle: true,
      platform: 'node',
      format: 'cjs',
      write: false,
    });
    expect(warnings).toEqual([]);
    const required = [...outputFiles[0].text.matchAll(/\brequire\("(?!node:)(.+?)"\)/g)].map(
      ([, name]) => name,
    );
    expect(new Set(required)).toEqual(new Set(entry === 'nestjs' ? ['@nestjs/common'] : []));
  },
);
