import { defineConfig } from 'vitest/config';
import base from '../../vitest.config.js';

/** These tests download packages and take minutes, so they have a script of their own. */
export default defineConfig({
  ...base,
  test: { ...base.test, include: ['test/install/*.slow.ts'], testTimeout: 900_000, hookTimeout: 900_000 },
});
