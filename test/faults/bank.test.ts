import { setTimeout as sleep } from 'node:timers/promises';
import { Command, type ICommandQueryContext, Query, ScalarQuery, t } from '@ambient-sql/abstractions';
import { expect, it, vi } from 'vitest';
import { onEachEngine } from '../support/each-engine.js';
import { command } from '../support/statements.js';
import { FULL, seededRandom } from './size.js';

const SEED = 1205;
const UNITS = FULL ? 10_000 : 300;
const AT_A_TIME = 100;
const ACCOUNTS = 50;
/** Per request. A short run needs a higher rate to meet every kind of cut. */
const CUT_RATE = FULL ? 0.006 : 0.02;

// The ledger has no key, so that a transfer that ran twice would show twice.
const schema = `
  CREATE TABLE dbo.Account (Id int NOT NULL PRIMARY KEY, Balance int NOT NULL);
  CREATE TABLE dbo.Ledger (Id int NOT NULL, Payer int NOT NULL, Payee int NOT NULL, Amount int NOT NULL);
  INSERT INTO dbo.Account VALUES ${Array.from({ length: ACCOUNTS }, (_, id) => `(${id}, 0)`).join(', ')}`;

const entry = { id: t.int, payer: t.int, payee: t.int, amount: t.int };
class Move extends Command({
  params: { id: t.int, by: t.int },
  sql: 'UPDATE dbo.Account SET Balance = Balance + @by WHERE Id = @id',
  expectRows: 1,
}) {}
class Record extends Command({
  params: entry,
  sql: 'INSERT INTO dbo.Ledger VALUES (@id, @payer, @payee, @amount)',
}) {}
class Ledger extends Query({ row: entry, sql: 'SELECT * FROM dbo.Ledger' }) {}
class Balances extends Query({
  row: { id: t.int, balance: t.int },
  sql: 'SELECT * FROM dbo.Account ORDER BY Id',
}) {}
class Total extends ScalarQuery({ value: t.int, sql: 'SELECT SUM(Balance) FROM dbo.Account' }) {}

/** Runs one transfer with whatever fault its number draws, and says how it was reported. */
async function transfer(db: ICommandQueryContext, id: number): Promise<string> {
  const random = seededRandom(SEED + id);
  const pick = (below: number) => Math.floor(random() * below);
  // Now and then two neighbours pay each other, which deadlocks them.
  const crossing = id % (FULL ? 200 : 100) < 2;
  const [payer, payee] = crossing ? [id % 2, 1 - (id % 2)] : [pick(ACCOUNTS), pick(ACCOUNTS)];
  const [amount, fault, faultStep] = [1 + pick(100), crossing ? 99 : pick(100), pick(4)];
  const controller = new AbortController();
  const step = (number: number) => {
    if (number !== faultStep) return;
    if (fault < 5) throw Object.assign(new Error('refused'), { code: 'THROWN' });
    if (fault < 10) setImmediate(() => controller.abort());
  };
  const work = async () => {
    step(0);
    await db.execute(new Move({ id: payer, by: -amount }));
    step(1);
    if (crossing) await sleep(100);
    await Promise.all([
      db.execute(new Move({ id: payee, by: amount })),
      db.execute(new Record({ id, payer, payee, amount })),
    ]);
    step(2);
    await db.query(new Total());
    step(3);
  };
  const options = {
    signal: controller.signal,
    timeoutMs: fault >= 10 && fault < 15 ? 1 + pick(400) : undefined,
    retry: pick(2) === 0,
  };
  return db.unitOfWork(work, options).then(
    () => 'committed',
    ({ code }) => code,
  );
}

/** On TDS, a transaction manager request of type 7; on PostgreSQL, the word. */
const isCommit = (chunk: Buffer) => (chunk[0] === 0x0e && chunk[30] === 7) || chunk.includes('COMMIT\0');
const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Timeout').length;

onEachEngine('bank transfers under faults', { schema, only: ({ isServer }) => isServer }, (bench) => {
  it(`loses and repeats none of ${UNITS}`, { timeout: FULL ? 3_000_000 : 300_000 }, async ({ annotate }) => {
    const timersBefore = timers();
    const logger = { debug() {}, warn() {}, error() {} };
    const { db, proxy } = await bench.connectThroughProxy({
      pool: { max: 5, acquireTimeoutMs: 120_000 },
      logger,
    });
    const random = seededRandom(SEED);
    let cutCommits = 0;
    proxy.onClientChunk = (chunk) => {
      if (random() >= CUT_RATE * (isCommit(chunk) ? 2 : 1)) return 'pass';
      cutCommits += Number(isCommit(chunk));
      return random() < 0.5 ? 'cut-before' : 'cut-after';
    };

    const reports: string[] = [];
    let next = 0;
    const worker = async () => {
      for (let id = next++; id < UNITS; id = next++) reports[id] = await transfer(db, id);
    };
    await Promise.all(Array.from({ length: AT_A_TIME }, worker));
    const count = (report: string) => reports.filter((each) => each === report).length;
    await annotate([...new Set(reports)].map((report) => `${report} ${count(report)}`).join(', '));

    // A transaction that was left open would hold one of these rows.
    await bench.db.unitOfWork(() => bench.db.execute(command('UPDATE dbo.Account SET Balance = Balance')));
    const ledger = await bench.db.query(new Ledger());
    const times = reports.map(() => 0);
    const balances = Array.from({ length: ACCOUNTS }, (_, id) => ({ id, balance: 0 }));
    for (const { id, payer, payee, amount } of ledger) {
      times[id]++;
      balances[payer].balance -= amount;
      balances[payee].balance += amount;
    }
    const allowed = { committed: [1], COMMIT_OUTCOME_UNKNOWN: [0, 1] };
    expect(
      reports.flatMap((report, id) => ((allowed[report] ?? [0]).includes(times[id]) ? [] : [{ id, report }])),
    ).toEqual([]);
    expect([await bench.db.query(new Total()), await bench.db.query(new Balances())]).toEqual([0, balances]);
    expect(count('COMMIT_OUTCOME_UNKNOWN')).toBe(cutCommits);
    expect(count('committed')).toBeGreaterThan(UNITS / 2);
    expect(reports).toEqual(expect.arrayContaining(['THROWN', 'ABORTED', 'TIMEOUT', 'CONNECTION_LOST']));

    await vi.waitFor(() => expect(db.poolStats()).toEqual({ max: 5, inUse: 0, waiting: 0 }), 10_000);
    await Promise.all([db.close(), bench.db.close()]);
    await vi.waitFor(() => expect(proxy.openConnections).toBe(0), 10_000);
    await sleep(200);
    expect(timers()).toBeLessThanOrEqual(timersBefore);
  });
});
