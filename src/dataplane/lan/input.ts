// Receives MLD messages, Router Solicitations and Duplicate Address Detection probes.
import { isLinkLocal } from '../../wire/address.js';
import { isGroupMac } from '../../wire/ethernet.js';
import { Icmp6Type } from '../../wire/icmp.js';
import { Extension, extensionLength, Ip6, Protocol } from '../../wire/ipv6.js';
import { hasRouterAlert, isMld, MLD_HOP_LIMIT, parseQuery } from '../../wire/mld.js';
import { ND_HOP_LIMIT } from '../../wire/nd.js';
import { parseRouterSolicitation } from '../../wire/router-discovery.js';
import type { Packet } from '../packet.js';
import type { Verdict } from '../verdict.js';

/** MLD messages and probes go to groups that the router has not joined. Every link has them, so they are no drops. */
export function isLinkUpkeep(packet: Packet): boolean {
  const { version, view, start, end } = packet;
  const first = start + Ip6.Length;
  if (version !== 6 || first + Extension.MinimumLength > end) return false;
  const next = view.getUint8(start + Ip6.NextHeader);
  if (next === Protocol.Icmp6)
    return view.getUint8(first) === Icmp6Type.NeighborSolicitation && packet.source === 0n;
  if (next !== Protocol.HopByHop || view.getUint8(first + Extension.NextHeader) !== Protocol.Icmp6)
    return false;
  const icmp = first + extensionLength(view, first);
  return icmp < end && isMld(view.getUint8(icmp));
}

/** Takes an MLD message whose checksum is good. */
export function receiveMld(packet: Packet, icmp: Buffer): Verdict {
  if (icmp[0] !== Icmp6Type.MldQuery) {
    packet.trace?.note("received another node's MLD report, which needs no answer");
    return 'delivered';
  }
  const { source, ingress } = packet;
  const query = parseQuery(icmp);
  // RFC 3810 §6.2. It would also refuse the source ::, but a switch that queries from there still filters.
  const isFromLink =
    packet.lookups <= 1 && packet.hopLimit === MLD_HOP_LIMIT && (isLinkLocal(source) || source === 0n);
  if (!query || !isFromLink || !hasRouterAlert(packet.data())) return 'malformed';
  packet.trace?.note(`received an MLDv${query.version} query`);
  ingress?.presence?.heardQuery(query);
  return 'delivered';
}

/** Takes a Router Solicitation whose checksum is good (RFC 4861 §6.1.1, §6.2.6). */
export function receiveRouterSolicitation(packet: Packet, icmp: Buffer): Verdict {
  const { source, ingress } = packet;
  if (!ingress?.presence?.advertiser.active) {
    packet.trace?.note('received a Router Solicitation; this interface sends no advertisements');
    return 'delivered';
  }
  const message = parseRouterSolicitation(icmp);
  if (!message || packet.lookups > 1 || packet.hopLimit !== ND_HOP_LIMIT) return 'malformed';
  if (packet.reassembled) return 'malformed'; // RFC 6980 §5
  if (message.mac && (source === 0n || isGroupMac(message.mac))) return 'malformed';
  packet.trace?.note('received a Router Solicitation; an advertisement follows');
  if (message.mac) packet.engine.resolver.heardQuestion(ingress, source, message.mac);
  ingress.presence.heardRouterSolicitation();
  return 'delivered';
}
