// A program: `sweeper.js FOLDER` waits for the end of its input, and then clears away all that is left of the test
// run that has this folder. A run that a test has started has its folder inside, and goes too.
import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const NETNS = '/var/run/netns';
/** In milliseconds. */
const [PATIENCE, INTERVAL] = [30_000, 25];
const [folder] = process.argv.slice(2);

/** Processes and folders may go at any moment. */
function orElse(fallback, action) {
  try {
    return action();
  } catch {
    return fallback;
  }
}

const entriesOf = (path) => orElse([], () => readdirSync(path));

/** Daemons leave their process group, but each keeps the environment that it inherited. */
function processes() {
  const isOfRun = (variable) => `${variable}/`.startsWith(`SRV6D_TEST_RUN=${folder}/`);
  const environmentOf = (pid) => orElse('', () => readFileSync(`/proc/${pid}/environ`, 'utf8')).split('\0');
  return entriesOf('/proc')
    .map(Number)
    .filter((pid) => pid && pid !== process.pid && environmentOf(pid).some(isOfRun));
}

function sandboxesOf(run) {
  const inner = entriesOf(run).filter((name) => name.startsWith('run-'));
  return [...entriesOf(join(run, 'sandboxes')), ...inner.flatMap((name) => sandboxesOf(join(run, name)))];
}

function namespaces() {
  const sandboxes = sandboxesOf(folder);
  return entriesOf(NETNS).filter((name) => sandboxes.some((sandbox) => name.startsWith(sandbox)));
}

await process.stdin.toArray();
// A process that is in the middle of an exec has no environment to read, so one empty search is not enough.
const began = performance.now();
for (let empty = 0; empty < 2 && performance.now() - began < PATIENCE; await sleep(INTERVAL)) {
  const found = processes();
  for (const pid of found) orElse(false, () => process.kill(pid, 'SIGKILL'));
  empty = found.length === 0 ? empty + 1 : 0;
}
const env = { PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
for (const name of namespaces()) spawnSync('ip', ['netns', 'delete', name], { env });
const left = [...processes().map((pid) => `process ${pid}`), ...namespaces()];
if (left.length > 0) console.error(`the tests left behind: ${left.join(', ')}`);
rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
