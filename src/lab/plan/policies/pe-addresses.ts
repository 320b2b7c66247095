// The addresses that a PE has in a VRF, and the routes that let it be reached there.
import { MAIN_TABLE } from '../../../dataplane/fib/table.js';
import { hostPrefix, prefixOf, versionOf, type Prefix } from '../../../wire/address.js';
import { derivedVrfLoopback } from '../addresses.js';
import type { LabNode, LinkEnd } from '../topology.js';

/** A PE's links to the sites of each VPN. */
export function vrfsOf({ ends }: LabNode): Map<string, LinkEnd[]> {
  const vrfs = new Map<string, LinkEnd[]>();
  for (const end of ends.filter(({ table, peer }) => table !== MAIN_TABLE && peer.node.isHost)) {
    if (!vrfs.get(end.table)?.push(end)) vrfs.set(end.table, [end]);
  }
  return vrfs;
}

/** A link to a site has only a link-local IPv6 address unless the lab file gives it another. */
export function vrfLoopbackOf(ends: readonly LinkEnd[]): Prefix | undefined {
  const hasIpv6 = ends.some(({ given }) => given.some(({ address }) => versionOf(address) === 6));
  return hasIpv6 ? undefined : hostPrefix(derivedVrfLoopback(ends[0].node.index));
}

/** The subnets of the links, and the loopback. */
export function vrfPrefixesOf(ends: readonly LinkEnd[]): Prefix[] {
  const subnets = ends.flatMap(({ given, derivedIpv4 }) => [...given, ...(derivedIpv4 ? [derivedIpv4] : [])]);
  const loopback = vrfLoopbackOf(ends);
  return [
    ...subnets.map(({ address, length }) => prefixOf(address, length)),
    ...(loopback ? [loopback] : []),
  ];
}
