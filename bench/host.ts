/** The process around one contender: it runs the workloads that it is told to, and times them. */
import type { Order, Sample, Workloads } from './contender.js';

const loading: Promise<Workloads> = import(`./contenders/${process.argv[2]}.js`).then(({ open }) =>
  open(process.env.BENCH_CONNECTION),
);

process.on('disconnect', () => process.exit());
process.on('message', async ({ workload, size, times }: Order) => {
  const run = (await loading)[workload];
  if (!run) throw new Error(`${process.argv[2]} has no workload ${workload}`);
  let last: unknown;
  const [started, cpuBefore] = [performance.now(), process.cpuUsage()];
  for (let count = 0; count < times; count++) last = await run(size);
  const { user, system } = process.cpuUsage(cpuBefore);
  const figure = typeof last === 'number' ? last : undefined;
  process.send?.({
    ms: (performance.now() - started) / times,
    cpuMs: (user + system) / 1000 / times,
    figure,
  } satisfies Sample);
});
