export { suspendCache } from '../cache/suspend-cache.js';
export { isServiceOperation } from '../operations/context-key.js';
export type { Keyed } from '../statements/operation.js';
