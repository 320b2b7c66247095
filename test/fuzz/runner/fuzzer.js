// Runs a target in a thread of its own, so that a hang or a lack of memory is a failure like any other.
import { mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Worker } from 'node:worker_threads';
import { bundle } from './bundle.js';
import { Slate } from './slate.js';

const HANG_SECONDS = 30;
const HEAP_MIB = 1024;

export const TARGETS = readdirSync(new URL('..', import.meta.url))
  .filter((file) => /^[\w-]+\.ts$/.test(file) && file !== 'target.ts')
  .map((file) => file.slice(0, -'.ts'.length));

function answerOf(thread, slate, signal) {
  let watchdog;
  return new Promise((resolve, reject) => {
    let [index, seconds] = [slate.index, 0];
    watchdog = setInterval(() => {
      [index, seconds] = [slate.index, slate.index === index ? seconds + 1 : 0];
      if (seconds >= HANG_SECONDS) reject(`it hangs: no end after ${HANG_SECONDS} s`);
    }, 1000);
    signal?.addEventListener('abort', () => reject(signal.reason));
    thread.on('message', resolve).on('error', reject);
    thread.on('exit', () => reject('it hangs: it waits for something that cannot come'));
  }).finally(() => {
    clearInterval(watchdog);
    return thread.terminate();
  });
}

async function inThread(name, cases, slate, signal) {
  const folder = mkdtempSync(join(tmpdir(), 'srv6d-fuzz-'));
  try {
    const program = join(folder, `${name}.mjs`);
    symlinkSync(
      fileURLToPath(new URL('../../../node_modules', import.meta.url)),
      join(folder, 'node_modules'),
    );
    await bundle(name, program);
    const thread = new Worker(program, {
      workerData: { cases, memory: slate.memory },
      env: { ...process.env, TMPDIR: folder },
      execArgv: ['--enable-source-maps'],
      // The stack is that of a main thread.
      resourceLimits: { maxOldGenerationSizeMb: HEAP_MIB, maxYoungGenerationSizeMb: 96, stackSizeMb: 1.2 },
    });
    return await answerOf(thread, slate, signal);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export const about = (name) => inThread(name, undefined, new Slate());

/**
 * Gives the number of cases of each outcome, or throws an error that says how to run the failed one again.
 * `cases` has a `seed`, a `count` (a number, 'long' or 'quick'), and perhaps a case to start `from`.
 */
export async function fuzz(name, cases, signal = undefined) {
  const slate = new Slate();
  try {
    return await inThread(name, cases, slate, signal);
  } catch (error) {
    signal?.throwIfAborted();
    const lines = [
      `${name} failed with seed ${cases.seed} at case ${slate.index}: ${error.stack ?? error}`,
      `input: ${slate.input}`,
      `again: scripts/fuzz ${name} --seed ${cases.seed} --case ${slate.index}`,
    ];
    throw new Error(lines.join('\n'), { cause: error });
  }
}
