/** Where the command writes: `process.stdout`, or anything like it. */
export interface OutputStream {
  write(text: string): unknown;
  readonly isTTY?: boolean;
  readonly columns?: number;
}

/** All that a run takes from its process. */
export interface Io {
  readonly cwd: string;
  readonly env: Readonly<Record<string, string | undefined>>;
  readonly stdout: OutputStream;
  readonly stderr: OutputStream;
  /** Ends `--watch`, and cuts other work short. */
  readonly signal?: AbortSignal;
}

/** What a command exits with. */
export const EXIT = { ok: 0, findings: 1, couldNotRun: 2 } as const;

export type ExitCode = (typeof EXIT)[keyof typeof EXIT];
