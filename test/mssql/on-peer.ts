import { createMsSqlContext, type MsSqlContextOptions } from '@ambient-sql/mssql';
import { onTestFinished } from 'vitest';
import { type Script, startTdsPeer } from '../support/tds-peer/index.js';

/** A context on the real driver, talking to a scripted peer. Both are closed when the test ends. */
export async function onPeer(script: Script = () => undefined, options: Partial<MsSqlContextOptions> = {}) {
  const peer = await startTdsPeer(script);
  const db = createMsSqlContext({ connection: peer.connectionString, pool: { max: 1 }, ...options });
  onTestFinished(async () => {
    await db.close({ timeoutMs: 100 });
    await peer.close();
  });
  return { db, peer, kinds: () => peer.requests.map(({ kind }) => kind) };
}
