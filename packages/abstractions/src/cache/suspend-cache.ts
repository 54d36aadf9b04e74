import { runtimeOf } from '../context/context.js';
import { cacheOf } from './query-cache.js';

/**
 * Makes `db` neither read nor fill its cache until the function that it gives is called. Invalidation goes
 * on. Suspensions may overlap.
 */
export function suspendCache(db: object): () => void {
  const { suspensions } = cacheOf(runtimeOf(db));
  const suspension = {};
  suspensions.add(suspension);
  return () => void suspensions.delete(suspension);
}
