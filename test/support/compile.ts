import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** Runs the TypeScript compiler on a project, and gives its complaints. None is the empty string. */
export function compile(project: string): Promise<string> {
  const args = [`${ROOT}node_modules/typescript/bin/tsc`, '-p', project, '--pretty', 'false'];
  return new Promise((resolve) => {
    execFile(process.execPath, args, { cwd: ROOT }, (error, stdout) =>
      resolve(error ? stdout || error.message : ''),
    );
  });
}
