// The IPv6 header and its chain of extension headers (RFC 8200).
import { writeAddress, type Address } from './address.js';
import { sumBytes } from './checksum.js';

/** The fixed header (RFC 8200 §3). */
export const enum Ip6 {
  PayloadLength = 4,
  NextHeader = 6,
  HopLimit = 7,
  Source = 8,
  Destination = 24,
  Length = 40,
  MinimumMtu = 1280,
  MaxPayload = 0xffff,
}

/** What extension headers have in common (RFC 8200 §4). */
export const enum Extension {
  NextHeader = 0,
  HeaderLength = 1,
  MinimumLength = 8,
  /** How many of them this router looks behind. */
  MaxChain = 16,
}

/** What routing headers have in common (RFC 8200 §4.4). */
export const enum Routing {
  Type = 2,
  SegmentsLeft = 3,
}

export const enum Protocol {
  HopByHop = 0,
  Icmp4 = 1,
  Ipv4 = 4,
  Tcp = 6,
  Udp = 17,
  Ipv6 = 41,
  Routing = 43,
  Fragment = 44,
  Icmp6 = 58,
  NoNextHeader = 59,
  DestinationOptions = 60,
  Ospf = 89,
  Sctp = 132,
  Ethernet = 143,
}

/** The one option that has no length byte (RFC 8200 §4.2). */
export const PAD1 = 0;

export const DEFAULT_HOP_LIMIT = 64;

export function extensionLength(view: DataView, header: number): number {
  return (view.getUint8(header + Extension.HeaderLength) + 1) << 3;
}

/** Whether a whole extension header lies between `header` and `end`. */
export function extensionFits(view: DataView, header: number, end: number): boolean {
  return header + Extension.MinimumLength <= end && header + extensionLength(view, header) <= end;
}

/** A position in the chain of headers behind an IPv6 header. Reusable, so that walking allocates nothing. */
export class HeaderChain {
  /** Where the current header starts. */
  at = 0;
  /** The current header's protocol number. */
  protocol = 0;
  /** Where that number is stored: the Next Header field of the header before. */
  namedAt = 0;

  begin(view: DataView, ip: number): void {
    this.namedAt = ip + Ip6.NextHeader;
    this.protocol = view.getUint8(this.namedAt);
    this.at = ip + Ip6.Length;
  }

  /** Steps over the current extension header, which must lie within the packet. */
  next(view: DataView): void {
    const length = this.protocol === Protocol.Fragment ? 8 : extensionLength(view, this.at);
    this.namedAt = this.at + Extension.NextHeader;
    this.protocol = view.getUint8(this.namedAt);
    this.at += length;
  }

  /** Steps to the upper-layer header. Fails on a cut-off or overlong chain and on a later fragment. */
  skipExtensions(view: DataView, end: number): boolean {
    for (let count = 0; count <= Extension.MaxChain; count++) {
      switch (this.protocol) {
        case Protocol.Fragment:
          if (this.at + 8 > end || view.getUint16(this.at + 2) >> 3 !== 0) return false;
          break;
        case Protocol.HopByHop:
        case Protocol.Routing:
        case Protocol.DestinationOptions:
          if (!extensionFits(view, this.at, end)) return false;
          break;
        default:
          return true;
      }
      this.next(view);
    }
    return false;
  }
}

/** The sum of the pseudo-header of RFC 8200 §8.1, with the addresses as they stand in the header. */
export function pseudoHeaderSum6(view: DataView, ip: number, protocol: number, length: number): number {
  return sumBytes(view, ip + Ip6.Source, ip + Ip6.Length, protocol + length);
}

export interface IpFields {
  source: Address;
  destination: Address;
  protocol: number;
  hopLimit?: number;
}

export function buildIpv6(fields: IpFields, payload: Uint8Array): Buffer {
  const packet = Buffer.concat([Buffer.alloc(Ip6.Length), payload]);
  packet[0] = 0x60;
  packet.writeUInt16BE(payload.length, Ip6.PayloadLength);
  packet[Ip6.NextHeader] = fields.protocol;
  packet[Ip6.HopLimit] = fields.hopLimit ?? DEFAULT_HOP_LIMIT;
  writeAddress(packet, Ip6.Source, fields.source);
  writeAddress(packet, Ip6.Destination, fields.destination);
  return packet;
}
