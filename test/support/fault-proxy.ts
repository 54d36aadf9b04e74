import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

/**
 * - `cut-before`: the chunk is never forwarded, and the connection is cut.
 * - `cut-after`: the chunk is forwarded and carried out; the connection is cut in place of the reply.
 * - `stall`: nothing more passes in either direction, and the connection stays open.
 */
export type Verdict = 'pass' | 'cut-before' | 'cut-after' | 'stall';

/** Sees each chunk that a client sends. Connections count from 1. */
export type ChunkHook = (chunk: Buffer, connection: number) => Verdict | undefined;

/** Each of these may also be changed on the running proxy. */
export interface FaultSettings {
  /** Added once to each round trip. May be a fraction. */
  latencyMs: number;
  /** While true, new connections are reset at once. Open ones carry on. */
  refuseConnections: boolean;
  onClientChunk: ChunkHook | undefined;
  /** How long `cut-after` waits for a server that does not reply. */
  cutAfterTimeoutMs: number;
}

export interface FaultProxy extends FaultSettings {
  readonly port: number;
  /** A connection's first write starts one, as does each write that follows the server's. Assign 0 to reset. */
  roundTrips: number;
  readonly openConnections: number;
  cutAll(): void;
  close(): Promise<void>;
}

const LOOPBACK = '127.0.0.1';
/** Timers are only good to about a millisecond, so the end of a delay is polled. */
const TIMER_SLACK_MS = 2;
/** A reply may come in pieces; the server has finished once it has been quiet for this long. */
const QUIET_MS = 25;

/** Starts a loopback TCP proxy in front of a local port. It knows nothing of the protocol. */
export async function startFaultProxy(
  targetPort: number,
  settings: Partial<FaultSettings> = {},
): Promise<FaultProxy> {
  const links = new Set<Link>();
  let accepted = 0;
  // Half-open, so that a client's last words are still forwarded when they are being delayed.
  const server = createServer({ noDelay: true, allowHalfOpen: true });
  await once(server.listen(0, LOOPBACK), 'listening');

  const proxy: FaultProxy = {
    latencyMs: 0,
    refuseConnections: false,
    onClientChunk: undefined,
    cutAfterTimeoutMs: 2000,
    ...settings,
    port: (server.address() as AddressInfo).port,
    roundTrips: 0,
    get openConnections() {
      return links.size;
    },
    cutAll() {
      for (const link of links) link.cut();
    },
    async close() {
      proxy.cutAll();
      await new Promise((resolve) => server.close(resolve));
    },
  };

  server.on('connection', (client) => {
    if (proxy.refuseConnections) {
      client.on('error', () => {}).resetAndDestroy();
      return;
    }
    const upstream = connect({ host: LOOPBACK, port: targetPort, noDelay: true });
    const link: Link = new Link(++accepted, client, upstream, proxy, () => links.delete(link));
    links.add(link);
  });
  return proxy;
}

/** One client's connection, and the proxy's own to the server. */
class Link {
  #state: 'passing' | 'stalled' | 'awaiting reply' = 'passing';
  #serverSpokeLast = true;
  /** Keeps later chunks behind one that is being delayed. */
  #forwarded: Promise<unknown> = Promise.resolve();
  #cutTimer: NodeJS.Timeout | undefined;

  constructor(
    private readonly id: number,
    private readonly client: Socket,
    private readonly upstream: Socket,
    private readonly proxy: FaultProxy,
    private readonly onClosed: () => void,
  ) {
    client.on('data', (chunk: Buffer) => this.#fromClient(chunk));
    client.on('end', () => this.#enqueue(() => (this.#state === 'stalled' ? this.cut() : upstream.end())));
    client.on('drain', () => upstream.resume());
    client.on('error', () => this.cut());
    client.on('close', () => this.cut());
    upstream.on('data', (chunk: Buffer) => this.#fromServer(chunk));
    upstream.on('error', () => {}); // 'close' follows.
    upstream.on('close', () => {
      if (this.#state !== 'stalled') client.destroySoon();
    });
  }

  cut(): void {
    clearTimeout(this.#cutTimer);
    this.client.destroy();
    this.upstream.destroy();
    this.onClosed();
  }

  #fromClient(chunk: Buffer): void {
    if (this.#state === 'stalled') return;
    // After `cut-after` the rest of the request must still arrive, or the server could not carry it out.
    const verdict = this.#state === 'passing' ? this.proxy.onClientChunk?.(chunk, this.id) : 'pass';
    if (verdict === 'cut-before') this.cut();
    else if (verdict === 'stall') this.#state = 'stalled';
    else this.#forward(chunk);

    if (verdict === 'cut-after') {
      this.#state = 'awaiting reply';
      this.#cutIn(this.proxy.latencyMs + this.proxy.cutAfterTimeoutMs);
    }
  }

  #forward(chunk: Buffer): void {
    if (this.#serverSpokeLast) {
      this.#serverSpokeLast = false;
      this.proxy.roundTrips++;
      const due = performance.now() + this.proxy.latencyMs;
      this.#enqueue(() => waitUntil(due));
    }
    this.#enqueue(() => this.upstream.writable && this.upstream.write(chunk));
  }

  #fromServer(chunk: Buffer): void {
    if (this.#state === 'awaiting reply') this.#cutIn(QUIET_MS);
    if (this.#state !== 'passing') return;
    this.#serverSpokeLast = true;
    // Back-pressure has to reach the server, or a paused stream would pile up here unnoticed.
    if (!this.client.write(chunk)) this.upstream.pause();
  }

  #enqueue(step: () => unknown): void {
    this.#forwarded = this.#forwarded.then(step);
  }

  #cutIn(ms: number): void {
    clearTimeout(this.#cutTimer);
    this.#cutTimer = setTimeout(() => this.cut(), ms);
  }
}

async function waitUntil(due: number): Promise<void> {
  const coarse = due - performance.now() - TIMER_SLACK_MS;
  if (coarse >= 1) await sleep(coarse);
  while (performance.now() < due) await nextTurn();
}
