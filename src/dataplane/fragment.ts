// Packets that are too big for a link or a tunnel (RFC 2473 §7).
import { fragmentIpv4, fragmentIpv6 } from '../wire/fragments.js';
import { Fragment4, Ip4 } from '../wire/ipv4.js';
import { Ip6 } from '../wire/ipv6.js';
import { LARGEST_PACKET, type Policy, type SegmentList } from './headend/policy.js';
import type { Neighbor } from './neighbors/neighbor.js';
import type { Packet } from './packet.js';
import type { Verdict } from './verdict.js';

/**
 * Whether a tunnel must carry the packet in fragments if need be: there is no source to ask for smaller
 * ones, or an IPv6 source would have to go below the minimum MTU.
 */
function mustCarry(packet: Packet): boolean {
  if (packet.carriesFrame || !packet.ingress) return true;
  const version = packet.innerLength === 0 ? packet.version : packet.innerVersion;
  return version === 6 && (packet.innerLength || packet.length) <= Ip6.MinimumMtu;
}

/**
 * Handles a packet that exceeds `mtu`. If the excess is our own encapsulation, its source is told of the
 * room that is left inside it. IPv4 without DF is fragmented, before any encapsulation.
 */
export function tooBig(packet: Packet, mtu: number, nextHop?: Neighbor): Verdict {
  const tunnelled = packet.innerLength !== 0;
  const ours = tunnelled || packet.carriesFrame || !packet.ingress;
  if (packet.version === 6 && ours && mustCarry(packet)) {
    const fragments = fragmentIpv6(packet.data(), mtu, packet.engine.nextIdentification());
    packet.innerLength = 0;
    packet.carriesFrame = true;
    return fragments ? sendFragments(packet, fragments, nextHop) : 'frame-too-big';
  }
  const { list } = packet;
  const overhead = packet.unwrap();
  const verdict = exceeds(packet, mtu - overhead, tunnelled, tunnelled ? packet.innerPolicy : nextHop);
  // The policy has counted the fragments in its place.
  if (verdict === 'sent') list?.count(-1, -packet.length);
  return verdict;
}

/** For a packet above the path's known MTU: whether it may go in all the same. */
export function mayExceedTunnel(packet: Packet, list: SegmentList): boolean {
  return packet.length + list.overhead <= LARGEST_PACKET && mustCarry(packet);
}

export function tooBigForTunnel(packet: Packet, list: SegmentList): Verdict {
  const policy = packet.innerLength === 0 ? list.policy : packet.innerPolicy;
  return exceeds(packet, list.mtu - list.overhead - packet.unwrap(), true, policy);
}

function exceeds(packet: Packet, room: number, tunnelled: boolean, to?: Neighbor | Policy): Verdict {
  if (packet.version === 6) return packet.fail('too-big', Math.max(room, tunnelled ? Ip6.MinimumMtu : 0));
  const mayFragment = !(packet.view.getUint16(packet.start + Ip4.Fragment) & Fragment4.DontFragment);
  if (!mayFragment || room < Ip4.MinimumMtu) return packet.fail('too-big', Math.max(room, 0));
  return sendFragments(packet, fragmentIpv4(packet.data(), room), to);
}

/** The pieces go where the whole was going. A lookup would not find a cross-connect, nor a rule on ports. */
function sendFragments(packet: Packet, fragments: readonly Buffer[], to?: Neighbor | Policy): Verdict {
  packet.trace?.note(`split into ${fragments.length} fragments of at most ${fragments[0].length} bytes`);
  for (const data of fragments) packet.engine.sendDerived(packet, data, to);
  return 'sent';
}
