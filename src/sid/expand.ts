// The reverse of compression: replaying the behaviours on a copy of the packet (RFC 9800 §9.4).
import { type Address, readAddress } from '../wire/address.js';
import { viewOf } from '../wire/bits.js';
import { buildIpv6, Ip6, Protocol } from '../wire/ipv6.js';
import { buildSrh, Srh } from '../wire/srh.js';
import { BEHAVIORS, csidFlavorOf } from './behaviors.js';
import type { Segment, SidCatalog } from './catalog.js';
import { advanceFor } from './flavors/index.js';
import { Layout, structureFault } from './layout.js';

/**
 * The destinations that a packet has from now on, the present one first. The last is the one that an
 * upper-layer checksum covers (RFC 9800 §6.5). An address that the catalog lacks counts as a plain End.
 */
export function destinationsAhead(
  destination: Address,
  srh: Buffer | undefined,
  catalog: SidCatalog,
): Address[] {
  const packet = buildIpv6({ source: 0n, destination, protocol: Protocol.Routing }, srh ?? Buffer.alloc(0));
  const view = viewOf(packet);
  const destinations: Address[] = [];
  // Every step uses up bits of the address or of the list, so this ends.
  for (;;) {
    const segment = catalog.describe(readAddress(packet, Ip6.Destination));
    destinations.push(segment.sid);
    packet[Ip6.HopLimit] = 255;
    if (!advances(segment, view, srh ? Ip6.Length : Srh.Absent)) return destinations;
  }
}

function advances({ behavior, flavors, structure }: Segment, view: DataView, srh: number): boolean {
  if (behavior && BEHAVIORS[behavior].decapsulates) return false;
  const flavor = csidFlavorOf(flavors);
  const valid = flavor && structure && !structureFault(structure, flavor);
  const step = advanceFor(valid ? flavor : undefined)(view, 0, srh, new Layout(structure));
  return step === 'advanced' || step === 'advanced-to-last';
}

/** The destinations that a packet sent with these entries has on its way. */
export function expandEntries(entries: readonly Address[], catalog: SidCatalog): Address[] {
  return destinationsAhead(entries[0], buildSrh(entries, false), catalog);
}
