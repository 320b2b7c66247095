// An ICMP message for one of the router's addresses or SIDs.
import { isMulticast, isUnicast } from '../../wire/address.js';
import { checksum } from '../../wire/checksum.js';
import { buildIcmp, Icmp, Icmp4Type, Icmp6Type, isIcmpError } from '../../wire/icmp.js';
import { Protocol, pseudoHeaderSum6 } from '../../wire/ipv6.js';
import { isMld } from '../../wire/mld.js';
import { receiveMld, receiveRouterSolicitation } from '../lan/input.js';
import { receiveNd } from '../neighbors/nd-and-arp.js';
import type { Packet } from '../packet.js';
import { punt, toHost } from '../punt.js';
import type { Verdict } from '../verdict.js';
import { relayTunnelError } from './tunnel-errors.js';

/** Takes the message that starts at `at`. */
export function receiveIcmp(packet: Packet, at: number): Verdict {
  const { view, end, version } = packet;
  if (at + Icmp.Length > end) return 'truncated';
  const pseudoHeader = version === 6 ? pseudoHeaderSum6(view, packet.start, Protocol.Icmp6, end - at) : 0;
  if (checksum(view, at, end, pseudoHeader) !== 0) return 'bad-checksum';

  const icmp = packet.data(at);
  const type = icmp[Icmp.Type];
  if (type === (version === 6 ? Icmp6Type.EchoRequest : Icmp4Type.EchoRequest))
    return answerEcho(packet, icmp);
  if (punt(packet)) return 'punted';
  if (version === 6) {
    if (type === Icmp6Type.NeighborSolicitation || type === Icmp6Type.NeighborAdvertisement) {
      return receiveNd(packet.engine, packet, icmp);
    }
    if (type === Icmp6Type.RouterSolicitation) return receiveRouterSolicitation(packet, icmp);
    if (isMld(type)) return receiveMld(packet, icmp);
    if (isIcmpError(6, type)) relayTunnelError(packet, icmp);
  }
  const passed = toHost(packet);
  // Both the router's own probes and the kernel's programs may be waiting for it.
  if (passed) packet.engine.observers.onDelivered?.(packet.data());
  return passed ?? 'delivered';
}

function answerEcho(packet: Packet, request: Buffer): Verdict {
  const { engine, source, destination, ingress } = packet;
  if (!isUnicast(source)) return 'bad-source';
  if (!engine.options.echoLimit.allows(engine.now)) return 'rate-limited';
  // RFC 4443 §4.2: the reply comes from the address that was asked, a SID too, unless that is a group.
  const from = isMulticast(destination) ? (ingress?.addressFor(source) ?? ingress?.linkLocal) : destination;
  if (from === undefined) return 'no-source-address';
  packet.trace?.note('answering an echo request');
  const reply = buildIcmp({
    source: from,
    destination: source,
    type: packet.version === 6 ? Icmp6Type.EchoReply : Icmp4Type.EchoReply,
    value: request.readUInt32BE(Icmp.Value),
    body: request.subarray(Icmp.Length),
    identification: engine.totals.originated & 0xffff,
  });
  engine.originate(reply, packet.table, packet);
  return 'delivered';
}
