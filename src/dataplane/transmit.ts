// The last stage: choosing a next hop, and putting the packet on its link.
import { Eth, EtherType, findEtherType, writeMac } from '../wire/ethernet.js';
import { trafficClassOf } from '../wire/ip.js';
import { Ip6 } from '../wire/ipv6.js';
import { flowHash } from './flow-hash.js';
import { tooBig } from './fragment.js';
import type { Interface } from './interface.js';
import type { Neighbor } from './neighbors/neighbor.js';
import type { Packet } from './packet.js';
import type { DropReason, Verdict } from './verdict.js';

const BOTTOM_OF_STACK = 0x100;
/** A link carries up to two VLAN tags beside its MTU. */
const MAX_TAGGED = Eth.Type + 2 * Eth.TagLength;

/** Why a packet must not be passed on to another link, if it must not. */
export function forwardingDropReason(packet: Packet): DropReason | undefined {
  if (packet.broadcast) return 'other-host';
  if (packet.version === 6 && packet.ingress) {
    const leading = packet.view.getUint16(packet.start + Ip6.Source);
    if (leading >> 6 === 0xfe80 >> 6) return 'beyond-scope';
    if (leading === 0 && packet.source <= 1n) return 'bad-source';
  }
  return packet.hopDue && packet.hopLimit <= 1 ? 'hop-limit' : undefined;
}

export function sendVia(packet: Packet, nextHops: readonly Neighbor[]): Verdict {
  return (
    forwardingDropReason(packet) ??
    transmit(packet, nextHops.length === 1 ? nextHops[0] : choose(packet, nextHops))
  );
}

/** ECMP. The flows of a next hop that is down or silent are spread over the others. */
function choose(packet: Packet, nextHops: readonly Neighbor[]): Neighbor {
  const hash = flowHash(packet, packet.engine.seed);
  const preferred = nextHops[hash % nextHops.length];
  if (isUsable(preferred)) return preferred;
  if (preferred.iface.up) packet.engine.resolver.resolve(preferred);
  let usable = 0;
  for (let i = 0; i < nextHops.length; i++) if (isUsable(nextHops[i])) usable++;
  let skip = usable === 0 ? -1 : (hash >> 12) % usable;
  for (let i = 0; i < nextHops.length; i++) if (isUsable(nextHops[i]) && skip-- === 0) return nextHops[i];
  return preferred;
}

function isUsable(neighbor: Neighbor): boolean {
  return neighbor.iface.up && !neighbor.silent;
}

/** Sends to the destination itself, which is on the link. */
export function sendConnected(packet: Packet, iface: Interface): Verdict {
  return forwardingDropReason(packet) ?? sendOnLink(packet, iface);
}

export function sendOnLink(packet: Packet, iface: Interface): Verdict {
  const known = iface.neighbors.lookup(packet.view, packet.destinationAt, packet.version);
  if (known) return transmit(packet, known);
  // An entry is opened only for a packet that will wait on it.
  if (!iface.up) return 'link-down';
  if (packet.length > iface.mtu) return tooBig(packet, iface.mtu);
  const opened = packet.engine.resolver.open(iface, packet);
  return opened ? transmit(packet, opened) : 'neighbor-table-full';
}

export function transmit(packet: Packet, neighbor: Neighbor): Verdict {
  const { iface } = neighbor;
  const { view, labels } = packet;
  if (iface.table !== packet.table) {
    const refused = packet.engine.options.access.refusesLeak(packet, iface);
    if (refused) return refused;
  }
  if (!iface.up) return 'link-down';
  const mtu = Math.min(iface.mtu - (labels ? labels.length * 4 : 0), packet.list?.mtu ?? iface.mtu);
  if (packet.length > mtu) return tooBig(packet, mtu, neighbor);
  if (!neighbor.ready) {
    const verdict = packet.engine.resolver.prepare(neighbor, packet);
    if (verdict) return verdict;
  }
  if (labels && !packet.prepend(labels.length * 4)) return 'no-buffer';
  let etherType = packet.version === 6 ? EtherType.Ipv6 : EtherType.Ipv4;
  const frame = packet.start - Eth.Length;
  if (labels) {
    writeLabels(packet, labels);
    etherType = EtherType.Mpls;
  } else if (packet.hopDue) {
    packet.hopLimit--;
  }
  writeMac(view, frame + Eth.Destination, neighbor.mac);
  writeMac(view, frame + Eth.Source, iface.mac);
  view.setUint16(frame + Eth.Type, etherType);
  packet.trace?.sending(packet, neighbor);
  iface.send(frame, packet.end);
  return 'sent';
}

/** Fills the room at `packet.start`, and steps over it. TTL and class are the packet's (RFC 3032 §2.4.3). */
function writeLabels(packet: Packet, labels: readonly number[]): void {
  const { view, start } = packet;
  packet.start += labels.length * 4;
  const rest = ((trafficClassOf(view, packet.start, 6) >> 5) << 9) | packet.hopLimit;
  for (let i = 0; i < labels.length; i++) {
    view.setInt32(start + 4 * i, (labels[i] << 12) | (i === labels.length - 1 ? BOTTOM_OF_STACK : 0) | rest);
  }
  packet.trace?.note(`pushed the MPLS labels ${labels.join(', ')}`);
}

/** Sends the Ethernet frame that starts at `frame`, unchanged. */
export function sendFrame(packet: Packet, frame: number, iface: Interface): Verdict {
  if (!iface.up) return 'link-down';
  const header = findEtherType(packet.view, frame, Math.min(frame + MAX_TAGGED, packet.end)) + 2 - frame;
  if (packet.end - frame - header > iface.mtu) return 'frame-too-big';
  packet.trace?.sendingFrame(packet, frame, iface);
  iface.send(frame, packet.end);
  return 'sent';
}
