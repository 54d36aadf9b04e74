import type { IncomingMessage } from 'node:http';
import { AmbientSqlError } from '@ambient-sql/abstractions';
import { RequestUnit } from './request-unit.js';

type HandleError = (this: unknown, error: unknown, request: IncomingMessage, ...rest: unknown[]) => void;
type Router = { readonly stack?: readonly object[] };

const watched = new WeakSet<object>();

/**
 * Express shows an error only to middleware after the route, and a handler there may answer it with a page or
 * a redirect, which would commit half of the work. Every error passes through one method of the router's
 * layers, so that is wrapped, once. Requests that have no unit pass through it unchanged.
 */
export function watchExpressErrors(app: object | undefined): void {
  // Express 4 has `_router`, and throws if `router` is read.
  const { _router } = (app ?? {}) as { _router?: Router };
  const layer = (_router ?? (app as { router?: Router } | undefined)?.router)?.stack?.[0];
  const prototype: Record<string, HandleError | undefined> = layer ? Object.getPrototypeOf(layer) : {};
  if (watched.has(prototype)) return;

  const method = 'handleError' in prototype ? 'handleError' : 'handle_error';
  const handleError = prototype[method];
  if (!handleError) {
    throw new AmbientSqlError(
      'NOT_SUPPORTED',
      'unitOfWorkPerRequest needs an Express 4 or 5 application: it cannot see the errors of this one',
    );
  }
  prototype[method] = function (error, request, ...rest) {
    RequestUnit.failAll(request, error, () => handleError.call(this, error, request, ...rest));
  };
  watched.add(prototype);
}
