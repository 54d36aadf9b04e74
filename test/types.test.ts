import { expect, it } from 'vitest';
import { compile } from './support/compile.js';

it('infers the types that the *.test-d.ts files pin', async () => {
  expect(await compile('tsconfig.type-tests.json')).toBe('');
});
