// The checks on arrival. The pool holds stale bytes past a frame's end, so every length is tested here,
// once, and later stages rely on it.
import type { IpVersion } from '../wire/address.js';
import { checksum } from '../wire/checksum.js';
import { Eth, EtherType, isLlc, isVlanType, VLAN_ID_MASK } from '../wire/ethernet.js';
import { headerLength4, Ip4 } from '../wire/ipv4.js';
import { Ip6 } from '../wire/ipv6.js';
import type { Interface } from './interface.js';
import { removeTag } from './l2/vlan.js';
import { receiveArp } from './neighbors/nd-and-arp.js';
import type { Packet } from './packet.js';
import { punt, toLinkProtocol } from './punt.js';
import type { Outcome } from './verdict.js';

export function acceptFrame(packet: Packet, iface: Interface): Outcome {
  if (packet.frame + Eth.Length > packet.end) return 'truncated';
  return iface.plain ? acceptRouted(packet, iface) : acceptAtEdge(packet, iface);
}

/** For an interface that has VLANs, is an L2 circuit, or faces the outside or the kernel. */
function acceptAtEdge(packet: Packet, iface: Interface): Outcome {
  const child = iface.vlans.get(tagOf(packet));
  if (child) {
    removeTag(packet);
    packet.ingress = child;
    packet.table = child.table;
    child.received.add(packet.length);
    return acceptFrame(packet, child);
  }
  if (iface.circuit) {
    packet.trace?.receivedFrame(packet);
    packet.carriesFrame = true;
    return iface.circuit(packet);
  }
  const outcome = acceptRouted(packet, iface);
  // What the kernel sends has not yet left this machine.
  if (iface === packet.engine.state.host?.iface) packet.hopDue = false;
  if (outcome !== 'lookup' || !iface.external) return outcome;
  return packet.engine.options.access.refusesEntry(packet) ?? outcome;
}

/** The frame's VLAN, or -1 if it has no tag. */
function tagOf({ view, frame, end }: Packet): number {
  const tagged = frame + Eth.Length + Eth.TagLength <= end && isVlanType(view.getUint16(frame + Eth.Type));
  return tagged ? view.getUint16(frame + Eth.Length) & VLAN_ID_MASK : -1;
}

function acceptRouted(packet: Packet, iface: Interface): Outcome {
  const { view, frame } = packet;
  const high = view.getInt32(frame + Eth.Destination);
  packet.broadcast = (high & 0x01000000) !== 0;
  if (high !== iface.mac.high || view.getUint16(frame + Eth.Destination + 4) !== iface.mac.low) {
    if (!packet.broadcast && !packet.engine.offline) return 'other-host';
  }
  packet.start = frame + Eth.Length;
  switch (view.getUint16(frame + Eth.Type)) {
    case EtherType.Ipv6:
      return acceptIp(packet, 6);
    case EtherType.Ipv4:
      return acceptIp(packet, 4);
    case EtherType.Arp:
      return punt(packet) ? 'punted' : receiveArp(packet.engine, packet, iface);
    default:
      return (
        (isLlc(view.getUint16(frame + Eth.Type)) ? toLinkProtocol(packet) : undefined) ??
        acceptTagged(packet, iface)
      );
  }
}

/** VLAN 0 only carries a priority. A replay goes through every tag: captures are often taken on a trunk. */
function acceptTagged(packet: Packet, iface: Interface): Outcome {
  if (tagOf(packet) < 0) return 'unknown-ethertype';
  while (tagOf(packet) === 0 || (tagOf(packet) > 0 && packet.engine.offline)) removeTag(packet);
  return tagOf(packet) < 0 ? acceptRouted(packet, iface) : 'unknown-vlan';
}

/** Checks the IP header at `start`, fresh from a link or from a tunnel, and cuts off any padding. */
export function acceptIp(packet: Packet, version: IpVersion): Outcome {
  packet.version = version;
  packet.hopDue = true;
  return version === 6 ? acceptIpv6(packet) : acceptIpv4(packet);
}

function acceptIpv6(packet: Packet): Outcome {
  const { view, start } = packet;
  if (start + Ip6.Length > packet.end) return 'truncated';
  if (view.getUint8(start) >> 4 !== 6) return 'malformed';
  const end = start + Ip6.Length + view.getUint16(start + Ip6.PayloadLength);
  if (end > packet.end) return 'truncated';
  packet.end = end;
  return view.getUint8(start + Ip6.Source) === 0xff ? 'bad-source' : 'lookup';
}

function acceptIpv4(packet: Packet): Outcome {
  const { view, start } = packet;
  if (start + Ip4.Length > packet.end) return 'truncated';
  const headerEnd = start + headerLength4(view, start);
  const end = start + view.getUint16(start + Ip4.TotalLength);
  if (view.getUint8(start) >> 4 !== 4 || headerEnd < start + Ip4.Length || end < headerEnd)
    return 'malformed';
  if (end > packet.end) return 'truncated';
  if (checksum(view, start, headerEnd) !== 0) return 'bad-checksum';
  packet.end = end;
  // RFC 1812 §5.3.7
  const network = view.getUint8(start + Ip4.Source);
  return network === 0 || network === 127 || network >= 224 ? 'bad-source' : 'lookup';
}
