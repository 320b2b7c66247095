// What all LSAs have in common: the header, the scope, and which of two is newer (RFC 5340 A.4.2, RFC 2328 §13.1).
import { setFletcher } from '../../../wire/fletcher.js';
import { join, uint, type Reader } from '../../../wire/message-reader.js';
import { formatId } from './ids.js';
import { words } from './tlv.js';

export const enum LsType {
  Router = 0x2001,
  Network = 0x2002,
  InterAreaPrefix = 0x2003,
  InterAreaRouter = 0x2004,
  External = 0x4005,
  Link = 0x0008,
  IntraAreaPrefix = 0x2009,
  Information = 0xa00c,
  ExtendedRouter = 0xa021,
  Locator = 0xa02a,
  ExternalLocator = 0xc02a,
}

/** By function code, the low bits of a type. */
const NAMES: Partial<Record<number, string>> = {
  1: 'Router',
  2: 'Network',
  3: 'Inter-Area-Prefix',
  4: 'Inter-Area-Router',
  5: 'AS-External',
  8: 'Link',
  9: 'Intra-Area-Prefix',
  12: 'Router-Information',
  33: 'E-Router',
  34: 'E-Network',
  35: 'E-Inter-Area-Prefix',
  36: 'E-Inter-Area-Router',
  37: 'E-AS-External',
  39: 'E-NSSA',
  40: 'E-Link',
  41: 'E-Intra-Area-Prefix',
  42: 'SRv6-Locator',
};

export const FUNCTION_CODE = 0x1fff;
const U_BIT = 0x8000;
const DO_NOT_AGE = 0x8000;

export const LSA_HEADER_LENGTH = 20;
const CHECKSUM_AT = 16;
/** The checksum covers all but the age. */
export const AGE_LENGTH = 2;

/** In seconds. */
export const MAX_AGE = 3600;
const MAX_AGE_DIFF = 900;
/** Sequence numbers are signed. */
export const FIRST_SEQUENCE = -0x7fffffff;
export const MAX_SEQUENCE = 0x7fffffff;

export interface LsaName {
  readonly type: number;
  readonly id: number;
  readonly router: number;
}

export interface LsaHeader extends LsaName {
  readonly age: number;
  readonly sequence: number;
  readonly checksum: number;
  readonly length: number;
}

export function keyOf({ type, id, router }: LsaName): string {
  return `${type} ${id} ${router}`;
}

export function describeLsa({ type, id, router }: LsaName): string {
  const name = NAMES[type & FUNCTION_CODE] ?? `0x${type.toString(16).padStart(4, '0')}`;
  return `${name} ${formatId(id)} of ${formatId(router)}`;
}

/** RFC 5340 §4.5.2: one of an unknown type stays on its link, unless its U bit is set. Nothing for the reserved scope. */
export function scopeOf(type: number): 'link' | 'area' | 'as' | undefined {
  const scope = (['link', 'area', 'as', undefined] as const)[(type >> 13) & 3];
  return scope && !(type & U_BIT) && !NAMES[type & FUNCTION_CODE] ? 'link' : scope;
}

export function readName(reader: Reader): LsaName {
  return { type: reader.number(2), id: reader.number(4), router: reader.number(4) };
}

export function nameBytes({ type, id, router }: LsaName): Buffer {
  return join(uint(2, type), words(id, router));
}

export function readHeader(reader: Reader): LsaHeader {
  return {
    age: Math.min(reader.number(2) & ~DO_NOT_AGE, MAX_AGE),
    ...readName(reader),
    sequence: reader.number(4) | 0,
    checksum: reader.number(2),
    length: reader.number(2),
  };
}

export function headerBytes(header: LsaHeader): Buffer {
  const { age, sequence, checksum, length } = header;
  return join(uint(2, age), nameBytes(header), words(sequence), uint(2, checksum), uint(2, length));
}

export function buildLsa(name: LsaName, sequence: number, body: Buffer): Buffer {
  const length = LSA_HEADER_LENGTH + body.length;
  const bytes = join(headerBytes({ ...name, age: 0, sequence, checksum: 0, length }), body);
  setFletcher(bytes.subarray(AGE_LENGTH), CHECKSUM_AT - AGE_LENGTH);
  return bytes;
}

/** Positive if the first is newer, and 0 if they are the same instance. */
export function compareLsas(a: LsaHeader, b: LsaHeader): number {
  return (
    a.sequence - b.sequence ||
    a.checksum - b.checksum ||
    Number(a.age === MAX_AGE) - Number(b.age === MAX_AGE) ||
    (Math.abs(a.age - b.age) > MAX_AGE_DIFF ? b.age - a.age : 0)
  );
}
