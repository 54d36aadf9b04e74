import { AsyncLocalStorage } from 'node:async_hooks';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { UnitOfWorkOptions } from '@ambient-sql/abstractions';
import type { ExecutionContext, NestInterceptor } from '@nestjs/common';
import type { ReplyHeaders } from '../http/headers.js';
import { cannotRetry, checkOptions } from '../http/request-options.js';
import { type Exchange, RequestUnit } from '../http/request-unit.js';
import type { AmbientSqlModuleOptions } from './ambient-sql-module.js';

/** Where Nest keeps what `@Header()` declares. */
const HEADERS_METADATA = '__headers__';

/** Tells one decorated method that it is being called as the handler of an HTTP request. */
export class Route implements NestInterceptor {
  intercept: NestInterceptor['intercept'] = (context, next) =>
    context.getType() === 'http'
      ? calls.run([...(calls.getStore() ?? []), { route: this, context }], () => next.handle())
      : next.handle();

  /** The request that this call handles. Only the first call gets it: any other is the handler's own. */
  claim(): ExecutionContext | undefined {
    const call = calls.getStore()?.find(({ route, context }) => route === this && context);
    const context = call?.context;
    if (call) call.context = undefined;
    return context;
  }
}

/** One store for all routes, because each store adds to the cost of every promise. */
const calls = new AsyncLocalStorage<readonly { readonly route: Route; context?: ExecutionContext }[]>();

/** A call of a route's handler. */
export interface HandlerCall {
  readonly context: ExecutionContext;
  readonly args: readonly unknown[];
  readonly options: UnitOfWorkOptions;
  work(): Promise<unknown>;
}

/** Runs a handler in a unit that ends when it returns, or sooner if it answers through `@Res()`. */
export async function runRoute(
  settings: AmbientSqlModuleOptions,
  { context, args, options, work }: HandlerCall,
): Promise<unknown> {
  const http = context.switchToHttp();
  const exchange = exchangeOf(http.getRequest(), http.getResponse());
  if (options.retry && args.includes(http.getResponse())) throw cannotRetry();
  const ofRequest = settings.requestOptions && checkOptions(await settings.requestOptions(http.getRequest()));

  const unit = new RequestUnit(settings.db, exchange);
  let result: Promise<unknown> | undefined;
  const handler = (): void => {
    result = work();
    result.then(
      () => unit.answer(exchange.response.statusCode),
      (error: unknown) => unit.fail(error),
    );
  };
  try {
    await unit.run(handler, { ...ofRequest, ...options });
  } catch (error) {
    // Nest sets these before it calls the handler, but they describe its success.
    const declared: { name: string }[] = Reflect.getMetadata(HEADERS_METADATA, context.getHandler()) ?? [];
    for (const { name } of declared) (exchange.reply ?? exchange.response).removeHeader(name);
    throw error;
  }
  return result;
}

/** Express extends Node's objects, and Fastify wraps them. */
function exchangeOf(
  request: IncomingMessage & { readonly raw?: IncomingMessage },
  response: ServerResponse | (ReplyHeaders & { readonly raw: ServerResponse }),
): Exchange {
  return 'raw' in response
    ? { request: request.raw ?? request, response: response.raw, reply: response }
    : { request, response };
}
