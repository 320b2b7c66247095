// The IPv4 header (RFC 791).
import { writeAddress } from './address.js';
import { viewOf } from './bits.js';
import { checksum } from './checksum.js';
import { DEFAULT_HOP_LIMIT, type IpFields } from './ipv6.js';

/** The header (RFC 791 §3.1). */
export const enum Ip4 {
  TypeOfService = 1,
  TotalLength = 2,
  Identification = 4,
  Fragment = 6,
  TimeToLive = 8,
  Protocol = 9,
  Checksum = 10,
  Source = 12,
  Destination = 16,
  Length = 20,
  MinimumMtu = 68,
}

/** The bits of the word at `Ip4.Fragment`. */
export const enum Fragment4 {
  DontFragment = 0x4000,
  MoreFragments = 0x2000,
  Offset = 0x1fff,
}

export function headerLength4(view: DataView, ip: number): number {
  return (view.getUint8(ip) & 0x0f) << 2;
}

export function isFragment4(view: DataView, ip: number): boolean {
  return (view.getUint16(ip + Ip4.Fragment) & (Fragment4.MoreFragments | Fragment4.Offset)) !== 0;
}

/** Computes the header checksum anew. */
export function sealIpv4(view: DataView, ip: number): void {
  view.setUint16(ip + Ip4.Checksum, 0);
  view.setUint16(ip + Ip4.Checksum, checksum(view, ip, ip + headerLength4(view, ip)));
}

export interface Ipv4Fields {
  identification?: number;
  dontFragment?: boolean;
}

export function buildIpv4(fields: IpFields & Ipv4Fields, payload: Uint8Array): Buffer {
  const packet = Buffer.concat([Buffer.alloc(Ip4.Length), payload]);
  packet[0] = 0x45;
  packet.writeUInt16BE(packet.length, Ip4.TotalLength);
  packet.writeUInt16BE(fields.identification ?? 0, Ip4.Identification);
  packet.writeUInt16BE(fields.dontFragment ? Fragment4.DontFragment : 0, Ip4.Fragment);
  packet[Ip4.TimeToLive] = fields.hopLimit ?? DEFAULT_HOP_LIMIT;
  packet[Ip4.Protocol] = fields.protocol;
  writeAddress(packet, Ip4.Source, fields.source);
  writeAddress(packet, Ip4.Destination, fields.destination);
  sealIpv4(viewOf(packet), 0);
  return packet;
}
