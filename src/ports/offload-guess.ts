// libpcap does not pass on the virtio-net header, so the work that a sender left undone is told from the frame.
import { Eth, findEtherType } from '../wire/ethernet.js';
import { type FrameHandler, type FramePool, HEADROOM } from '../wire/frames.js';
import { HeaderChain, Ip6, Protocol } from '../wire/ipv6.js';
import { finishChecksum, GsoType, segment, tcpHeaderLength } from './offload.js';
import { checksumOffsetOf, findUnfinished } from './unfinished.js';

const chain = new HeaderChain();

/**
 * Hands a frame with `HEADROOM` before it to `handler`, finished. Fails on a UDP super-frame: nothing in it
 * tells where its datagrams end.
 */
export function receiveGuessing(
  pool: FramePool,
  handler: FrameHandler,
  start: number,
  end: number,
  mtu: number,
): boolean {
  const { view } = pool;
  chain.at = start;
  chain.protocol = Protocol.Ethernet;
  if (start + Eth.Length <= end && findUnfinished(view, chain, end)) {
    const { at, protocol } = chain;
    const ip = findEtherType(view, start, end) + 2;
    if (end - ip > mtu) {
      if (protocol !== Protocol.Tcp) return false;
      // The sender's segment size is lost. TCP takes any, and packets of this size fit every tunnel.
      const size = Math.min(mtu, Ip6.MinimumMtu) - (at - ip) - tcpHeaderLength(view, at);
      return size > 0 && segment(pool, handler, start, end, at, GsoType.Tcp6, size);
    }
    finishChecksum(view, at, checksumOffsetOf(protocol), end);
  }
  handler.receive(start, end, start - HEADROOM);
  return true;
}
