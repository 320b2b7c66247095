// The Segment Routing Header (RFC 8754).
import { readAddress, writeAddress, type Address } from './address.js';
import { Extension, Routing } from './ipv6.js';

/** The Segment Routing Header (RFC 8754 §2). */
export const enum Srh {
  RoutingType = 4,
  LastEntry = 4,
  Flags = 5,
  Tag = 6,
  SegmentList = 8,
  EntryLength = 16,
  /** Hdr Ext Len is one byte of 8-byte units. */
  MaxEntries = 127,
  /** Stands for the header's offset when the packet has none. */
  Absent = -1,
}

export const enum SrhFlag {
  /** In a C-SRH: Segment List[0] is a whole address. */
  Exclude = 0x80,
  /** RFC 9259 §2.1. */
  Oam = 0x20,
  /** Linux looks for the HMAC TLV only if this flag, from the drafts of RFC 8754, is set. */
  LinuxHmac = 0x08,
}

/** Hdr Ext Len is one byte. */
export const MAX_ROUTING_HEADER = 2048;

/** The offset of Segment List[index]. */
export function entryAt(srh: number, index: number): number {
  return srh + Srh.SegmentList + index * Srh.EntryLength;
}

/** `max_LE` of RFC 8986 §4.1: the highest Last Entry that the header has room for. */
export function maxLastEntry(view: DataView, srh: number): number {
  return (view.getUint8(srh + Extension.HeaderLength) >> 1) - 1;
}

/** The entries that a whole header really holds, Segment List[0] first. */
export function readSegmentList(srh: Buffer): Address[] {
  const room = Math.floor((srh.length - Srh.SegmentList) / Srh.EntryLength);
  const length = Math.min(srh[Srh.LastEntry] + 1, room);
  return Array.from({ length }, (_, index) => readAddress(srh, entryAt(0, index)));
}

/**
 * Builds the header for entries given in travel order (RFC 8754 §4.1). A reduced header leaves out
 * the first, which is in the destination address anyway. Next Header is left for the caller to set.
 */
export function buildSrh(entries: readonly Address[], reduced: boolean): Buffer {
  const listed = entries.slice(reduced ? 1 : 0).reverse();
  const srh = Buffer.alloc(entryAt(0, listed.length));
  srh[Extension.HeaderLength] = srh.length / 8 - 1;
  srh[Routing.Type] = Srh.RoutingType;
  srh[Routing.SegmentsLeft] = entries.length - 1;
  srh[Srh.LastEntry] = listed.length - 1;
  listed.forEach((entry, index) => writeAddress(srh, entryAt(0, index), entry));
  return srh;
}
