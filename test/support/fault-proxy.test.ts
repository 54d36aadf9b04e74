import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it, onTestFinished } from 'vitest';
import { type FaultProxy, type FaultSettings, startFaultProxy } from './fault-proxy.js';

interface Client {
  readonly socket: Socket;
  readonly heard: string[];
  readonly closed: Promise<unknown>;
  ask(text: string): Promise<string>;
}

/** A proxy in front of a server that echoes, ignores 'quiet', and hangs up after 'bye'. */
async function start(settings?: Partial<FaultSettings>): Promise<{ proxy: FaultProxy; received: string[] }> {
  const received: string[] = [];
  const server = createServer({ noDelay: true }, (socket) => {
    socket.on('error', () => {});
    socket.on('data', (chunk) => {
      const text = String(chunk);
      received.push(text);
      if (text === 'bye') socket.end(text);
      else if (text !== 'quiet') socket.write(chunk);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const proxy = await startFaultProxy((server.address() as AddressInfo).port, settings);
  onTestFinished(async () => {
    await proxy.close();
    await new Promise((resolve) => server.close(resolve));
  });
  return { proxy, received };
}

function open({ port }: FaultProxy): Client {
  const socket = connect({ host: '127.0.0.1', port, noDelay: true }).on('error', () => {});
  const heard: string[] = [];
  socket.on('data', (chunk) => heard.push(String(chunk)));
  return {
    socket,
    heard,
    closed: new Promise((resolve) => socket.on('close', resolve)),
    async ask(text) {
      socket.write(text);
      return String((await once(socket, 'data'))[0]);
    },
  };
}

describe('the fault proxy', () => {
  it('counts writes with no reply between them as one round trip', async () => {
    const { proxy, received } = await start();
    const client = open(proxy);
    client.socket.write('quiet');
    await expect.poll(() => received).toEqual(['quiet']);
    expect(await client.ask('a')).toBe('a');
    expect(proxy.roundTrips).toBe(1);
    await client.ask('b');
    await open(proxy).ask('c');
    expect(proxy.roundTrips).toBe(3);
  });

  it.each([1, 12])('adds %d ms to every round trip', async (latencyMs) => {
    const client = open((await start({ latencyMs })).proxy);
    for (let trip = 0; trip < 10; trip++) {
      const started = performance.now();
      await client.ask('a');
      expect(performance.now() - started).toBeGreaterThanOrEqual(latencyMs);
    }
  });

  it('delivers the last words of either side', async () => {
    const { proxy, received } = await start({ latencyMs: 20 });
    const [leaving, dismissed] = [open(proxy), open(proxy)];
    leaving.socket.end('quiet');
    dismissed.socket.write('bye');
    await Promise.all([leaving.closed, dismissed.closed]);
    expect(received.sort()).toEqual(['bye', 'quiet']);
    expect(dismissed.heard).toEqual(['bye']);
    await expect.poll(() => proxy.openConnections).toBe(0);
  });

  it('cuts every open connection', async () => {
    const { proxy } = await start();
    const clients = [open(proxy), open(proxy)];
    await Promise.all(clients.map((client) => client.ask('a')));
    expect(proxy.openConnections).toBe(2);
    proxy.cutAll();
    expect(proxy.openConnections).toBe(0);
    await Promise.all(clients.map((client) => client.closed));
  });

  it('refuses new connections only, and only while told to', async () => {
    const { proxy } = await start();
    const early = open(proxy);
    await early.ask('a');
    proxy.refuseConnections = true;
    await expect(open(proxy).ask('b')).rejects.toThrow(/ECONNRESET|EPIPE/);
    expect(await early.ask('c')).toBe('c');
    proxy.refuseConnections = false;
    expect(await open(proxy).ask('d')).toBe('d');
  });

  it.each([
    ['cut-before', 'commit', ['begin']],
    ['cut-after', 'commit', ['begin', 'commit']],
    ['cut-after', 'quiet', ['begin', 'quiet']],
  ] as const)('%s on "%s" closes with no reply', async (verdict, text, expected) => {
    const { proxy, received } = await start({
      cutAfterTimeoutMs: 300,
      onClientChunk: (chunk) => (chunk.includes(text) ? verdict : 'pass'),
    });
    const client = open(proxy);
    await client.ask('begin');
    client.socket.write(text);
    await client.closed;
    expect(received).toEqual(expected);
    expect(client.heard).toEqual(['begin']);
  });

  it('stalls one connection until its client gives up', async () => {
    const { proxy, received } = await start({ onClientChunk: (_chunk, id) => (id === 1 ? 'stall' : 'pass') });
    const stalled = open(proxy);
    stalled.socket.write('a');
    await expect.poll(() => proxy.openConnections).toBe(1);
    await open(proxy).ask('b');
    await sleep(30);
    expect([received, stalled.heard, proxy.openConnections]).toEqual([['b'], [], 2]);
    stalled.socket.destroy();
    await expect.poll(() => proxy.openConnections).toBe(1);
  });
});
