// Bringing a lab up in network namespaces, and taking it down.
import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { resolve } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { stringify } from 'yaml';
import { RunError } from '../../base/errors.js';
import { withProgress } from '../../base/progress.js';
import { readRouter } from '../../config/router/read.js';
import { writeChecked } from '../../config/router/serialized.js';
import { sourceOf } from '../../config/yaml/source.js';
import { loadAddon } from '../../ports/native.js';
import { isListening } from '../../router/control/client.js';
import { formatAddress } from '../../wire/address.js';
import { frrSockets, requireFrr, startFrr } from '../nodes/frr/node.js';
import { discardDraft } from '../nodes/linux/guest/image.js';
import { guestFiles } from '../nodes/linux/guest/job.js';
import { requireGuest, startGuest } from '../nodes/linux/guest/machine.js';
import { needsGuest } from '../nodes/linux/kernel-support.js';
import { startLinux } from '../nodes/linux/node.js';
import type { Lab, PlannedNode } from '../plan/plan.js';
import type { NodeSettings } from '../plan/schema.js';
import { startRouterDaemon, type Launch } from './daemons.js';
import { joinHostStack } from './host-stack.js';
import { hasLostKeeper, requireKeeperInReach, withKeeper } from './keeper.js';
import { addNamespace, deleteNamespaces, namespacePath, namespacesOf } from './namespaces.js';
import { writePrivateFile } from './private-file.js';
import { insideUserNamespace, requirePrivileges, requireTap } from './privileges.js';
import { endProcesses } from './processes.js';
import { asPartOfLab, forEachLimited, ipBatch, setSysctls } from './programs.js';
import {
  claim,
  clearLeftovers,
  forget,
  isAbandoned,
  listLabs,
  nodeFiles,
  planFile,
  takeOver,
  type LabState,
  type NodeState,
} from './state.js';
import { Wiring } from './wiring.js';

/** What makes a node of each kind run, once its namespace has its links. */
const STARTERS: Record<NodeSettings['kind'], (launch: Launch, node: PlannedNode) => Promise<void>> = {
  host: startHost,
  router: startRouter,
  linux: startLinux,
  frr: startFrr,
  lan: async () => {},
};

/** The routers of a lab that do not answer on their control sockets, or whose guest does not. */
export async function deadRouters({ name, nodes }: LabState): Promise<string[]> {
  const socketsOf = (node: NodeState) => {
    if (node.kind === 'frr') return frrSockets(name, node.name);
    if (node.guest) return [guestFiles(name).socket];
    return node.kind === 'router' ? [nodeFiles(name, node.name).socket] : [];
  };
  const listening = await Promise.all(nodes.map((node) => Promise.all(socketsOf(node).map(isListening))));
  return nodes.filter((_, i) => listening[i].includes(false)).map((node) => node.name);
}

/** Its network namespaces have no names outside, and go with its last process. Only root can make any other lab. */
function isInUserNamespace({ keeper, damaged = false }: LabState): boolean {
  return keeper !== undefined || (damaged && process.geteuid?.() !== 0);
}

/** Ends the lab's processes and deletes its namespaces, which takes their devices along. Safe to repeat. */
export async function takeDown(state: LabState): Promise<void> {
  if (isInUserNamespace(state)) requireKeeperInReach(state);
  else requirePrivileges();
  takeOver(state);
  await withProgress(`stopping the processes of ${state.name}`, undefined, () => endProcesses(state.token));
  discardDraft(state.token);
  if (!isInUserNamespace(state))
    await withProgress('deleting namespaces', undefined, () => deleteNamespaces(state));
  forget(state);
}

/** Clears away what killed commands left, and a lab of this name that has lost routers. */
async function sweep(name: string, labs = listLabs()): Promise<void> {
  clearLeftovers();
  for (const state of labs) {
    const isBroken = async () => hasLostKeeper(state) || (await deadRouters(state)).length > 0;
    if ((state.name === name && !state.owner && (await isBroken())) || isAbandoned(state))
      await takeDown(state);
  }
}

/** For `lab up --userns`, which cannot reach other labs once it is in its own user namespace. */
export function sweepUserLabs(name: string): Promise<void> {
  return sweep(name, listLabs().filter(isInUserNamespace));
}

/**
 * Returns when every router is running with all its links up. If that fails, nothing is left behind.
 * In a lab `forPeople`, programs in a router's namespace can use its loopback addresses.
 */
export async function bringUp(
  lab: Lab,
  name: string,
  signal: AbortSignal,
  forPeople = false,
  warn: Launch['warn'] = console.error,
): Promise<LabState> {
  requirePrivileges();
  requireTap(lab);
  requireFrr(lab);
  loadAddon();
  const wiring = new Wiring(lab, name, await needsGuest(lab));
  if (wiring.guestEnds.length > 0) requireGuest(wiring.guestEnds);
  if (!insideUserNamespace()) await sweep(name);
  const nodes = lab.nodes.map((node) => ({
    name: node.name,
    kind: node.settings.kind,
    namespace: wiring.namespace(node),
    loopback: node.loopback.map(formatAddress),
    ...(wiring.inGuest(node) && { guest: true }),
  }));
  const foreign = nodes.find(({ namespace }) => existsSync(namespacePath(namespace)));
  if (foreign && !listLabs().some((state) => state.name === name)) {
    throw new RunError(
      `the namespace ${foreign.namespace} exists and is not this lab's; give the lab another --name`,
    );
  }
  const links = lab.links.map((link) => wiring.record(link));
  const fields = { name, file: resolve(lab.file), link: lab.link, token: randomUUID(), nodes, links };
  const state =
    forPeople && insideUserNamespace()
      ? withKeeper(fields.token, (keeper) => claim({ ...fields, keeper }))
      : claim(fields);
  try {
    await asPartOfLab(state.token, () => build(lab, { state, wiring, signal, warn }, forPeople));
    return state;
  } catch (error) {
    await takeDown(state);
    // Ctrl-C also ends a program that has not yet left our process group, and its failure is then no news.
    signal.throwIfAborted();
    throw error;
  }
}

async function build(lab: Lab, launch: Launch, forPeople: boolean): Promise<void> {
  const { state, wiring, signal } = launch;
  const { name } = state;
  const each = (what: string, items: readonly PlannedNode[], action: (node: PlannedNode) => Promise<void>) =>
    withProgress(what, items.length, (advance) =>
      forEachLimited(items, 2 * availableParallelism(), async (node) => {
        signal.throwIfAborted();
        await action(node);
        advance();
      }),
    );
  const bypassed = lab.nodes.filter(
    (node) => ['router', 'lan'].includes(node.settings.kind) || wiring.inGuest(node),
  );
  const setHeld = (node: PlannedNode, to: 'up' | 'down') =>
    wiring.heldWires(node).map((wire) => `link set dev ${wire} ${to}`);
  writePrivateFile(planFile(name), JSON.stringify({ data: lab.data, igp: lab.igp, scheme: lab.scheme }));
  const namespaces = namespacesOf(state);
  await withProgress('making namespaces', namespaces.length, async (advance) => {
    for (const namespace of namespaces) {
      signal.throwIfAborted();
      await addNamespace(state, namespace);
      advance();
    }
  });
  // There the kernel gets a copy of each frame, and should drop it at once.
  await each('preparing namespaces', bypassed, (node) =>
    setSysctls(wiring.namespace(node), ['ipv6/conf/default/disable_ipv6']),
  );
  await withProgress('making links', undefined, () => ipBatch(wiring.linkCommands()));
  await each('setting up interfaces', lab.nodes, (node) =>
    ipBatch([...wiring.nodeCommands(node), ...setHeld(node, 'down')], wiring.namespace(node)),
  );
  const startNode = async (node: PlannedNode) => {
    const joined = forPeople && node.settings.kind === 'router' && !node.config.host;
    const file = { ...node.file, ...(joined && (await joinHostStack(node, wiring.namespace(node)))) };
    const text = stringify(file, { aliasDuplicateObjects: false });
    const { config, checked } = nodeFiles(name, node.name);
    writePrivateFile(config, text);
    if (node.settings.kind === 'router')
      writeChecked(checked, text, joined ? readRouter(sourceOf(file, config)).value : node.config);
    return STARTERS[node.settings.kind](launch, node);
  };
  const inGuest = lab.nodes.filter((node) => wiring.inGuest(node));
  const outside = lab.nodes.filter((node) => !wiring.inGuest(node));
  const guestIsUp = wiring.guestEnds.length > 0 ? await startGuest(launch) : undefined;
  // These start while the guest boots.
  await each('starting nodes', outside, startNode);
  await guestIsUp?.();
  if (inGuest.length > 0) await each('starting Linux nodes', inGuest, startNode);
  const holding = lab.nodes.filter((node) => wiring.heldWires(node).length > 0);
  // Each `ip` is started before any acts. Routers that are at work already would leave the others little time.
  const allStarted = setImmediate();
  await withProgress('joining the routers', undefined, () =>
    Promise.all(holding.map((node) => ipBatch(setHeld(node, 'up'), wiring.namespace(node), allStarted))),
  );
}

/** An inserted SRH may reach the host, and by default Linux drops even one that is spent. */
function startHost({ wiring }: Launch, node: PlannedNode): Promise<void> {
  const devices = ['all', ...node.ends.map((end) => wiring.device(end))];
  return setSysctls(
    wiring.namespace(node),
    devices.map((device) => `ipv6/conf/${device}/seg6_enabled`),
  );
}

function startRouter(launch: Launch, node: PlannedNode): Promise<void> {
  const place = { name: node.name, namespace: launch.wiring.namespace(node) };
  return startRouterDaemon(launch, place, (interfaces) => interfaces.every(({ up }) => up));
}
