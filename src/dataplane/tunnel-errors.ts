// An ICMPv6 error about a packet that this router encapsulated goes on to the inner source (RFC 2473 §8).
import { type Address, type IpVersion, readAddress } from '../wire/address.js';
import { Icmp, Icmp6Type } from '../wire/icmp.js';
import { destinationOf } from '../wire/ip.js';
import { headerLength4, Ip4 } from '../wire/ipv4.js';
import { HeaderChain, Ip6, Protocol } from '../wire/ipv6.js';
import { DUMMY_IPV4, reportDrop } from './icmp-errors.js';
import type { Packet } from './packet.js';
import type { Policy } from './policy.js';
import type { Table } from './table.js';

export function relayTunnelError(error: Packet, icmp: Buffer): void {
  const { view, end } = error;
  const outer = end - icmp.length + Icmp.Length;
  if (outer + Ip6.Length > end) return;
  const chain = new HeaderChain();
  chain.begin(view, outer);
  if (!chain.skipExtensions(view, end)) return;
  if (chain.protocol !== Protocol.Ipv6 && chain.protocol !== Protocol.Ipv4) return;
  const version = chain.protocol === Protocol.Ipv6 ? 6 : 4;
  if (chain.at + (version === 6 ? Ip6.Length : Ip4.Length) > end) return;
  if (version === 4 && chain.at + headerLength4(view, chain.at) > end) return;
  const steering = findSteering(error, outer, destinationOf(error.bytes, chain.at, version));
  if (!steering) return;

  const inner = Object.assign(error.clone(), { start: chain.at, version, table: steering.table });
  inner.trace?.note(`an error about a packet of policy ${steering.policy.settings.name}`);
  const type = icmp[Icmp.Type];
  if (type === Icmp6Type.PacketTooBig) {
    const mtu = Math.min(Math.max(icmp.readUInt32BE(Icmp.Value), Ip6.MinimumMtu), Ip6.MaxPayload);
    const overhead = chain.at - outer;
    reportDrop(inner, inner.fail('too-big', Math.max(mtu - overhead, 0)));
  } else if (type === Icmp6Type.TimeExceeded && steering.policy.settings.hopLimit === 'propagate') {
    reportDrop(inner, 'hop-limit', reporterFor(error, version));
  } else {
    reportDrop(inner, 'no-neighbor');
  }
}

/** Traceroute should show the hop that spoke. In IPv4, that hop has no address that we know. */
function reporterFor(error: Packet, version: IpVersion): Address {
  return version === 6 ? error.source : DUMMY_IPV4;
}

interface Steering {
  readonly table: Table;
  readonly policy: Policy;
}

/**
 * Finds the table that sent the quoted packet into a policy. Where several VPNs route the inner
 * destination, the quoted outer destination decides: it must be one that the policy's packets have.
 */
function findSteering({ engine, bytes }: Packet, outer: number, inner: Address): Steering | undefined {
  const source = readAddress(bytes, outer + Ip6.Source);
  const destination = readAddress(bytes, outer + Ip6.Destination);
  const candidates = [...engine.tables.values()].flatMap((table) => {
    const { entry } = table.match(inner);
    return entry.kind === 'policy' && entry.target.settings.source === source
      ? [{ table, policy: entry.target }]
      : [];
  });
  const onPath = candidates.filter(({ policy }) => policy.settings.destinations.includes(destination));
  // Rather no error than one that shows a customer's packet to another.
  return [onPath, candidates].find((found) => found.length === 1)?.[0];
}
