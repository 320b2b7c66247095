// The isolation rule: what comes from a VRF or an external interface can never select another table, use a SID,
// or change a tunnel's state. Every stage that could grant one of these asks here.
//
// The next router cannot tell where a packet entered the SR domain. So the rule is applied twice: where a packet
// is acted on, and at the edge for the routers behind it (RFC 8754 §5.1, RFC 9631 §10, RFC 9837 §7).
import type { Address, Prefix } from '../../wire/address.js';
import { Icmp } from '../../wire/icmp.js';
import { Ip6, Protocol } from '../../wire/ipv6.js';
import { PrefixSet } from '../fib/prefix-set.js';
import type { FibEntry } from '../fib/table.js';
import type { SegmentList } from '../headend/policy.js';
import type { Interface } from '../interface.js';
import type { Packet } from '../packet.js';
import type { DropReason } from '../verdict.js';
import { findDomainHeader, mayBeTunnelPacket } from './domain-headers.js';

export interface AccessSettings {
  /** S/s of RFC 8754: where the domain's SIDs are. */
  readonly blocks: readonly Prefix[];
  /** A/a: where the domain's own addresses are. If any are given, no other source may use our SIDs. */
  readonly sources: readonly Prefix[];
}

/** Whether the outermost header was written in a VRF or behind an external interface. */
export function isUntrusted(packet: Packet): boolean {
  return packet.table !== packet.engine.main || (isAsReceived(packet) && packet.ingress?.external === true);
}

/** A header that this router wrote or advanced has been checked, or needs no check. */
function isAsReceived(packet: Packet): boolean {
  return packet.hopDue && packet.insertedLength === 0;
}

/** Whether a site of a VRF wrote the packet, or this router did in answer to one. Else an End.T chose the table. */
function isLeavingVrf(packet: Packet): boolean {
  return packet.table !== packet.engine.main && (packet.hopDue || !packet.ingress);
}

function isOwnSid({ kind }: FibEntry): boolean {
  return kind === 'sid' || kind === 'context';
}

function leadsOutOf(entry: FibEntry, iface: Interface | undefined): boolean {
  if (entry.kind === 'connected') return entry.target === iface;
  if (entry.kind !== 'next-hops') return false;
  for (let i = 0; i < entry.target.length; i++) if (entry.target[i].iface === iface) return true;
  return false;
}

/** A neighbor that has one of our addresses too says so in ICMPv6 on the link, and must be heard. */
function isConflict(packet: Packet, toDestination: FibEntry): boolean {
  const isIcmp = packet.view.getUint8(packet.start + Ip6.NextHeader) === Protocol.Icmp6;
  return isIcmp && toDestination.target === 'link' && packet.ingress?.owns(packet.source) === true;
}

export class AccessLists {
  private readonly blocks: PrefixSet;
  private readonly sources: PrefixSet | undefined;
  private readonly knowsDomain: boolean;

  constructor({ blocks, sources }: AccessSettings) {
    this.blocks = new PrefixSet(blocks);
    this.sources = sources.length > 0 ? new PrefixSet(sources) : undefined;
    this.knowsDomain = blocks.length + sources.length > 0;
  }

  /** For an IPv6 packet that is about to use one of this router's SIDs. */
  refusesSid(packet: Packet): DropReason | undefined {
    if (isUntrusted(packet)) return 'outside-domain';
    return isAsReceived(packet) && this.barsSource(packet.view, packet.sourceAt)
      ? 'untrusted-source'
      : undefined;
  }

  /** For a packet that is about to use its CRH or its VPN Service Option. */
  refusesCrh(packet: Packet): DropReason | undefined {
    return this.refusesSid(packet) && 'untrusted-source';
  }

  /**
   * Whether an ICMPv6 error may lower a tunnel's MTU or be passed on to the inner source. It must be addressed to
   * the tunnel's source (RFC 2473 §8). No genuine one needs fragments, in which it could hide its quote from the edge.
   */
  trustsError(error: Packet, tunnelSource: Address): boolean {
    return !isUntrusted(error) && !error.reassembled && error.destination === tunnelSource;
  }

  barsSource(view: DataView, source: number): boolean {
    return this.sources !== undefined && !this.sources.has(view, source);
  }

  /**
   * For a packet that an inline policy steers. It keeps its own addresses, and its destination becomes the last
   * segment. So it may leave a VRF only if an End.T takes it to a VRF again before that destination is looked up.
   */
  refusesInsertion(packet: Packet, list: SegmentList): DropReason | undefined {
    if (!isLeavingVrf(packet)) return undefined;
    if (!list.settings.endsInTable) return 'inline-in-vrf';
    const { view, sourceAt, table, ingress } = packet;
    const isGenuine = !ingress || leadsOutOf(table.lookup(view, sourceAt, 6), ingress);
    return isGenuine ? this.refusesEntry(packet) : 'spoofed-source';
  }

  /**
   * For a packet that a route sends on a link of another table than its own. A router without access lists does not
   * know where the domain is, so there such a route is an ordinary route leak.
   */
  refusesLeak(packet: Packet, egress: Interface): DropReason | undefined {
    if (!this.knowsDomain) return undefined;
    const entersDomain = isLeavingVrf(packet) && egress.table === packet.engine.main && !egress.external;
    return entersDomain ? this.refusesEntry(packet) : undefined;
  }

  /** For a packet that enters the domain with the headers that it was given outside, or for an answer to one. */
  refusesEntry(packet: Packet): DropReason | undefined {
    if (packet.version !== 6) return undefined;
    const { view, end, chain, sourceAt, destinationAt, engine } = packet;
    const toDestination = engine.main.lookup(view, destinationAt, 6);
    if (this.blocks.has(view, destinationAt) || isOwnSid(toDestination)) return 'outside-domain';
    if (packet.ingress && this.isSpoofed(packet) && !isConflict(packet, toDestination))
      return 'spoofed-source';

    const header = findDomainHeader(view, packet.start, end, chain);
    if (header === 'none') return undefined;
    const isForDomain = toDestination.kind === 'local' || this.isInside(view, destinationAt);
    // Without a list of the domain's addresses, any CRH may be one of the domain's.
    const distrustsCrh = !this.sources && engine.state.crh.sids.size + engine.state.crh.vpns.size > 0;
    if (header !== 'icmp-error')
      return isForDomain || this.isInside(view, sourceAt) || distrustsCrh ? 'untrusted-source' : undefined;

    const quoted = chain.at + Icmp.Length;
    if (quoted + Ip6.Length > end) return undefined;
    const isOurs =
      this.blocks.has(view, quoted + Ip6.Destination) ||
      (mayBeTunnelPacket(view, quoted, end, chain) &&
        (isForDomain || (distrustsCrh && findDomainHeader(view, quoted, end, chain) !== 'none')));
    return isOurs ? 'untrusted-source' : undefined;
  }

  private isInside(view: DataView, address: number): boolean {
    return this.sources?.has(view, address) === true;
  }

  /**
   * Answers and ICMP errors go to the source, so that may be no SID, and no address of the domain. An inline
   * policy needs its senders in `sources` though, so an address that is routed to the ingress interface is genuine.
   */
  private isSpoofed({ view, sourceAt, table, engine, ingress }: Packet): boolean {
    const toSource = engine.main.lookup(view, sourceAt, 6);
    if (isOwnSid(toSource) || (toSource.kind === 'local' && toSource.target === 'address')) return true;
    if (!this.blocks.has(view, sourceAt) && !this.isInside(view, sourceAt)) return false;
    return toSource.kind !== 'local' && !leadsOutOf(table.lookup(view, sourceAt, 6), ingress);
  }
}
