// Programs that run in a lab's namespaces for as long as the lab is up.
import { spawn } from 'node:child_process';
import { closeSync, openSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { RunError } from '../wire/errors.js';
import { withoutOrphans } from './privileges.js';
import { TOKEN_VARIABLE } from './processes.js';
import { environment } from './programs.js';
import type { LabState } from './state.js';
import type { Wiring } from './wiring.js';

const START_TIMEOUT = 30_000;

/** A lab that is being brought up. */
export interface Launch {
  readonly state: LabState;
  readonly wiring: Wiring;
  readonly signal: AbortSignal;
}

export interface Daemon {
  /** What an error calls it. */
  readonly title: string;
  readonly namespace: string;
  readonly command: readonly string[];
  readonly log: string;
  isReady(): Promise<boolean>;
}

/** Returns when it is ready. It carries the lab's token, and so ends with the lab. */
export async function startDaemon({ state, signal }: Launch, daemon: Daemon): Promise<void> {
  const log = openSync(daemon.log, 'a');
  const [program, ...args] = withoutOrphans(['ip', 'netns', 'exec', daemon.namespace, ...daemon.command]);
  const child = spawn(program, args, {
    detached: true,
    stdio: ['ignore', log, log],
    // No daemon speaks TLS, and reading the certificates would take a third of its start.
    env: environment({ [TOKEN_VARIABLE]: state.token, NODE_EXTRA_CA_CERTS: undefined }),
  });
  closeSync(log);
  child.on('error', () => {}).unref();

  const began = performance.now();
  while (!(await daemon.isReady())) {
    const ended = child.exitCode !== null || child.signalCode !== null;
    if (ended || performance.now() - began > START_TIMEOUT) {
      const lines = readFileSync(daemon.log, 'utf8').trim().split('\n');
      // After a crash, Node's last line is just its version.
      const lastWords = lines.find((line) => /^\w*Error\b/.test(line)) ?? lines.at(-1);
      throw new RunError(
        `${daemon.title} ${ended ? 'ended at its start' : 'did not get its links up'}: ${lastWords}`,
      );
    }
    await sleep(15, undefined, { signal });
  }
}
