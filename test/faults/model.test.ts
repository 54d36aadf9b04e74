import { setImmediate } from 'node:timers/promises';
import type { ICommandQueryContext, Propagation } from '@ambient-sql/abstractions';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { add, ids, NOTES } from '../conformance/notes.js';
import { onEachEngine } from '../support/each-engine.js';
import { command } from '../support/statements.js';
import { FULL } from './size.js';

type Step =
  | { do: 'write' | 'fail' | 'throw' | 'yield' }
  | { do: 'sequence' | 'parallel'; steps: Step[] }
  | { do: Propagation | 'catch'; step: Step };

function trees(propagations: Propagation[]) {
  const leaf = fc.record({
    do: fc.constantFrom('write', 'write', 'write', 'write', 'write', 'yield', 'fail', 'throw'),
  });
  const grow = (depth: number): fc.Arbitrary<Step> => {
    if (depth === 0) return leaf;
    const step = grow(depth - 1);
    const unit = fc.record({ do: fc.constantFrom(...propagations), step });
    const many = fc.record({
      do: fc.constantFrom('sequence', 'parallel'),
      steps: fc.array(step, { minLength: 2, maxLength: 3 }),
    });
    return fc.oneof(
      leaf,
      many,
      many,
      unit,
      fc.record({ do: fc.constant('catch'), step: unit }),
      fc.record({ do: fc.constant('catch'), step }),
    );
  };
  return grow(5);
}

/** The model's idea of a transaction or a savepoint. It knows the rules, and nothing of the library. */
class Frame {
  failed = false;
  kept = false;
  constructor(readonly outer?: Frame) {}

  get doomed(): boolean {
    return this.failed || Boolean(this.outer?.doomed);
  }

  get durable(): boolean {
    return this.kept && (this.outer?.durable ?? true);
  }
}

/** Runs a tree on the database and on the model side by side. Parallel steps may finish in any order. */
class Run {
  readonly writes = new Map<number, Frame>();
  readonly hooks: number[] = [];
  readonly violations: string[] = [];
  #lastId = 0;

  constructor(readonly db: ICommandQueryContext) {}

  async step(step: Step, frame: Frame): Promise<unknown> {
    switch (step.do) {
      case 'write':
        return this.#write(++this.#lastId, frame);
      case 'fail':
        return this.#failing(frame, this.db.execute(command('INSERT INTO dbo.Note (Id) VALUES (NULL)')));
      case 'throw':
        throw new Error('thrown');
      case 'yield':
        return setImmediate();
      case 'catch':
        return this.step(step.step, frame).catch(() => {});
      case 'sequence':
        for (const each of step.steps) await this.step(each, frame);
        return;
      case 'parallel': {
        const running = step.steps.map((each) => this.step(each, frame));
        return Promise.allSettled(running).then(() => Promise.all(running));
      }
      case 'join':
        return this.#failing(
          frame,
          this.db.unitOfWork(() => this.step(step.step, frame)),
        );
      default:
        return this.unit(step.step, step.do, new Frame(step.do === 'savepoint' ? frame : undefined));
    }
  }

  async unit(step: Step, propagation: Propagation, frame: Frame): Promise<void> {
    try {
      await this.db.unitOfWork(() => this.#failing(frame, this.step(step, frame)), { propagation });
      frame.kept = true;
      if (frame.failed) this.violations.push('a unit committed after a failure');
    } catch (error) {
      // A statement that dooms the outer unit is reported a moment after it has done so.
      await setImmediate();
      if (!frame.doomed) this.violations.push(`a sound unit failed: ${error}`);
      throw error;
    }
  }

  async #write(id: number, frame: Frame): Promise<void> {
    const wasDoomed = frame.doomed;
    this.db.afterCommit(() => this.hooks.push(id));
    this.writes.set(id, frame);
    await add(this.db, id).catch(async (error) => {
      await setImmediate();
      if (!frame.doomed) this.violations.push(`a sound write failed: ${error}`);
      throw error;
    });
    if (wasDoomed) this.violations.push('a doomed unit wrote');
  }

  #failing(frame: Frame, work: Promise<unknown>): Promise<unknown> {
    return work.catch((error) => {
      frame.failed = true;
      throw error;
    });
  }
}

onEachEngine('random trees of units', NOTES, (bench) => {
  it('keep exactly the writes, and run exactly the hooks, that the rules say', {
    timeout: 900_000,
  }, async () => {
    const db = bench.connect({ pool: { max: 60 } });
    const tree = trees(bench.target.isServer ? ['join', 'savepoint', 'independent'] : ['join', 'savepoint']);
    const ascending = (numbers: number[]) => numbers.sort((a, b) => a - b);
    await fc.assert(
      fc.asyncProperty(tree, async (step) => {
        await db.unitOfWork(() => db.execute(command(NOTES.reset)));
        const run = new Run(db);
        await run.unit(step, 'join', new Frame()).catch(() => {});
        const durable = ascending([...run.writes].filter(([, frame]) => frame.durable).map(([id]) => id));
        expect({ violations: run.violations, rows: await ids(db), hooks: ascending(run.hooks) }).toEqual({
          violations: [],
          rows: durable,
          hooks: durable,
        });
        await expect.poll(() => db.poolStats().inUse).toBe(0);
      }),
      { seed: 3960, numRuns: FULL ? 3000 : 200 },
    );
  });
});
