import { inspect } from 'node:util';
import {
  AmbientSqlError,
  contextKey,
  type Decorator,
  type IQuery,
  Query,
  t,
} from '@ambient-sql/abstractions';
import { type TracingOptions, tracing } from '@ambient-sql/abstractions/opentelemetry';
import { unitOfWorkPerRequest } from '@ambient-sql/frameworks/express';
import { createMsSqlContext } from '@ambient-sql/mssql';
import { SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import express from 'express';
import { beforeEach, expect, it } from 'vitest';
import { listen, send } from '../frameworks/http.js';
import { onEachEngine } from '../support/each-engine.js';
import { failure, scalar } from '../support/statements.js';
import { AddNote, AllNotes, add, hit, ids, NOTES } from './notes.js';

const exporter = new InMemorySpanExporter();
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
beforeEach(() => exporter.reset());

const spans = () => exporter.getFinishedSpans();
const inSpan = <T>(name: string, work: () => Promise<T>) =>
  trace.getTracer('test').startActiveSpan(name, (span) => work().finally(() => span.end()));

/** Each span's line of descent, in the order in which they ended. */
function paths() {
  const pathOf = (id: string | undefined): string[] => {
    const span = spans().find((each) => each.spanContext().spanId === id);
    return span ? [...pathOf(span.parentSpanContext?.spanId), span.name] : [];
  };
  return spans().map((span) => pathOf(span.spanContext().spanId).join('/'));
}

onEachEngine('tracing', { ...NOTES, only: ({ isServer }) => isServer }, (bench) => {
  const connect = (options?: TracingOptions, ...inner: Decorator[]) =>
    bench.connect({ decorators: [tracing(options), ...inner] });

  it('describes a statement, a batch and their unit', async () => {
    const db = connect();
    const batch = [new AddNote({ id: 2 }), new AddNote({ id: 3 })];
    await db.unitOfWork(() => add(db, 1).then(() => db.executeAll(batch)), { name: 'save' });
    const [one, many, unit] = spans();
    expect(one).toMatchObject({
      name: 'AddNote',
      kind: SpanKind.CLIENT,
      status: { code: SpanStatusCode.UNSET },
    });
    expect(one.attributes).toEqual({
      'db.system.name': bench.target.family === 'tsql' ? 'microsoft.sql_server' : 'postgresql',
      'db.namespace': expect.stringMatching(/^ambient_/),
      'db.query.summary': 'AddNote',
      'db.query.text': 'INSERT INTO dbo.Note (Id) VALUES (@id)',
      'server.address': expect.any(String),
      'server.port': bench.database.port ?? expect.any(Number),
      'ambient_sql.kind': 'command',
      'ambient_sql.sql_sent': true,
      'ambient_sql.unit.id': unit.attributes['ambient_sql.unit.id'],
    });
    expect(many.attributes).toEqual({ ...one.attributes, 'db.operation.batch.size': 2 });
    expect(unit).toMatchObject({
      name: 'save',
      kind: SpanKind.INTERNAL,
      attributes: { 'ambient_sql.unit.outcome': 'committed' },
    });
  });

  it("nests savepoints, the caller's own spans, and hooks", async () => {
    const db = connect();
    const work = async () => {
      await inSpan('own', () => add(db, 1));
      await db.unitOfWork(() => hit(db, 1), { name: 'saved', propagation: 'savepoint' });
      db.afterCommit(() => ids(db));
    };
    await inSpan('root', () => db.unitOfWork(work, { name: 'unit' }));
    expect(paths()).toEqual([
      'root/unit/own/AddNote',
      'root/unit/own',
      'root/unit/saved/HitNote',
      'root/unit/saved',
      'root/unit',
      'root/AllNotes',
      'root',
    ]);
  });

  it('follows scopes that take turns, and a stream that is read elsewhere', async () => {
    const db = connect();
    const [a, b] = [db.beginScope({ name: 'a' }), db.beginScope({ name: 'b' })];
    await ids(a);
    await b.run(() => ids(db));
    await a.unitOfWork(() => ids(a), { name: 'saved', propagation: 'savepoint' });
    const rows = b.stream(new AllNotes());
    await inSpan('reader', () => rows.next());
    await a.dispose();
    await b.dispose();
    expect(paths()).toEqual([
      'a/AllNotes',
      'b/AllNotes',
      'a/saved/AllNotes',
      'a/saved',
      'b/AllNotes',
      'reader',
      'a',
      'b',
    ]);
    expect(spans().at(-1)).toMatchObject({
      status: { code: SpanStatusCode.UNSET },
      attributes: { 'ambient_sql.unit.outcome': 'rolled back' },
    });
  });

  it('gives each attempt a span, and ends that of a stream that is left', async () => {
    const db = connect();
    let attempts = 0;
    const work = async () => {
      await add(db, 1);
      if (++attempts === 1) throw new AmbientSqlError('DEADLOCK', 'chosen as the victim');
      for await (const _row of db.stream(new AllNotes())) break;
    };
    await db.unitOfWork(work, { name: 'unit', retry: { delayMs: 0 } });
    expect(paths()).toEqual(['unit/AddNote', 'unit', 'unit/AddNote', 'unit/AllNotes', 'unit']);
    const units = spans().filter(({ name }) => name === 'unit');
    expect(
      units.map(({ attributes }) => [attributes['ambient_sql.unit.attempt'], attributes['error.type']]),
    ).toEqual([
      [1, 'DEADLOCK'],
      [2, undefined],
    ]);
  });

  it('records the codes of an error, and no value or message', async () => {
    const db = connect();
    await failure(db.unitOfWork(() => add(db, 987654321).then(() => add(db, 987654321))));
    await db.unitOfWork(() => Promise.reject(new RangeError('987654321'))).catch(() => {});
    const number = bench.target.family === 'tsql' ? '2627' : '23505';
    const failed = {
      status: { code: SpanStatusCode.ERROR, message: 'UNIQUE_VIOLATION' },
      attributes: { 'error.type': number, 'db.response.status_code': number },
    };
    expect(spans().slice(1)).toMatchObject([failed, failed, { attributes: { 'error.type': 'RangeError' } }]);
    expect(
      inspect(
        spans().map(({ attributes, events, status }) => [attributes, events, status]),
        { depth: null },
      ),
    ).not.toContain('987654321');
  });

  it('hides the literals of SQL without parameters, or all text when asked', async () => {
    await connect().query(scalar("SELECT 'it''s' AS a1, 42, N'x'"));
    await ids(connect({ queryText: false }));
    expect(spans().map(({ attributes }) => attributes['db.query.text'])).toEqual([
      'SELECT ? AS a1, ?, ?',
      undefined,
    ]);
  });

  it('marks a cache hit, which sends no SQL', async () => {
    const Cached = Query({ row: { id: t.int }, sql: 'SELECT Id FROM dbo.Note', cache: { ttlMs: 60_000 } });
    const db = connect();
    await db.query(new Cached());
    await db.query(new Cached());
    expect(
      spans().map(({ attributes }) => [attributes['ambient_sql.sql_sent'], 'db.query.text' in attributes]),
    ).toEqual([
      [true, true],
      [false, false],
    ]);
  });

  it('does not pass off an operation beyond SQL as a database call', async () => {
    const operation = { contextKey: contextKey<string>('Files'), query: async (context: string) => context };
    await connect().query(operation as unknown as IQuery<string>, { context: 'files' });
    expect(spans().map(({ kind, attributes }) => [kind, attributes])).toEqual([
      [SpanKind.INTERNAL, { 'ambient_sql.kind': 'query' }],
    ]);
  });

  it("nests a handler's spans in its request's unit, and takes a 404 for no error", async () => {
    const db = connect();
    const app = express().get('/notes/:id', unitOfWorkPerRequest(db), async (_request, response) => {
      await inSpan('own', () => ids(db));
      response.sendStatus(404);
    });
    await send(`${await listen(app)}/notes/7`);
    expect(paths()).toEqual(['GET /notes/:id/own/AllNotes', 'GET /notes/:id/own', 'GET /notes/:id']);
    expect(spans()[2].status.code).toBe(SpanStatusCode.UNSET);
  });
});

it('puts a named instance in db.namespace, and uses the provider that it is given', async () => {
  const own = new InMemorySpanExporter();
  const tracerProvider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(own)] });
  const db = createMsSqlContext({
    connection: 'Server=127.0.0.1\\SALES;Database=shop;User Id=a;Password=b',
    decorators: [tracing({ tracerProvider })],
  });
  // A unit with no statement never connects.
  await db.unitOfWork(() => {});
  await db.close();
  expect(own.getFinishedSpans()).toMatchObject([
    { attributes: { 'db.namespace': 'SALES|shop', 'server.address': '127.0.0.1' } },
  ]);
  expect(spans()).toEqual([]);
});
