// Changing a link of a lab that is up.
import { InputError } from '../../base/errors.js';
import type { Impairment } from '../../dataplane/delay-line.js';
import { call } from '../../router/control/client.js';
import { splitsOf } from '../plan/link-names.js';
import { findInterface, findNode } from './find.js';
import { ipBatch, runProgram } from './programs.js';
import { linkAt, listLabs, nodeFiles, type LabState, type LinkRecord, type NodeState } from './state.js';

export interface LiveLink {
  readonly lab: LabState;
  readonly name: string;
  readonly ends: readonly (LinkRecord[number] & { readonly namespace: string })[];
}

/** From `A-B` or `A:B`, perhaps after `LAB/`. */
export function findLink(text: string): LiveLink {
  const place = findInterface(text);
  if (!place && splitsOf(text).length === 0)
    throw new InputError(`"${text}" is not a link; join two node names with "-", as in n10-n11`);
  const { lab, node, iface } = place ?? unknownNode(text);
  const name = `${node.name}-${iface}`;
  const ends = linkAt(lab, node.name, iface);
  if (!ends) throw new InputError(`lab ${lab.name} has no link ${name}`);
  return {
    lab,
    name,
    ends: ends.map((end) => ({ ...end, namespace: findNode(end.node, [lab]).node.namespace })),
  };
}

/** With a single hyphen it is clear which name is wrong, and `findNode` says so. */
function unknownNode(text: string): never {
  const splits = splitsOf(text.replace(/^[^/]*\//, ''));
  if (splits.length === 1 || listLabs().length === 0) findNode(splitsOf(text).at(-1)?.[0] ?? text);
  throw new InputError(`no lab that is up has a link ${text}`);
}

/** Both ends are switched at once. A lost carrier alone could reach a router up to a second late. */
export async function setLink({ name, ends }: LiveLink, up: boolean): Promise<void> {
  if (!ends.some(({ devices }) => devices))
    throw new InputError(`${name} joins two Linux nodes, and one would lose its addresses and routes`);
  await Promise.all(
    ends.map(async ({ devices, restore = [], namespace }) => {
      if (!devices) return;
      const commands = devices.map((device) => `link set dev ${device} ${up ? 'up' : 'down'}`);
      await ipBatch(up ? [...commands.reverse(), ...restore] : commands, namespace);
    }),
  );
}

/** A daemon sets its TAPs up when it starts. This sets those of cut links down again. */
export async function restoreDownLinks(
  { links = [] }: LabState,
  { name, namespace }: NodeState,
): Promise<void> {
  const { status, stdout } = await runProgram('ip', ['-netns', namespace, '-json', 'link']);
  const all = status === 0 ? (JSON.parse(stdout) as { ifname: string; flags: string[] }[]) : [];
  const down = all.filter(({ flags }) => !flags.includes('UP')).map(({ ifname }) => ifname);
  const commands = links
    .flat()
    .filter(({ node, wire }) => node === name && down.includes(wire))
    .flatMap(({ devices = [] }) => devices.map((device) => `link set dev ${device} down`));
  if (commands.length > 0) await ipBatch(commands, namespace);
}

/** The routers at its ends do it: each to what it sends, and one that is alone also to what it receives. */
export async function impairLink({ lab, name, ends }: LiveLink, impairment: Impairment): Promise<void> {
  const routers = ends.filter(({ node }) => findNode(node, [lab]).node.kind === 'router');
  if (routers.length === 0)
    throw new InputError(`${name} needs an srv6d router at one end for loss and delay`);
  const direction = routers.length === 1 ? 'both' : 'out';
  for (const router of routers) {
    const dev = router.interface ?? ends.find((end) => end !== router)?.node;
    await call(nodeFiles(lab.name, router.node).socket, 'impair', { dev, direction, ...impairment });
  }
}
