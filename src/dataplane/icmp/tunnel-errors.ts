// An ICMPv6 error about a packet that this router encapsulated goes on to the inner source (RFC 2473 §8).
import { contains, readAddress, type Address, type IpVersion } from '../../wire/address.js';
import { Icmp, Icmp6Type } from '../../wire/icmp.js';
import { destinationOf } from '../../wire/ip.js';
import { Fragment4, headerLength4, Ip4 } from '../../wire/ipv4.js';
import { HeaderChain, Ip6, Protocol } from '../../wire/ipv6.js';
import type { Table } from '../fib/table.js';
import type { Policy } from '../headend/policy.js';
import { mayBeTunnelPacket } from '../isolation/domain-headers.js';
import { isQuoteOf, leadsThrough } from '../isolation/quoted-tunnel.js';
import type { Packet } from '../packet.js';
import { DUMMY_IPV4, reportDrop } from './send-errors.js';

export function relayTunnelError(error: Packet, icmp: Buffer): void {
  const { view, end, engine } = error;
  const outer = end - icmp.length + Icmp.Length;
  if (outer + Ip6.Length > end) return;
  if (!engine.options.access.trustsError(error, readAddress(error.bytes, outer + Ip6.Source)))
    return error.trace?.note(
      'no policy acts on this ICMP error: it was not sent from inside the SR domain to the source of the quoted packet',
    );
  const chain = new HeaderChain();
  const isTunnel = mayBeTunnelPacket(view, outer, end, chain);
  const hasInner = isTunnel && holdsIpHeader(view, chain, end);
  const headers = error.bytes.subarray(outer, chain.protocol === Protocol.Routing ? end : chain.at);
  const all = [...engine.state.policies.values()].flatMap(({ candidates }) => candidates.flat());
  const exact = isTunnel ? all.filter((list) => isQuoteOf(list, headers)) : [];
  // Whatever was too big on the way to a SID, so are the packets of the lists through that SID.
  const lists = exact.length > 0 ? exact : all.filter((list) => leadsThrough(list, headers));
  const type = icmp[Icmp.Type];
  const mtu = Math.min(Math.max(icmp.readUInt32BE(Icmp.Value), Ip6.MinimumMtu), Ip6.MaxPayload);
  const version = chain.protocol === Protocol.Ipv6 ? 6 : 4;
  const steerings = (
    hasInner ? findSteerings(error, destinationOf(error.bytes, chain.at, version)) : []
  ).filter(({ policy }) => exact.some((list) => list.policy === policy));
  // Rather no error than one that shows a customer's packet to another.
  const steering = steerings.length === 1 ? steerings[0] : undefined;
  const hit = lists.filter(({ policy }) => !steering || policy === steering.policy);
  if (type === Icmp6Type.PacketTooBig) for (const list of hit) list.lowerMtu(mtu, engine.now);
  if (!steering) return;

  const inner = Object.assign(error.clone(), { start: chain.at, version, table: steering.table });
  inner.trace?.note(`this ICMP error quotes a packet of policy ${steering.policy.settings.name}`);
  if (type === Icmp6Type.PacketTooBig) {
    // A PSP SID on the way has shortened the quoted headers, but not those that the next packet will have.
    const room = Math.max(mtu - hit[0].overhead, 0);
    if (mustBeTold(inner))
      reportDrop(inner, inner.fail('too-big', version === 6 ? Math.max(room, Ip6.MinimumMtu) : room));
  } else if (type === Icmp6Type.TimeExceeded && steering.policy.settings.hopLimit === 'propagate') {
    reportDrop(inner, 'hop-limit', reporterFor(error, version));
  } else {
    reportDrop(inner, 'no-neighbor');
  }
}

function holdsIpHeader(view: DataView, { protocol, at }: HeaderChain, end: number): boolean {
  if (protocol === Protocol.Ipv6) return at + Ip6.Length <= end;
  return protocol === Protocol.Ipv4 && at + Ip4.Length <= end && at + headerLength4(view, at) <= end;
}

/** RFC 2473 §8.2, §8.3: of the others, the next ones are fragmented here. */
function mustBeTold({ view, start, version }: Packet): boolean {
  if (version === 4) return (view.getUint16(start + Ip4.Fragment) & Fragment4.DontFragment) !== 0;
  return Ip6.Length + view.getUint16(start + Ip6.PayloadLength) > Ip6.MinimumMtu;
}

/** Traceroute should show the hop that spoke. In IPv4, that hop has no address that we know. */
function reporterFor(error: Packet, version: IpVersion): Address {
  return version === 6 ? error.source : DUMMY_IPV4;
}

/** The tables that can have sent a packet for `inner` into a policy. */
function findSteerings({ engine }: Packet, inner: Address): { table: Table; policy: Policy }[] {
  const routed = [...engine.state.tables.values()].flatMap((table) => {
    const { entry } = table.match(inner);
    const policies = table.rules
      .filter(({ match }) => !match.to || contains(match.to, inner))
      .map(({ policy }) => policy);
    if (entry.kind === 'policy') policies.push(entry.target);
    return [...new Set(policies)].map((policy) => ({ table, policy }));
  });
  // A binding SID takes packets of table main. If a VRF steers into the same policy, the sender is in doubt.
  const bound = [...new Set([...engine.state.sids.values()].flatMap(({ settings }) => settings.policy ?? []))]
    .filter((policy) => !routed.some((found) => found.policy === policy && found.table === engine.main))
    .map((policy) => ({ table: engine.main, policy }));
  return [...routed, ...bound];
}
