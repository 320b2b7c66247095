// Sends every ICMP error that the router originates (RFC 4443 §2.4, RFC 1812 §4.3.2).
import { isLinkLocal, parseAddress, type Address } from '../../wire/address.js';
import { anyBits } from '../../wire/bits.js';
import { buildIcmp, Icmp, Icmp6Type, icmpProtocol, isIcmpError } from '../../wire/icmp.js';
import { Fragment4, headerLength4, Ip4 } from '../../wire/ipv4.js';
import { Ip6, Protocol } from '../../wire/ipv6.js';
import type { Packet } from '../packet.js';
import { DROPS, type DropReason } from '../verdict.js';

/** An error, with all that it quotes, fits the smallest packet that every path carries. */
const MAX_QUOTE = { 6: Ip6.MinimumMtu - Ip6.Length - Icmp.Length, 4: 576 - Ip4.Length - Icmp.Length };

/** The source of ICMPv4 errors from a node that has no IPv4 address (RFC 7600 §4.8). */
export const DUMMY_IPV4 = parseAddress('192.0.0.8');

/** Tells the source of a dropped packet, if the reason calls for that and the rules allow it. */
export function reportDrop(packet: Packet, reason: DropReason, reporter?: Address): void {
  const outerKind = DROPS[reason][6];
  if (!outerKind || packet.carriesFrame) return;
  // A pointer into a header that we added would mean nothing to the source.
  if (packet.unwrap() > 0 && outerKind[0] === Icmp6Type.ParameterProblem) reason = 'unreachable';
  const { engine, version } = packet;
  const kind = DROPS[reason][version];
  if (!kind || !packet.ingress || packet.broadcast || !mayBeAnswered(packet)) return;
  if (!engine.options.errorLimit.allows(engine.now)) {
    engine.totals.icmpErrorsLimited++;
    return packet.trace?.note('no ICMP error: the rate limit is reached');
  }
  const { source: destination } = packet;
  packet.table = packet.sourceTable ?? packet.table;
  const [type, code] = kind;
  const hasValue = reason === 'too-big' || (version === 6 && type === Icmp6Type.ParameterProblem);
  const error = buildIcmp({
    source: reporter ?? errorSource(packet, destination),
    destination,
    type,
    code,
    value: hasValue ? packet.errorValue : 0,
    body: packet.data().subarray(0, MAX_QUOTE[version]),
    identification: engine.totals.originated & 0xffff,
  });
  engine.totals.icmpErrorsSent++;
  packet.trace?.reporting(error);
  engine.originate(error, packet.table, packet);
}

/** No error is sent about an error, about multicast, nor about a later fragment of an IPv4 packet. */
function mayBeAnswered(packet: Packet): boolean {
  const { view, start, end, chain, version, sourceAt, destinationAt } = packet;
  // Arrival has refused every other source that names no single node.
  if (version === 6 && !anyBits(view, sourceAt, 0, 127)) return false;
  if (view.getUint8(destinationAt) >= (version === 6 ? 0xff : 224)) return false;
  if (version === 4) {
    if ((view.getUint16(start + Ip4.Fragment) & Fragment4.Offset) !== 0) return false;
    chain.protocol = view.getUint8(start + Ip4.Protocol);
    chain.at = start + headerLength4(view, start);
  } else {
    chain.begin(view, start);
    if (!chain.skipExtensions(view, end)) return true;
  }
  if (chain.protocol !== icmpProtocol(version)) return true;
  if (chain.at >= end) return false;
  const type = view.getUint8(chain.at + Icmp.Type);
  return !isIcmpError(version, type) && !(chain.protocol === Protocol.Icmp6 && type === Icmp6Type.Redirect);
}

/** RFC 4443 §2.2, here for IPv4 too: a packet for one of our addresses is answered from that address. */
function errorSource({ engine, ingress, table, version, destination }: Packet, peer: Address): Address {
  const { kind, target } = table.match(destination).entry;
  if (kind === 'local' && (target === 'address' || ingress?.owns(destination))) return destination;
  const loopback = isLinkLocal(peer) ? undefined : engine.options.loopbackFor(version);
  if (loopback !== undefined) return loopback;
  const candidates = [ingress, ...engine.state.interfaces.values()].filter((iface) => iface?.table === table);
  const own = candidates.map((iface) => iface?.addressFor(peer)).find((address) => address !== undefined);
  return own ?? (version === 6 && ingress ? ingress.linkLocal : DUMMY_IPV4);
}
