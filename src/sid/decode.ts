// A packet or a list as plain data, with the segments that it still has to visit.
import { formatAddress } from '../wire/address.js';
import { viewOf } from '../wire/bits.js';
import { compactListEnd } from '../wire/c-srh.js';
import { crhSidLength, crhSidsAhead, formatCrhSid } from '../wire/crh.js';
import { describePayload, isCompact, segmentListOf, type Dissected } from '../wire/dissect.js';
import { Routing } from '../wire/ipv6.js';
import { readTlvs, TlvType } from '../wire/srh-tlv.js';
import { entryAt, Srh } from '../wire/srh.js';
import type { SidCatalog } from './catalog.js';
import { expandPacket, type Expansion } from './expand.js';

export interface ExpandedList {
  /** The SIDs to visit, the active one first. */
  readonly segments: readonly string[];
  /** The destination address on the way to each. */
  readonly destinations: readonly string[];
  /** The last of those, which checksums and ICMP errors go by. Absent where it is in other routers' tables. */
  readonly final?: string;
  /** The last segment would drop the packet, because its header does not suit it. */
  readonly broken?: boolean;
}

export interface RoutingSummary {
  /** `srh`, `c-srh`, `crh-16`, `crh-32`, or `type-N`. */
  readonly header: string;
  readonly segmentsLeft: number;
  /** Segment List[0] first. */
  readonly list?: readonly string[];
  readonly flags?: number;
  readonly tag?: number;
  /** Without padding. Values are in hexadecimal. */
  readonly tlvs?: readonly { readonly type: number; readonly value: string }[];
}

export interface DecodedPacket extends ExpandedList, Partial<RoutingSummary> {
  readonly source: string;
  readonly destination: string;
  readonly hopLimit: number;
  /** What follows the headers, unless that is `inner`. */
  readonly payload?: string;
  readonly inner?: DecodedPacket;
  /** The packet that an ICMP error is about. */
  readonly quoted?: DecodedPacket;
}

export function describeExpansion({ visits, broken }: Expansion): ExpandedList {
  const destinations = visits.map(({ destination }) => formatAddress(destination));
  const segments = visits.map(({ sid }) => formatAddress(sid));
  return { segments, destinations, final: destinations.at(-1), ...(broken && { broken }) };
}

function summarize(packet: Dissected, header: Buffer, compact?: boolean): RoutingSummary {
  const [type, segmentsLeft] = [header[Routing.Type], header[Routing.SegmentsLeft]];
  const list = segmentListOf(packet, compact)?.map(formatAddress);
  if (!list)
    return { header: crhSidLength(type) ? `crh-${8 * crhSidLength(type)}` : `type-${type}`, segmentsLeft };
  const short = isCompact(header, compact);
  const start = short ? (compactListEnd(viewOf(header), 0) + 7) & ~7 : entryAt(0, list.length);
  const tlvs = readTlvs(header, start, header.length)
    .filter((tlv) => tlv.type !== TlvType.Pad1 && tlv.type !== TlvType.PadN)
    .map((tlv) => ({ type: tlv.type, value: Buffer.from(tlv.value).toString('hex') }));
  const tag = header.readUInt16BE(Srh.Tag) & (short ? 0xfff : 0xffff);
  return { header: short ? 'c-srh' : 'srh', segmentsLeft, list, flags: header[Srh.Flags], tag, tlvs };
}

function ahead(
  { version, destination, routing }: Dissected,
  catalog: SidCatalog,
  compact?: boolean,
): ExpandedList {
  const here = formatAddress(destination);
  const srh = routing?.[Routing.Type] === Srh.RoutingType ? routing : undefined;
  if (routing && !srh && routing[Routing.SegmentsLeft] > 0) {
    const sids = crhSidLength(routing[Routing.Type]) ? crhSidsAhead(routing).map(formatCrhSid) : [];
    return { segments: [here, ...sids], destinations: [here] };
  }
  if (version === 4) return { segments: [here], destinations: [here], final: here };
  return describeExpansion(expandPacket(destination, srh, catalog, compact));
}

export function decodePacket(packet: Dissected, catalog: SidCatalog, compact?: boolean): DecodedPacket {
  const { routing, inner, icmp } = packet;
  return {
    source: formatAddress(packet.source),
    destination: formatAddress(packet.destination),
    hopLimit: packet.hopLimit,
    ...(routing && summarize(packet, routing, compact)),
    ...ahead(packet, catalog, compact),
    ...(inner ? { inner: decodePacket(inner, catalog, compact) } : { payload: describePayload(packet) }),
    ...(icmp?.quoted && { quoted: decodePacket(icmp.quoted, catalog, compact) }),
  };
}
