import { createKeyv } from '@keyv/redis';
import { afterAll, beforeAll, beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest';
import { hasRedis, startRedis } from '../support/redis-server.js';
import { gate } from '../support/statements.js';
import { Ask, type Origin, serviceContext, Tell } from './fixtures.js';

describe('the cache on Redis', () => {
  let redis: Awaited<ReturnType<typeof startRedis>>;
  let origin: Origin;
  let tests = 0;

  beforeAll(async () => {
    if (hasRedis) redis = await startRedis();
    else console.warn('SKIPPED: the cache is not tested on Redis, because redis-server is not installed');
  });
  afterAll(() => redis?.stop());
  beforeEach((context) => {
    if (!hasRedis) context.skip('redis-server is not installed');
    origin = { reads: 0, answer: 'old' };
    tests++;
  });

  /** A context with a client of its own, so that it shares nothing with another but the server. */
  async function node(timeoutMs = 20_000) {
    const store = createKeyv(redis.url);
    const client = await store.store.getClient();
    onTestFinished(() => client.destroy());
    return { ...serviceContext({ cache: { store, timeoutMs, namespace: `test${tests}` } }, origin), client };
  }

  it('shares entries, invalidations and evictions, and leaves no key without an expiry', async () => {
    const [a, b] = [await node(), await node()];
    const rich = {
      at: new Date(5),
      big: 2n ** 70n,
      bytes: Buffer.from([0, 255]),
      text: ':base64:\u{1f600}\ud800',
    };
    origin.answer = rich;
    await Promise.all(Array.from({ length: 50 }, () => a.db.query(new Ask())));
    expect([await b.db.query(new Ask()), origin.reads]).toStrictEqual([rich, 1]);
    await b.db.execute(new Tell({ answer: null }));
    expect([await a.db.query(new Ask()), await b.db.query(new Ask()), origin.reads]).toEqual([null, null, 2]);
    origin.answer = 'new';
    await b.db.evict(new Ask());
    expect(await a.db.query(new Ask())).toBe('new');

    const keys: string[] = await a.client.keys('*');
    expect(keys).toHaveLength(3);
    for (const key of keys) expect(await a.client.pTTL(key)).toBeGreaterThan(0);
    expect([...a.seen.warnings, ...b.seen.warnings]).toEqual([]);
  });

  it("does not let one node's slow read undo another's invalidation", async () => {
    const [a, b] = [await node(), await node()];
    const [started, finished] = [gate(), gate<string>()];
    origin.answer = () => {
      started.open();
      return finished.opened;
    };
    const slow = a.db.query(new Ask());
    await started.opened;
    await b.db.execute(new Tell({ answer: 'new' }));
    expect(await a.db.query(new Ask())).toBe('new');
    finished.open('old');
    expect([await slow, await a.db.query(new Ask()), await b.db.query(new Ask())]).toEqual([
      'old',
      'new',
      'new',
    ]);
  });

  it('overwrites keys that hold rubbish', async () => {
    const { db, client, seen } = await node();
    await db.query(new Ask());
    for (const key of await client.keys(`*test${tests}*`)) await client.set(key, '{rubbish');
    expect([await db.query(new Ask()), await db.query(new Ask()), origin.reads]).toEqual(['old', 'old', 2]);
    expect(seen.warnings).toEqual(['the cache store failed']);
  });

  it('notices an invalidation that the server refused, though Keyv does not reject', async () => {
    const { db, client, seen } = await node();
    await db.query(new Ask());
    await client.configSet('min-replicas-to-write', '1');
    await db.execute(new Tell({ answer: 'new' }));
    const answer = await db.query(new Ask());
    await client.configSet('min-replicas-to-write', '0');
    expect(answer).toBe('new');
    expect(seen.warnings).toContainEqual(expect.stringMatching(/has not reached the cache store/));
  });

  it('answers while the server is down, and caches again once it is back', async () => {
    const { db, seen } = await node(200);
    await db.query(new Ask());
    await redis.stop();
    await db.execute(new Tell({ answer: 'new' }));
    expect([await db.query(new Ask()), await db.query(new Ask({ about: 1 }))]).toEqual(['new', 'new']);
    expect(seen.warnings).toContain('the cache store failed');
    await redis.start();
    await vi.waitFor(async () => {
      const { reads } = origin;
      expect([await db.query(new Ask()), origin.reads]).toEqual(['new', reads]);
    }, 20_000);
  });
});
