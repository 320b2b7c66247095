// Flow hashes, for ECMP and for the flow label.
import type { IpVersion } from '../wire/address.js';
import { EtherType, findEtherType } from '../wire/ethernet.js';
import { headerLength4, Ip4, isFragment4 } from '../wire/ipv4.js';
import { Ip6, Protocol } from '../wire/ipv6.js';
import type { Packet } from './packet.js';

function mix(hash: number, word: number): number {
  hash = Math.imul(hash ^ word, 0x9e3779b1 | 0);
  return hash ^ (hash >>> 15);
}

export function hasPorts(protocol: number): boolean {
  return protocol === Protocol.Tcp || protocol === Protocol.Udp || protocol === Protocol.Sctp;
}

/**
 * A 30-bit hash of the outermost addresses, the flow label (RFC 6438), and the ports if they follow the
 * IP header directly. Fragments leave the ports out, so that all pieces of a packet take one path.
 */
export function flowHash({ view, start, end, version }: Packet, seed: number): number {
  return hashIp(view, start, end, version, seed);
}

function hashIp(view: DataView, start: number, end: number, version: IpVersion, hash: number): number {
  let protocol: number;
  let ports: number;
  if (version === 6) {
    for (let at = start + Ip6.Source; at < start + Ip6.Length; at += 4) hash = mix(hash, view.getInt32(at));
    hash = mix(hash, view.getInt32(start) & 0xfffff);
    protocol = view.getUint8(start + Ip6.NextHeader);
    ports = start + Ip6.Length;
  } else {
    hash = mix(mix(hash, view.getInt32(start + Ip4.Source)), view.getInt32(start + Ip4.Destination));
    protocol = view.getUint8(start + Ip4.Protocol);
    ports = isFragment4(view, start) ? end : start + headerLength4(view, start);
  }
  if (hasPorts(protocol) && ports + 4 <= end) hash = mix(hash, view.getInt32(ports));
  return mix(hash, protocol) >>> 2;
}

/** For the Ethernet frame at `start`: its MACs, and its IP flow if it has one. */
export function frameHash({ view, start, end }: Packet): number {
  const hash = mix(mix(mix(0, view.getInt32(start)), view.getInt32(start + 4)), view.getInt32(start + 8));
  const ip = findEtherType(view, start, end) + 2;
  const type = ip <= end ? view.getUint16(ip - 2) : 0;
  if (type === EtherType.Ipv6 && ip + Ip6.Length <= end) return hashIp(view, ip, end, 6, hash);
  return type === EtherType.Ipv4 && ip + Ip4.Length <= end ? hashIp(view, ip, end, 4, hash) : hash >>> 2;
}

/** A 30-bit hash of the address at `at`. */
export function addressHash(view: DataView, at: number, version: IpVersion, hash: number): number {
  for (let i = 0; i < (version === 6 ? 16 : 4); i += 4) hash = mix(hash, view.getInt32(at + i));
  return mix(hash, 1) >>> 2;
}

/** The flow label for a header around a packet with this hash. Never 0, which means "no label" (RFC 6437 §2). */
export function labelOf(hash: number): number {
  return hash & 0xfffff || 1;
}

/** Another 30-bit hash of the same flow. */
export function rehash(hash: number, seed: number): number {
  return mix(mix(seed, hash), 1) >>> 2;
}

/** Routers hash differently, so that those in a row do not all make the same choice. */
export function seedFor(name: string): number {
  return [...Buffer.from(name)].reduce(mix, 1);
}
