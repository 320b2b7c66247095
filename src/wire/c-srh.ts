// The Compressed SRH (draft-li-spring-compressed-srv6-np-02 §4): an SRH whose entries leave out the
// prefix that they have in common. The destination address holds that prefix.
import { addressBytes, readAddress, type Address } from './address.js';
import { Extension, extensionLength, Routing } from './ipv6.js';
import { Srh, SrhFlag } from './srh.js';

const MAX_C_TAG = 15;

/** The bytes of common prefix: the high nibble of the SRH's Tag. With 0 the header is a plain SRH. */
export function cTagOf(view: DataView, srh: number): number {
  return view.getUint8(srh + Srh.Tag) >> 4;
}

/** How many bytes Segment List[index] has. */
export function compactEntryLength(view: DataView, srh: number, index: number): number {
  const whole = index === 0 && (view.getUint8(srh + Srh.Flags) & SrhFlag.Exclude) !== 0;
  return Srh.EntryLength - (whole ? 0 : cTagOf(view, srh));
}

/** Where Segment List[index] starts. */
export function compactEntryAt(view: DataView, srh: number, index: number): number {
  const before = compactEntryLength(view, srh, 0) + (index - 1) * compactEntryLength(view, srh, 1);
  return srh + Srh.SegmentList + (index === 0 ? 0 : before);
}

/** Where the list ends, before any padding. The draft's formula counts one entry too few. */
export function compactListEnd(view: DataView, srh: number): number {
  return compactEntryAt(view, srh, view.getUint8(srh + Srh.LastEntry) + 1);
}

export function compactListFits(view: DataView, srh: number): boolean {
  return compactListEnd(view, srh) <= srh + extensionLength(view, srh);
}

/** For a reader who was not told the format: the list fits the header as a C-SRH's, and not as an SRH's. */
export function looksCompact(view: DataView, srh: number): boolean {
  const plainLength = Srh.SegmentList + (view.getUint8(srh + Srh.LastEntry) + 1) * Srh.EntryLength;
  return plainLength > extensionLength(view, srh) && compactListFits(view, srh);
}

/** The entries as whole addresses, Segment List[0] first. The list must fit. */
export function readCompactList(view: DataView, srh: number, destination: Address): Address[] {
  return Array.from({ length: view.getUint8(srh + Srh.LastEntry) + 1 }, (_, index) => {
    const address = addressBytes(destination);
    const length = compactEntryLength(view, srh, index);
    const at = compactEntryAt(view, srh, index);
    for (let i = 0; i < length; i++) address[Srh.EntryLength - length + i] = view.getUint8(at + i);
    return readAddress(address, 0);
  });
}

function commonBytes(entries: readonly Address[]): number {
  const differing = entries.reduce((bits, entry) => bits | (entry ^ entries[0]), 0n);
  return Math.min(Srh.EntryLength - Math.ceil(differing.toString(16).length / 2), MAX_C_TAG);
}

export interface CompactPlan {
  readonly cTag: number;
  /** The E flag. */
  readonly excludeLast: boolean;
  /** Of the header, before padding. */
  readonly length: number;
}

/** Finds the common prefix, and whether the list is shorter with the last SID left out of it (§5). */
export function planCSrh(entries: readonly Address[], reduced: boolean, mustExclude = false): CompactPlan {
  const listed = entries.length - Number(reduced);
  const plan = (excludeLast: boolean): CompactPlan => {
    const cTag = commonBytes(excludeLast ? entries.slice(0, -1) : entries);
    const length = Srh.SegmentList + listed * (Srh.EntryLength - cTag) + (excludeLast ? cTag : 0);
    return { cTag, excludeLast, length };
  };
  if (entries.length === 1) return plan(false);
  return mustExclude || plan(true).length < plan(false).length ? plan(true) : plan(false);
}

/** As `buildSrh`. The list is padded with zeros to a multiple of 8 bytes. */
export function buildCSrh(entries: readonly Address[], reduced: boolean, mustExclude = false): Buffer {
  const { cTag, excludeLast, length } = planCSrh(entries, reduced, mustExclude);
  const listed = entries.slice(Number(reduced)).reverse();
  const list = listed.map((entry, i) => addressBytes(entry).subarray(i === 0 && excludeLast ? 0 : cTag));
  const header = Buffer.concat([Buffer.alloc(Srh.SegmentList), ...list], (length + 7) & ~7);
  header[Extension.HeaderLength] = header.length / 8 - 1;
  header[Routing.Type] = Srh.RoutingType;
  header[Routing.SegmentsLeft] = entries.length - 1;
  header[Srh.LastEntry] = listed.length - 1;
  header[Srh.Flags] = excludeLast ? SrhFlag.Exclude : 0;
  header[Srh.Tag] = cTag << 4;
  return header;
}
