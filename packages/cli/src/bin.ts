#!/usr/bin/env node
import { run } from './run.js';

const { argv, env, stdout, stderr } = process;
const stop = new AbortController();
// The first signal lets a throwaway database be dropped, and a second one ends the process.
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, () => stop.abort());
// A reader such as `head` may go away early, which is no failure of the run.
stdout.on('error', (error: NodeJS.ErrnoException) => error.code === 'EPIPE' || process.exit(2));

const code = await run(argv.slice(2), { cwd: process.cwd(), env, stdout, stderr, signal: stop.signal });
// A checked module may have left a timer or a socket open, so exit once the output has drained.
stdout.write('', () => stderr.write('', () => process.exit(code)));
