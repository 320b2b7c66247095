// Programs that run in a lab's namespaces for as long as the lab is up.
import { spawn } from 'node:child_process';
import { closeSync, existsSync, fstatSync, openSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { RunError } from '../../base/errors.js';
import { call } from '../../router/control/client.js';
import type { State } from '../../router/show.js';
import { OWNER_ONLY } from './private-file.js';
import { killedWithParent } from './privileges.js';
import { TOKEN_VARIABLE } from './processes.js';
import { environment } from './programs.js';
import { nodeFiles, type LabState, type NodeState } from './state.js';
import type { Wiring } from './wiring.js';

const SRV6D = fileURLToPath(new URL('../../cli/main.js', import.meta.url));
const START_TIMEOUT = 30_000;

/** A lab that is being brought up. */
export interface Launch {
  readonly state: LabState;
  readonly wiring: Wiring;
  readonly signal: AbortSignal;
  /** Tells the user of something that went wrong, but did not stop the lab. */
  readonly warn: (message: string) => void;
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
export async function startDaemon(
  { state, signal }: Pick<Launch, 'state' | 'signal'>,
  daemon: Daemon,
): Promise<void> {
  const log = openSync(daemon.log, 'a', OWNER_ONLY);
  const earlier = fstatSync(log).size;
  const [program, ...args] = killedWithParent(['ip', 'netns', 'exec', daemon.namespace, ...daemon.command]);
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
      const lines = readFileSync(daemon.log).toString('utf8', earlier).trim().split('\n');
      // After a crash, Node's last line is just its version.
      const lastWords = lines.find((line) => /^\w*Error\b/.test(line)) ?? lines.at(-1);
      throw new RunError(
        `${daemon.title} ${ended ? 'exited during startup' : 'did not get its links up'}: ${lastWords}`,
      );
    }
    await sleep(15, undefined, { signal });
  }
}

/** Returns when what the router says of its interfaces is good `enough`. */
export function startRouterDaemon(
  launch: Pick<Launch, 'state' | 'signal'>,
  { name, namespace }: Pick<NodeState, 'name' | 'namespace'>,
  enough: (interfaces: State['interfaces']) => boolean,
): Promise<void> {
  const { config, checked, log, socket } = nodeFiles(launch.state.name, name);
  return startDaemon(launch, {
    title: `router ${name}`,
    namespace,
    command: [process.execPath, SRV6D, 'run', config, '--socket', socket, '--checked', checked],
    log,
    // A look at the folder costs far less than a failed connection.
    isReady: async () =>
      existsSync(socket) &&
      call(socket, 'show', { topic: 'interfaces' }).then(
        (interfaces) => enough(interfaces as State['interfaces']),
        () => false,
      ),
  });
}
