import { setTimeout as sleep } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect, it, onTestFinished, vi } from 'vitest';
import { add, ids, NOTES } from '../conformance/notes.js';
import { onEachEngine } from '../support/each-engine.js';
import { startPostgres } from '../support/postgres-server.js';
import { postgresTarget } from '../support/targets.js';
import { FULL } from './size.js';

const logger = { debug() {}, warn() {}, error() {} };

/** Keeps 20 writers busy through an outage, and checks that what they were told is what the table holds. */
async function survives(db, outage: () => Promise<unknown>) {
  const reports = new Map<number, string>();
  const committed = () => [...reports].filter(([, report]) => report === 'committed').map(([id]) => id);
  let [next, running] = [0, true];
  const writer = async () => {
    while (running) {
      const id = ++next;
      reports.set(
        id,
        await db
          .unitOfWork(() => add(db, id))
          .then(
            () => 'committed',
            ({ code }) => sleep(20, code),
          ),
      );
    }
  };
  const commitMore = (from = next) =>
    vi.waitFor(() => expect(committed().filter((id) => id > from).length).toBeGreaterThan(50), 40_000);
  const writers = Promise.all(Array.from({ length: 20 }, writer));
  try {
    await commitMore();
    await outage();
    await commitMore();
  } finally {
    running = false;
    await writers;
  }
  expect(committed().length).toBeLessThan(reports.size);
  const certain = (await ids(db)).filter((id) => reports.get(id) !== 'COMMIT_OUTCOME_UNKNOWN');
  expect(certain).toEqual(committed().sort((a, b) => a - b));
}

it.each(['fast', 'immediate'] as const)(
  'recovers when PostgreSQL restarts under load (%s shutdown)',
  async (mode) => {
    const server = await startPostgres();
    onTestFinished(() => server.remove());
    const database = await postgresTarget(server.url).createDatabase();
    await database.define(NOTES.schema);
    await using db = database.connect({ pool: { max: 5 }, logger });
    await survives(db, () => server.stop(mode).then(server.start));
  },
);

onEachEngine('endurance', { ...NOTES, only: ({ isServer }) => isServer }, (bench) => {
  it('recovers when the server drops every connection and refuses new ones for a while', async () => {
    const { db, proxy } = await bench.connectThroughProxy({ pool: { max: 5 }, logger });
    await survives(db, async () => {
      proxy.refuseConnections = true;
      proxy.cutAll();
      await sleep(300);
      proxy.refuseConnections = false;
    });
  });

  const units = FULL ? 100_000 : 5000;
  it(`keeps the heap flat over ${units} units`, { timeout: 1_800_000 }, async ({ annotate }) => {
    setFlagsFromString('--expose-gc');
    const collect = runInNewContext('gc');
    const db = bench.connect({ pool: { max: 2 } });
    const { signal } = new AbortController();
    const work = async (index: number) => {
      db.afterCommit(() => {});
      await ids(db);
      if (index % 10 === 0) throw new Error('undo');
    };
    const heapAfter = async (count: number) => {
      for (let done = 0; done < count; done += 10) {
        await Promise.allSettled(
          Array.from({ length: 10 }, (_, index) =>
            db.unitOfWork(() => work(index), { signal, timeoutMs: 60_000 }),
          ),
        );
      }
      collect();
      return process.memoryUsage().heapUsed;
    };
    const warm = await heapAfter(2000);
    const growth = (await heapAfter(units)) - warm;
    await annotate(`the heap grew by ${growth} bytes`);
    // Keeping each unit alive would cost over a kilobyte for each.
    expect(growth).toBeLessThan(2_000_000);
  });
});
