import mssql from 'mssql';
import { ISOLATION_LEVEL, type Request, TYPES } from 'tedious';
import { describe, expect, it } from 'vitest';
import { call, connect, run, startPeer } from './raw-client.js';

type Added = Parameters<Request['addParameter']>;

const GUID = '01234567-89ab-cdef-0123-456789abcdef';
const MOMENT = new Date('2024-02-29T23:59:58.123Z');
const LONG = 'é😀'.repeat(5000);

describe('what the peer records', () => {
  it('keeps the login and the setup batch apart from the requests', async () => {
    const peer = await startPeer();
    const connection = await connect(peer, { database: 'shop', appName: 'till', readOnlyIntent: true });
    await run(connection, 'SELECT 1', undefined, 'execSqlBatch');

    expect(peer.connections[0]).toMatchObject({
      login: { user: 'ada', password: 'pässword', database: 'shop', appName: 'till', readOnlyIntent: true },
      setup: expect.stringContaining('set ansi_nulls on'),
    });
    expect(peer.requests).toEqual([
      { kind: 'batch', sql: 'SELECT 1', connection: 1, resetConnection: false, transaction: 0 },
    ]);
  });

  it('serves an mssql pool from its connection string', async () => {
    const peer = await startPeer();
    const pool = await new mssql.ConnectionPool(peer.connectionString).connect();
    await pool.request().input('id', mssql.Int, 7).query('SELECT @id');
    await pool.close();

    expect(peer.requests.at(-1)).toMatchObject({
      procedure: 'sp_executesql',
      procedureId: 10,
      sql: 'SELECT @id',
      declarations: '@id int',
      parameters: [{ name: 'id', output: false, type: 'int', value: 7 }],
    });
  });

  it.each<[string, Added[1], unknown, Added[3], unknown]>([
    ['tinyint', TYPES.TinyInt, 255, {}, 255],
    ['smallint', TYPES.SmallInt, -32768, {}, -32768],
    ['bigint', TYPES.BigInt, '-9223372036854775807', {}, -9223372036854775807n],
    ['bit', TYPES.Bit, true, {}, true],
    ['real', TYPES.Real, 1.5, {}, 1.5],
    ['float', TYPES.Float, 0.1, {}, 0.1],
    ['decimal(18,3)', TYPES.Decimal, -0.25, { precision: 18, scale: 3 }, '-0.250'],
    ['numeric(5,0)', TYPES.Numeric, 12345, { precision: 5, scale: 0 }, '12345'],
    ['money', TYPES.Money, -5000000.5, {}, '-5000000.5000'],
    ['smallmoney', TYPES.SmallMoney, 2.25, {}, '2.2500'],
    ['varchar(10)', TYPES.VarChar, '€é', { length: 10 }, '€é'],
    ['nchar(2)', TYPES.NChar, 'ab', { length: 2 }, 'ab'],
    ['nvarchar(5)', TYPES.NVarChar, '', { length: 5 }, ''],
    ['nvarchar(max)', TYPES.NVarChar, LONG, { length: Infinity }, LONG],
    ['ntext', TYPES.NText, 'old', {}, 'old'],
    ['varbinary(4)', TYPES.VarBinary, Buffer.from([1, 2]), { length: 4 }, Buffer.from([1, 2])],
    ['uniqueidentifier', TYPES.UniqueIdentifier, GUID, {}, GUID],
    ['date', TYPES.Date, MOMENT, {}, '2024-02-29'],
    ['time(3)', TYPES.Time, MOMENT, { scale: 3 }, '23:59:58.123'],
    ['datetime', TYPES.DateTime, new Date('1899-01-02T03:04:05.006Z'), {}, '1899-01-02T03:04:05.007'],
    ['smalldatetime', TYPES.SmallDateTime, new Date('2024-01-02T03:04Z'), {}, '2024-01-02T03:04:00'],
    ['datetime2(7)', TYPES.DateTime2, MOMENT, { scale: 7 }, '2024-02-29T23:59:58.1230000'],
  ])('decodes %s and its NULL', async (type, driverType, sent, options, value) => {
    const peer = await startPeer();
    await run(await connect(peer), 'x', (request) => {
      request.addParameter('some', driverType, sent, options);
      request.addParameter('none', driverType, null, options);
    });
    const parameters = peer.requestsOf('rpc')[0]?.parameters;
    expect(parameters?.map((parameter) => [parameter.type, parameter.value])).toEqual([
      [type, value],
      [type, null],
    ]);
  });

  it('shows a datetimeoffset in the offset that was sent', async () => {
    const peer = await startPeer();
    const moment = Object.assign(new Date(MOMENT), { getTimezoneOffset: () => -330 });
    await run(await connect(peer), 'x', (request) =>
      request.addParameter('at', TYPES.DateTimeOffset, moment, { scale: 3 }),
    );
    expect(peer.requestsOf('rpc')[0]?.parameters[0]?.value).toBe('2024-03-01T05:29:58.123+05:30');
  });

  it('decodes a procedure call with a table and an output parameter', async () => {
    const peer = await startPeer();
    const columns = [
      { name: 'Id', type: TYPES.Int },
      { name: 'Name', type: TYPES.NVarChar, length: 20 },
    ];
    const rows = [
      [1, 'a'],
      [2, null],
    ];
    const addParameters = (request: Request): void => {
      request.addParameter('lines', TYPES.TVP, { schema: 'dbo', name: 'Lines', columns, rows });
      request.addParameter('none', TYPES.TVP, null);
      request.addOutputParameter('total', TYPES.Decimal, null, { precision: 9, scale: 2 });
    };
    await run(await connect(peer), 'dbo.Save', addParameters, 'callProcedure');

    expect(peer.requests[0]).toMatchObject({
      procedure: 'dbo.Save',
      parameters: [
        { type: 'table', value: { typeName: 'dbo.Lines', columns: ['int', 'nvarchar(20)'], rows } },
        { type: 'table', value: null },
        { name: 'total', output: true, typeInfo: { name: 'decimal', precision: 9, scale: 2 } },
      ],
    });
  });

  it('follows a transaction through a savepoint', async () => {
    const peer = await startPeer();
    const connection = await connect(peer);
    await call((done) => connection.beginTransaction(done, '', ISOLATION_LEVEL.SNAPSHOT));
    await call((done) => connection.saveTransaction(done, 'inner'));
    await call((done) => connection.rollbackTransaction(done, 'inner'));
    expect(peer.connections[0]?.transaction).toBe(1);
    await call((done) => connection.commitTransaction(done));
    await call((done) => connection.beginTransaction(done));
    await call((done) => connection.rollbackTransaction(done));
    await call((done) => connection.reset(done));

    expect(peer.requests).toMatchObject([
      { kind: 'begin', isolation: 'snapshot', transaction: 0 },
      { kind: 'save', name: 'inner', transaction: 1 },
      { kind: 'rollback', name: 'inner', transaction: 1 },
      { kind: 'commit', transaction: 1 },
      { kind: 'begin', transaction: 0 },
      { kind: 'rollback', name: '', transaction: 2 },
      { kind: 'batch', resetConnection: true, transaction: 0 },
    ]);
  });

  it('tells connections apart', async () => {
    const peer = await startPeer();
    const [first, second] = [await connect(peer), await connect(peer)];
    await run(second, 'b');
    await run(first, 'a');
    first.close();

    expect(peer.connections.map(({ requests }) => requests.map(({ sql }) => sql))).toEqual([['a'], ['b']]);
    await expect.poll(() => peer.connections.map(({ open }) => open)).toEqual([false, true]);
  });
});
