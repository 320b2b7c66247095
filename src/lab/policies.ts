// A lab's policies, and the tunnels that join the sites of each VPN.
import { MAIN_TABLE } from '../dataplane/engine.js';
import type { Path } from '../router/config/problems.js';
import { parseNetwork } from '../router/config/values.js';
import { formatPrefix, type Prefix, versionOf } from '../wire/address.js';
import { messageOf } from '../wire/errors.js';
import { type LabContext, SegmentList, spaceOf } from './paths.js';
import type { LabFile } from './schema.js';
import { nextHopKeys } from './sid-space.js';
import { addressesOf, type RouteKeys } from './static-routes.js';
import type { LabNode, LinkEnd } from './topology.js';

type PolicyEntry = LabFile['policies'][string];

export interface LabPolicy {
  readonly name: string;
  readonly headend: LabNode;
  readonly list: SegmentList;
  readonly routes: readonly RouteKeys[];
}

/** Where a policy's traffic leaves the SR domain. */
interface Destination {
  readonly prefixes: readonly Prefix[];
  readonly table: string;
  readonly egress?: LabNode;
  /** The egress router's link to the host. */
  readonly exit?: LinkEnd;
}

function destinationOf(node: LabNode): Destination {
  const exit = node.isHost ? node.ends[0].peer : undefined;
  return { prefixes: addressesOf(node), table: exit?.table ?? MAIN_TABLE, egress: exit?.node ?? node, exit };
}

function readDestination(lab: LabContext, { to, vpn }: PolicyEntry, path: Path): Destination {
  const prefixes: Prefix[] = [];
  const nodes: Destination[] = [];
  to.forEach((target, i) => {
    try {
      if (/[:./]/.test(target)) return void prefixes.push(parseNetwork(target));
    } catch (error) {
      return lab.report.error([...path, 'to', i], messageOf(error));
    }
    const node = lab.topology.get(target, [...path, 'to', i]);
    if (node) nodes.push(destinationOf(node));
  });
  const first = nodes.at(0);
  if (nodes.some(({ egress, table }) => egress !== first?.egress || table !== (vpn ?? first?.table))) {
    lab.report.error(
      [...path, 'to'],
      'these nodes are behind different routers or in different VPNs; give each a policy of its own',
    );
  }
  return {
    ...first,
    table: vpn ?? first?.table ?? MAIN_TABLE,
    prefixes: [...nodes.flatMap((node) => node.prefixes), ...prefixes],
  };
}

/** Ends the list with a SID that hands the packet to its destination, unless its last SID does that. */
function addService(
  lab: LabContext,
  list: SegmentList,
  to: Destination,
  service: PolicyEntry['service'],
  path: Path,
): void {
  const plain = to.table === MAIN_TABLE && service === undefined;
  if (list.decapsulates && (plain || !list.segments.at(-1)?.flavors.includes('usd'))) return;
  const egress = to.egress ?? (list.segments.length > 0 ? list.position : undefined);
  if (!egress)
    return lab.report.error(path, 'this policy ends nowhere; name a node in "to", or end "path" with one');
  const space = spaceOf(lab, egress, [...path, 'to']);
  if (!space) return;
  if (plain && space.end.flavors.includes('usd')) return list.add(space.end, path);
  if (service !== 'End.DX4' && service !== 'End.DX6')
    return list.add(space.service(service ?? 'End.DT46', { table: to.table }), path);
  if (!to.exit)
    return lab.report.error([...path, 'service'], `${service} leads to one host; name it in "to"`);
  list.add(space.service(service, nextHopKeys(to.exit, service === 'End.DX4' ? 4 : 6)), path);
}

function steering(
  name: string,
  { prefixes, table }: Destination,
  service: PolicyEntry['service'],
): RouteKeys[] {
  const version = /D[TX]([46])$/.exec(service ?? '')?.[1];
  return prefixes
    .filter(({ address }) => version === undefined || version === String(versionOf(address)))
    .map((prefix) => ({
      prefix: formatPrefix(prefix),
      ...(table !== MAIN_TABLE && { table }),
      policy: name,
    }));
}

export function planPolicies(lab: LabContext, file: LabFile): LabPolicy[] {
  const steered = new Map<string, string>();
  return Object.entries(file.policies).flatMap(([name, entry]) => {
    const path = ['policies', name];
    const headend = lab.topology.get(entry.from, [...path, 'from']);
    if (headend?.isHost)
      lab.report.error(
        [...path, 'from'],
        `a policy starts at a router; did you mean ${headend.ends[0].name}?`,
      );
    const errors = lab.report.errors.length;
    const to = readDestination(lab, entry, path);
    const list = new SegmentList(lab, headend);
    entry.path.forEach((step, i) => list.addStep(step, [...path, 'path', i]));
    if (!headend || lab.report.errors.length > errors) return [];
    addService(lab, list, to, entry.service, path);
    const routes = steering(name, to, entry.service);
    for (const { prefix } of routes) {
      const key = `${headend.name} ${to.table} ${prefix}`;
      if (steered.has(key))
        lab.report.error(
          [...path, 'to'],
          `policy ${steered.get(key)} steers ${prefix} at ${headend.name} already`,
        );
      steered.set(key, name);
    }
    return [{ name, headend, list, routes }];
  });
}

/** Each router with a site of a VPN gets a shortest-path policy to each other site. Written policies go first. */
export function planVpns(lab: LabContext): LabPolicy[] {
  const sites = lab.topology.hosts.filter((host) => host.ends[0].peer.table !== MAIN_TABLE);
  return sites.flatMap((site) => {
    const to = destinationOf(site);
    const edges = sites
      .flatMap((host) => host.ends.map(({ peer }) => peer))
      .filter((end) => end.table === to.table);
    const headends = new Set(
      edges.map((end) => end.node).filter((node) => !site.ends.some(({ peer }) => peer.node === node)),
    );
    return [...headends].map((headend) => {
      const name = `${to.table}-${site.name}`;
      const list = new SegmentList(lab, headend);
      addService(lab, list, to, undefined, ['nodes', site.name, 'vpn']);
      return { name, headend, list, routes: steering(name, to, undefined) };
    });
  });
}
