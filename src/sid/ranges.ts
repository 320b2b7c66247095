// The global and local CSIDs of a block: GIB and LIB (RFC 9800 §5).
import { contains, formatAddress, type Address, type Prefix } from '../wire/address.js';
import type { Segment } from './catalog.js';
import { bitsOf, placeBits } from './structure.js';

/** Values of the `bits` bits behind a block, both ends included. */
export interface CsidRange {
  readonly first: bigint;
  readonly last: bigint;
  readonly bits: number;
}

export interface BlockRanges {
  readonly prefix: Prefix;
  readonly gib?: CsidRange;
  readonly lib?: CsidRange;
}

/** Reads `e000-ffff`. Up to four digits are 16 bits, and up to eight are 32. */
export function parseRange(text: string): CsidRange {
  const [, ...ends] = /^(?:0x)?([0-9a-f]{1,8})\s*-\s*(?:0x)?([0-9a-f]{1,8})$/i.exec(text) ?? [];
  const [first, last] = ends.map((end) => BigInt(`0x${end}`));
  if (ends.length === 0 || first > last) {
    throw new RangeError(`"${text}" is not a range of CSIDs; write it in hexadecimal, as in e000-ffff`);
  }
  if (first === 0n) throw new RangeError('CSID 0 marks the end of a container; start the range at 1');
  return { first, last, bits: ends.some((end) => end.length > 4) ? 32 : 16 };
}

/** Unless a file says otherwise, the top eighth of the CSIDs is local: `e000-ffff` with 16 bits. */
export function usualLib(bits: number): CsidRange {
  const size = 1n << BigInt(bits);
  return { first: size - size / 8n, last: size - 1n, bits };
}

export function formatRange({ first, last, bits }: CsidRange): string {
  return [first, last].map((end) => end.toString(16).padStart(bits / 4, '0')).join('-');
}

function span(block: Prefix, { first, last, bits }: CsidRange): [Address, Address] {
  const place = (value: bigint) => block.address + placeBits(value, block.length, bits);
  return [place(first), place(last + 1n) - 1n];
}

export function rangesOverlap({ prefix, gib, lib }: BlockRanges): boolean {
  if (!gib || !lib) return false;
  const [a, b] = [span(prefix, gib), span(prefix, lib)];
  return a[0] <= b[1] && b[0] <= a[1];
}

export function inRange(sid: Address, block: Prefix, range: CsidRange): boolean {
  const value = bitsOf(sid, block.length, range.bits);
  return contains(block, sid) && value >= range.first && value <= range.last;
}

/** It means something only to a packet that is at its router already. */
export function isLocalCsid({ structure }: Pick<Segment, 'structure'>): boolean {
  return structure?.node === 0 && structure.function > 0;
}

/** Says why a SID is in the wrong range of its block, if it is. */
export function rangeFault(
  segment: Pick<Segment, 'sid' | 'structure'>,
  { prefix, gib, lib }: BlockRanges,
): string | undefined {
  if (!segment.structure || !contains(prefix, segment.sid)) return undefined;
  const local = isLocalCsid(segment);
  const [own, other] = local ? [lib, gib] : [gib, lib];
  const [ownName, otherName] = local ? ['LIB', 'GIB'] : ['GIB', 'LIB'];
  const what = `${formatAddress(segment.sid)} is a ${local ? 'local' : 'global'} CSID, but it is`;
  if (other && inRange(segment.sid, prefix, other))
    return `${what} in the ${otherName} (${formatRange(other)})`;
  return own && !inRange(segment.sid, prefix, own)
    ? `${what} outside the ${ownName} (${formatRange(own)})`
    : undefined;
}

/** The fewest prefixes that cover a range. */
export function prefixesOf(block: Prefix, { first, last, bits }: CsidRange): Prefix[] {
  const prefixes: Prefix[] = [];
  for (let value = first; value <= last;) {
    let open = 0;
    while (value % (2n << BigInt(open)) === 0n && value + (2n << BigInt(open)) - 1n <= last) open++;
    prefixes.push({
      address: block.address | placeBits(value, block.length, bits),
      length: block.length + bits - open,
    });
    value += 1n << BigInt(open);
  }
  return prefixes;
}
