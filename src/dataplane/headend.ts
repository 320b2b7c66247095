// H.Encaps and H.Encaps.Red (RFC 8986 §5.1, §5.2).
import { trafficClassOf } from '../wire/ip.js';
import { Ip6, Protocol } from '../wire/ipv6.js';
import { flowLabelFor } from './flow-hash.js';
import { tooBig } from './fragment.js';
import type { Packet } from './packet.js';
import type { Policy } from './policy.js';
import { refusal } from './transmit.js';
import type { Outcome } from './verdict.js';

export function steer(packet: Packet, policy: Policy): Outcome {
  const refused = refusal(packet);
  if (refused) return refused;
  const { header, settings } = policy;
  const { view, length, version } = packet;
  const overhead = header.length * 4;
  const room = Ip6.Length + Ip6.MaxPayload - overhead;
  if (length > room) return tooBig(packet, room);

  packet.markInner();
  if (packet.hopDue) packet.hopLimit--; // S05
  packet.hopDue = false;
  const hopLimit = settings.hopLimit === 'propagate' ? packet.hopLimit : settings.hopLimit;
  // RFC 6040 §4.1: DSCP and ECN are copied out.
  const firstWord = (6 << 28) | (trafficClassOf(view, packet.start, version) << 20) | flowLabelFor(packet);
  if (!packet.prepend(overhead)) return 'no-buffer';

  const { start } = packet;
  for (let i = 1; i < header.length; i++) view.setInt32(start + 4 * i, header[i]);
  view.setInt32(start, firstWord);
  view.setUint16(start + Ip6.PayloadLength, overhead - Ip6.Length + length);
  view.setUint8(start + Ip6.HopLimit, hopLimit);
  view.setUint8(start + policy.protocolAt, version === 6 ? Protocol.Ipv6 : Protocol.Ipv4);
  packet.version = 6;
  packet.table = packet.engine.main;
  policy.counter.add(length);
  packet.trace?.encapsulated(packet, overhead);
  return 'lookup';
}
