// Changing a link of a lab that is up.
import { InputError } from '../../base/errors.js';
import type { Impairment } from '../../dataplane/delay-line.js';
import { call } from '../../router/control/client.js';
import { findNode } from './find.js';
import { ipBatch, runProgram } from './programs.js';
import { listLabs, nodeFiles, type LabState, type LinkRecord, type NodeState } from './state.js';

export interface LiveLink {
  readonly lab: LabState;
  readonly name: string;
  readonly ends: readonly (LinkRecord[number] & { readonly namespace: string })[];
}

/** From `A-B` or `LAB/A-B`. */
export function findLink(text: string): LiveLink {
  const [, labName = '', a, b] = /^(.+\/)?(\w+)-(\w+)$/.exec(text) ?? [];
  if (!b) throw new InputError(`"${text}" is not a link; join two node names with "-", as in n10-n11`);
  const isIt = (ends: LinkRecord) =>
    ends
      .map(({ node }) => node)
      .sort()
      .join() === [a, b].sort().join();
  const having = listLabs().filter(({ links }) => links?.some(isIt));
  const { lab } = findNode(labName + a, having.length > 0 && !labName ? having : undefined);
  const ends = lab.links?.find(isIt);
  if (!ends) throw new InputError(`lab ${lab.name} has no link ${a}-${b}`);
  return {
    lab,
    name: `${a}-${b}`,
    ends: ends.map((end) => ({ ...end, namespace: findNode(end.node, [lab]).node.namespace })),
  };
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
  const nodes = ends.map(({ node }) => node);
  const routers = nodes.filter((node) => findNode(node, [lab]).node.kind === 'router');
  if (routers.length === 0)
    throw new InputError(`${name} needs an srv6d router at one end for loss and delay`);
  const direction = routers.length === 1 ? 'both' : 'out';
  for (const router of routers) {
    const dev = nodes.find((node) => node !== router);
    await call(nodeFiles(lab.name, router).socket, 'impair', { dev, direction, ...impairment });
  }
}
