// The Compact Routing Headers (RFC 9631 §3), and the VPN Service Destination Option (RFC 9837 §3).
import { Extension, Routing } from './ipv6.js';

export const enum Crh {
  Type16 = 5,
  Type32 = 6,
  Sids = 4,
}

export const enum VpnOption {
  Type = 0x5e,
  DataLength = 4,
}

/** The bytes of a SID under this routing type, or 0 if it is no CRH. */
export function crhSidLength(routingType: number): number {
  return routingType === Crh.Type16 ? 2 : routingType === Crh.Type32 ? 4 : 0;
}

/** For SIDs in travel order. A reduced header leaves out the first. Next Header is left for the caller. */
export function buildCrh(sids: readonly number[], routingType: number, reduced: boolean): Buffer {
  const width = crhSidLength(routingType);
  const listed = sids.slice(Number(reduced)).reverse();
  const header = Buffer.alloc((Crh.Sids + listed.length * width + 7) & ~7);
  header[Extension.HeaderLength] = header.length / 8 - 1;
  header[Routing.Type] = routingType;
  header[Routing.SegmentsLeft] = sids.length - 1;
  listed.forEach((sid, index) => header.writeUIntBE(sid, Crh.Sids + index * width, width));
  return header;
}

/** The SIDs that are still to be looked up, in travel order, as far as the header holds them. */
export function crhSidsAhead(header: Buffer): number[] {
  const width = crhSidLength(header[Routing.Type]);
  const length = Math.min(header[Routing.SegmentsLeft], Math.floor((header.length - Crh.Sids) / width));
  return Array.from({ length }, (_, index) => header.readUIntBE(Crh.Sids + index * width, width)).reverse();
}

/** A Destination Options header that holds just the option. */
export function buildVpnOption(service: number): Buffer {
  const header = Buffer.of(0, 0, VpnOption.Type, VpnOption.DataLength, 0, 0, 0, 0);
  header.writeUInt32BE(service, 4);
  return header;
}

/** Reads the text forms of RFC 9631 §9: `beef`, `dead:beef`, `:beef`, `192.0` and `192.0.2.1`. */
export function parseCrhSid(text: string): number {
  if (/^([0-9a-f]{0,4}:)?[0-9a-f]{0,4}$/i.test(text) && text !== '') {
    return text.split(':').reduce((value, group) => value * 0x10000 + parseInt(group || '0', 16), 0);
  }
  const bytes = /^\d{1,3}\.\d{1,3}(\.\d{1,3}\.\d{1,3})?$/.test(text) ? text.split('.').map(Number) : [256];
  if (bytes.every((byte) => byte < 256)) return bytes.reduce((value, byte) => value * 256 + byte);
  throw new RangeError(`"${text}" is not a CRH SID; write it in hexadecimal, as in beef or dead:beef`);
}

export function formatCrhSid(sid: number): string {
  const low = (sid & 0xffff).toString(16);
  return sid >>> 16 === 0 ? low : `${(sid >>> 16).toString(16)}:${low}`;
}
