// The access lists of RFC 8754 §5.1 for a lab. Its routers are the SR domain, and so are its trusted hosts.
import { MAIN_TABLE } from '../../dataplane/fib/table.js';
import { isInline } from '../../sid/headers.js';
import { sidPrefix } from '../../sid/structure.js';
import {
  contains,
  formatPrefix,
  hostPrefix,
  samePrefix,
  versionOf,
  type Address,
  type Prefix,
} from '../../wire/address.js';
import type { LabContext } from './context.js';
import type { SidSpace } from './sids/allocation.js';
import { domainPlan } from './sids/settings.js';
import { addressesOf } from './static-routes.js';
import type { LabNode, LinkEnd } from './topology.js';

/** Those IPv6 prefixes that no earlier one covers. */
function covering(prefixes: readonly Prefix[]): Prefix[] {
  const kept: Prefix[] = [];
  for (const prefix of prefixes) {
    const covered = kept.some((own) => own.length <= prefix.length && contains(own, prefix.address));
    if (versionOf(prefix.address) === 6 && !covered) kept.push(prefix);
  }
  return kept;
}

/** The block that a router's own locator implies may hold other things, as 2001:db8::/32 holds the loopbacks. */
function sidPrefixesOf({ file }: LabContext, { node, block, locator, ownSpace, sids }: SidSpace): Prefix[] {
  if (!node.locator || samePrefix(block, domainPlan(file, node.settings.domain.at(0)).block)) return [block];
  return [locator, ...ownSpace, ...sids.map(({ sid, structure }) => sidPrefix(sid, structure))];
}

export function sidBlocks(lab: LabContext): Prefix[] {
  const { spaces, topology } = lab;
  const written = topology.routers.flatMap(({ settings }) => [
    ...settings.locators,
    ...settings.sids.map(({ sid, structure }) => sidPrefix(sid.address, structure)),
  ]);
  return covering([...[...spaces.values()].flatMap((space) => sidPrefixesOf(lab, space)), ...written]);
}

/** A link into a VPN needs no such mark: its VRF or L2 circuit keeps it out of the domain. */
export function isExternal({ table, layer2, peer: { node } }: LinkEnd): boolean {
  return node.isHost && !node.settings.trusted && table === MAIN_TABLE && !layer2;
}

/** A node's own IPv6 addresses: its loopbacks, and those that the lab file gives its links. */
function ownAddresses({ loopback, ends }: LabNode): Address[] {
  const onLinks = ends
    .flatMap((end) => [...(end.overrides?.addresses ?? []), ...end.assigned])
    .map(({ address }) => address);
  return [...loopback, ...onLinks].filter((address) => versionOf(address) === 6);
}

/** The prefix itself if it holds no outside address. Else its largest parts that hold inside addresses alone. */
function withoutOutside(prefix: Prefix, inside: readonly Address[], outside: readonly Address[]): Prefix[] {
  const within = (part: Prefix, addresses: readonly Address[]) =>
    addresses.filter((own) => contains(part, own));
  if (prefix.length === 128 || within(prefix, outside).length === 0) return [prefix];
  const length = prefix.length + 1;
  const halves = [0n, 1n].map((bit) => ({ address: prefix.address | (bit << BigInt(128 - length)), length }));
  return halves.flatMap((half) => {
    const held = within(half, inside);
    return held.length === 0 ? [] : withoutOutside(half, held, within(half, outside));
  });
}

export function accessKeys(lab: LabContext): { blocks: string[]; sources: string[] } {
  const { file, topology } = lab;
  const policies = [file, ...topology.routers.map(({ settings }) => settings)].flatMap((owner) =>
    Object.values<{ mode: typeof file.mode; source?: bigint }>(owner.policies),
  );
  // An inserted SRH leaves the host's own address as the source. The edge still keeps that host from the SIDs.
  const inserts = [file, ...policies].some(({ mode }) => isInline(mode));
  const isInside = (node: LabNode) => !node.isHost || node.settings.trusted || inserts;
  const members = topology.nodes.filter(isInside);
  const tunnelSources = policies.flatMap(({ source }) => source ?? []);
  const inside = [...members.flatMap(ownAddresses), ...tunnelSources];
  const outside = topology.nodes.filter((node) => !isInside(node)).flatMap(ownAddresses);
  const sources = covering([
    file.loopbacks,
    ...members.flatMap(addressesOf),
    ...tunnelSources.map(hostPrefix),
  ]);
  return {
    blocks: sidBlocks(lab).map(formatPrefix),
    sources: sources.flatMap((prefix) => withoutOutside(prefix, inside, outside)).map(formatPrefix),
  };
}
