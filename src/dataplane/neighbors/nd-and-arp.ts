// The messages of Neighbor Discovery and ARP. What they mean for the neighbor table is in resolver.ts.
import { isMulticast, isUnicast, versionOf, type Address } from '../../wire/address.js';
import { ArpOperation, buildArp, parseArp, PROBE_SENDER } from '../../wire/arp.js';
import {
  BROADCAST_MAC,
  Eth,
  EtherType,
  isGroupMac,
  multicastMac,
  readMac,
  sameMac,
  ZERO_MAC,
  type Mac,
} from '../../wire/ethernet.js';
import { Icmp6Type } from '../../wire/icmp.js';
import { ALL_NODES, buildNd, ND_HOP_LIMIT, NdFlag, parseNd, solicitedNodeOf } from '../../wire/nd.js';
import type { Table } from '../fib/table.js';
import type { Interface } from '../interface.js';
import type { ActiveOptions } from '../options.js';
import type { Packet } from '../packet.js';
import type { Verdict } from '../verdict.js';
import type { Neighbor } from './neighbor.js';
import type { Resolver } from './resolver.js';

/** What ND and ARP need of the engine. */
export interface DiscoveryHost {
  readonly main: Table;
  readonly options: Pick<ActiveOptions, 'loopback' | 'loopbackFor'>;
  readonly resolver: Resolver;
  sendOnLink(iface: Interface, to: Mac, etherType: number, payload: Buffer): void;
}

/** Asks for a neighbor's MAC: of the whole link, or of the neighbor itself to see that it is still there. */
export function solicit(
  host: DiscoveryHost,
  { iface, address: target, mac }: Neighbor,
  unicast: boolean,
): void {
  if (versionOf(target) === 4) {
    const own = iface.addressFor(target) ?? host.options.loopbackFor(4);
    // Every cache on the link learns from the sender's address, so one that may be another node's is left out.
    const sender = own === undefined || iface.unproven.has(own) ? PROBE_SENDER : own;
    const request = {
      operation: ArpOperation.Request,
      senderMac: iface.mac,
      sender,
      targetMac: ZERO_MAC,
      target,
    };
    host.sendOnLink(iface, unicast ? mac : BROADCAST_MAC, EtherType.Arp, buildArp(request));
    return;
  }
  const destination = unicast ? target : solicitedNodeOf(target);
  const message = { type: Icmp6Type.NeighborSolicitation, flags: 0, target, mac: iface.mac } as const;
  const packet = buildNd(iface.solicitsFrom(target), destination, message);
  host.sendOnLink(iface, unicast ? mac : multicastMac(destination), EtherType.Ipv6, packet);
}

/** For a probe or an announcement: a switch has sent it back, or the kernel shares the device and the address. */
function isLoopedBack(packet: Packet, iface: Interface, senderMac: Mac): boolean {
  const isOwn = Boolean(iface.presence?.announces) && sameMac(senderMac, iface.mac);
  if (isOwn) packet.trace?.note("ignored an address probe or announcement from this interface's own MAC");
  return isOwn;
}

function isConflict(packet: Packet, iface: Interface, address: Address, mac: Mac): boolean {
  const conflicts = iface.presence?.heardOwner(address, mac) ?? false;
  if (conflicts) packet.trace?.note('another node claims an address of this interface');
  return conflicts;
}

export function receiveArp(host: DiscoveryHost, packet: Packet, iface: Interface): Verdict {
  const arp = parseArp(packet.data());
  if (!arp || isGroupMac(arp.senderMac)) return 'malformed';
  const isProbe = arp.sender === PROBE_SENDER;
  if ((isProbe || arp.sender === arp.target) && isLoopedBack(packet, iface, arp.senderMac))
    return 'delivered';
  if (isProbe) iface.presence?.heardProbe(arp.target, arp.senderMac);
  else if (isConflict(packet, iface, arp.sender, arp.senderMac)) return 'delivered';
  const forUs =
    iface.owns(arp.target) || (iface.table === host.main && host.options.loopback.includes(arp.target));
  if (arp.operation === ArpOperation.Reply || !forUs || iface.unproven.get(arp.target) === 'duplicate') {
    const answersUs = forUs || (arp.target === PROBE_SENDER && sameMac(arp.targetMac, iface.mac));
    const solicited = arp.operation === ArpOperation.Reply && answersUs;
    // RFC 826 has every message, gratuitous ones too, update an entry that exists.
    host.resolver.heardClaim(iface, arp.sender, { mac: arp.senderMac, solicited, override: true });
    packet.trace?.note('received an ARP packet that needs no answer');
    return 'delivered';
  }
  const reply = buildArp({
    operation: ArpOperation.Reply,
    senderMac: iface.mac,
    sender: arp.target,
    targetMac: arp.senderMac,
    target: arp.sender,
  });
  packet.trace?.note('answered an ARP request for this router');
  host.sendOnLink(iface, arp.senderMac, EtherType.Arp, reply);
  if (isUnicast(arp.sender)) host.resolver.heardQuestion(iface, arp.sender, arp.senderMac);
  return 'delivered';
}

/** Takes a solicitation or advertisement whose checksum is good. */
export function receiveNd(host: DiscoveryHost, packet: Packet, icmp: Buffer): Verdict {
  const { ingress: iface, source, destination } = packet;
  const message = parseNd(icmp);
  // A packet that a SID has rewritten or unwrapped did not come from the link, whatever its hop limit.
  if (!message || !iface || packet.lookups > 1 || packet.hopLimit !== ND_HOP_LIMIT) return 'malformed';
  if (packet.reassembled) return 'malformed'; // RFC 6980 §5
  const { target, mac, flags } = message;
  if (mac && isGroupMac(mac)) return 'malformed';
  const senderMac = mac ?? readMac(packet.bytes, packet.frame + Eth.Source);

  if (message.type === Icmp6Type.NeighborAdvertisement) {
    const solicited = (flags & NdFlag.Solicited) !== 0;
    if (solicited && isMulticast(destination)) return 'malformed';
    packet.trace?.note('received a Neighbor Advertisement');
    if (isConflict(packet, iface, target, senderMac)) return 'delivered';
    host.resolver.heardClaim(iface, target, { mac, solicited, override: (flags & NdFlag.Override) !== 0 });
    return 'delivered';
  }

  const probesForDuplicates = source === 0n;
  if (probesForDuplicates && (mac || destination !== solicitedNodeOf(target))) return 'malformed';
  if (probesForDuplicates) return receiveProbe(host, packet, iface, target, senderMac);
  if (!iface.owns(target) || iface.unproven.get(target) === 'duplicate') return 'other-host';
  packet.trace?.note('answered a Neighbor Solicitation for this router');
  advertise(host, iface, target, source, senderMac);
  if (mac) host.resolver.heardQuestion(iface, source, mac);
  return 'delivered';
}

/** RFC 4862 §5.4.3 */
function receiveProbe(
  host: DiscoveryHost,
  packet: Packet,
  iface: Interface,
  target: Address,
  senderMac: Mac,
): Verdict {
  if (isLoopedBack(packet, iface, senderMac)) return 'delivered';
  iface.presence?.heardProbe(target, senderMac);
  if (iface.owns(target) && !iface.unproven.has(target)) {
    packet.trace?.note('answered a Neighbor Solicitation for this router');
    advertise(host, iface, target, ALL_NODES, multicastMac(ALL_NODES));
  } else {
    packet.trace?.note('received a Duplicate Address Detection probe that needs no answer');
  }
  return 'delivered';
}

function advertise(host: DiscoveryHost, iface: Interface, target: Address, to: Address, toMac: Mac): void {
  // RFC 4429 §3.3: the entry that a true owner has made stays.
  const override = iface.unproven.has(target) ? 0 : NdFlag.Override;
  const flags = NdFlag.Router | override | (isMulticast(to) ? 0 : NdFlag.Solicited);
  const message = { type: Icmp6Type.NeighborAdvertisement, flags, target, mac: iface.mac } as const;
  host.sendOnLink(iface, toMac, EtherType.Ipv6, buildNd(target, to, message));
}
