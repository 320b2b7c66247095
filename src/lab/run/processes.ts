// Finding and ending a lab's processes. Each carries the lab's token in its environment from the
// moment it exists, so none is missed after a crash, and a reused process id is never taken for one.
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

export const TOKEN_VARIABLE = 'SRV6D_LAB_TOKEN';
const GRACE = 3000;
/** In milliseconds, as is the grace. A search reads the environment of every process on the machine. */
const SEARCH_INTERVAL = 200;

function readProc(pid: number | string, file: string): string {
  try {
    return readFileSync(`/proc/${pid}/${file}`, 'latin1');
  } catch {
    return '';
  }
}

/** With its id, this tells a living process from all others. A dead one has none. */
export function startTimeOf(pid: number): string | undefined {
  const stat = readProc(pid, 'stat');
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
  return fields[0] === 'Z' ? undefined : fields.at(19);
}

export function processesOf(token: string): number[] {
  const mark = `${TOKEN_VARIABLE}=${token}\0`;
  const all = readdirSync('/proc').filter((entry) => /^\d+$/.test(entry));
  return all
    .filter((pid) => readProc(pid, 'environ').includes(mark))
    .map(Number)
    .filter((pid) => pid !== process.pid);
}

export function argumentsOf(pid: number): string[] {
  return Buffer.from(readProc(pid, 'cmdline'), 'latin1').toString().split('\0');
}

/** For how many milliseconds one of its threads was ready to run, and had no processor. */
export function runQueueWaitTime(pid: number): number {
  try {
    const waitOf = (thread: string) => Number(readProc(pid, `task/${thread}/schedstat`).split(' ')[1] ?? 0);
    return Math.max(0, ...readdirSync(`/proc/${pid}/task`).map(waitOf)) / 1e6;
  } catch {
    return 0;
  }
}

function signal(pid: number, name: NodeJS.Signals): void {
  try {
    process.kill(pid, name);
  } catch {
    // It has ended by itself.
  }
}

/** Asks them to stop, and waits. One that does not stop in time is killed. */
export async function endProcesses(
  token: string,
  which: (pid: number) => boolean = () => true,
): Promise<void> {
  const asked = new Map<number, string | undefined>();
  const living = () => [...asked].filter(([pid, started]) => started && startTimeOf(pid) === started);
  const began = performance.now();
  let searched = -Infinity;
  for (let waited = 0; waited < 2 * GRACE; waited = performance.now() - began) {
    // They may start others as they end, so the last search comes after all that were asked have gone.
    const quiet = living().length === 0;
    if (quiet || waited - searched > SEARCH_INTERVAL) {
      searched = waited;
      const found = processesOf(token).filter((pid) => !asked.has(pid) && which(pid));
      if (quiet && found.length === 0) return;
      for (const pid of found) {
        asked.set(pid, startTimeOf(pid));
        signal(pid, 'SIGTERM');
      }
    }
    if (waited > GRACE) for (const [pid] of living()) signal(pid, 'SIGKILL');
    await sleep(10);
  }
}
