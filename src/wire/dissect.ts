// Reads a packet into a value, for traces and captures. Forwarding never does this.
import { formatAddress, type Address, type IpVersion } from './address.js';
import { viewOf } from './bits.js';
import { compactListFits, cTagOf, looksCompact, readCompactList } from './c-srh.js';
import { crhSidLength, crhSidsAhead, formatCrhSid } from './crh.js';
import { Eth, EtherType, findEtherType } from './ethernet.js';
import { FRAGMENTATION_NEEDED, Icmp, Icmp4Type, Icmp6Type, icmpProtocol, isIcmpError } from './icmp.js';
import { destinationOf, hopLimitOf, sourceOf } from './ip.js';
import { Fragment4, headerLength4, Ip4 } from './ipv4.js';
import { extensionFits, extensionLength, HeaderChain, Ip6, Protocol, Routing } from './ipv6.js';
import { readSegmentList, Srh } from './srh.js';

const MAX_NESTING = 8;

export interface IcmpSummary {
  readonly kind: string;
  readonly code: number;
  readonly value: number;
  /** The packet that an error is about. */
  readonly quoted?: Dissected;
}

export interface Dissected {
  readonly version: IpVersion;
  readonly source: Address;
  readonly destination: Address;
  readonly hopLimit: number;
  /** The first routing header, whole. */
  readonly routing?: Buffer;
  /** The bytes of the IP header and its extensions. */
  readonly headerLength: number;
  /** The bytes of Ethernet header, tags and labels in front, if it was read from a frame. */
  readonly linkLength?: number;
  /** The upper layer, or the extension header at which reading had to stop. */
  readonly protocol: number;
  readonly inner?: Dissected;
  readonly icmp?: IcmpSummary;
}

const ICMP_KINDS: Record<IpVersion, Partial<Record<number, string>>> = {
  6: {
    [Icmp6Type.Unreachable]: 'unreachable',
    [Icmp6Type.PacketTooBig]: 'packet-too-big',
    [Icmp6Type.TimeExceeded]: 'time-exceeded',
    [Icmp6Type.ParameterProblem]: 'parameter-problem',
    [Icmp6Type.EchoRequest]: 'echo-request',
    [Icmp6Type.EchoReply]: 'echo-reply',
    [Icmp6Type.MldQuery]: 'mld-query',
    [Icmp6Type.MldReport]: 'mld-report',
    [Icmp6Type.MldDone]: 'mld-done',
    [Icmp6Type.Mld2Report]: 'mldv2-report',
    [Icmp6Type.RouterSolicitation]: 'router-solicitation',
    [Icmp6Type.RouterAdvertisement]: 'router-advertisement',
    [Icmp6Type.NeighborSolicitation]: 'neighbor-solicitation',
    [Icmp6Type.NeighborAdvertisement]: 'neighbor-advertisement',
  },
  4: {
    [Icmp4Type.Unreachable]: 'unreachable',
    [Icmp4Type.TimeExceeded]: 'time-exceeded',
    [Icmp4Type.ParameterProblem]: 'parameter-problem',
    [Icmp4Type.EchoRequest]: 'echo-request',
    [Icmp4Type.EchoReply]: 'echo-reply',
  },
};

const PROTOCOL_NAMES: Partial<Record<number, string>> = {
  [Protocol.Tcp]: 'TCP',
  [Protocol.Udp]: 'UDP',
  [Protocol.Ethernet]: 'Ethernet',
  [Protocol.Fragment]: 'fragment',
};

export function dissectFrame(frame: Buffer, depth = 0): Dissected | undefined {
  if (frame.length < Eth.Length) return undefined;
  const typeAt = findEtherType(viewOf(frame), 0, frame.length);
  const type = typeAt + 2 <= frame.length ? frame.readUInt16BE(typeAt) : 0;
  let linkLength = typeAt + 2;
  if (type === EtherType.Mpls) {
    while (linkLength + 4 < frame.length && !(frame[linkLength + 2] & 1)) linkLength += 4;
    linkLength += 4;
  } else if (type !== EtherType.Ipv6 && type !== EtherType.Ipv4) {
    return undefined;
  }
  const packet = dissect(frame.subarray(linkLength), depth);
  return packet && { ...packet, linkLength };
}

/** Reads as much of an IP packet as is there. Returns nothing if not even its fixed header is. */
export function dissect(bytes: Buffer, depth = 0): Dissected | undefined {
  const version = bytes[0] >> 4;
  if (version !== 4 && version !== 6) return undefined;
  if (bytes.length < (version === 6 ? Ip6.Length : Ip4.Length) || depth > MAX_NESTING) return undefined;
  const view = viewOf(bytes);
  const { readable, ...headers } = version === 6 ? readExtensions(bytes, view) : readOptions(view);
  return {
    version,
    source: sourceOf(bytes, 0, version),
    destination: destinationOf(bytes, 0, version),
    hopLimit: hopLimitOf(view, 0, version),
    ...headers,
    ...(readable && readPayload(bytes.subarray(headers.headerLength), headers.protocol, version, depth + 1)),
  };
}

type Headers = Pick<Dissected, 'headerLength' | 'protocol' | 'routing'> & { readable: boolean };

function readOptions(view: DataView): Headers {
  return {
    headerLength: headerLength4(view, 0),
    protocol: view.getUint8(Ip4.Protocol),
    readable: (view.getUint16(Ip4.Fragment) & Fragment4.Offset) === 0,
  };
}

function readExtensions(bytes: Buffer, view: DataView): Headers {
  const chain = new HeaderChain();
  chain.begin(view, 0);
  const fits = () => extensionFits(view, chain.at, bytes.length);
  while ((chain.protocol === Protocol.HopByHop || chain.protocol === Protocol.DestinationOptions) && fits()) {
    chain.next(view);
  }
  const routed = chain.protocol === Protocol.Routing && fits();
  const routing = routed ? bytes.subarray(chain.at, chain.at + extensionLength(view, chain.at)) : undefined;
  const readable = chain.skipExtensions(view, bytes.length);
  return { routing, headerLength: chain.at, protocol: chain.protocol, readable };
}

function readPayload(bytes: Buffer, protocol: number, version: IpVersion, depth: number): Partial<Dissected> {
  if (protocol === Protocol.Ipv6 || protocol === Protocol.Ipv4) return { inner: dissect(bytes, depth) };
  if (protocol === Protocol.Ethernet) return { inner: dissectFrame(bytes, depth) };
  if (protocol !== icmpProtocol(version) || bytes.length < Icmp.Length) return {};
  return { icmp: dissectIcmp(bytes, version, depth) };
}

/** Reads an ICMP message that has at least its fixed header. */
export function dissectIcmp(bytes: Buffer, version: IpVersion, depth = 0): IcmpSummary {
  const [type, code] = bytes;
  const tooBig = version === 4 && type === Icmp4Type.Unreachable && code === FRAGMENTATION_NEEDED;
  return {
    kind: tooBig ? 'packet-too-big' : (ICMP_KINDS[version][type] ?? `icmp-type-${type}`),
    code,
    value: bytes.readUInt32BE(Icmp.Value),
    quoted: isIcmpError(version, type) ? dissect(bytes.subarray(Icmp.Length), depth) : undefined,
  };
}

/** The packet inside all encapsulation. */
export function innermost(packet: Dissected): Dissected {
  return packet.inner ? innermost(packet.inner) : packet;
}

/** The bytes from the outermost IP header to the innermost. */
export function overheadOf({ headerLength, inner }: Dissected): number {
  return inner ? headerLength + (inner.linkLength ?? 0) + overheadOf(inner) : 0;
}

/** The entries of an SRH or a C-SRH as whole addresses, Segment List[0] first. */
export function segmentListOf({ routing, destination }: Dissected, compact?: boolean): Address[] | undefined {
  if (routing?.[Routing.Type] !== Srh.RoutingType) return undefined;
  return isCompact(routing, compact)
    ? readCompactList(viewOf(routing), 0, destination)
    : readSegmentList(routing);
}

/** Whether a routing header of type 4 is a C-SRH: by its shape, unless `compact` says that C-Tags are in use. */
export function isCompact(srh: Buffer, compact?: boolean): boolean {
  const view = viewOf(srh);
  return compact === undefined
    ? looksCompact(view, 0)
    : compact && cTagOf(view, 0) !== 0 && compactListFits(view, 0);
}

function describeRouting(packet: Dissected, header: Buffer): string {
  const left = `Segments Left ${header[Routing.SegmentsLeft]}`;
  const type = header[Routing.Type];
  const list = segmentListOf(packet)?.map(formatAddress).join(', ');
  if (list !== undefined) return `${isCompact(header) ? 'C-SRH' : 'SRH'} [${list}] ${left}`;
  if (crhSidLength(type) === 0) return `routing header type ${type} ${left}`;
  return `CRH-${8 * crhSidLength(type)} ${left}, remaining <${crhSidsAhead(header).map(formatCrhSid).join(', ')}>`;
}

/** `echo-request`, `TCP` and so on. */
export function describePayload({ icmp, protocol }: Dissected): string {
  return icmp?.kind ?? PROTOCOL_NAMES[protocol] ?? `protocol ${protocol}`;
}

export function hopLimitName(version: IpVersion): string {
  return version === 4 ? 'TTL' : 'hop limit';
}

export function describePacket(packet: Dissected): string {
  const { source, destination, routing, inner } = packet;
  return [
    `${formatAddress(source)} > ${formatAddress(destination)} ${hopLimitName(packet.version)} ${packet.hopLimit}`,
    ...(routing ? [describeRouting(packet, routing)] : []),
    inner ? `inner packet (${describePacket(inner)})` : describePayload(packet),
  ].join(', ');
}
