// Runs the built `srv6d` as a user would. Importing this file waits for a fresh build.
import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { skipIfQuick } from './quick.js';
import { ROOT, scratch } from './scratch.js';
import './needs-build.js';

export { ROOT, RUN, scratch, scratchFile, scratchPath } from './scratch.js';

export const MAIN = join(ROOT, 'dist/cli/main.js');

/** Starts a program. `output` grows as it runs, and `finished` gives its status and all that it printed. */
export function start(program, args, { env = {}, input = undefined, ...options } = {}) {
  skipIfQuick('starts a program');
  const child = spawn(program, args, {
    ...options,
    env: { ...process.env, SRV6D_RUN_DIR: join(scratch, 'run'), ...env },
  });
  const output = { stdout: '', stderr: '' };
  child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  child.stdin.on('error', () => {}).end(input);
  const finished = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (status, signal) => resolve({ status, signal, ...output }));
  });
  return { child, output, finished };
}

export function run(program, args, options = {}) {
  return start(program, args, options).finished;
}

export function srv6d(...args) {
  return run(process.execPath, [MAIN, ...args]);
}

/** The parsed `--json` output of a command that must succeed. */
export async function srv6dJson(...args) {
  const { status, stdout, stderr } = await srv6d(...args, '--json');
  if (status !== 0) throw new Error(`srv6d ${args.join(' ')} exited with ${status}:\n${stderr}${stdout}`);
  return JSON.parse(stdout);
}
