import { CommanderError } from 'commander';
import { createProgram } from './program.js';
import { EXIT, type ExitCode, type Io } from './terminal/io.js';
import { messageOf } from './terminal/printable.js';
import { redact } from './terminal/redact.js';
import { Terminal } from './terminal/terminal.js';

/**
 * Runs the command line, given what follows `ambient-sql`. It gives 0 for success, 1 for findings or stale
 * output, and 2 when it could not run.
 */
export async function run(argv: readonly string[], io: Io): Promise<number> {
  const terminal = new Terminal(io);
  let exitCode: ExitCode = EXIT.ok;
  try {
    await createProgram(terminal, (code) => {
      exitCode = code;
    }).parseAsync(argv, { from: 'user' });
    return exitCode;
  } catch (error) {
    // Commander has printed its own message, or the help.
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.ok : EXIT.couldNotRun;
    terminal.error(redact(messageOf(error)));
    return EXIT.couldNotRun;
  }
}
