// The fields that IPv4 and IPv6 share, read and written without caring which it is.
import { readAddress, type Address, type IpVersion } from './address.js';
import { replaceWord } from './checksum.js';
import { Ip4 } from './ipv4.js';
import { Ip6 } from './ipv6.js';

/** The protocols that people may give by name. */
export const PROTOCOL_NUMBERS = { tcp: 6, udp: 17, sctp: 132, icmp: 1, icmpv6: 58, gre: 47, esp: 50 };

/** The low two bits of the traffic class (RFC 3168 §5). */
export const enum Ecn {
  NotCapable = 0,
  Capable1 = 1,
  Capable0 = 2,
  Congested = 3,
  Mask = 3,
}

export function sourceOf(bytes: Buffer, ip: number, version: IpVersion): Address {
  return readAddress(bytes, ip + (version === 6 ? Ip6.Source : Ip4.Source), version);
}

export function destinationOf(bytes: Buffer, ip: number, version: IpVersion): Address {
  return readAddress(bytes, ip + (version === 6 ? Ip6.Destination : Ip4.Destination), version);
}

export function hopLimitOf(view: DataView, ip: number, version: IpVersion): number {
  return view.getUint8(ip + (version === 6 ? Ip6.HopLimit : Ip4.TimeToLive));
}

export function setHopLimit(view: DataView, ip: number, version: IpVersion, value: number): void {
  if (version === 6) view.setUint8(ip + Ip6.HopLimit, value);
  else
    replaceWord(
      view,
      ip + Ip4.TimeToLive,
      (value << 8) | view.getUint8(ip + Ip4.Protocol),
      ip + Ip4.Checksum,
    );
}

/** DSCP in the upper six bits, ECN in the lower two. */
export function trafficClassOf(view: DataView, ip: number, version: IpVersion): number {
  return version === 6 ? (view.getUint16(ip) >> 4) & 0xff : view.getUint8(ip + Ip4.TypeOfService);
}

export function setTrafficClass(view: DataView, ip: number, version: IpVersion, value: number): void {
  if (version === 6) view.setUint16(ip, (view.getUint16(ip) & 0xf00f) | (value << 4));
  else replaceWord(view, ip, (view.getUint8(ip) << 8) | value, ip + Ip4.Checksum);
}
