// The reverse of compression: replaying the behaviors on a copy of the packet (RFC 9800 §9.4).
import { readAddress, type Address } from '../wire/address.js';
import { viewOf } from '../wire/bits.js';
import { isCompact } from '../wire/dissect.js';
import { buildIpv6, Ip6, Protocol, Routing } from '../wire/ipv6.js';
import { buildSrh, Srh } from '../wire/srh.js';
import { BEHAVIORS, csidFlavorOf } from './behaviors.js';
import type { CatalogEntry, Segment, SidCatalog } from './catalog.js';
import { whyNotCompressible } from './compress/items.js';
import { advanceCompact } from './flavors/c-srh.js';
import { readCombined } from './flavors/combine.js';
import { advanceFor } from './flavors/index.js';
import { Layout } from './layout.js';
import { bitsOf, csidOf, sidPrefix } from './structure.js';

/** A segment on a packet's way. Its `sid` has no argument, unless its structure is unknown. */
export interface Visit extends Segment {
  /** The destination address that the packet has on its way there. */
  readonly destination: Address;
  /** Segments Left on arrival. */
  readonly left: number;
  /** After this SID the SRH has nothing more to give, so PSP would remove it. */
  readonly finishes: boolean;
}

export interface Expansion {
  /** The present destination is first. The last has the one that a checksum covers (RFC 9800 §6.5). */
  readonly visits: readonly Visit[];
  /** The last SID would drop the packet, because its header does not suit it. */
  readonly broken: boolean;
}

type Known = Segment & Partial<CatalogEntry>;

/** The SID that the packet is for. Where nothing usable is known of it, it counts as a plain End. */
function identify(packet: Buffer, srh: number, catalog: SidCatalog, at: string | undefined): Known {
  const destination = readAddress(packet, Ip6.Destination);
  const context = catalog.context(destination);
  const combined = Buffer.alloc(16);
  const isCombined =
    context?.combine &&
    readCombined(viewOf(packet), 0, srh, new Layout(context.structure), context.combine, viewOf(combined));
  const known = catalog.describe(isCombined ? readAddress(combined, 0) : destination, at);
  const { sid, structure, behavior } = known;
  if (!structure || whyNotCompressible(known) || csidOf(sid, structure) === 0n)
    return { sid, behavior, flavors: [] };
  return { ...known, sid: sidPrefix(sid, structure, known.combine).address };
}

/** Follows a packet with this destination and this SRH. A C-SRH is told by its shape, unless `compact` says. */
export function expandPacket(
  destination: Address,
  header: Buffer | undefined,
  catalog: SidCatalog,
  compact?: boolean,
  startsAt?: string,
): Expansion {
  const packet = buildIpv6(
    { source: 0n, destination, protocol: Protocol.Routing },
    header ?? Buffer.alloc(0),
  );
  const view = viewOf(packet);
  const srh = header ? Ip6.Length : Srh.Absent;
  const short = header !== undefined && isCompact(header, compact);
  const visits: Visit[] = [];
  // Every step uses up bits of the address or of the list, so this ends.
  for (let at = startsAt; ;) {
    const known = identify(packet, srh, catalog, at);
    const { sid, behavior, flavors, structure, block, combine } = known;
    const arrival = {
      destination: readAddress(packet, Ip6.Destination),
      left: header ? packet[srh + Routing.SegmentsLeft] : 0,
    };
    at = known.leadsTo ?? known.owner;
    packet[Ip6.HopLimit] = 255;
    const advance =
      short && !(behavior && BEHAVIORS[behavior].decapsulates) ? advanceCompact : advanceFor(known);
    const step = advance(view, 0, srh, new Layout(structure, csidFlavorOf(flavors) && block));
    visits.push({
      sid,
      behavior,
      flavors,
      structure,
      block,
      combine,
      ...arrival,
      finishes: step === 'advanced-to-last',
    });
    if (step !== 'advanced' && step !== 'advanced-to-last') return { visits, broken: step !== 'spent' };
  }
}

/** Follows entries in travel order. If the first has a live index, the second is the container that it is in. */
export function expandEntries(entries: readonly Address[], catalog: SidCatalog): Expansion {
  const srh = buildSrh(entries, false);
  const first = catalog.describe(entries[0]);
  const flavor = csidFlavorOf(first.flavors);
  if (flavor && flavor !== 'next-csid' && !whyNotCompressible(first) && entries.length > 1) {
    const { index, indexLength } = new Layout(first.structure);
    if (bitsOf(entries[0], index, indexLength) !== 0n) srh[Routing.SegmentsLeft]--;
  }
  return expandPacket(entries[0], entries.length > 1 ? srh : undefined, catalog, false);
}
