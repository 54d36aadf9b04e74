export * from './exports/check-vitest.js';
export * from './exports/support-vitest.js';
