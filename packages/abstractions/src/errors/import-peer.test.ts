import { createRequire } from 'node:module';
import { expect, it } from 'vitest';
import { importPeer } from './import-peer.js';

const absent = 'a-peer-that-is-not-installed';

it.for([
  ['import', () => import(absent)],
  ['require', async () => createRequire(import.meta.url)(absent)],
] as const)('says what to install when %s finds no peer', async ([, load]) => {
  await expect(importPeer(absent, load())).rejects.toMatchObject({
    code: 'INVALID_CONFIGURATION',
    message: expect.stringContaining(`npm install ${absent}`),
  });
});

it('passes on the error of a peer that is there but fails to load', async () => {
  const broken = 'data:text/javascript,throw new RangeError("needs a newer Node")';
  await expect(importPeer('pg', import(broken))).rejects.toThrow(new RangeError('needs a newer Node'));
});
