// Gives the interfaces of a link their addresses from its `prefix`.
import type { Path } from '../../config/yaml/problems.js';
import { MAIN_TABLE } from '../../dataplane/fib/table.js';
import {
  comparePrefixes,
  contains,
  covers,
  formatPrefix,
  isLinkLocal,
  isUnicast,
  versionOf,
  widthOf,
  type Prefix,
} from '../../wire/address.js';
import { sidBlocks } from './access.js';
import { DERIVED_IPV4 } from './addresses.js';
import type { LabContext } from './context.js';
import { isLan, type Link, type LinkEnd, type Topology } from './topology.js';

/** A prefix, and the interfaces that share it. */
interface Subnet {
  readonly prefix: Prefix;
  readonly members: readonly LinkEnd[];
  readonly path: Path;
}

/** The interfaces on one Ethernet, in the order in which they are numbered. A host's router is its first address. */
function membersOf({ ends }: Link, { hosts }: Topology): LinkEnd[] {
  const lan = ends.find(({ node }) => isLan(node))?.node;
  const l2vpn = ends.map(({ node }) => node.settings.l2vpn).find(Boolean);
  if (lan) return lan.ends.map(({ peer }) => peer);
  if (l2vpn) return hosts.flatMap((host) => (host.settings.l2vpn === l2vpn ? host.ends : []));
  return ends.toSorted((a, b) => Number(a.node.isHost) - Number(b.node.isHost));
}

/** Subnets may overlap only if this differs. */
function networkOf({ members: [end] }: Subnet): string {
  return end.layer2 ? `L2 VPN ${end.node.settings.l2vpn}` : `table ${end.table}`;
}

function readSubnets({ file, topology }: LabContext): Subnet[] {
  const subnets = new Map<string, Subnet>();
  topology.links.forEach((link, i) => {
    file.links[i].prefix.forEach((prefix, j) => {
      const members = membersOf(link, topology);
      // Each link of a LAN may repeat its prefix.
      const key = `${members[0].link.index} ${formatPrefix(prefix)}`;
      if (!subnets.has(key)) subnets.set(key, { prefix, members, path: ['links', i, 'prefix', j] });
    });
  });
  return [...subnets.values()];
}

function faultOf(subnet: Subnet, blocks: readonly Prefix[]): string | undefined {
  const { prefix } = subnet;
  const overlaps = (other: Prefix) => covers(other, prefix) || covers(prefix, other);
  if (!isUnicast(prefix.address) || isLinkLocal(prefix.address)) return 'is not a routable unicast prefix';
  if (overlaps(DERIVED_IPV4))
    return `overlaps ${formatPrefix(DERIVED_IPV4)}, from which the lab derives addresses`;
  const block = networkOf(subnet) === `table ${MAIN_TABLE}` && blocks.find(overlaps);
  return block ? `overlaps the SIDs in ${formatPrefix(block)}` : undefined;
}

function checkOverlaps({ report }: LabContext, subnets: readonly Subnet[]): void {
  const widest = new Map<string, Subnet>();
  for (const subnet of subnets.toSorted((a, b) => comparePrefixes(a.prefix, b.prefix))) {
    const network = networkOf(subnet);
    const outer = widest.get(network);
    if (!outer || !covers(outer.prefix, subnet.prefix)) {
      widest.set(network, subnet);
      continue;
    }
    const [{ node, name }] = outer.members;
    report.error(
      subnet.path,
      `${formatPrefix(subnet.prefix)} overlaps ${formatPrefix(outer.prefix)} of the link ${node.name}-${name}, and both are in ${network}`,
    );
  }
}

/** An interface that has an address of its own in the prefix keeps it. */
function assign({ report }: LabContext, { prefix, members, path }: Subnet): void {
  const width = widthOf(prefix.address);
  const size = 1n << BigInt(width - prefix.length);
  // Only a /31 or a /127 uses all of its addresses (RFC 3021, RFC 6164).
  const last = size > 2n && versionOf(prefix.address) === 4 ? size - 2n : size - 1n;
  let next = size > 2n ? 1n : 0n;
  const addressAt = (number: bigint) => prefix.address | (number << BigInt(128 - width));
  const taken = new Set(
    members.flatMap((end) => [...end.node.loopback, ...end.given.map(({ address }) => address)]),
  );
  for (const end of members) {
    end.prefixes.push(prefix);
    if (end.given.some(({ address }) => contains(prefix, address))) continue;
    while (next <= last && taken.has(addressAt(next))) next++;
    if (next > last)
      return report.error(
        path,
        `${formatPrefix(prefix)} has no address left for ${end.node.name}; use a shorter prefix`,
      );
    end.assigned.push({ address: addressAt(next++), length: prefix.length });
  }
}

export function assignLinkPrefixes(lab: LabContext): void {
  const subnets = readSubnets(lab);
  const blocks = subnets.length > 0 ? sidBlocks(lab) : [];
  for (const subnet of subnets) {
    const fault = faultOf(subnet, blocks);
    if (fault) lab.report.error(subnet.path, `${formatPrefix(subnet.prefix)} ${fault}`);
    else assign(lab, subnet);
  }
  checkOverlaps(lab, subnets);
}
