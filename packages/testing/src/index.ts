export * from './exports/check.js';
export * from './exports/support.js';
