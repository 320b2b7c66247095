// Segment list compression (RFC 9800 §6). The RFC's own method is greedy, and can emit lists that
// misroute. This one tries every valid way of cutting the list into sequences and keeps the shortest.
import { type Address, formatAddress, type Prefix, prefixOf, samePrefix } from '../wire/address.js';
import { Srh } from '../wire/srh.js';
import { BEHAVIORS, type CsidFlavor, csidFlavorOf } from './behaviors.js';
import type { Segment } from './catalog.js';
import { Layout, structureFault } from './layout.js';
import { bitsOf, placeBits } from './structure.js';

/** A list that no encoding would carry to the intended segments. */
export class EncodingError extends Error {
  constructor(
    message: string,
    /** Which segment is at fault. */
    readonly index: number,
  ) {
    super(message);
    this.name = 'EncodingError';
  }
}

/** A segment with what decides how it packs. */
interface Item {
  readonly sid: Address;
  /** How it finds the next segment. None: by loading the next entry whole. */
  readonly flavor?: CsidFlavor;
  /** Absent when the structure is unknown or invalid. */
  readonly shape?: Shape;
}

interface Shape {
  readonly layout: Layout;
  readonly block: Prefix;
  readonly csid: bigint;
  /** All the bits behind the CSID. */
  readonly argument: bigint;
}

/** A whole entry and the packed containers that follow it. It encodes the segments up to `end`. */
interface Sequence {
  readonly entries: readonly Address[];
  readonly end: number;
}

function toItem(segment: Segment, index: number, all: readonly Segment[]): Item {
  const { sid, structure, behavior } = segment;
  const decapsulates = behavior && BEHAVIORS[behavior].decapsulates;
  if (decapsulates && index < all.length - 1) {
    throw new EncodingError(
      `${formatAddress(sid)} is an ${behavior} SID, which must be the last segment`,
      index,
    );
  }
  const flavor = csidFlavorOf(segment.flavors);
  // §6.1: an invalid structure counts as unknown, and a SID of unknown structure is not compressed.
  if (!structure || (flavor && structureFault(structure, flavor))) return { sid };
  const layout = new Layout(structure);
  const csid = bitsOf(sid, layout.block, layout.csid);
  if (csid === 0n && flavor) {
    throw new EncodingError(`${formatAddress(sid)} has CSID 0, which marks the end of a container`, index);
  }
  if (csid === 0n) return { sid };
  const argument = bitsOf(sid, layout.argument, 128 - layout.argument);
  return {
    sid,
    flavor: decapsulates ? undefined : flavor,
    shape: { layout, block: prefixOf(sid, layout.block), csid, argument },
  };
}

/** How many bits behind the block it takes to carry a SID: its CSID, and its argument up to the last 1. */
function significantBits({ layout, argument }: Shape): number {
  if (argument === 0n) return layout.csid;
  const trailingZeros = (argument & -argument).toString(2).length - 1;
  return 128 - layout.block - trailingZeros;
}

/** Every NEXT-CSID container that starts with items[first], from that SID alone to the fullest. */
function* containers(items: readonly Item[], first: number): Generator<Sequence> {
  let entry = items[first].sid;
  let used = items[first].shape?.layout.argument ?? 128;
  for (let end = first + 1; ; end++) {
    yield { entries: [entry], end };
    const { flavor, shape: current } = items[end - 1];
    const next = items.at(end);
    if (flavor !== 'next-csid' || current?.argument !== 0n || !next?.shape) return;
    // A flavored SID that was typed with an argument is a container already.
    if (next.flavor && next.shape.argument !== 0n) return;
    const size = significantBits(next.shape);
    if (!samePrefix(current.block, next.shape.block) || used + size > 128) return;
    entry |= placeBits(bitsOf(next.sid, next.shape.block.length, size), used, size);
    used += size;
  }
}

/** Whether `next` can follow `current` in a packed container, at the given position. */
function packs(current: Shape, next: Item, position: number): boolean {
  if (next.shape?.argument !== 0n || !samePrefix(current.block, next.shape.block)) return false;
  if (next.shape.layout.csid !== current.layout.csid) return false;
  if (next.flavor === 'replace-csid') return next.shape.layout.index === current.layout.index;
  // A NEXT-CSID SID would take the index for an argument, and shift it.
  return next.flavor === undefined || position === 0;
}

/** Every valid way of going on from a whole entry that ends in a REPLACE-CSID SID (§6.4). */
function* replaceSequences(items: readonly Item[], head: Sequence): Generator<Sequence> {
  const entries = [...head.entries];
  let position = 0;
  for (let end = head.end; ; end++) {
    const { flavor, shape } = items[end - 1];
    // At index 0 a REPLACE-CSID SID reads the next entry as a packed container, so it cannot stop there.
    if (end === items.length || flavor !== 'replace-csid' || position > 0)
      yield { entries: [...entries], end };
    const next = items.at(end);
    if (flavor !== 'replace-csid' || shape?.argument !== 0n || !next?.shape) return;
    const { positions, csid } = shape.layout;
    position = (position + positions - 1) % positions;
    if (!packs(shape, next, position)) return;
    if (position === positions - 1) entries.push(0n);
    entries[entries.length - 1] |= placeBits(next.shape.csid, position * csid, csid);
  }
}

function* sequences(items: readonly Item[], first: number): Generator<Sequence> {
  for (const head of containers(items, first)) {
    if (items[head.end - 1].flavor === 'replace-csid') yield* replaceSequences(items, head);
    else yield head;
  }
}

/** The shortest valid encoding of a segment list, in travel order. */
export function compressSegments(segments: readonly Segment[]): Address[] {
  const items = segments.map(toItem);
  // best[i] encodes the segments from i on. Among equals it has the longest first sequence, as in §6.2.
  const best: (Address[] | undefined)[] = [];
  best[items.length] = [];
  for (let first = items.length - 1; first >= 0; first--) {
    for (const { entries, end } of sequences(items, first)) {
      const rest = best[end];
      if (rest && entries.length + rest.length <= (best[first]?.length ?? Infinity)) {
        best[first] = [...entries, ...rest];
      }
    }
  }
  const entries = best[0];
  if (!entries) throw misroutes(items, best);
  checkEntryCount(entries, segments);
  return entries;
}

function misroutes(items: readonly Item[], best: readonly unknown[]): EncodingError {
  const index = items.findLastIndex((item, i) => !best[i] && item.flavor === 'replace-csid');
  const [sid, next] = [items[index].sid, items[index + 1].sid].map(formatAddress);
  return new EncodingError(
    `${sid} has the replace-csid flavor, and would read the entry after it (${next}) as packed CSIDs; ` +
      'end the run with a SID of the same block that lacks this flavor',
    index,
  );
}

export function checkEntryCount(entries: readonly Address[], segments: readonly Segment[]): void {
  if (entries.length <= Srh.MaxEntries) return;
  const last = segments.length - 1;
  throw new EncodingError(
    `the list up to ${formatAddress(segments[last].sid)} needs ${entries.length} entries, ` +
      `but an SRH holds ${Srh.MaxEntries}`,
    last,
  );
}
