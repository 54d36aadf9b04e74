import { AsyncResource } from 'node:async_hooks';
import type { IncomingMessage, ServerResponse } from 'node:http';
import {
  AmbientSqlError,
  type ICommandQueryContext,
  type UnitOfWorkOptions,
} from '@ambient-sql/abstractions';
import { type ReplyHeaders, rememberHeaders } from './headers.js';
import { HeldResponse } from './held-response.js';
import { cannotRetry } from './request-options.js';

/** One request and its response, as Node has them. */
export interface Exchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  /** Fastify keeps headers of its own. */
  readonly reply?: ReplyHeaders;
}

type Failure = { readonly error: unknown };
/** What the request asks of its unit. */
type Verdict = 'commit' | Failure;

/** A request has several when it works on several databases. */
const unitsOf = new WeakMap<IncomingMessage, RequestUnit[]>();

/** The unit of work of one request. The first of an answer, an error and a disconnect ends it. */
export class RequestUnit {
  readonly #db: ICommandQueryContext;
  readonly #exchange: Exchange;
  readonly #held: HeldResponse;
  /** Unset until the handler starts. */
  #verdict: Promise<Verdict> | undefined;
  /** Set while the verdict is open. */
  #resolve: ((verdict: Verdict) => void) | undefined;
  #released: Promise<void> | undefined;

  constructor(db: ICommandQueryContext, exchange: Exchange) {
    this.#db = db;
    this.#exchange = exchange;
    this.#held = new HeldResponse(exchange.response, (status) => this.answer(status));
  }

  /**
   * Rolls back the request's units, and calls `handleError` outside them, where it can use the database. If
   * the request has been answered, that answer goes out first, as it would have without a unit.
   */
  static failAll(request: IncomingMessage, error: unknown, handleError: () => void): void {
    const units = unitsOf.get(request) ?? [];
    for (const unit of units) unit.fail(error);
    const outside = units.reduce((call, unit) => () => unit.#db.detach(call), handleError);
    const answered = units.find((unit) => unit.#held.isHolding);
    if (!answered) outside();
    else void answered.#released?.then(() => RequestUnit.failAll(request, error, handleError));
  }

  /**
   * Calls `handler` in the unit, and settles when the unit has ended. If it rejects, nothing has been sent, and
   * the caller answers with that error.
   */
  run(handler: () => void, options: UnitOfWorkOptions): Promise<void> {
    const { request } = this.#exchange;
    unitsOf.set(request, [...(unitsOf.get(request) ?? []), this]);
    const running = this.#run(handler, options);
    this.#released = running.catch(() => {});
    return running;
  }

  answer(status: number): void {
    if (this.#isClientGone) this.fail(disconnected());
    else if (status < 400) this.#decide('commit');
    else this.fail(new AmbientSqlError('SCOPE_NOT_COMPLETED', `the request was answered with ${status}`));
  }

  fail(error: unknown): void {
    this.#decide({ error });
  }

  async #run(handler: () => void, options: UnitOfWorkOptions): Promise<void> {
    const { request, response, reply } = this.#exchange;
    const restoreHeaders = rememberHeaders(reply ?? response);
    const onClose = (): void => this.fail(disconnected());
    response.once('close', onClose);
    try {
      await this.#db.unitOfWork(() => this.#attempt(handler), options);
    } catch (error) {
      // A deadline can end the unit while the handler is at work. Its answer is still awaited.
      if (!this.#verdict || (await this.#verdict) === 'commit') {
        this.#held.discard();
        restoreHeaders();
        response.statusCode = 500;
        // HTTP/2 has no status message, and warns of any use of it.
        if (request.httpVersionMajor < 2) response.statusMessage = '';
        throw error;
      }
    } finally {
      response.off('close', onClose);
    }
    this.#held.release();
  }

  async #attempt(handler: () => void): Promise<void> {
    if (this.#isClientGone) throw disconnected();
    if (this.#held.isHolding) throw cannotRetry();
    this.#verdict = new Promise((resolve) => {
      this.#resolve = resolve;
    });
    this.#held.runHandler(() => {
      this.#keepContextInEvents();
      handler();
    });
    const verdict = await this.#verdict;
    if (verdict !== 'commit') throw verdict.error;
  }

  /** A request's events come from its socket, so a parser that carries on from one would lose the unit. */
  #keepContextInEvents(): void {
    const { request } = this.#exchange;
    if (request.readableEnded) return;
    const emit = request.emit.bind(request) as (...args: unknown[]) => boolean;
    const resource = new AsyncResource('ambient-sql.request');
    request.emit = (...args: unknown[]): boolean =>
      this.#resolve ? resource.runInAsyncScope(emit, undefined, ...args) : emit(...args);
  }

  #decide(verdict: Verdict): void {
    this.#resolve?.(verdict);
    this.#resolve = undefined;
  }

  get #isClientGone(): boolean {
    const { request, response } = this.#exchange;
    return Boolean(response.destroyed || request.socket?.destroyed);
  }
}

function disconnected(): AmbientSqlError {
  return new AmbientSqlError('ABORTED', 'the client disconnected before it was answered');
}
