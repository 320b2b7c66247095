// Multicast Listener Discovery: version 2 (RFC 3810 §5) and version 1 (RFC 2710 §3).
import { addressBytes, isMulticast, parseAddress, readAddress, type Address } from './address.js';
import { buildIcmp, Icmp, Icmp6Type, type IcmpMessage } from './icmp.js';
import { buildIpv6, Ip6, PAD1, Protocol } from './ipv6.js';
import { groupsOf, join, uint } from './message-reader.js';
import { ALL_ROUTERS } from './nd.js';

export const MLD_HOP_LIMIT = 1;
const ALL_MLDV2_ROUTERS = parseAddress('ff02::16');

const enum Query {
  MaxResponse = 4,
  Group = 8,
  Version1Length = 24,
  SourceCount = 26,
  Sources = 28,
}

const ROUTER_ALERT = 5;
/** A Hop-by-Hop Options header with the Router Alert for MLD (RFC 2711), and a PadN. */
const HOP_BY_HOP = Buffer.of(Protocol.Icmp6, 0, ROUTER_ALERT, 2, 0, 0, 1, 0);
const REPORT_OVERHEAD = Ip6.Length + HOP_BY_HOP.length + Icmp.Length;
const RECORD_LENGTH = 20;

/** As many sources as one record can list on any IPv6 link. */
export const MAX_RECORD_SOURCES = Math.floor((Ip6.MinimumMtu - REPORT_OVERHEAD - RECORD_LENGTH) / 16);

export const enum RecordType {
  IsInclude = 1,
  IsExclude = 2,
  ToInclude = 3,
  ToExclude = 4,
}

export interface GroupRecord {
  readonly type: RecordType;
  readonly group: Address;
  readonly sources?: readonly Address[];
}

export interface MldQuery {
  readonly version: 1 | 2;
  /** In milliseconds. */
  readonly maxDelay: number;
  /** A general query has none. */
  readonly group?: Address;
  readonly sources: readonly Address[];
}

export function isMld(type: number): boolean {
  return (type >= Icmp6Type.MldQuery && type <= Icmp6Type.MldDone) || type === Icmp6Type.Mld2Report;
}

/** Whether the packet begins with a Hop-by-Hop Options header that has a Router Alert. */
export function hasRouterAlert(ip: Buffer): boolean {
  if (ip[Ip6.NextHeader] !== Protocol.HopByHop) return false;
  const end = Math.min(ip.length, Ip6.Length + 8 * (ip[Ip6.Length + 1] + 1));
  for (let at = Ip6.Length + 2; at + 1 < end; at += ip[at] === PAD1 ? 1 : 2 + ip[at + 1]) {
    if (ip[at] === ROUTER_ALERT) return true;
  }
  return false;
}

/** Returns nothing for a query that is not valid. Its length gives its version (RFC 3810 §8.1). */
export function parseQuery(icmp: Buffer): MldQuery | undefined {
  if (icmp.length !== Query.Version1Length && icmp.length < Query.Sources) return undefined;
  const code = icmp.readUInt16BE(Query.MaxResponse);
  const address = readAddress(icmp, Query.Group);
  const group = address === 0n ? undefined : address;
  if (group !== undefined && !isMulticast(group)) return undefined;
  if (icmp.length === Query.Version1Length) return { version: 1, maxDelay: code, group, sources: [] };
  const length = icmp.readUInt16BE(Query.SourceCount);
  if (Query.Sources + 16 * length > icmp.length || (group === undefined && length > 0)) return undefined;
  return {
    version: 2,
    // §5.1.3
    maxDelay: code < 0x8000 ? code : ((code & 0xfff) | 0x1000) << (((code >> 12) & 7) + 3),
    group,
    sources: Array.from({ length }, (_, i) => readAddress(icmp, Query.Sources + 16 * i)),
  };
}

function buildMld(message: IcmpMessage): Buffer {
  // The checksum does not cover extension headers.
  const icmp = buildIcmp(message).subarray(Ip6.Length);
  const fields = { ...message, protocol: Protocol.HopByHop, hopLimit: MLD_HOP_LIMIT };
  return buildIpv6(fields, join(HOP_BY_HOP, icmp));
}

/** Version 2 reports, as many as the records need on a link of this MTU (RFC 3810 §5.2.15). */
export function buildReports(source: Address, records: readonly GroupRecord[], mtu: number): Buffer[] {
  const encoded = records.map(({ type, group, sources = [] }) =>
    join(type, 0, uint(2, sources.length), addressBytes(group), ...sources.map(addressBytes)),
  );
  return groupsOf(encoded, mtu - REPORT_OVERHEAD).map((some) =>
    buildMld({
      source,
      destination: ALL_MLDV2_ROUTERS,
      type: Icmp6Type.Mld2Report,
      value: some.length,
      body: Buffer.concat(some),
    }),
  );
}

/** What version 1 says in place of a record: a Done for a leave, and otherwise a Report. */
export function buildVersion1(source: Address, { type, group }: GroupRecord): Buffer {
  const body = addressBytes(group);
  return type === RecordType.ToInclude
    ? buildMld({ source, destination: ALL_ROUTERS, type: Icmp6Type.MldDone, body })
    : buildMld({ source, destination: group, type: Icmp6Type.MldReport, body });
}
