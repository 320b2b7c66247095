// H.Encaps, H.Encaps.L2 and their reduced forms (RFC 8986 §5).
import { Eth, EtherType } from '../../wire/ethernet.js';
import { trafficClassOf } from '../../wire/ip.js';
import { DEFAULT_HOP_LIMIT, Ip6, Protocol } from '../../wire/ipv6.js';
import { flowHash, frameHash, labelOf, rehash } from '../flow-hash.js';
import { mayExceedTunnel, tooBigForTunnel } from '../fragment.js';
import type { Packet } from '../packet.js';
import { forwardingDropReason } from '../transmit.js';
import type { Outcome } from '../verdict.js';
import { insertSrh } from './insert.js';
import type { Policy, SegmentList } from './policy.js';

/** Sends an IP packet into a policy. */
export function steer(packet: Packet, policy: Policy): Outcome {
  const refused = forwardingDropReason(packet);
  if (refused) return refused;
  if (policy.layer2) return steerWithEthernet(packet, policy);
  const hash = flowHash(packet, 0);
  const list = listFor(packet, policy, hash);
  if (!list) return 'policy-down';
  const { length, version } = packet;
  if (list.isTooNarrow(length, packet.engine.now) && !mayExceedTunnel(packet, list))
    return tooBigForTunnel(packet, list);
  if (policy.inline) return insertSrh(packet, policy, list);

  packet.markInner(policy);
  if (packet.hopDue) packet.hopLimit--; // S05
  const hopLimit = policy.settings.hopLimit === 'propagate' ? packet.hopLimit : policy.settings.hopLimit;
  // RFC 6040 §4.1: DSCP and ECN are copied out.
  const flow = (trafficClassOf(packet.view, packet.start, version) << 20) | labelOf(hash);
  return encapsulate(packet, list, version === 6 ? Protocol.Ipv6 : Protocol.Ipv4, flow, hopLimit);
}

/** Sends the Ethernet frame at `packet.start` into a policy, as it is. */
export function steerFrame(packet: Packet, policy: Policy): Outcome {
  const hash = frameHash(packet);
  const list = listFor(packet, policy, hash);
  if (!list) return 'policy-down';
  packet.carriesFrame = true;
  if (list.isTooNarrow(packet.length, packet.engine.now) && !mayExceedTunnel(packet, list))
    return 'frame-too-big';
  const { hopLimit } = policy.settings;
  packet.broadcast = false;
  packet.innerLength = 0;
  const outerHopLimit = hopLimit === 'propagate' ? DEFAULT_HOP_LIMIT : hopLimit;
  return encapsulate(packet, list, Protocol.Ethernet, labelOf(hash), outerHopLimit);
}

/** A route into an L2 policy takes the Ethernet header along, as in Linux. A packet that has none gets zeros. */
function steerWithEthernet(packet: Packet, policy: Policy): Outcome {
  const asItCame = packet.ingress !== undefined && packet.start === packet.frame + Eth.Length;
  if (!packet.prepend(Eth.Length)) return 'no-buffer';
  const { bytes, view, start, frame } = packet;
  if (asItCame) bytes.copyWithin(start, frame, frame + Eth.Type);
  else bytes.fill(0, start, start + Eth.Type);
  view.setUint16(start + Eth.Type, packet.version === 6 ? EtherType.Ipv6 : EtherType.Ipv4);
  return steerFrame(packet, policy);
}

function listFor(packet: Packet, policy: Policy, hash: number): SegmentList | undefined {
  const lists = policy.active;
  if (lists.length <= 1) return lists.length === 1 ? lists[0] : undefined;
  return lists[rehash(hash, packet.engine.seed) % lists.length];
}

function encapsulate(
  packet: Packet,
  list: SegmentList,
  protocol: number,
  flow: number,
  hopLimit: number,
): Outcome {
  const { view, length } = packet;
  const { header, overhead } = list;
  if (!packet.prepend(overhead)) return 'no-buffer';
  const { start } = packet;
  for (let i = 1; i < header.length; i++) view.setInt32(start + 4 * i, header[i]);
  view.setInt32(start, (6 << 28) | flow);
  view.setUint16(start + Ip6.PayloadLength, overhead - Ip6.Length + length);
  view.setUint8(start + Ip6.HopLimit, hopLimit);
  view.setUint8(start + list.protocolAt, protocol);
  packet.version = 6;
  packet.hopDue = false;
  packet.table = packet.engine.main;
  packet.list = list;
  list.count(1, length);
  packet.trace?.encapsulated(packet, list.policy, overhead);
  return 'lookup';
}
