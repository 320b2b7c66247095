// Ethernet headers and MAC addresses.
import type { Address } from './address.js';

export const enum Eth {
  Destination = 0,
  Source = 6,
  Type = 12,
  Length = 14,
  TagLength = 4,
}

export const enum EtherType {
  Ipv4 = 0x0800,
  Arp = 0x0806,
  Vlan = 0x8100,
  Ipv6 = 0x86dd,
  Mpls = 0x8847,
  JumboLlc = 0x8870,
  ServiceVlan = 0x88a8,
}

/** A MAC address as its first four and its last two bytes: two loads or stores, and no allocation. */
export interface Mac {
  readonly high: number;
  readonly low: number;
}

export const MAX_LLC_LENGTH = 1500;
export const VLAN_ID_MASK = 0xfff;

export const ZERO_MAC: Mac = { high: 0, low: 0 };
export const BROADCAST_MAC: Mac = { high: -1, low: 0xffff };

/** Accepts colons, hyphens and Cisco's dotted form. */
export function parseMac(text: string): Mac {
  if (!/^([0-9a-f]{2}([:-][0-9a-f]{2}){5}|[0-9a-f]{4}(\.[0-9a-f]{4}){2})$/i.test(text)) {
    throw new RangeError(`"${text}" is not a MAC address such as 02:00:00:00:00:01`);
  }
  return readMac(Buffer.from(text.replace(/[:.-]/g, ''), 'hex'), 0);
}

export function formatMac(mac: Mac): string {
  return [...macBytes(mac)].map((byte) => byte.toString(16).padStart(2, '0')).join(':');
}

export function readMac(bytes: Buffer, at: number): Mac {
  return { high: bytes.readInt32BE(at), low: bytes.readUInt16BE(at + 4) };
}

export function writeMac(view: DataView, at: number, mac: Mac): void {
  view.setInt32(at, mac.high);
  view.setUint16(at + 4, mac.low);
}

export function macBytes(mac: Mac): Buffer {
  const bytes = Buffer.alloc(6);
  bytes.writeInt32BE(mac.high, 0);
  bytes.writeUInt16BE(mac.low, 4);
  return bytes;
}

export function sameMac(a: Mac, b: Mac): boolean {
  return a.high === b.high && a.low === b.low;
}

export function isGroupMac(mac: Mac): boolean {
  return (mac.high & 0x01000000) !== 0;
}

/** The type field holds a length, or the type that stands for one above 1500. */
export function isLlc(etherType: number): boolean {
  return etherType <= MAX_LLC_LENGTH || etherType === EtherType.JumboLlc;
}

export function isVlanType(etherType: number): boolean {
  return etherType === EtherType.Vlan || etherType === EtherType.ServiceVlan;
}

/** Where the frame's own EtherType is, behind any VLAN tags. The caller checks it against `end`. */
export function findEtherType(view: DataView, frame: number, end: number): number {
  let at = frame + Eth.Type;
  while (at + 2 <= end && isVlanType(view.getUint16(at))) at += Eth.TagLength;
  return at;
}

/** RFC 2464 §7. */
export function multicastMac(group: Address): Mac {
  return { high: 0x33330000 | Number((group >> 16n) & 0xffffn), low: Number(group & 0xffffn) };
}

/** The link-local address with the modified EUI-64 identifier (RFC 4291 appendix A). */
export function linkLocalOf(mac: Mac): Address {
  const vendor = BigInt((mac.high ^ 0x02000000) >>> 8);
  const serial = BigInt(((mac.high & 0xff) << 16) | mac.low);
  return (0xfe80n << 112n) | (vendor << 40n) | (0xfffen << 24n) | serial;
}

export function buildFrame(destination: Mac, source: Mac, etherType: number, payload: Uint8Array): Buffer {
  const type = Buffer.of(etherType >> 8, etherType & 0xff);
  return Buffer.concat([macBytes(destination), macBytes(source), type, payload]);
}
