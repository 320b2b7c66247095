// Packets that are too big for a link or a tunnel (RFC 2473 §7).
import { fragmentIpv4, fragmentIpv6 } from '../wire/fragments.js';
import { Fragment4, Ip4 } from '../wire/ipv4.js';
import { Ip6 } from '../wire/ipv6.js';
import type { Neighbor } from './neighbor.js';
import type { Packet } from './packet.js';
import { LARGEST_PACKET, type SegmentList } from './policy.js';
import type { Verdict } from './verdict.js';

/** A source cannot be asked to go below this, so a tunnel must carry that much, in fragments if need be. */
function mustCarry(version: number, length: number): boolean {
  return version === 6 && length <= Ip6.MinimumMtu;
}

/**
 * Handles a packet that exceeds `mtu`. If the excess is our own encapsulation, its source is told of the
 * room that is left inside it. IPv4 without DF is fragmented, before any encapsulation.
 */
export function tooBig(packet: Packet, mtu: number, nextHop?: Neighbor): Verdict {
  const tunnelled = packet.innerLength !== 0;
  const ours = tunnelled ? mustCarry(packet.innerVersion, packet.innerLength) : !packet.ingress;
  if (packet.version === 6 && (ours || packet.carriesFrame)) {
    const fragments = fragmentIpv6(packet.data(), mtu, packet.engine.nextIdentification());
    packet.innerLength = 0;
    packet.carriesFrame = true;
    return fragments ? sendFragments(packet, fragments, nextHop) : 'frame-too-big';
  }
  const { list } = packet;
  const overhead = packet.unwrap();
  // A cross-connect chose its next hop without a lookup, so the fragments must be told of it.
  const verdict = exceeds(packet, mtu - overhead, tunnelled, overhead === 0 ? nextHop : undefined);
  // The policy has counted the fragments in its place.
  if (verdict === 'sent') list?.count(-1, -packet.length);
  return verdict;
}

/** For a packet above the path's known MTU: whether it may go in all the same. */
export function fitsTunnel(packet: Packet, list: SegmentList): boolean {
  if (packet.engine.now >= list.mtuExpires) list.mtu = LARGEST_PACKET;
  return packet.length + list.overhead <= list.mtu || mustCarry(packet.version, packet.length);
}

export function tooBigForTunnel(packet: Packet, list: SegmentList): Verdict {
  const room = list.mtu - list.overhead;
  return exceeds(packet, room - packet.unwrap(), true);
}

function exceeds(packet: Packet, room: number, tunnelled: boolean, nextHop?: Neighbor): Verdict {
  if (packet.version === 6) return packet.fail('too-big', Math.max(room, tunnelled ? Ip6.MinimumMtu : 0));
  const mayFragment = !(packet.view.getUint16(packet.start + Ip4.Fragment) & Fragment4.DontFragment);
  if (!mayFragment || room < Ip4.MinimumMtu) return packet.fail('too-big', Math.max(room, 0));
  return sendFragments(packet, fragmentIpv4(packet.data(), room), nextHop);
}

function sendFragments(packet: Packet, fragments: readonly Buffer[], nextHop?: Neighbor): Verdict {
  packet.trace?.note(`split into ${fragments.length} fragments of at most ${fragments[0].length} bytes`);
  for (const data of fragments) packet.engine.sendDerived(packet, data, nextHop);
  return 'sent';
}
