// Detects an unfinished TCP or UDP checksum by its value, for a driver that gets no offload metadata.
//
// A sender that leaves the checksum to its card stores the sum of the pseudo-header there. A finished
// checksum has that value once in 65,536 packets, and finishing it again then gives the same value.
import { fold } from '../../wire/checksum.js';
import { Eth, EtherType, findEtherType } from '../../wire/ethernet.js';
import { headerLength4, Ip4, isFragment4 } from '../../wire/ipv4.js';
import { Extension, extensionFits, extensionLength, Ip6, Protocol, Routing } from '../../wire/ipv6.js';
import { entryAt, Srh } from '../../wire/srh.js';
import { finishChecksum, Tcp, Udp } from './checksum-and-segment.js';

function sumWords(view: DataView, from: number, count: number): number {
  let sum = 0;
  for (let at = from; at < from + count; at += 4) {
    const word = view.getInt32(at);
    sum += (word >>> 16) + (word & 0xffff);
  }
  return sum;
}

export const NOT_FOUND = -1;

/** A header of a frame, and its kind. */
export class Position {
  at = 0;
  protocol: number = Protocol.Ethernet;

  atFrame(start: number): this {
    this.at = start;
    this.protocol = Protocol.Ethernet;
    return this;
  }
}

const chain = new Position();

export const checksumOffsetOf = (protocol: number): number =>
  protocol === Protocol.Tcp ? Tcp.Checksum : Udp.Checksum;

/** For a frame with IPv6 behind its Ethernet header. */
export function finishIfUnfinished(view: DataView, frame: number, end: number): void {
  chain.at = frame + Eth.Length;
  chain.protocol = Protocol.Ipv6;
  if (findUnfinished(view, chain, end)) finishChecksum(view, chain.at, checksumOffsetOf(chain.protocol), end);
}

/** Moves `position` on to the innermost TCP or UDP header, and tells whether its checksum is unfinished. */
export function findUnfinished(view: DataView, position: Position, end: number): boolean {
  const sum = findTransport(view, position, end);
  const { at, protocol } = position;
  return sum !== NOT_FOUND && view.getUint16(at + checksumOffsetOf(protocol)) === fold(sum + end - at);
}

/**
 * Moves `position` on to the innermost TCP or UDP header. Returns the sum of its pseudo-header without the length,
 * or `NOT_FOUND`.
 */
export function findTransport(view: DataView, position: Position, end: number): number {
  let { at, protocol } = position;
  let source = 0;
  let destination = 0;
  let width = 0;
  for (let count = 0; count < Extension.MaxChain; count++) {
    if (protocol === Protocol.Ipv6 && at + Ip6.Length <= end) {
      source = at + Ip6.Source;
      destination = at + Ip6.Destination;
      width = 16;
      protocol = view.getUint8(at + Ip6.NextHeader);
      at += Ip6.Length;
    } else if (protocol === Protocol.Routing && extensionFits(view, at, end)) {
      const length = extensionLength(view, at);
      // The pseudo-header has the final destination.
      if (view.getUint8(at + Routing.Type) === Srh.RoutingType && length > Srh.EntryLength)
        destination = entryAt(at, 0);
      protocol = view.getUint8(at + Extension.NextHeader);
      at += length;
    } else if (
      (protocol === Protocol.HopByHop || protocol === Protocol.DestinationOptions) &&
      extensionFits(view, at, end)
    ) {
      protocol = view.getUint8(at + Extension.NextHeader);
      at += extensionLength(view, at);
    } else if (protocol === Protocol.Ipv4 && at + Ip4.Length <= end && !isFragment4(view, at)) {
      source = at + Ip4.Source;
      destination = at + Ip4.Destination;
      width = 4;
      protocol = view.getUint8(at + Ip4.Protocol);
      at += headerLength4(view, at);
    } else if (protocol === Protocol.Ethernet && (at = findEtherType(view, at, end) + 2) <= end) {
      const type = view.getUint16(at - 2);
      protocol =
        type === EtherType.Ipv6
          ? Protocol.Ipv6
          : type === EtherType.Ipv4
            ? Protocol.Ipv4
            : Protocol.NoNextHeader;
    } else {
      break;
    }
  }
  position.at = at;
  position.protocol = protocol;
  const offset = checksumOffsetOf(protocol);
  if ((protocol !== Protocol.Tcp && protocol !== Protocol.Udp) || at + offset + 2 > end) return NOT_FOUND;
  return sumWords(view, source, width) + sumWords(view, destination, width) + protocol;
}
