export type { CacheOptions } from '../cache/policy.js';
export type { CacheSettings, CacheStore } from '../cache/store.js';
export { TransformedQuery, type TransformedQueryClass } from '../cache/transformed-query.js';
export type { CommandCallOptions, QueryCallOptions } from '../context/command-query-context.js';
export { type ContextKey, type ContextResolver, contextKey } from '../operations/context-key.js';
export {
  ServiceCommand,
  type ServiceCommandClass,
  ServiceQuery,
  type ServiceQueryClass,
} from '../operations/service-operation.js';
