// Frames that GRO or LRO has merged. Their checksum field may be finished, or be that of the first piece alone.
import { fold } from '../../wire/checksum.js';
import { Protocol } from '../../wire/ipv6.js';
import { GsoType, Tcp, tcpHeaderLength, Udp } from './checksum-and-segment.js';
import { findTransport, NOT_FOUND, Position } from './detect-checksum.js';

const position = new Position();

/**
 * Makes a super-frame look as its sender would leave it, with the sum of the pseudo-header in the checksum field.
 * Returns where its TCP or UDP header is, or `NOT_FOUND` if it is not what `type` says.
 */
export function undoChecksum(view: DataView, start: number, end: number, type: GsoType): number {
  const udp = type === GsoType.Udp;
  const sum = findTransport(view, position.atFrame(start), end);
  if (sum === NOT_FOUND || position.protocol !== (udp ? Protocol.Udp : Protocol.Tcp)) return NOT_FOUND;
  const field = position.at + (udp ? Udp.Checksum : Tcp.Checksum);
  // UDP without a checksum stays so.
  if (!udp || view.getUint16(field) !== 0) view.setUint16(field, fold(sum + end - position.at));
  return position.at;
}

/** GRO with `rx-gro-list` leaves an unfinished checksum with the first piece's length. This gives it the whole's. */
export function widenChecksum(view: DataView, start: number, end: number, size: number): void {
  const sum = findTransport(view, position.atFrame(start), end);
  if (sum === NOT_FOUND) return;
  const { at } = position;
  const udp = position.protocol === Protocol.Udp;
  const field = at + (udp ? Udp.Checksum : Tcp.Checksum);
  const first = (udp ? Udp.Length : tcpHeaderLength(view, at)) + size;
  if (first < end - at && view.getUint16(field) === fold(sum + first))
    view.setUint16(field, fold(sum + end - at));
}
