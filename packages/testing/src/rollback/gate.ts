import type { Cancellation } from '@ambient-sql/abstractions/engine';

/** Lets one in at a time, first come first served. */
export class Gate {
  #last: Promise<unknown> = Promise.resolve();

  /** Gives the function that leaves. */
  async enter(cancellation?: Cancellation): Promise<() => void> {
    const previous = this.#last;
    let leave = (): void => {};
    const left = new Promise<void>((resolve) => {
      leave = resolve;
    });
    this.#last = previous.then(() => left);
    try {
      await (cancellation ? cancellation.race(previous) : previous);
    } catch (error) {
      leave();
      throw error;
    }
    return leave;
  }

  async pass<T>(work: () => Promise<T>, cancellation?: Cancellation): Promise<T> {
    const leave = await this.enter(cancellation);
    return work().finally(leave);
  }
}
