// A sender on a veth or TAP leaves checksums and segmentation to a network card that is not there.
// This does that card's work, before the router wraps the packet in a way that would hide it.
import { checksum, fold } from '../../wire/checksum.js';
import { EtherType, findEtherType } from '../../wire/ethernet.js';
import { HEADROOM, NO_ROOM, type FrameHandler, type FramePool } from '../../wire/frame-pool.js';
import { headerLength4, Ip4, sealIpv4 } from '../../wire/ipv4.js';
import { HeaderChain, Ip6, Protocol } from '../../wire/ipv6.js';

/** From the virtio-net header. */
export const enum GsoType {
  None = 0,
  Tcp4 = 1,
  Tcp6 = 4,
  Udp = 5,
}

export const enum Tcp {
  Sequence = 4,
  DataOffset = 12,
  Flags = 13,
  Checksum = 16,
  Length = 20,
  Fin = 0x01,
  Push = 0x08,
  WindowReduced = 0x80,
}

export const enum Udp {
  TotalLength = 4,
  Checksum = 6,
  Length = 8,
}

/** SCTP's checksum, a CRC, is the one that lies at this offset. */
const SCTP_CHECKSUM = 8;

const chain = new HeaderChain();

export function tcpHeaderLength(view: DataView, header: number): number {
  return (view.getUint8(header + Tcp.DataOffset) >> 4) << 2;
}

/** Completes a checksum whose field holds the sum of the pseudo-header. Fails if it lies outside the frame. */
export function finishChecksum(view: DataView, transport: number, offset: number, end: number): boolean {
  if (offset === SCTP_CHECKSUM) return finishCrc(view, transport, end);
  if (transport + offset + 2 > end) return false;
  // To UDP a zero means "no checksum", so the other form of zero stands in for it (RFC 768).
  view.setUint16(
    transport + offset,
    checksum(view, transport, end) || (offset === Udp.Checksum ? 0xffff : 0),
  );
  return true;
}

/** CRC-32C (RFC 9260 appendix A). */
function finishCrc(view: DataView, transport: number, end: number): boolean {
  if (transport + SCTP_CHECKSUM + 4 > end) return false;
  view.setInt32(transport + SCTP_CHECKSUM, 0);
  let crc = -1;
  for (let at = transport; at < end; at++) {
    crc ^= view.getUint8(at);
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (-(crc & 1) & 0x82f63b78);
  }
  view.setInt32(transport + SCTP_CHECKSUM, ~crc, true);
  return true;
}

/**
 * Cuts a TCP or UDP super-frame into frames of `size` payload bytes, and hands each to `handler`.
 * `transport` is the offset of the header whose checksum is unfinished. Fails on a frame that is not
 * what its virtio-net header says, and when the pool is full.
 */
export function segment(
  pool: FramePool,
  handler: FrameHandler,
  start: number,
  end: number,
  transport: number,
  type: GsoType,
  size: number,
): boolean {
  const { bytes, view } = pool;
  const udp = type === GsoType.Udp;
  if (!udp && type !== GsoType.Tcp4 && type !== GsoType.Tcp6) return false;
  const fixedLength = udp ? Udp.Length : Tcp.Length;
  if (size === 0 || transport + fixedLength > end) return false;
  const payload = transport + (udp ? Udp.Length : tcpHeaderLength(view, transport));
  if (payload < transport + fixedLength || payload > end) return false;
  const checksumOffset = udp ? Udp.Checksum : Tcp.Checksum;
  // No sum of a pseudo-header is zero. To UDP, that means "no checksum" (RFC 768).
  const summed = !udp || view.getUint16(transport + checksumOffset) !== 0;
  // The sender's sum is right for every address, the final one of a routing header too. Only the length changes.
  const addressSum = view.getUint16(transport + checksumOffset) + (fold(end - transport) ^ 0xffff);

  for (let at = payload, index = 0; at < end || index === 0; at += size, index++) {
    const pieceEnd = Math.min(at + size, end);
    const frame = pool.take(payload - start + pieceEnd - at);
    if (frame === NO_ROOM) return false;
    const header = frame + transport - start;
    const frameEnd = frame + payload - start + pieceEnd - at;
    bytes.copyWithin(frame, start, payload);
    bytes.copyWithin(frame + payload - start, at, pieceEnd);
    if (!fitIpHeaders(view, frame, header, frameEnd, index)) return false;
    if (udp) {
      view.setUint16(header + Udp.TotalLength, frameEnd - header);
    } else {
      const cleared = (pieceEnd < end ? Tcp.Fin | Tcp.Push : 0) | (index > 0 ? Tcp.WindowReduced : 0);
      view.setInt32(header + Tcp.Sequence, (view.getInt32(header + Tcp.Sequence) + at - payload) | 0);
      view.setUint8(header + Tcp.Flags, view.getUint8(header + Tcp.Flags) & ~cleared);
    }
    if (summed) {
      view.setUint16(header + checksumOffset, fold(addressSum + frameEnd - header));
      finishChecksum(view, header, checksumOffset, frameEnd);
    }
    handler.receive(frame, frameEnd, frame - HEADROOM);
  }
  return true;
}

/** Sets the lengths in every IP header before `transport`. There are several if the sender encapsulated. */
function fitIpHeaders(view: DataView, frame: number, transport: number, end: number, index: number): boolean {
  let at = frame;
  let protocol: number = Protocol.Ethernet;
  while (at < transport) {
    if (protocol === Protocol.Ethernet) {
      at = findEtherType(view, at, transport) + 2;
      if (at > transport) return false;
      const type = view.getUint16(at - 2);
      if (type !== EtherType.Ipv6 && type !== EtherType.Ipv4) return false;
      protocol = type === EtherType.Ipv6 ? Protocol.Ipv6 : Protocol.Ipv4;
    } else if (protocol === Protocol.Ipv6 && at + Ip6.Length <= transport) {
      view.setUint16(at + Ip6.PayloadLength, end - at - Ip6.Length);
      chain.begin(view, at);
      if (!chain.skipExtensions(view, transport)) return false;
      ({ at, protocol } = chain);
    } else if (protocol === Protocol.Ipv4 && headerLength4(view, at) >= Ip4.Length) {
      if (at + headerLength4(view, at) > transport) return false;
      view.setUint16(at + Ip4.TotalLength, end - at);
      view.setUint16(at + Ip4.Identification, view.getUint16(at + Ip4.Identification) + index);
      sealIpv4(view, at);
      protocol = view.getUint8(at + Ip4.Protocol);
      at += headerLength4(view, at);
    } else {
      return false;
    }
  }
  return protocol === Protocol.Tcp || protocol === Protocol.Udp;
}
