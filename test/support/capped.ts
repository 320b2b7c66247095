import { start } from './cli.js';

/** Starts Node with 256 MiB of heap, 1 GiB in all and 30 s of CPU. The kernel or V8 ends it if it needs more. */
export function startCapped(...args) {
  const caps = ['--cpu=30', `--data=${2 ** 30}`, '--core=0'];
  return start('prlimit', [...caps, process.execPath, '--max-old-space-size=256', ...args]);
}
