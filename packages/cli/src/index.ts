export type { Config } from './project/config.js';
export { run } from './run.js';
export type { Io, OutputStream } from './terminal/io.js';
