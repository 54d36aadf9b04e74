import { AsyncLocalStorage } from 'node:async_hooks';
import type { ServerResponse } from 'node:http';
import type { Readable } from 'node:stream';
import { checkOutput, headersSentError } from './check-output.js';

const OUTPUT = ['writeHead', 'flushHeaders', 'write', 'end'] as const;
const HEADERS = ['setHeader', 'appendHeader', 'removeHeader'] as const;

type Method = (typeof OUTPUT)[number] | (typeof HEADERS)[number];
type Call = (...args: unknown[]) => unknown;

/** The holds whose handler is running. It tells a handler's late output from that of the error handler. */
const handlers = new AsyncLocalStorage<readonly HeldResponse[]>();

/**
 * Keeps a response off the wire from its first output until its fate is known. To the handler it looks like a
 * response that has begun and whose socket is full, so a stream waits instead of piling up in memory.
 *
 *     open ──first output──▶ holding ──▶ released or discarded
 */
export class HeldResponse {
  readonly #response: ServerResponse;
  readonly #onAnswer: (status: number) => void;
  /** The response's methods as they were, which may be those of earlier middleware. */
  readonly #beneath = new Map<Method, Call>();
  readonly #calls: { readonly method: Method; readonly args: unknown[] }[] = [];
  readonly #sources: Readable[] = [];
  #state: 'open' | 'holding' | 'released' | 'discarded' = 'open';
  #status = 200;

  constructor(response: ServerResponse, onAnswer: (status: number) => void) {
    this.#response = response;
    this.#onAnswer = onAnswer;
    for (const method of [...OUTPUT, ...HEADERS]) {
      const beneath = response[method] as Call | undefined;
      if (!beneath) continue;
      this.#beneath.set(method, beneath);
      this.#define(method, (...args) => this.#intercept(method, args));
    }
    response.on('pipe', (source) => this.#sources.push(source));
  }

  get isHolding(): boolean {
    return this.#state === 'holding';
  }

  /** Calls the code whose output this is. */
  runHandler(handler: () => void): void {
    handlers.run([...(handlers.getStore() ?? []), this], handler);
  }

  /** Sends what was held, and lets the rest through. */
  release(): void {
    const response = this.#response;
    if (this.isHolding) response.statusCode = this.#status;
    this.#stopHolding('released');
    try {
      const calls = this.#calls.splice(0);
      const results = calls.map(({ method, args }) => this.#send(method, args));
      // If the socket is full now, Node says when it has drained.
      const hasRoom = results[calls.findLastIndex(({ method }) => method === 'write')];
      if (hasRoom && !response.writableEnded) response.emit('drain');
    } catch (error) {
      response.destroy(error as Error);
    }
  }

  /** Drops what was held and whatever else the handler writes, so that an error can be sent instead. */
  discard(): void {
    const response = this.#response;
    this.#stopHolding('discarded');
    for (const { method, args } of this.#calls.splice(0)) this.#drop(method, args);
    for (const source of this.#sources) {
      source.unpipe?.(response);
      // Any sooner, and the source's owner would try to answer with an error of its own.
      response.once('close', () => source.destroy?.());
    }
    // Later middleware that wraps these, as compression does, has seen one response and ignores a second.
    for (const method of this.#beneath.keys()) {
      this.#define(method, (...args) =>
        handlers.getStore()?.includes(this) || (response.writableEnded && method !== 'removeHeader')
          ? this.#drop(method, args)
          : this.#send(method, args),
      );
    }
  }

  #intercept(method: Method, args: unknown[]): unknown {
    if (this.#state === 'released') return this.#send(method, args);
    if (this.#state === 'discarded') return this.#drop(method, args);
    if (method.endsWith('Header')) {
      if (this.isHolding) throw headersSentError();
      return this.#send(method, args);
    }
    checkOutput(method, args);
    // Middleware that finds no header on the wire asks for it again.
    if (method === 'writeHead' && this.isHolding) return this.#response;
    this.#calls.push({ method, args });
    if (method === 'end') this.#pretend('writableEnded');
    if (!this.isHolding) this.#hold(method === 'writeHead' ? Number(args[0]) : this.#response.statusCode);
    return method === 'write' ? false : this.#response;
  }

  #hold(status: number): void {
    this.#state = 'holding';
    this.#status = status;
    this.#response.statusCode = status;
    this.#pretend('headersSent');
    this.#onAnswer(status);
  }

  #stopHolding(state: 'released' | 'discarded'): void {
    if (this.isHolding) {
      Reflect.deleteProperty(this.#response, 'headersSent');
      Reflect.deleteProperty(this.#response, 'writableEnded');
    }
    this.#state = state;
  }

  #send(method: Method, args: unknown[]): unknown {
    return this.#beneath.get(method)?.apply(this.#response, args);
  }

  #drop(method: Method, args: unknown[]): unknown {
    const callback = args.at(-1);
    if (typeof callback === 'function')
      process.nextTick(callback, new Error('The response was replaced, because its unit of work failed'));
    return method === 'write' ? false : this.#response;
  }

  #define(method: Method, call: Call): void {
    Object.assign(this.#response, { [method]: call });
  }

  #pretend(flag: 'headersSent' | 'writableEnded'): void {
    Object.defineProperty(this.#response, flag, { value: true, configurable: true });
  }
}
