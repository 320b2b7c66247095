// H.Insert: an SRH goes into the packet itself, and ends with the packet's own destination.
import { copy128 } from '../../wire/bits.js';
import { Extension, extensionFits, Ip6, Protocol } from '../../wire/ipv6.js';
import { signSrh } from '../../wire/srh-tlv.js';
import { entryAt } from '../../wire/srh.js';
import type { Packet } from '../packet.js';
import type { Outcome } from '../verdict.js';
import type { Policy, SegmentList } from './policy.js';

export function insertSrh(packet: Packet, policy: Policy, list: SegmentList): Outcome {
  if (packet.version !== 6) return 'not-ipv6';
  const refused = packet.engine.options.access.refusesInsertion(packet, list);
  if (refused) return refused;
  const { view, chain, length } = packet;
  const { header, overhead } = list;
  // RFC 8200 §4.1: Hop-by-Hop Options stay first.
  chain.begin(view, packet.start);
  if (chain.protocol === Protocol.HopByHop) {
    if (!extensionFits(view, chain.at, packet.end)) return 'truncated';
    chain.next(view);
  }
  const kept = chain.at - packet.start;
  const namedAt = chain.namedAt - packet.start;
  if (!packet.prepend(overhead)) return 'no-buffer';

  const { start } = packet;
  const srh = start + kept;
  for (let at = start; at < srh; at += 4) view.setInt32(at, view.getInt32(at + overhead));
  for (let at = 0; at < overhead; at += 4) view.setInt32(srh + at, header[(Ip6.Length + at) >> 2]);
  copy128(view, entryAt(srh, 0), start + Ip6.Destination);
  for (let at = Ip6.Destination; at < Ip6.Length; at += 4) view.setInt32(start + at, header[at >> 2]);
  view.setUint8(srh + Extension.NextHeader, chain.protocol);
  view.setUint8(start + namedAt, Protocol.Routing);
  view.setUint16(start + Ip6.PayloadLength, length + overhead - Ip6.Length);
  if (policy.settings.hmac) signSrh(packet.bytes, start, srh, overhead, policy.settings.hmac);
  packet.markInserted(overhead);
  packet.table = packet.engine.main;
  list.count(1, length);
  packet.trace?.inserted(packet, policy, overhead);
  return 'lookup';
}
