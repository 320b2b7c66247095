// Builds the echo request of ping and traceroute (RFC 9259 §2.2), and matches an answer to it.
import { buildHeaders } from '../../sid/headers.js';
import { parseAddress, versionOf, type Address, type IpVersion } from '../../wire/address.js';
import { dissect, innermost } from '../../wire/dissect.js';
import { buildIcmp, Icmp, Icmp4Type, Icmp6Type, isIcmpError } from '../../wire/icmp.js';
import { Ip6, Protocol } from '../../wire/ipv6.js';

/** This leaves room for the longest SRH and two IP headers in one IPv6 packet. */
export const MAX_PROBE_SIZE = 63_000;
/** In milliseconds. It is less than a client of the control socket waits. */
export const MAX_PROBE_TIMEOUT = 20_000;

/** Where probes go. It is plain data, because it may cross the control socket. */
export interface ProbePath {
  /** As the last node will see it, which is what the checksum covers (RFC 9800 §6.5). */
  readonly destination: string;
  /** The compressed list, in travel order. Without one, the probe is a plain packet. */
  readonly entries: readonly string[];
  /** The list goes in an outer IPv6 header, and not in the probe's own. */
  readonly encap?: boolean;
  readonly oam?: boolean;
  readonly source?: string;
}

export interface Probe extends ProbePath {
  /** The echo's identifier and sequence number, as one word. */
  readonly id: number;
  readonly hopLimit: number;
  /** Bytes of data behind the ICMP header. */
  readonly size: number;
  /** In milliseconds. */
  readonly timeout: number;
}

export type ProbeResult =
  /** `message` is the ICMP message, in Base64. */
  | { readonly kind: 'answer'; readonly from: string; readonly message: string; readonly ms: number }
  | { readonly kind: 'not-sent'; readonly reason: string }
  | { readonly kind: 'timeout' };

/** `sourceFor` gives the sender's address for the `outer` header, or for the probe's own. */
export function buildProbe(probe: Probe, sourceFor: (to: Address, outer: boolean) => Address): Buffer {
  const { encap, oam, hopLimit } = probe;
  const destination = parseAddress(probe.destination);
  const entries = probe.entries.map(parseAddress);
  const source =
    probe.source === undefined
      ? sourceFor(encap ? destination : (entries.at(0) ?? destination), false)
      : parseAddress(probe.source);
  const version = versionOf(destination);
  const echo = buildIcmp({
    source,
    destination,
    hopLimit,
    type: version === 6 ? Icmp6Type.EchoRequest : Icmp4Type.EchoRequest,
    value: probe.id,
    body: Buffer.alloc(probe.size, 'srv6d '),
    identification: probe.id & 0xffff,
    dontFragment: true,
  });
  if (entries.length === 0) return echo;

  // One entry needs no SRH. A longer list goes whole, so that an error quotes all of it.
  const mode = entries.length === 1 ? 'encap.red' : 'encap';
  const outerSource = encap ? sourceFor(entries[0], true) : source;
  const { bytes, protocolAt } = buildHeaders({ entries }, { mode, oam, source: outerSource });
  const packet = Buffer.concat([bytes, encap ? echo : echo.subarray(Ip6.Length)]);
  packet[protocolAt] = !encap ? Protocol.Icmp6 : version === 6 ? Protocol.Ipv6 : Protocol.Ipv4;
  packet[Ip6.HopLimit] = hopLimit;
  packet.writeUInt16BE(packet.length - Ip6.Length, Ip6.PayloadLength);
  return packet;
}

/** The `id` of the probe that an ICMP message answers or is about, if it is such a message. */
export function answeredProbe(version: IpVersion, message: Buffer): number | undefined {
  if (message.length < Icmp.Length) return undefined;
  const type = message[Icmp.Type];
  if (type === (version === 6 ? Icmp6Type.EchoReply : Icmp4Type.EchoReply))
    return message.readUInt32BE(Icmp.Value);
  const quoted = isIcmpError(version, type) ? dissect(message.subarray(Icmp.Length)) : undefined;
  const icmp = quoted && innermost(quoted).icmp;
  return icmp?.kind === 'echo-request' ? icmp.value : undefined;
}
