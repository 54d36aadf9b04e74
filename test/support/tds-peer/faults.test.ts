import { TYPES } from 'tedious';
import { describe, expect, it } from 'vitest';
import {
  cutBeforeReply,
  cutMidReply,
  holdUntilAttention,
  neverAnswer,
  onStatement,
  openResultSet,
  type Reply,
  refuseLogin,
  resultSet,
  transactionRolledBack,
} from './index.js';
import { call, connect, run, startPeer } from './raw-client.js';

const one = resultSet({ n: 'int' }, [[1]]);
const firstRow = openResultSet({ n: 'int' }, [[7]]);

describe('faults', () => {
  it.each<[string, () => Reply | Promise<Reply>]>([
    ['a held reply', () => holdUntilAttention()],
    ['a script that has not answered', () => new Promise(() => {})],
  ])('acknowledges the cancellation of %s, and carries on', async (_name, slow) => {
    const peer = await startPeer(onStatement(({ sql }) => (sql === 'slow' ? slow() : one)));
    const connection = await connect(peer);
    const running = run(connection, 'slow');
    await peer.waitFor(({ sql }) => sql === 'slow');
    connection.cancel();

    await expect(running).rejects.toMatchObject({ code: 'ECANCEL' });
    expect(await run(connection, 'next')).toEqual([[1]]);
    expect(peer.requests.map(({ kind }) => kind)).toEqual(['rpc', 'attention', 'rpc']);
  });

  it('sends rows before it holds, and a rollback when cancelled', async () => {
    const held = holdUntilAttention({ first: firstRow, onAttention: transactionRolledBack() });
    const peer = await startPeer(onStatement(({ sql }) => (sql === 'slow' ? held : one)));
    const connection = await connect(peer);
    await call((done) => connection.beginTransaction(done));
    const running = run(connection, 'slow', (request) => request.on('row', () => connection.cancel()));

    await expect(running).rejects.toMatchObject({ code: 'ECANCEL' });
    expect(await run(connection, 'next')).toEqual([[1]]);
    expect(peer.requests.at(-1)?.transaction).toBe(0);
  });

  it('answers a request that was cancelled while it was being sent', async () => {
    const peer = await startPeer();
    const connection = await connect(peer);
    const running = run(connection, 'big', (request) =>
      request.addParameter('data', TYPES.VarBinary, Buffer.alloc(1_000_000)),
    );
    connection.cancel();

    await expect(running).rejects.toMatchObject({ code: 'ECANCEL' });
    expect(peer.requests.map(({ kind }) => kind)).toEqual(['abandoned']);
  });

  it('can leave an attention unacknowledged', async () => {
    const peer = await startPeer(onStatement(neverAnswer));
    const connection = await connect(peer, { cancelTimeout: 50 });
    const running = run(connection, 'slow');
    await peer.waitFor(({ sql }) => sql === 'slow');
    connection.cancel();

    await expect(running).rejects.toThrow('Failed to cancel request in 50ms');
    await expect.poll(() => peer.connections[0]?.open).toBe(false);
  });

  it('cuts the socket instead of answering a commit', async () => {
    const connection = await connect(
      await startPeer(({ kind }) => (kind === 'commit' ? cutBeforeReply() : undefined)),
    );
    await call((done) => connection.beginTransaction(done));
    await expect(call((done) => connection.commitTransaction(done))).rejects.toThrow(/socket hang up|lost/);
  });

  it('cuts the socket in the middle of a reply', async () => {
    const connection = await connect(await startPeer(onStatement(() => cutMidReply(firstRow))));
    let rows = 0;
    const running = run(connection, 'x', (request) => request.on('row', () => rows++));
    await expect(running).rejects.toThrow(/socket hang up|lost/);
    expect(rows).toBe(1);
  });

  it('refuses a login', async () => {
    const peer = await startPeer(() => refuseLogin(18456, "Login failed for user 'ada'."));
    await expect(connect(peer)).rejects.toMatchObject({
      code: 'ELOGIN',
      message: "Login failed for user 'ada'.",
    });
  });

  it('refuses with a number that the driver retries', async () => {
    const peer = await startPeer(({ connection }) => (connection === 1 ? refuseLogin(40613) : undefined));
    await connect(peer, { connectionRetryInterval: 1 });
    expect(peer.connections.map(({ open }) => open)).toEqual([false, true]);
  });
});
