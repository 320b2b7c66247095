// The headers that carry an encoded list: an SRH, a C-SRH or a CRH, behind an IPv6 header.
import type { Address } from '../wire/address.js';
import { buildCSrh } from '../wire/c-srh.js';
import { buildCrh, buildVpnOption, Crh } from '../wire/crh.js';
import { buildIpv6, Extension, Ip6, Protocol } from '../wire/ipv6.js';
import { buildHmacTlv, buildTlvs, signSrh, type HmacKey, type Tlv } from '../wire/srh-tlv.js';
import { buildSrh, Srh, SrhFlag } from '../wire/srh.js';

export const HEADER_FORMATS = ['srh', 'c-srh', 'crh-16', 'crh-32'] as const;
export type HeaderFormat = (typeof HEADER_FORMATS)[number];

export const POLICY_MODES = ['encap', 'encap.red', 'l2encap', 'l2encap.red', 'inline', 'inline.red'] as const;
export type PolicyMode = (typeof POLICY_MODES)[number];

export const isReduced = (mode: PolicyMode): boolean => mode.endsWith('.red');
export const isInline = (mode: PolicyMode): boolean => mode.startsWith('inline');
export const isLayer2 = (mode: PolicyMode): boolean => mode.startsWith('l2');
export const isCrh = (format: HeaderFormat | undefined): boolean =>
  format === 'crh-16' || format === 'crh-32';

export interface HeaderOptions {
  readonly mode: PolicyMode;
  readonly source: Address;
  readonly header?: HeaderFormat;
  readonly tag?: number;
  /** Sets the O-flag. */
  readonly oam?: boolean;
  readonly tlvs?: readonly Tlv[];
  readonly hmac?: HmacKey;
  /** The value of the VPN Service Option. */
  readonly vpn?: number;
}

export interface EncodedList {
  /** As they go on the wire, in travel order. For a CRH there is one: the address of the first SID. */
  readonly entries: readonly Address[];
  readonly crhSids?: readonly number[];
}

export interface Headers {
  /** The IPv6 header and its extensions. */
  readonly bytes: Buffer;
  /** Where the payload's protocol number goes. */
  readonly protocolAt: number;
  readonly routingLength: number;
}

function segmentRoutingHeader(list: EncodedList, options: HeaderOptions): Buffer {
  const { mode, tag = 0, oam, tlvs = [], hmac } = options;
  // An inserted SRH ends with the packet's own destination, which is filled in later.
  const entries = isInline(mode) ? [...list.entries, 0n] : list.entries;
  // RFC 8986 §5.1 lets H.Encaps leave out the SRH of a single entry too. Linux keeps it, and needs it.
  if (isReduced(mode) && entries.length === 1 && !(tag || oam || hmac || tlvs.length > 0))
    return Buffer.alloc(0);
  const reduced = isReduced(mode) && entries.length > 1;
  const srh = Buffer.concat([
    options.header === 'c-srh' ? buildCSrh(entries, reduced, isInline(mode)) : buildSrh(entries, reduced),
    buildTlvs(tlvs),
    hmac ? buildHmacTlv(hmac, reduced) : Buffer.alloc(0),
  ]);
  srh[Extension.HeaderLength] = srh.length / 8 - 1;
  srh[Srh.Flags] |= (oam ? SrhFlag.Oam : 0) | (hmac?.form === 'linux' ? SrhFlag.LinuxHmac : 0);
  srh.writeUInt16BE(srh.readUInt16BE(Srh.Tag) | tag, Srh.Tag);
  return srh;
}

function compactRoutingHeader(sids: readonly number[], { header, mode }: HeaderOptions): Buffer {
  if (sids.length === 1) return Buffer.alloc(0);
  return buildCrh(sids, header === 'crh-16' ? Crh.Type16 : Crh.Type32, isReduced(mode));
}

export function buildHeaders(list: EncodedList, options: HeaderOptions): Headers {
  const { source, hmac, vpn } = options;
  const routing = list.crhSids
    ? compactRoutingHeader(list.crhSids, options)
    : segmentRoutingHeader(list, options);
  const service = vpn === undefined ? Buffer.alloc(0) : buildVpnOption(vpn);
  const fields = { source, destination: list.entries[0], protocol: Protocol.Routing };
  const bytes = buildIpv6(fields, Buffer.concat([routing, service]));
  let protocolAt: number = routing.length > 0 ? Ip6.Length : Ip6.NextHeader;
  if (service.length > 0) {
    bytes[protocolAt] = Protocol.DestinationOptions;
    protocolAt = Ip6.Length + routing.length;
  }
  if (hmac) signSrh(bytes, 0, Ip6.Length, routing.length, hmac);
  return { bytes, protocolAt, routingLength: routing.length };
}
