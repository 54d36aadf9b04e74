import { stat } from 'node:fs/promises';
import { setTimeout } from 'node:timers/promises';
import { EXIT, type ExitCode } from '../terminal/io.js';
import { messageOf } from '../terminal/printable.js';
import type { Terminal } from '../terminal/terminal.js';
import { findSqlFiles } from './find-sql-files.js';

const POLL_MS = 300;

async function snapshot(root: string): Promise<string> {
  const files = await findSqlFiles(root);
  const stats = await Promise.all(files.map(({ file }) => stat(file).catch(() => undefined)));
  return files.map(({ file }, index) => `${file} ${stats[index]?.size} ${stats[index]?.ctimeMs}`).join('\n');
}

/**
 * Calls `work` now and after every change, until the run is stopped. It polls: file events are lost on network
 * drives and in containers, and when an editor saves by renaming.
 */
export async function watchSqlFiles(
  root: string,
  terminal: Terminal,
  work: () => Promise<unknown>,
): Promise<ExitCode> {
  const { signal } = terminal.io;
  let seen: string | undefined;
  while (!signal?.aborted) {
    const now = await snapshot(root);
    if (now !== seen) {
      seen = now;
      await work().catch((error: unknown) => signal?.aborted || terminal.error(messageOf(error)));
      terminal.note(['dim', `Watching ${terminal.path(root)}. Press Ctrl+C to stop.`]);
    }
    await setTimeout(POLL_MS, undefined, { signal }).catch(() => {});
  }
  return EXIT.ok;
}
