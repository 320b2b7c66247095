import { Fragment4, fragmentIpv4, Ip4 } from '../wire/ipv4.js';
import type { Neighbor } from './neighbor.js';
import type { Packet } from './packet.js';
import type { Verdict } from './verdict.js';

/**
 * Handles a packet that exceeds `mtu`. If the excess is our own encapsulation, its source is told of the
 * room that is left inside it (RFC 2473 §7). IPv4 without DF is fragmented, before any encapsulation.
 */
export function tooBig(packet: Packet, mtu: number, nextHop?: Neighbor): Verdict {
  const overhead = packet.unwrap();
  const room = Math.max(mtu - overhead, 0);
  const mayFragment =
    packet.version === 4 && !(packet.view.getUint16(packet.start + Ip4.Fragment) & Fragment4.DontFragment);
  if (!mayFragment || room < Ip4.MinimumMtu) return packet.fail('too-big', room);

  const fragments = fragmentIpv4(packet.data(), room);
  packet.trace?.note(`split into ${fragments.length} fragments of at most ${room} bytes`);
  // A cross-connect chose its next hop without a lookup, so the fragments must be told of it.
  for (const data of fragments) packet.engine.sendDerived(packet, data, overhead === 0 ? nextHop : undefined);
  return 'sent';
}
