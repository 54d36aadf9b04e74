import type { Runtime } from '../context/runtime.js';

/** One context's cache. */
export class QueryCache {
  /** While there are any, it is neither read nor filled. */
  readonly suspensions = new Set<object>();
}

const caches = new WeakMap<Runtime, QueryCache>();

/** A context's cache, which is made when it is first needed. */
export function cacheOf(runtime: Runtime): QueryCache {
  const cache = caches.get(runtime) ?? new QueryCache();
  caches.set(runtime, cache);
  return cache;
}
