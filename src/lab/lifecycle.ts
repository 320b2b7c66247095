// Bringing a lab up in network namespaces, and taking it down.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { closeSync, existsSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { stringify } from 'yaml';
import { loadAddon } from '../ports/native.js';
import { call, isListening } from '../router/control-client.js';
import type { State } from '../router/state.js';
import { formatAddress } from '../wire/address.js';
import { RunError } from '../wire/errors.js';
import type { Lab, PlannedNode } from './plan.js';
import { requirePrivileges, requireTap, withoutOrphans } from './privileges.js';
import { endProcesses, TOKEN_VARIABLE } from './processes.js';
import { environment, forEachLimited, ipBatch, runProgram } from './programs.js';
import { claim, forget, isAbandoned, type LabState, listLabs, nodeFiles } from './state.js';
import { Wiring } from './wiring.js';

const SRV6D = fileURLToPath(new URL('../cli/main.js', import.meta.url));
const START_TIMEOUT = 30_000;

export function namespacePath(namespace: string): string {
  return `/var/run/netns/${namespace}`;
}

/** The routers of a lab that do not answer on their control sockets. */
export async function deadRouters(state: LabState): Promise<string[]> {
  const routers = state.nodes.filter(({ kind }) => kind === 'router').map(({ name }) => name);
  const listening = await Promise.all(routers.map((name) => isListening(nodeFiles(state.name, name).socket)));
  return routers.filter((_, i) => !listening[i]);
}

/** Ends the lab's processes and deletes its namespaces, which takes their devices along. Safe to repeat. */
export async function takeDown(state: LabState): Promise<void> {
  requirePrivileges();
  await endProcesses(state.token);
  const remaining = () =>
    state.nodes.map(({ namespace }) => namespace).filter((name) => existsSync(namespacePath(name)));
  if (remaining().length > 0) {
    const input = remaining()
      .map((name) => `netns delete ${name}\n`)
      .join('');
    const { stderr } = await runProgram('ip', ['-force', '-batch', '-'], { input });
    if (remaining().length > 0)
      throw new RunError(`could not delete ${remaining().join(', ')}: ${stderr.split('\n')[0]}`);
  }
  forget(state);
}

/** Clears away what killed commands left, and a lab of this name that has lost routers. */
async function sweep(name: string): Promise<void> {
  for (const state of listLabs()) {
    const broken = state.name === name && !state.owner && (await deadRouters(state)).length > 0;
    if (broken || isAbandoned(state)) await takeDown(state);
  }
}

/** Returns when every router is running with all its links up. If that fails, nothing is left behind. */
export async function bringUp(lab: Lab, name: string, signal: AbortSignal): Promise<LabState> {
  requirePrivileges();
  requireTap(lab);
  loadAddon();
  await sweep(name);
  const wiring = new Wiring(lab, name);
  const nodes = lab.nodes.map((node) => ({
    name: node.name,
    kind: node.settings.kind,
    namespace: wiring.namespace(node),
    loopback: node.loopback.map(formatAddress),
  }));
  const foreign = nodes.find(({ namespace }) => existsSync(namespacePath(namespace)));
  if (foreign && !listLabs().some((state) => state.name === name)) {
    throw new RunError(
      `the namespace ${foreign.namespace} exists and is not this lab's; give the lab another --name`,
    );
  }
  const state = claim({ name, file: resolve(lab.file), link: lab.link, token: randomUUID(), nodes });
  const each = (items: readonly PlannedNode[], action: (node: PlannedNode) => Promise<void>) =>
    forEachLimited(items, 2 * availableParallelism(), (node) => (signal.throwIfAborted(), action(node)));
  const routers = lab.nodes.filter((node) => !node.isHost);
  try {
    await ipBatch(nodes.map(({ namespace }) => `netns add ${namespace}`));
    await each(routers, (node) => silenceKernel(wiring.namespace(node)));
    await ipBatch(wiring.linkCommands());
    await each(lab.nodes, (node) => ipBatch(wiring.nodeCommands(node), wiring.namespace(node)));
    await each(routers, (node) => startRouter(state, node, wiring.namespace(node), signal));
    return state;
  } catch (error) {
    await takeDown(state);
    throw error;
  }
}

/** The kernel gets a copy of each frame, and should drop it at once. Where /proc/sys is read-only, it drops it later. */
async function silenceKernel(namespace: string): Promise<void> {
  await runProgram(
    'ip',
    ['netns', 'exec', namespace, 'tee', '/proc/sys/net/ipv6/conf/default/disable_ipv6'],
    { input: '1' },
  );
}

async function startRouter(
  state: LabState,
  node: PlannedNode,
  namespace: string,
  signal: AbortSignal,
): Promise<void> {
  const files = nodeFiles(state.name, node.name);
  writeFileSync(files.config, stringify(node.file, { aliasDuplicateObjects: false }));
  const log = openSync(files.log, 'a');
  const [program, ...args] = withoutOrphans([
    'ip',
    'netns',
    'exec',
    namespace,
    process.execPath,
    SRV6D,
    'run',
    files.config,
    '--socket',
    files.socket,
  ]);
  const child = spawn(program, args, {
    detached: true,
    stdio: ['ignore', log, log],
    env: environment({ [TOKEN_VARIABLE]: state.token }),
  });
  closeSync(log);
  child.on('error', () => {}).unref();

  const began = performance.now();
  while (!(await isReady(files.socket))) {
    const ended = child.exitCode !== null || child.signalCode !== null;
    if (ended || performance.now() - began > START_TIMEOUT) {
      const lastWords = readFileSync(files.log, 'utf8').trim().split('\n').at(-1);
      throw new RunError(
        `router ${node.name} ${ended ? 'ended at its start' : 'did not get its links up'}: ${lastWords}`,
      );
    }
    await sleep(15, undefined, { signal });
  }
}

async function isReady(socket: string): Promise<boolean> {
  const interfaces = (await call(socket, 'show', { topic: 'interfaces' }).catch(() => undefined)) as
    State['interfaces'] | undefined;
  return interfaces?.every(({ up }) => up) ?? false;
}
