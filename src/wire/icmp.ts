// ICMP and ICMPv6 message types, and building their messages.
import { versionOf, type Address, type IpVersion } from './address.js';
import { viewOf } from './bits.js';
import { checksum } from './checksum.js';
import { buildIpv4, type Ipv4Fields } from './ipv4.js';
import { buildIpv6, Ip6, Protocol, pseudoHeaderSum6 } from './ipv6.js';

/** The layout that ICMPv4 (RFC 792) and ICMPv6 (RFC 4443) share. */
export const enum Icmp {
  Type = 0,
  Code = 1,
  Checksum = 2,
  /** A pointer, an MTU, or an echo's identifier and sequence number. */
  Value = 4,
  Length = 8,
}

export const enum Icmp6Type {
  Unreachable = 1,
  PacketTooBig = 2,
  TimeExceeded = 3,
  ParameterProblem = 4,
  EchoRequest = 128,
  EchoReply = 129,
  MldQuery = 130,
  MldReport = 131,
  MldDone = 132,
  RouterSolicitation = 133,
  RouterAdvertisement = 134,
  NeighborSolicitation = 135,
  NeighborAdvertisement = 136,
  Redirect = 137,
  Mld2Report = 143,
}

export const enum Icmp4Type {
  EchoReply = 0,
  Unreachable = 3,
  SourceQuench = 4,
  Redirect = 5,
  EchoRequest = 8,
  TimeExceeded = 11,
  ParameterProblem = 12,
}

/** The code of `Icmp4Type.Unreachable` that does the job of Packet Too Big. */
export const FRAGMENTATION_NEEDED = 4;

const ERRORS_4: readonly number[] = [
  Icmp4Type.Unreachable,
  Icmp4Type.SourceQuench,
  Icmp4Type.Redirect,
  Icmp4Type.TimeExceeded,
  Icmp4Type.ParameterProblem,
];

export function icmpProtocol(version: IpVersion): number {
  return version === 6 ? Protocol.Icmp6 : Protocol.Icmp4;
}

export function isIcmpError(version: IpVersion, type: number): boolean {
  return version === 6 ? type < Icmp6Type.EchoRequest : ERRORS_4.includes(type);
}

export interface IcmpMessage extends Ipv4Fields {
  source: Address;
  destination: Address;
  type: number;
  code?: number;
  value?: number;
  body: Uint8Array;
  hopLimit?: number;
}

/** Builds a whole IP packet, of the version that the addresses have. */
export function buildIcmp(message: IcmpMessage): Buffer {
  const icmp = Buffer.concat([Buffer.alloc(Icmp.Length), message.body]);
  icmp[Icmp.Type] = message.type;
  icmp[Icmp.Code] = message.code ?? 0;
  icmp.writeUInt32BE(message.value ?? 0, Icmp.Value);
  if (versionOf(message.source) === 4) {
    icmp.writeUInt16BE(checksum(viewOf(icmp), 0, icmp.length), Icmp.Checksum);
    return buildIpv4({ ...message, protocol: Protocol.Icmp4 }, icmp);
  }
  const packet = buildIpv6({ ...message, protocol: Protocol.Icmp6 }, icmp);
  const view = viewOf(packet);
  const pseudoHeader = pseudoHeaderSum6(view, 0, Protocol.Icmp6, icmp.length);
  view.setUint16(Ip6.Length + Icmp.Checksum, checksum(view, Ip6.Length, packet.length, pseudoHeader));
  return packet;
}
