// A packet for one of the router's own addresses.
import { isMulticast, versionOf } from '../wire/address.js';
import { headerLength4, Ip4, isFragment4 } from '../wire/ipv4.js';
import { Extension, Ip6, Protocol } from '../wire/ipv6.js';
import { ALL_NODES, ALL_ROUTERS, solicitedNodeOf } from '../wire/nd.js';
import { atLiveCrh, enterVpn, processCrh } from './endpoint/crh.js';
import { atUpperLayer, passOptions, passSpentHeader } from './extension-headers.js';
import { receiveIcmp } from './icmp/receive.js';
import { isLinkUpkeep } from './lan/input.js';
import type { Packet } from './packet.js';
import { toHost, toLinkProtocol } from './punt.js';
import type { DropReason, Outcome, Verdict } from './verdict.js';

export function receiveLocal(packet: Packet, scope: 'address' | 'link'): Outcome {
  const taken = scope === 'link' && isOspf(packet) ? toLinkProtocol(packet) : undefined;
  if (taken) return taken;
  const foreign = scope === 'link' ? foreignOnLink(packet) : undefined;
  return foreign ?? (packet.version === 6 ? receiveIpv6(packet) : receiveIpv4(packet));
}

/** OSPF puts its fragments together by itself. */
function isOspf({ version, view, start, end }: Packet): boolean {
  if (version !== 6) return false;
  const next = view.getUint8(start + Ip6.NextHeader);
  const inPieces = next === Protocol.Fragment && start + Ip6.Length < end;
  return (inPieces ? view.getUint8(start + Ip6.Length) : next) === Protocol.Ospf;
}

/** Says why a link-local or multicast destination is not ours, if it is not. */
function foreignOnLink(packet: Packet): DropReason | undefined {
  const { destination, ingress, lookups } = packet;
  if (!ingress || lookups > 1) return 'bad-destination';
  if (!isMulticast(destination)) return ingress.receivesAt(destination) ? undefined : 'bad-destination';
  const joined =
    destination === ALL_NODES ||
    destination === ALL_ROUTERS ||
    ingress.addresses.some(
      ({ address }) => versionOf(address) === 6 && solicitedNodeOf(address) === destination,
    );
  return joined || isLinkUpkeep(packet) ? undefined : 'multicast';
}

function receiveIpv6(packet: Packet): Outcome {
  const { chain } = packet;
  packet.vpnOptionAt = 0;
  chain.begin(packet.view, packet.start);
  for (let count = 0; count < Extension.MaxChain; count++) {
    const fault = passOptions(packet);
    if (fault) return fault;
    if (atLiveCrh(packet)) return processCrh(packet);
    if (atUpperLayer(packet)) {
      if (packet.vpnOptionAt !== 0) return enterVpn(packet);
      if (chain.protocol === Protocol.Icmp6) return receiveIcmp(packet, chain.at);
      if (chain.protocol === Protocol.NoNextHeader) return 'delivered';
      return noService(packet, chain.protocol, chain.namedAt);
    }
    // RFC 8754 §4.3.2: an address that is no SID does not process an SRH.
    const stuck = passSpentHeader(packet);
    if (stuck) return stuck;
  }
  return 'too-many-headers';
}

function receiveIpv4(packet: Packet): Verdict {
  const { view, start } = packet;
  if (isFragment4(view, start)) return packet.engine.reassembler.take(packet);
  const protocol = view.getUint8(start + Ip4.Protocol);
  if (protocol === Protocol.Icmp4) return receiveIcmp(packet, start + headerLength4(view, start));
  return noService(packet, protocol, start);
}

function noService(packet: Packet, protocol: number, namedAt: number): Verdict {
  const passed = toHost(packet);
  if (passed) return passed;
  if (protocol === Protocol.Udp || protocol === Protocol.Tcp) return 'closed-port';
  return packet.fail('unknown-protocol', namedAt - packet.start);
}
