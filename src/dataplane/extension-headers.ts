// The extension headers of a packet that is addressed to this router (RFC 8200 §4).
import { VpnOption } from '../wire/crh.js';
import { Extension, extensionFits, extensionLength, Ip6, PAD1, Protocol, Routing } from '../wire/ipv6.js';
import { Srh } from '../wire/srh.js';
import type { Packet } from './packet.js';
import type { DropReason, Verdict } from './verdict.js';

/** Processes Hop-by-Hop and Destination Options headers, and stops at the first header of another kind. */
export function passOptions(packet: Packet): DropReason | undefined {
  const { chain, view } = packet;
  for (
    let count = 0;
    chain.protocol === Protocol.HopByHop || chain.protocol === Protocol.DestinationOptions;
  ) {
    if (++count > Extension.MaxChain) return 'too-many-headers';
    if (chain.protocol === Protocol.HopByHop && chain.at !== packet.start + Ip6.Length) {
      return packet.fail('unknown-protocol', chain.namedAt - packet.start);
    }
    if (!extensionFits(view, chain.at, packet.end)) return 'truncated';
    const fault = checkOptions(packet, chain.at + 2, chain.at + extensionLength(view, chain.at));
    if (fault) return fault;
    chain.next(view);
  }
  return undefined;
}

/** The two high bits of an unknown option's type say: skip it, drop, or drop and report (RFC 8200 §4.2). */
function checkOptions(packet: Packet, at: number, end: number): DropReason | undefined {
  const { view } = packet;
  while (at < end) {
    const type = view.getUint8(at);
    if (type === VpnOption.Type && takesVpnOption(packet, at, end)) packet.vpnOptionAt = at + 2;
    else if (type >> 6 === 1) return 'malformed';
    else if (type >> 6 !== 0) return packet.fail('bad-option', at - packet.start);
    at += type === PAD1 ? 1 : 2 + (at + 1 < end ? view.getUint8(at + 1) : 0);
  }
  return at === end ? undefined : 'malformed';
}

/** RFC 9837 §3: it is known only where it is configured, and only in the header before the payload. */
function takesVpnOption({ view, chain, engine }: Packet, at: number, end: number): boolean {
  const payload = view.getUint8(chain.at + Extension.NextHeader);
  return (
    engine.state.crh.vpns.size > 0 &&
    chain.protocol === Protocol.DestinationOptions &&
    (payload === Protocol.Ipv6 || payload === Protocol.Ipv4) &&
    at + 2 + VpnOption.DataLength <= end &&
    view.getUint8(at + 1) === VpnOption.DataLength
  );
}

/** The offset of the current header if it is a whole SRH, else `Srh.Absent`. */
export function currentSrh({ chain, view, end }: Packet): number {
  const isSrh =
    chain.protocol === Protocol.Routing &&
    extensionFits(view, chain.at, end) &&
    view.getUint8(chain.at + Routing.Type) === Srh.RoutingType;
  return isSrh ? chain.at : Srh.Absent;
}

export function atUpperLayer({ chain }: Packet): boolean {
  return chain.protocol !== Protocol.Routing && chain.protocol !== Protocol.Fragment;
}

/** Steps over a routing header with no segments left, or the Fragment header of a whole packet (RFC 6946). */
export function passSpentHeader(packet: Packet): Verdict | undefined {
  const { chain, view } = packet;
  if (chain.protocol === Protocol.Fragment) {
    if (chain.at + Extension.MinimumLength > packet.end) return 'truncated';
    if ((view.getUint16(chain.at + 2) & 0xfff9) !== 0) return packet.engine.reassembler.take(packet);
  } else {
    if (!extensionFits(view, chain.at, packet.end)) return 'truncated';
    if (view.getUint8(chain.at + Routing.SegmentsLeft) !== 0) {
      return packet.fail('bad-routing-header', chain.at + Routing.Type - packet.start);
    }
  }
  chain.next(view);
  return undefined;
}
