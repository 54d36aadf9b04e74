import { Connection, type ConnectionOptions, Request } from 'tedious';
import { onTestFinished } from 'vitest';
import { type Script, startTdsPeer, type TdsPeer } from './index.js';

/** For the peer's own tests: a peer that closes with the test. */
export async function startPeer(script?: Script): Promise<TdsPeer> {
  const peer = await startTdsPeer(script);
  onTestFinished(() => peer.close());
  return peer;
}

/** Turns one of tedious's callback methods into a promise. */
export function call(start: (callback: (error?: Error | null) => void) => void): Promise<void> {
  return new Promise((resolve, reject) => start((error) => (error ? reject(error) : resolve())));
}

export async function connect(peer: TdsPeer, options: ConnectionOptions = {}): Promise<Connection> {
  const connection = new Connection({
    server: '127.0.0.1',
    authentication: { type: 'default', options: { userName: 'ada', password: 'pässword' } },
    options: { port: peer.port, encrypt: false, ...options },
  });
  // A lost socket also fails the running request, which is where the tests look for it.
  connection.on('error', () => {});
  onTestFinished(() => connection.close());
  await call((callback) => connection.connect(callback));
  return connection;
}

export async function run(
  connection: Connection,
  sql: string,
  prepare: (request: Request) => void = () => {},
  method: 'execSql' | 'execSqlBatch' | 'callProcedure' = 'execSql',
): Promise<unknown[][]> {
  const rows: unknown[][] = [];
  await call((callback) => {
    const request = new Request(sql, callback);
    request.on('row', (columns: { value: unknown }[]) => rows.push(columns.map(({ value }) => value)));
    prepare(request);
    connection[method](request);
  });
  return rows;
}
