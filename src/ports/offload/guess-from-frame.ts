// libpcap does not pass on the virtio-net header, so this infers pending checksum and segmentation offloads from the
// frame.
import { checksum } from '../../wire/checksum.js';
import { findEtherType } from '../../wire/ethernet.js';
import { HEADROOM, type FrameHandler, type FramePool } from '../../wire/frame-pool.js';
import { Ip6, Protocol } from '../../wire/ipv6.js';
import { finishChecksum, GsoType, segment, tcpHeaderLength, Udp } from './checksum-and-segment.js';
import { checksumOffsetOf, findTransport, findUnfinished, NOT_FOUND, Position } from './detect-checksum.js';
import { undoChecksum } from './merged-frames.js';

const position = new Position();

/** Of a frame above the MTU. A device may let a few more bytes in, but then a datagram's checksum is right. */
function isSuperFrame(view: DataView, start: number, end: number): boolean {
  const sum = findTransport(view, position.atFrame(start), end);
  if (sum === NOT_FOUND) return false;
  const { at, protocol } = position;
  if (protocol === Protocol.Tcp) return true;
  return view.getUint16(at + Udp.Checksum) !== 0 && checksum(view, at, end, sum + end - at) !== 0;
}

/**
 * Hands a frame with `HEADROOM` before it to `handler`, finished. Fails on a UDP super-frame: nothing in it
 * tells where its datagrams end.
 */
export function receiveWithInferredOffload(
  pool: FramePool,
  handler: FrameHandler,
  start: number,
  end: number,
  mtu: number,
): boolean {
  const { view } = pool;
  const ip = findEtherType(view, start, end) + 2;
  if (end - ip > mtu && isSuperFrame(view, start, end)) {
    const { at, protocol } = position;
    if (protocol !== Protocol.Tcp) return false;
    undoChecksum(view, start, end, GsoType.Tcp6);
    // The sender's segment size is lost. TCP takes any, and packets of this size fit every tunnel.
    const size = Math.min(mtu, Ip6.MinimumMtu) - (at - ip) - tcpHeaderLength(view, at);
    return size > 0 && segment(pool, handler, start, end, at, GsoType.Tcp6, size);
  }
  if (findUnfinished(view, position.atFrame(start), end))
    finishChecksum(view, position.at, checksumOffsetOf(position.protocol), end);
  handler.receive(start, end, start - HEADROOM);
  return true;
}
