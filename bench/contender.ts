import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

/** What one library can be asked to do. A workload may give a figure of its own, such as a heap size. */
export type Workloads = Record<string, (size: number) => Promise<unknown>>;

export interface Order {
  readonly workload: string;
  readonly size: number;
  readonly times: number;
}

/** Times are for one run of the workload. */
export interface Sample {
  readonly ms: number;
  readonly cpuMs: number;
  readonly figure?: number;
}

/**
 * A library in a process of its own. In a shared one, our AsyncLocalStorage would slow the peers' promises
 * too, and each would pay for the others' garbage.
 */
export class Contender {
  readonly #process: ChildProcess;

  constructor(
    readonly name: string,
    module: string,
    connection: string,
  ) {
    this.#process = fork(fileURLToPath(new URL('host.ts', import.meta.url)), [module], {
      execArgv: [...process.execArgv, '--expose-gc'],
      env: { ...process.env, BENCH_CONNECTION: connection },
    });
    this.#process.on('exit', (code) => code && this.#process.emit('error', new Error(`${name} failed`)));
  }

  async run(workload: string, size = 1, times = 1): Promise<Sample> {
    this.#process.send({ workload, size, times } satisfies Order);
    const [sample] = await once(this.#process, 'message');
    return sample;
  }

  async stop(): Promise<void> {
    if (this.#process.kill()) await once(this.#process, 'exit');
  }
}
