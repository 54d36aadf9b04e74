import { measureCheck } from './check.js';
import { Contender } from './contender.js';
import { ROWS } from './data.js';
import { interleave, printRow, ratio } from './measure.js';
import type { Server } from './server.js';

export interface Bench {
  readonly server: Server;
  readonly proxy: { roundTrips: number };
  /** On loopback. */
  readonly near: ReturnType<Server['contenders']>;
  /** Behind the proxy, which adds 1 ms to each round trip. */
  readonly far: ReturnType<Server['contenders']>;
}

async function roundTrips(
  { proxy }: Bench,
  contender: Contender,
  workload: string,
  size = 1,
): Promise<number> {
  await contender.run('lone');
  proxy.roundTrips = 0;
  await contender.run(workload, size);
  return proxy.roundTrips;
}

async function transactions(bench: Bench): Promise<void> {
  printRow(['', ...bench.near.map(({ name }) => name)], true);
  const [inUnit, alone]: [string[], number[]] = [[], []];
  for (const contender of bench.far) {
    const counts: number[] = [];
    for (const statements of [0, 1, 3])
      counts.push(await roundTrips(bench, contender, 'transaction', statements));
    inUnit.push(counts.join(' / '));
    alone.push(await roundTrips(bench, contender, 'lone'));
  }
  printRow(['Round trips for a transaction of 0 / 1 / 3 statements', ...inUnit]);
  printRow(['Round trips for a query outside any', ...alone]);
  for (const [where, contenders, times] of [
    ['on loopback', bench.near, 200],
    ['with 1 ms of latency', bench.far, 40],
  ] as const) {
    const medians = await interleave(
      21,
      contenders.map((contender) => () => contender.run('transaction', 1, times)),
    );
    printRow([
      `Time for a transaction of one point read, ${where}`,
      ...medians.map(({ ms }) => ratio(ms, medians[1]?.ms ?? 0)),
    ]);
  }
}

async function reading({ server, near: [ours, driver] }: Bench): Promise<void> {
  printRow(['Reading', 'Result'], true);
  const inStorage = server.driverInStorage?.();
  const readers = [ours, driver, ...(inStorage ? [inStorage] : [])];
  const [mapped, plain, slowed] = await interleave(
    15,
    readers.map((reader) => () => reader.run('all')),
  ).finally(() => inStorage?.stop());
  const time = (sample: typeof mapped): string => ratio(sample?.ms ?? 0, plain?.ms ?? 0);
  printRow([`${ROWS} rows, mapped and checked: time against ${driver.name}'s plain rows`, time(mapped)]);
  if (slowed)
    printRow([`The same for ${driver.name} itself, in a process that uses AsyncLocalStorage`, time(slowed)]);
  const { figure = Number.NaN } = await ours.run('stream');
  printRow([
    'Streaming 1,000,000 rows to a slow reader: growth of the live heap',
    `${(figure / 2 ** 20).toFixed(1)} MB`,
  ]);
}

async function writing(bench: Bench): Promise<void> {
  printRow(
    ['1,000 small inserts', 'Round trips', 'Speed against the loop, on loopback', 'With 1 ms of latency'],
    true,
  );
  const ways = { loop: 'A loop of `execute`', batch: '`executeAll`', insert: '`Commands.insertMany`' };
  const measure = (contender: Contender, rounds: number) =>
    interleave(
      rounds,
      Object.keys(ways).map((workload) => () => contender.run(workload, 1000)),
    );
  const times = [await measure(bench.near[0], 9), await measure(bench.far[0], 5)];
  for (const [index, [workload, label]] of Object.entries(ways).entries()) {
    const speeds = times.map((medians) => ratio(medians[0]?.ms ?? 0, medians[index]?.ms ?? 0));
    printRow([label, await roundTrips(bench, bench.far[0], workload, 1000), ...speeds]);
  }
}

async function overhead({ near: [, driver] }: Bench): Promise<void> {
  const bare = new Contender('no engine', 'no-engine', '');
  try {
    const [inUnit, alone, query] = await interleave(15, [
      () => bare.run('transaction', 100, 200),
      () => bare.run('lone', 1, 20_000),
      () => driver.run('lone', 1, 500),
    ]);
    printRow(['Our CPU for a statement, engine excluded', `Share of one ${driver.name} query's`], true);
    const share = (cpuMs: number): string => `${((100 * cpuMs) / query.cpuMs).toFixed(1)}%`;
    printRow(['In a unit', share(inUnit.cpuMs / 100)]);
    printRow(['Alone, borrowing its connection', share(alone.cpuMs)]);
  } finally {
    await bare.stop();
  }
}

async function scaling({ near: [ours] }: Bench): Promise<void> {
  printRow(['At ten times the size', 'Time', 'Memory allocated'], true);
  for (const [workload, size, unit] of [
    ['graph', 1000, 'parents'],
    ['list', 5000, 'items'],
    ['batch', 1000, 'commands'],
  ] as const) {
    const both = (name: string, rounds: number) =>
      interleave(rounds, [() => ours.run(name, size), () => ours.run(name, 10 * size)]);
    const [[small, large], [few, much]] = [await both(workload, 7), await both(`${workload} bytes`, 3)];
    printRow([`A ${workload} of ${size} ${unit}`, ratio(large.ms, small.ms), ratio(much.figure, few.figure)]);
  }
}

async function check({ server }: Bench): Promise<void> {
  if (server.connection.startsWith('postgres')) return;
  const { statements, againstBare, atTenTimes } = await measureCheck(server.connection);
  printRow([`The schema check of ${statements} statements`, 'Ratio'], true);
  printRow(['Time against the bare describe calls that it needs', againstBare.toFixed(2)]);
  printRow(['Time against that for a tenth of the statements', atTenTimes.toFixed(2)]);
}

export const SECTIONS: Record<string, (bench: Bench) => Promise<void>> = {
  transactions,
  reading,
  writing,
  overhead,
  scaling,
  check,
};
