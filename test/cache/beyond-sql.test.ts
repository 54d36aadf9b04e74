import {
  contextKey,
  type Invocation,
  type IQuery,
  renderSql,
  ServiceCommand,
  ServiceQuery,
  TransformedQuery,
} from '@ambient-sql/abstractions';
import { isServiceOperation } from '@ambient-sql/abstractions/engine';
import { describe, expect, it } from 'vitest';
import { failure, gate } from '../support/statements.js';
import { Ask, type Origin, OriginKey, PriceOf, serviceContext, Tell, ttlMs } from './fixtures.js';

const broken = new Error('broken');

class Fail extends ServiceCommand({ context: OriginKey, run: () => Promise.reject(broken) }) {}

describe('an operation beyond SQL', () => {
  it('runs on its resolved context with no unit and no connection', async () => {
    const { db } = serviceContext();
    await db.execute(new Tell({ answer: 'new' }));
    expect(await db.query(new Ask())).toBe('new');
    await db.unitOfWork(() => db.execute(new Tell({ answer: 'newer' })), { readOnly: true });
    expect(await db.query(new Ask())).toBe('newer');
  });

  it('equals another with equal values', () => {
    expect(new Ask({ about: [1] })).toStrictEqual(new Ask({ about: [1] }));
    expect(new Ask({ about: [1] })).not.toEqual(new Ask({ about: [2] }));
    expect(Object.keys(new Ask())).toEqual(['params']);
  });

  it('takes a context from the call, whose entries are its own', async () => {
    const { db } = serviceContext();
    const [a, b] = [
      { reads: 0, answer: 'a' },
      { reads: 0, answer: 'b' },
    ];
    const answers = [];
    for (const context of [undefined, a, b, a]) answers.push(await db.query(new Ask(), { context }));
    expect([answers, a.reads]).toEqual([['old', 'a', 'b', 'a'], 1]);
  });

  it('says which context is missing', async () => {
    const missing = await failure(serviceContext({ contexts: [] }).db.query(new Ask()));
    expect(missing).toMatchObject({ code: 'NO_CONTEXT', statement: 'Ask' });
    expect(missing.message).toMatch(/needs the context Origin/);
    const { db } = serviceContext({ contexts: [OriginKey.resolveWith(async () => undefined as never)] });
    expect((await failure(db.query(new Ask()))).message).toMatch(/Origin gave undefined/);
  });

  it.each([true, false])(
    'neither dooms its unit nor counts as a write (decorated: %s)',
    async (decorated) => {
      const { db, origin } = serviceContext(decorated ? {} : { decorators: [] });
      await db.query(new Ask());
      await db.unitOfWork(async () => {
        await expect(db.execute(new Fail())).rejects.toBe(broken);
        expect(await db.query(new Ask())).toBe('old');
      });
      expect(origin.reads).toBe(1);
    },
  );

  it('is cancelled by its signal, its deadline and the failure of its unit', async () => {
    const { db } = serviceContext();
    let started = gate<AbortSignal>();
    class Hang implements IQuery<never, Origin> {
      readonly contextKey = OriginKey;
      query(_origin: Origin, signal: AbortSignal) {
        started.open(signal);
        return new Promise<never>(() => {});
      }
    }
    const controller = new AbortController();
    const aborted = failure(db.query(new Hang(), { signal: controller.signal }));
    const signal = await started.opened;
    controller.abort();
    expect([(await aborted).code, signal.aborted]).toEqual(['ABORTED', true]);
    expect((await failure(db.query(new Hang(), { timeoutMs: 1 }))).code).toBe('TIMEOUT');

    started = gate();
    const unit = db.unitOfWork(() =>
      Promise.all([db.query(new Hang()), started.opened.then(() => Promise.reject(broken))]),
    );
    await expect(unit).rejects.toBe(broken);
    expect((await started.opened).aborted).toBe(true);
  });

  it('may outlive the unit that it was started in', async () => {
    const { db } = serviceContext();
    const ended = gate();
    const [later] = await db.unitOfWork(() => [ended.opened.then(() => db.query(new Ask()))]);
    ended.open();
    expect(await later).toBe('old');
  });

  it('passes through the decorators, hit or miss, and can be told from SQL', async () => {
    const seen: Invocation[] = [];
    const { db } = serviceContext({
      decorators: [(invocation, next) => next().finally(() => seen.push(invocation))],
    });
    class Named extends ServiceQuery({
      name: 'Declared',
      context: OriginKey,
      cache: { ttlMs },
      run: () => 1,
    }) {}
    await db.query(new Named());
    await db.query(new Named());
    expect(seen).toMatchObject(Array(2).fill({ kind: 'query', name: 'Declared', contextKey: OriginKey }));
    expect([Ask, new Ask(), PriceOf, new PriceOf({ id: 1 })].map(isServiceOperation)).toEqual([
      true,
      true,
      false,
      false,
    ]);
  });

  it('invalidates even when it fails', async () => {
    const { db, origin } = serviceContext();
    const Half = ServiceCommand({
      context: OriginKey,
      invalidates: ['answers'],
      run: () => Promise.reject(broken),
    });
    await db.query(new Ask());
    origin.answer = 'half';
    await expect(db.execute(new Half())).rejects.toBe(broken);
    expect(await db.query(new Ask())).toBe('half');
  });

  it('can be the source of a transformed query', async () => {
    const { db, origin } = serviceContext();
    const parts = {
      source: () => new Ask(),
      transform: (text: unknown, { at }: { at: number }) => `${text}`[at],
    };
    const Letter = TransformedQuery({ context: OriginKey, ...parts });
    expect([
      await db.query(new Letter({ at: 0 })),
      await db.query(new Letter({ at: 1 })),
      origin.reads,
    ]).toEqual(['o', 'l', 1]);
    const Keyless = TransformedQuery(parts as never);
    expect((await failure(db.query(new Keyless()))).message).toMatch(/same `context` as its source/);
  });

  it('is refused where only SQL makes sense', async () => {
    const { db } = serviceContext();
    const refusal = async (promise: Promise<unknown>) => (await failure(promise)).message;
    expect(await refusal(db.executeAll([new Fail() as never]))).toMatch(/a batch holds only SQL/);
    expect(await refusal(db.stream(new Ask() as never).next())).toMatch(/only SQL can be streamed/);
    expect(await refusal(renderSql(db, new Ask() as never))).toMatch(/not SQL/);
    expect(await refusal(db.query(new PriceOf({ id: 1 }), { context: {} as never }))).toMatch(
      /no contextKey/,
    );
    await db.close();
    expect((await failure(db.query(new Ask()))).code).toBe('CONTEXT_CLOSED');
  });

  it('is refused when it or its resolver is declared wrongly', () => {
    expect(() => contextKey('')).toThrow(/takes a name/);
    expect(() => ServiceQuery({ context: 'Origin' as never, run() {} })).toThrow(/made with contextKey/);
    expect(() => serviceContext({ contexts: [OriginKey as never] })).toThrow(/array of resolvers/);
    const resolver = OriginKey.resolveWith(() => ({ reads: 0, answer: 0 }));
    expect(() => serviceContext({ contexts: [resolver, resolver] })).toThrow(/two resolvers named Origin/);
  });
});
