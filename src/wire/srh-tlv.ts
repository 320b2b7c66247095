// The TLVs behind an SRH's segment list (RFC 8754 §2.1), among them the HMAC.
import { createHmac } from 'node:crypto';
import { Ip6 } from './ipv6.js';
import { entryAt, Srh } from './srh.js';

export const enum TlvType {
  Pad1 = 0,
  PadN = 4,
  Hmac = 5,
}

export const enum HmacTlv {
  /** The D bit and 15 reserved bits. */
  Flags = 2,
  KeyId = 4,
  Digest = 8,
  /** With a SHA-256 digest. */
  Length = 40,
  /** The D bit in its byte: the SRH is reduced. */
  Reduced = 0x80,
}

export const HMAC_FORMS = ['rfc', 'linux'] as const;

export interface HmacKey {
  readonly id: number;
  readonly secret: Uint8Array;
  /** Linux signs the fields of an earlier draft, which had no D bit. */
  readonly form: (typeof HMAC_FORMS)[number];
}

export interface Tlv {
  readonly type: number;
  readonly value: Uint8Array;
}

/** The TLVs, padded to a multiple of 8 bytes. */
export function buildTlvs(tlvs: readonly Tlv[]): Buffer {
  const bytes = Buffer.concat(tlvs.flatMap(({ type, value }) => [Buffer.of(type, value.length), value]));
  const padding = Buffer.alloc(-bytes.length & 7);
  if (padding.length > 1) padding.set([TlvType.PadN, padding.length - 2]);
  return Buffer.concat([bytes, padding]);
}

/** Where the TLV at `at` ends. That is beyond `end` if the TLV is cut off. */
export function tlvEnd(bytes: Buffer, at: number, end: number): number {
  if (bytes[at] === TlvType.Pad1) return at + 1;
  return at + 2 + (at + 1 < end ? bytes[at + 1] : 0);
}

/** The whole TLVs between two offsets, padding too. */
export function readTlvs(bytes: Buffer, from: number, end: number): Tlv[] {
  const tlvs: Tlv[] = [];
  for (let at = from; at < end && tlvEnd(bytes, at, end) <= end; at = tlvEnd(bytes, at, end)) {
    tlvs.push({ type: bytes[at], value: bytes.subarray(at + 2, tlvEnd(bytes, at, end)) });
  }
  return tlvs;
}

/** The TLV with its digest still zero. */
export function buildHmacTlv(key: HmacKey, reduced: boolean): Buffer {
  const tlv = Buffer.alloc(HmacTlv.Length);
  tlv.set([TlvType.Hmac, HmacTlv.Length - 2, reduced && key.form === 'rfc' ? HmacTlv.Reduced : 0]);
  tlv.writeUInt32BE(key.id, HmacTlv.KeyId);
  return tlv;
}

/** RFC 8754 §2.1.2.1, for a packet whose IPv6 header, SRH and HMAC TLV are at these offsets. */
export function hmacDigest(bytes: Buffer, ip: number, srh: number, tlv: number, key: HmacKey): Buffer {
  return createHmac('sha256', key.secret)
    .update(bytes.subarray(ip + Ip6.Source, ip + Ip6.Destination))
    .update(bytes.subarray(srh + Srh.LastEntry, srh + Srh.Tag))
    .update(bytes.subarray(tlv + (key.form === 'rfc' ? HmacTlv.Flags : HmacTlv.KeyId), tlv + HmacTlv.Digest))
    .update(bytes.subarray(entryAt(srh, 0), entryAt(srh, bytes[srh + Srh.LastEntry] + 1)))
    .digest();
}

/** Fills in the digest of an HMAC TLV that ends the SRH. */
export function signSrh(bytes: Buffer, ip: number, srh: number, length: number, key: HmacKey): void {
  const tlv = srh + length - HmacTlv.Length;
  hmacDigest(bytes, ip, srh, tlv, key).copy(bytes, tlv + HmacTlv.Digest);
}
