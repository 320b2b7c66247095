// Splitting IP packets, and putting them together again (RFC 791 §3.2, RFC 8200 §4.5).
import { viewOf } from './bits.js';
import { Ecn, setTrafficClass, trafficClassOf } from './ip.js';
import { Fragment4, headerLength4, Ip4, sealIpv4 } from './ipv4.js';
import { extensionFits, HeaderChain, Ip6, Protocol } from './ipv6.js';

/** The IPv6 Fragment header. */
export const enum Fragment6 {
  Position = 2,
  Identification = 4,
  Length = 8,
  More = 1,
  Offset = 0xfff8,
}

/** The options that every fragment repeats: those with the "copied" bit, padded to whole words. */
function copiedOptions(options: Buffer): Buffer {
  const kept: number[] = [];
  for (let at = 0; at < options.length && options[at] !== 0;) {
    const length = options[at] === 1 ? 1 : Math.max(options[at + 1] ?? 0, 2);
    if (options[at] & 0x80) kept.push(...options.subarray(at, at + length));
    at += length;
  }
  return Buffer.concat([Buffer.from(kept)], (kept.length + 3) & ~3);
}

/** Splits a packet into fragments of at most `mtu` bytes, which is 68 or more (RFC 791 §3.2). */
export function fragmentIpv4(packet: Buffer, mtu: number): Buffer[] {
  let header = packet.subarray(0, headerLength4(viewOf(packet), 0));
  const laterHeader = Buffer.concat([
    header.subarray(0, Ip4.Length),
    copiedOptions(header.subarray(Ip4.Length)),
  ]);
  const data = packet.subarray(header.length);
  const position = packet.readUInt16BE(Ip4.Fragment);
  const fragments: Buffer[] = [];
  for (let at = 0; at < data.length; header = laterHeader) {
    const room = mtu - header.length;
    const last = data.length - at <= room;
    const piece = data.subarray(at, last ? data.length : at + (room & ~7));
    const fragment = Buffer.concat([header, piece]);
    const offset = (position + at / 8) & Fragment4.Offset;
    fragment[0] = 0x40 | (header.length >> 2);
    fragment.writeUInt16BE(fragment.length, Ip4.TotalLength);
    fragment.writeUInt16BE(
      (last ? position & Fragment4.MoreFragments : Fragment4.MoreFragments) | offset,
      Ip4.Fragment,
    );
    sealIpv4(viewOf(fragment), 0);
    fragments.push(fragment);
    at += piece.length;
  }
  return fragments;
}

/** Splits a packet that this router made. Every fragment repeats the headers that routers on the way read. */
export function fragmentIpv6(packet: Buffer, mtu: number, identification: number): Buffer[] | undefined {
  const view = viewOf(packet);
  const chain = new HeaderChain();
  chain.begin(view, 0);
  while (
    (chain.protocol === Protocol.HopByHop || chain.protocol === Protocol.Routing) &&
    extensionFits(view, chain.at, packet.length)
  ) {
    chain.next(view);
  }
  const room = (mtu - chain.at - Fragment6.Length) & ~7;
  if (room <= 0 || chain.protocol === Protocol.Fragment) return undefined;
  const fragments: Buffer[] = [];
  for (let at = chain.at; at < packet.length; at += room) {
    const header = Buffer.alloc(Fragment6.Length);
    header[0] = chain.protocol;
    header.writeUInt16BE((at - chain.at) | Number(at + room < packet.length), Fragment6.Position);
    header.writeUInt32BE(identification, Fragment6.Identification);
    const fragment = Buffer.concat([packet.subarray(0, chain.at), header, packet.subarray(at, at + room)]);
    fragment[chain.namedAt] = Protocol.Fragment;
    fragment.writeUInt16BE(fragment.length - Ip6.Length, Ip6.PayloadLength);
    fragments.push(fragment);
  }
  return fragments;
}

export interface Fragment {
  /** The same for all fragments of one packet. */
  readonly key: string;
  /** The headers that the whole packet gets, if this is its first fragment. */
  readonly headers: Buffer;
  readonly offset: number;
  readonly more: boolean;
  readonly data: Buffer;
}

/** For IPv6, `at` is the Fragment header and `namedAt` the Next Header before it. Changes `packet`. */
export function readFragment(packet: Buffer, at: number, namedAt: number): Fragment {
  return packet[0] >> 4 === 6 ? readFragment6(packet, at, namedAt) : readFragment4(packet);
}

/** Whether a packet with these headers can state its length, with so many bytes behind them. */
export function lengthFits(headers: Buffer, length: number): boolean {
  return headers.length + length <= 0xffff + (headers[0] >> 4 === 6 ? Ip6.Length : 0);
}

function readFragment6(packet: Buffer, at: number, namedAt: number): Fragment {
  const position = packet.readUInt16BE(at + Fragment6.Position);
  packet[namedAt] = packet[at];
  return {
    key: `${packet.toString('hex', Ip6.Source, Ip6.Length)} ${packet.readUInt32BE(at + Fragment6.Identification)}`,
    headers: packet.subarray(0, at),
    offset: position & Fragment6.Offset,
    more: (position & Fragment6.More) !== 0,
    data: packet.subarray(at + Fragment6.Length),
  };
}

function readFragment4(packet: Buffer): Fragment {
  const position = packet.readUInt16BE(Ip4.Fragment);
  const at = headerLength4(viewOf(packet), 0);
  const addresses = packet.toString('hex', Ip4.Source, Ip4.Length);
  return {
    key: `${addresses} ${packet[Ip4.Protocol]} ${packet.readUInt16BE(Ip4.Identification)}`,
    headers: packet.subarray(0, at),
    offset: (position & Fragment4.Offset) * 8,
    more: (position & Fragment4.MoreFragments) !== 0,
    data: packet.subarray(at),
  };
}

/** The whole packet, if these fragments, which do not overlap, are all of it. */
export function joinFragments(fragments: readonly Fragment[]): Buffer | undefined {
  const pieces = fragments.toSorted((a, b) => a.offset - b.offset);
  let length = 0;
  for (const [i, { offset, more, data }] of pieces.entries()) {
    if (offset !== length || more !== i < pieces.length - 1) return undefined;
    length += data.length;
  }
  if (!lengthFits(pieces[0].headers, length)) return undefined;
  const packet = Buffer.concat([pieces[0].headers, ...pieces.map(({ data }) => data)]);
  if (packet[0] >> 4 === 6) {
    packet.writeUInt16BE(packet.length - Ip6.Length, Ip6.PayloadLength);
  } else {
    packet.writeUInt16BE(packet.length, Ip4.TotalLength);
    packet.writeUInt16BE(0, Ip4.Fragment);
    sealIpv4(viewOf(packet), 0);
  }
  return packet;
}

/**
 * RFC 3168 §5.3: if any fragment saw congestion, the whole packet is marked. Returns false if it must be dropped
 * instead, because another fragment is not ECN-capable.
 */
export function keepCongestionMark(whole: Buffer, fragments: readonly Fragment[]): boolean {
  const version = whole[0] >> 4 === 6 ? 6 : 4;
  const classOf = (header: Buffer) => trafficClassOf(viewOf(header), 0, version);
  const marks = fragments.map(({ headers }) => classOf(headers) & Ecn.Mask);
  if (!marks.includes(Ecn.Congested)) return true;
  setTrafficClass(viewOf(whole), 0, version, classOf(whole) | Ecn.Congested);
  return !marks.includes(Ecn.NotCapable);
}
