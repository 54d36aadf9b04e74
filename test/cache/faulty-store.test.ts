import type { CacheStore } from '@ambient-sql/abstractions';
import { Keyv } from 'keyv';
import { describe, expect, it, vi } from 'vitest';
import { Ask, mapStore, OriginKey, serviceContext, Tell } from './fixtures.js';

const secret = () => {
  throw new Error('redis://user:secret@host');
};
const always = (method: () => unknown): CacheStore => ({ get: method, set: method, delete: method });

describe('a faulty store', () => {
  it.each([
    ['throws', always(secret), /store failed/],
    ['rejects', always(async () => secret()), /store failed/],
    ['hangs', always(() => new Promise(() => {})), /did not answer within 20 ms/],
    [
      'is a Keyv that hides its errors',
      new Keyv({ ...always(secret), clear: secret } as never),
      /store failed/,
    ],
  ])('that %s costs a warning and a read, which concurrent callers share', async (_how, store, warning) => {
    const { db, origin, seen } = serviceContext({ cache: { store, timeoutMs: 20 } });
    origin.answer = () => new Promise((resolve) => setTimeout(resolve, 50, 'old'));
    expect(await Promise.all([db.query(new Ask()), db.query(new Ask())])).toEqual(['old', 'old']);
    expect(origin.reads).toBe(1);
    await db.execute(new Tell({ answer: 'new' }));
    await db.evict(new Ask());
    expect(await db.query(new Ask())).toBe('new');
    expect(seen.warnings.filter((message) => warning.test(message))).toHaveLength(1);
    expect(JSON.stringify(seen.records)).not.toContain('secret');
  });

  it.each([
    ['cut short', (text: string) => text.slice(0, -5)],
    ['empty', () => ''],
    ['null', () => 'null'],
    ['not text', () => ({}) as string],
    ['of another format', (text: string) => text.replace('"format":1', '"format":2')],
    ['of an unknown kind', (text: string) => text.replace('"old"', '{"$":"what"}')],
  ])('with an entry that is %s has it replaced', async (_how, spoil) => {
    const { store, entries, keys } = mapStore();
    const { db, origin, seen } = serviceContext({ cache: { store } });
    await db.query(new Ask());
    for (const key of keys('v1')) entries.set(key, spoil(entries.get(key) as string));
    expect([await db.query(new Ask()), await db.query(new Ask()), origin.reads]).toEqual(['old', 'old', 2]);
    expect(seen.warnings).toEqual(['a cache entry could not be read']);
  });

  it("that loses a tag's record does not bring back what was invalidated", async () => {
    const { store, entries, keys } = mapStore();
    const { db } = serviceContext({ cache: { store } });
    await db.query(new Ask({ about: 1 }));
    await db.execute(new Tell({ answer: 'new' }));
    await db.query(new Ask({ about: 2 }));
    expect(keys('tag').map((key) => entries.delete(key))).toEqual([true]);
    expect(await db.query(new Ask({ about: 1 }))).toBe('new');
  });

  function flaky() {
    const entries = new Map();
    const state = { down: false };
    const adapter = {
      get: (key: string) => entries.get(key),
      set: (key: string, value: string) => void entries.set(key, value),
      delete: (key: string) => (state.down ? secret() : entries.delete(key)),
      clear: secret,
    };
    return { state, cache: { store: new Keyv(adapter as never) } };
  }

  it('that misses an invalidation is not trusted, and gets it later', async () => {
    const { state, cache } = flaky();
    const { db, origin, seen } = serviceContext({ cache });
    const other = serviceContext({ cache }, origin).db;
    await db.query(new Ask());
    state.down = true;
    await db.execute(new Tell({ answer: 'new' }));
    expect([await db.query(new Ask()), await other.query(new Ask())]).toEqual(['new', 'old']);
    expect(seen.warnings).toContainEqual(expect.stringMatching(/other processes may serve stale/));
    state.down = false;
    await vi.waitFor(async () => expect(await other.query(new Ask())).toBe('new'), 20_000);
  });

  it('that misses too many invalidations to remember has all its old entries distrusted', async () => {
    const { state, cache } = flaky();
    const { db, origin, seen } = serviceContext({ cache });
    await db.query(new Ask());
    state.down = true;
    origin.answer = 'new';
    const invalidates = ['answers', ...Array.from({ length: 10_000 }, (_, n) => `${n}`)];
    await db.execute({ contextKey: OriginKey, invalidates, async execute() {} });
    expect(seen.warnings).toContainEqual(expect.stringMatching(/given up/));
    expect(await db.query(new Ask())).toBe('new');
  });
});
