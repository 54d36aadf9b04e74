import type { ContextOptions, IDatabaseContext } from '@ambient-sql/abstractions';
import { createMsSqlContext } from '@ambient-sql/mssql';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { onEachEngine } from '../support/each-engine.js';
import { command, failure, scalar } from '../support/statements.js';
import type { Database } from '../support/targets.js';
import { refuseLogin, type Script, startTdsPeer } from '../support/tds-peer/index.js';
import { AddNote, AllNotes, add, ids, NOTES } from './notes.js';

const READ_ONLY = { readOnly: true };

// A second database stands in for the replica. It alone has note 99, so a result shows which one answered.
onEachEngine('a read-only connection', { ...NOTES, only: ({ isServer }) => isServer }, (bench) => {
  let replica: Database;
  let db: IDatabaseContext;

  beforeAll(async () => {
    replica = await bench.target.createDatabase();
    await replica.define(`${NOTES.schema}; INSERT INTO dbo.Note (Id) VALUES (99)`);
    db = bench.database.connect({ readOnlyConnection: replica.connection } as ContextOptions);
  });
  afterAll(async () => {
    await db?.close();
    await replica?.drop();
  });

  it('serves readOnly units and scopes, and nothing else', async () => {
    expect(await db.unitOfWork(() => ids(db), READ_ONLY)).toEqual([99]);
    const scope = db.beginScope(READ_ONLY);
    for await (const { id } of scope.stream(new AllNotes())) expect(id).toBe(99);
    expect(db.poolStats()).toEqual({
      max: 10,
      inUse: 0,
      waiting: 0,
      readOnly: { max: 10, inUse: 1, waiting: 0 },
    });
    await scope.dispose();
    expect(await db.unitOfWork(() => ids(db))).toEqual([]);
    expect(await ids(db)).toEqual([]);
  });

  it('is not used by a readOnly unit that joins a writing one', async () => {
    await db.unitOfWork(async () => {
      await add(db, 1);
      expect(await db.unitOfWork(() => ids(db), READ_ONLY)).toEqual([1]);
      expect(await db.unitOfWork(() => ids(db), { ...READ_ONLY, propagation: 'independent' })).toEqual([99]);
    });
  });

  it('is left by an independent unit that writes', async () => {
    await db.unitOfWork(async () => {
      await db.unitOfWork(() => add(db, 1), { propagation: 'independent' });
      expect(await db.unitOfWork(() => ids(db))).toEqual([99]);
    }, READ_ONLY);
    expect(await ids(db)).toEqual([1]);
  });

  it('gets the session context', async () => {
    const tenant = () => db.query(scalar(bench.target.sql.sessionContext('tenant')));
    expect(await db.unitOfWork(tenant, { ...READ_ONLY, sessionContext: { tenant: 'a' } })).toBe('a');
  });
});

describe('a read-only connection on the wire', () => {
  async function connect(script?: Script, suffix = '') {
    const [primary, replica] = await Promise.all([startTdsPeer(), startTdsPeer(script)]);
    const db = createMsSqlContext({
      connection: primary.connectionString,
      readOnlyConnection: replica.connectionString + suffix,
    });
    onTestFinished(async () => {
      await db.close();
      await Promise.all([primary.close(), replica.close()]);
    });
    return { db, primary, replica };
  }

  it.each([
    ['', true],
    [';ApplicationIntent=ReadWrite', false],
  ])('with "%s" logs in with the read-only intent %s', async (suffix, intent) => {
    const { db, primary, replica } = await connect(undefined, suffix);
    expect((await db.checkHealth()).ok).toBe(true);
    expect(new Set(primary.connections.map(({ login }) => login?.readOnlyIntent))).toEqual(new Set([false]));
    expect(new Set(replica.connections.map(({ login }) => login?.readOnlyIntent))).toEqual(new Set([intent]));
  });

  it('refuses a command before any I/O, also in an inner unit', async () => {
    const { db, primary, replica } = await connect();
    const writes = [
      () => add(db, 1),
      () => db.executeAll([new AddNote({ id: 1 })]),
      () => db.unitOfWork(() => add(db, 1), { readOnly: false }),
      () => db.unitOfWork(() => add(db, 1), { propagation: 'savepoint' }),
    ];
    for (const write of writes)
      expect((await failure(db.unitOfWork<unknown>(write, READ_ONLY))).code).toBe('READ_ONLY_UNIT');
    expect([primary.connections, replica.connections]).toEqual([[], []]);
  });

  it('fails readOnly units and the health check while it is down, and nothing else', async () => {
    const { db, primary } = await connect(({ kind }) => (kind === 'login' ? refuseLogin() : undefined));
    expect((await failure(db.unitOfWork(() => ids(db), READ_ONLY))).code).toBe('CONNECTION_FAILED');
    expect(primary.connections).toEqual([]);
    expect(await db.checkHealth()).toMatchObject({ ok: false, error: { code: 'CONNECTION_FAILED' } });
    await db.unitOfWork(() => db.execute(command('DELETE FROM dbo.Note')));
    expect(primary.requestsOf('commit')).toHaveLength(1);
  });
});
