import { setImmediate } from 'node:timers/promises';
import { Command, Query, ServiceQuery, t } from '@ambient-sql/abstractions';
import fc from 'fast-check';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { failure, gate } from '../support/statements.js';
import { Ask, mapStore, type Origin, OriginKey, serviceContext, ttlMs } from './fixtures.js';

afterEach(() => void vi.useRealTimers());

describe('cache keys', () => {
  it('differ for values that print alike, and not for the order of fields', async () => {
    const { db, origin } = serviceContext();
    const date = new Date(0);
    const values = [
      1,
      '1',
      1n,
      [1],
      0,
      -0,
      null,
      'null',
      undefined,
      NaN,
      date,
      date.toJSON(),
      ['a,b'],
      ['a', 'b'],
      Buffer.from('1'),
      { $: 'bigint', v: '1' },
      '\ud800',
      '\ud801',
      new Set([1]),
      {},
      new Map(),
      { a: 1, b: 2 },
    ];
    for (const about of [...values, ...values, { b: 2, a: 1 }]) await db.query(new Ask({ about }));
    expect(origin.reads).toBe(values.length);
  });

  it('differ by database, login and namespace, and are otherwise shared', async () => {
    const { store } = mapStore();
    const origin = { reads: 0, answer: 0 };
    const base = { host: '127.0.0.1', database: 'a', user: 'u' };
    for (const change of [{}, { database: 'b' }, { user: 'v' }, { port: 1 }, {}])
      await serviceContext(
        { cache: { store }, connection: { ...base, ...change } } as object,
        origin,
      ).db.query(new Ask());
    await serviceContext({ cache: { store, namespace: 'x' }, connection: base } as object, origin).db.query(
      new Ask(),
    );
    expect(origin.reads).toBe(5);
  });

  it('differ for classes of one name, even from one factory', async () => {
    const { db, seen } = serviceContext();
    const make = (answer: number) =>
      ServiceQuery({ name: 'Same', context: OriginKey, cache: { ttlMs }, run: () => answer });
    const Other = ServiceQuery({ name: 'Same', context: OriginKey, cache: { ttlMs }, run: () => 3 });
    const answers = [];
    for (const Class of [make(1), make(2), Other]) answers.push(await db.query(new Class()));
    expect(answers).toEqual([1, 2, 3]);
    expect(seen.warnings).toEqual([expect.stringMatching(/same name and code/)]);
  });

  it('cannot be made from values that are hidden or are not data', async () => {
    const { db } = serviceContext();
    class Hidden {
      readonly contextKey = OriginKey;
      readonly cache = { ttlMs };
      readonly #id = 1;
      async query(_origin: Origin) {
        return this.#id;
      }
    }
    expect((await failure(db.query(new Hidden()))).message).toMatch(/private fields/);
    expect((await failure(db.query(new Ask({ about: new URL('a:b') })))).message).toMatch(
      /an instance of URL/,
    );
  });
});

describe('a cached value', () => {
  it('comes back as it was', async () => {
    const { db, origin } = serviceContext();
    const key = fc.oneof(fc.constantFrom('$', 'v', '__proto__', 'constructor'), fc.string());
    const anything = fc.anything({ key, withBigInt: true, withDate: true, withMap: true, withSet: true });
    const bytes = fc.uint8Array().map((array) => [array, Buffer.from(array)]);
    let about = 0;
    await fc.assert(
      fc.asyncProperty(fc.oneof(anything, bytes), async (answer) => {
        origin.answer = answer;
        await db.query(new Ask({ about: ++about }));
        expect(fc.stringify(await db.query(new Ask({ about })))).toBe(fc.stringify(answer));
        expect(origin.reads).toBe(about);
      }),
    );
  });

  it('may be a Date made under fake timers', async () => {
    vi.useFakeTimers({ toFake: ['Date'] });
    const { db, origin } = serviceContext();
    origin.answer = new Date();
    await db.query(new Ask());
    expect([await db.query(new Ask()), origin.reads]).toEqual([origin.answer, 1]);
  });

  it('is not stored if it would not, and each caller then reads for itself', async () => {
    const { db, origin, seen } = serviceContext();
    origin.answer = () => new URL('a:b');
    const [first, second] = await Promise.all([db.query(new Ask()), db.query(new Ask())]);
    expect([first instanceof URL, second instanceof URL, first === second]).toEqual([true, true, false]);
    expect(seen.warnings).toEqual(['a result was not cached, because it holds an instance of URL']);
    expect((await failure(db.setCached(new Ask(), first))).message).toMatch(/cannot be stored/);
  });

  it.each([
    [false, 3],
    [true, 2],
  ])('expires (sliding: %s)', async (sliding, reads) => {
    vi.useFakeTimers({ toFake: ['Date'] });
    const { db, origin } = serviceContext();
    const Count = ServiceQuery({ context: OriginKey, cache: { ttlMs, sliding }, run: (it) => ++it.reads });
    for (const share of [0, 0.6, 0.6, 0.6, 1]) {
      vi.setSystemTime(Date.now() + share * ttlMs);
      await db.query(new Count());
    }
    expect(origin.reads).toBe(reads);
  });

  it('makes way for newer ones when the default store is full', async () => {
    const { db, origin } = serviceContext({ cache: { maxBytes: 50_000 } });
    origin.answer = 'x'.repeat(1000);
    for (let about = 0; about < 100; about++) await db.query(new Ask({ about }));
    await db.query(new Ask({ about: 99 }));
    expect(origin.reads).toBe(100);
    await db.query(new Ask({ about: 0 }));
    expect(origin.reads).toBe(101);
  });
});

describe('a shared miss', () => {
  it.each([0, 1])('survives the cancellation of caller %i', async (cancelled) => {
    const { db, origin } = serviceContext();
    const answer = gate<string>();
    origin.answer = () => answer.opened;
    const controller = new AbortController();
    const calls = [0, 1, 2, 3].map((n) =>
      db
        .query(new Ask(), { signal: n === cancelled ? controller.signal : undefined })
        .catch(({ code }) => code),
    );
    await setImmediate();
    controller.abort();
    await setImmediate();
    answer.open('yes');
    expect(await Promise.all(calls)).toEqual([0, 1, 2, 3].map((n) => (n === cancelled ? 'ABORTED' : 'yes')));
    expect(origin.reads).toBe(cancelled === 0 ? 2 : 1);
  });

  it("does not pass on the leader's error", async () => {
    const { db, origin } = serviceContext();
    origin.answer = () => (origin.reads === 1 ? Promise.reject(new Error('once')) : 'yes');
    const results = await Promise.allSettled([db.query(new Ask()), db.query(new Ask())]);
    expect(results.map(({ status }) => status)).toEqual(['rejected', 'fulfilled']);
  });
});

describe('bad cache options', () => {
  const declare = (more: object) => () =>
    Query({ params: { id: t.int }, row: { id: t.int }, sql: 'x', ...more });

  it.each([
    [declare({ cache: true }), /ttlMs must be/],
    [declare({ cache: { ttlMs: 0 } }), /ttlMs must be/],
    [declare({ cache: { ttlMs: Infinity } }), /ttlMs must be/],
    [declare({ cache: { ttlMs, tag: ['a'] } }), /cache.tag is not an option/],
    [declare({ cache: { ttlMs, tags: 'a' } }), /Tags must be an array/],
    [declare({ cache: { ttlMs, varyBy: ['di'] } }), /names di, which is no parameter/],
    [declare({ invalidates: ['a'] }), /A query cannot have/],
    [() => Command({ sql: 'x', cache: { ttlMs } } as never), /A command cannot have/],
    [() => serviceContext({ cache: new Map() as never }), /as in \{ store: keyv \}/],
    [() => serviceContext({ cache: { store: {} as never } }), /get, set and delete/],
    [() => serviceContext({ cache: { timeoutMs: -1 } }), /timeoutMs must be/],
  ])('are refused at once: %#', (make, message) => {
    expect(make).toThrow(message);
  });

  it('are refused in a call', async () => {
    const { db } = serviceContext();
    expect((await failure(db.query(new Ask(), { cache: 'fresh' as never }))).code).toBe('INVALID_ARGUMENT');
    expect((await failure(db.evict(new (declare({})())({ id: 1 })))).message).toMatch(/is not cached/);
    expect((await failure(db.evict(Ask as never))).message).toMatch(/pass an instance/);
  });
});
