// The last stage: choosing a next hop, and putting the packet on its link.
import { Eth, EtherType, writeMac } from '../wire/ethernet.js';
import { Ip6 } from '../wire/ipv6.js';
import { flowHash } from './flow-hash.js';
import { tooBig } from './fragment.js';
import type { Interface } from './interface.js';
import type { Neighbor } from './neighbor.js';
import type { Packet } from './packet.js';
import type { DropReason, Verdict } from './verdict.js';

/** Why a packet must not be passed on to another link, if it must not. */
export function refusal(packet: Packet): DropReason | undefined {
  if (packet.broadcast) return 'other-host';
  if (packet.version === 6 && packet.ingress) {
    const leading = packet.view.getUint16(packet.start + Ip6.Source);
    if (leading >> 6 === 0xfe80 >> 6) return 'beyond-scope';
    if (leading === 0 && packet.source <= 1n) return 'bad-source';
  }
  return packet.hopDue && packet.hopLimit <= 1 ? 'hop-limit' : undefined;
}

export function sendVia(packet: Packet, nextHops: readonly Neighbor[]): Verdict {
  return refusal(packet) ?? transmit(packet, nextHops.length === 1 ? nextHops[0] : choose(packet, nextHops));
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
  return refusal(packet) ?? sendOnLink(packet, iface);
}

export function sendOnLink(packet: Packet, iface: Interface): Verdict {
  const known = iface.neighbors.lookup(packet.view, packet.destinationAt, packet.version);
  if (known) return transmit(packet, known);
  // An entry is opened only for a packet that will wait on it.
  if (!iface.up) return 'link-down';
  if (packet.length > iface.mtu) return tooBig(packet, iface.mtu);
  const opened = packet.engine.resolver.open(iface, packet.destination);
  return opened ? transmit(packet, opened) : 'neighbor-table-full';
}

export function transmit(packet: Packet, neighbor: Neighbor): Verdict {
  const { iface } = neighbor;
  if (!iface.up) return 'link-down';
  if (packet.length > iface.mtu) return tooBig(packet, iface.mtu, neighbor);
  if (!neighbor.ready) {
    const verdict = packet.engine.resolver.prepare(neighbor, packet);
    if (verdict) return verdict;
  }
  if (packet.hopDue) packet.hopLimit--;
  const { view } = packet;
  const frame = packet.start - Eth.Length;
  writeMac(view, frame + Eth.Destination, neighbor.mac);
  writeMac(view, frame + Eth.Source, iface.mac);
  view.setUint16(frame + Eth.Type, packet.version === 6 ? EtherType.Ipv6 : EtherType.Ipv4);
  packet.trace?.sending(packet, neighbor);
  iface.send(frame, packet.end);
  return 'sent';
}
