// Finding and ending a lab's processes. Each carries the lab's token in its environment from the
// moment it exists, so none is missed after a crash, and a reused process id is never taken for one.
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

export const TOKEN_VARIABLE = 'SRV6D_LAB_TOKEN';
const GRACE = 3000;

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
  const began = performance.now();
  for (let waited = 0; waited < 2 * GRACE; waited = performance.now() - began) {
    for (const pid of processesOf(token).filter((found) => !asked.has(found) && which(found))) {
      asked.set(pid, startTimeOf(pid));
      signal(pid, 'SIGTERM');
    }
    const living = [...asked].filter(
      ([pid, started]) => started !== undefined && startTimeOf(pid) === started,
    );
    if (living.length === 0) return;
    if (waited > GRACE) for (const [pid] of living) signal(pid, 'SIGKILL');
    await sleep(10);
  }
}
