// libpcap does not pass on the virtio-net header, so the work that a sender left undone is told from the frame.
import { sumBytes } from '../wire/checksum.js';
import { Eth, EtherType, findEtherType } from '../wire/ethernet.js';
import { type FrameHandler, type FramePool, HEADROOM } from '../wire/frames.js';
import { headerLength4, Ip4, isFragment4 } from '../wire/ipv4.js';
import { HeaderChain, Ip6, Protocol } from '../wire/ipv6.js';
import { finishChecksum, GsoType, segment, Tcp, tcpHeaderLength, Udp } from './offload.js';

const chain = new HeaderChain();

/**
 * Whether the checksum of the innermost TCP or UDP header holds just the sum of the pseudo-header. If so, `chain`
 * is at that header. A finished checksum that has this value by chance comes out the same when it is finished again.
 */
function isUnfinished(view: DataView, ip: number, protocol: number, end: number): boolean {
  let addresses = 0;
  let packetEnd = 0;
  for (chain.at = ip, chain.protocol = protocol; ;) {
    const { at } = chain;
    if (chain.protocol === Protocol.Ipv6 && at + Ip6.Length <= end) {
      addresses = sumBytes(view, at + Ip6.Source, at + Ip6.Length);
      packetEnd = at + Ip6.Length + view.getUint16(at + Ip6.PayloadLength);
      chain.begin(view, at);
      if (view.getUint8(at + Ip6.NextHeader) === Protocol.Fragment || !chain.skipExtensions(view, end))
        return false;
    } else if (chain.protocol === Protocol.Ipv4 && at + Ip4.Length <= end) {
      if (headerLength4(view, at) < Ip4.Length || isFragment4(view, at)) return false;
      addresses = sumBytes(view, at + Ip4.Source, at + Ip4.Length);
      packetEnd = at + view.getUint16(at + Ip4.TotalLength);
      chain.protocol = view.getUint8(at + Ip4.Protocol);
      chain.at += headerLength4(view, at);
    } else {
      break;
    }
  }
  const tcp = chain.protocol === Protocol.Tcp;
  if ((!tcp && chain.protocol !== Protocol.Udp) || packetEnd !== end) return false;
  if (chain.at + (tcp ? Tcp.Length : Udp.Length) > end) return false;
  const pseudoHeader = sumBytes(view, 0, 0, addresses + chain.protocol + end - chain.at);
  return view.getUint16(chain.at + (tcp ? Tcp.Checksum : Udp.Checksum)) === pseudoHeader;
}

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
  const ip = start + Eth.Length <= end ? findEtherType(view, start, end) + 2 : end;
  const type = ip < end ? view.getUint16(ip - 2) : 0;
  const isIp = type === EtherType.Ipv6 || type === EtherType.Ipv4;
  if (isIp && isUnfinished(view, ip, type === EtherType.Ipv6 ? Protocol.Ipv6 : Protocol.Ipv4, end)) {
    const { at, protocol } = chain;
    if (end - ip > mtu) {
      if (protocol !== Protocol.Tcp) return false;
      // The sender's segment size is lost. TCP takes any, and packets of this size fit every tunnel.
      const size = Math.min(mtu, Ip6.MinimumMtu) - (at - ip) - tcpHeaderLength(view, at);
      return size > 0 && segment(pool, handler, start, end, at, GsoType.Tcp6, size);
    }
    finishChecksum(view, at, protocol === Protocol.Tcp ? Tcp.Checksum : Udp.Checksum, end);
  }
  handler.receive(start, end, start - HEADROOM);
  return true;
}
