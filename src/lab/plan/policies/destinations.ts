// Where a lab policy's traffic leaves the SR domain, and the SID that hands it over there.
import type { Path } from '../../../config/yaml/problems.js';
import { parseNetwork, parseOrReport } from '../../../config/yaml/values.js';
import { MAIN_TABLE } from '../../../dataplane/fib/table.js';
import { isInline, type PolicyMode } from '../../../sid/headers.js';
import type { Prefix } from '../../../wire/address.js';
import type { LabContext } from '../context.js';
import type { PolicyEntry } from '../schema.js';
import { nextHopKeys } from '../sids/allocation.js';
import { addressesOf } from '../static-routes.js';
import type { LabNode, LinkEnd } from '../topology.js';
import type { SegmentList } from './paths.js';

export interface Destination {
  readonly prefixes: readonly Prefix[];
  readonly table: string;
  readonly egress?: LabNode;
  /** The egress router's link to the host. */
  readonly exit?: LinkEnd;
}

export function destinationOf(node: LabNode): Destination {
  const exit = node.isHost ? node.ends[0].peer : undefined;
  return { prefixes: addressesOf(node), table: exit?.table ?? MAIN_TABLE, egress: exit?.node ?? node, exit };
}

/** Each target is a node or a prefix. */
export function readTargets(lab: LabContext, targets: readonly string[], path: Path): Destination[] {
  return targets.flatMap((target, i): Destination | [] => {
    if (/[:./]/.test(target) && !lab.topology.find(target)) {
      const prefix = parseOrReport(() => parseNetwork(target), [...path, i], lab.report);
      return prefix ? { prefixes: [prefix], table: MAIN_TABLE } : [];
    }
    const node = lab.topology.get(target, [...path, i]);
    return node ? destinationOf(node) : [];
  });
}

export function readDestination(lab: LabContext, { to, vpn }: PolicyEntry, path: Path): Destination {
  const targets = readTargets(lab, to, [...path, 'to']);
  const nodes = targets.filter(({ egress }) => egress);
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
    prefixes: targets.flatMap(({ prefixes }) => prefixes),
  };
}

/** Ends the list with a SID that hands the packet to its destination, unless its last SID does that. */
export function addService(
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
    return lab.report.error(path, 'this policy has no endpoint; name a node in "to", or end "path" with one');
  const space = lab.spaceOf(egress, [...path, 'to']);
  if (!space) return;
  if (plain && space.end.flavors.includes('usd')) return list.add(space.end, path);
  if (service !== 'End.DX4' && service !== 'End.DX6') {
    return list.add(space.service(service ?? 'End.DT46', { table: to.table }), path);
  }
  if (!to.exit)
    return lab.report.error([...path, 'service'], `${service} leads to one host; name it in "to"`);
  list.add(space.service(service, nextHopKeys(to.exit, service === 'End.DX4' ? 4 : 6)), path);
}

/** Takes a path on to the destination's router, or from there to the host if a lookup would steer it again. */
export function addDelivery(
  lab: LabContext,
  list: SegmentList,
  headend: LabNode,
  { egress, exit }: Destination,
  mode: PolicyMode,
  path: Path,
): void {
  const space = egress && lab.spaces.get(egress);
  if (!space) return;
  const needsNoService = isInline(mode) || space.end.flavors.includes('usd');
  if (egress !== headend)
    list.add(needsNoService ? space.end : space.service('End.DT46', { table: MAIN_TABLE }), path);
  else if (exit && needsNoService) list.add(space.adjacency(exit), path);
}
