// Packing CSIDs into a whole entry, for the flavors that shift (RFC 9800 §6.2).
import { groupEnd } from '../flavors/next-and-replace.js';
import { bitsOf, placeBits } from '../structure.js';
import { leadsInto, type Item, type Sequence, type Shape } from './items.js';

/** How many bits behind the block it takes to carry a SID: its CSID, and its argument up to the last 1. */
function significantBits({ layout, argument }: Shape): number {
  if (argument === 0n) return layout.csid;
  const trailingZeros = (argument & -argument).toString(2).length - 1;
  return 128 - layout.block - trailingZeros;
}

/** How many bits a SID can shift: what its argument holds, and what fits behind the block that comes next. */
function shiftable(flavor: Item['flavor'], { layout, onward }: Shape): number {
  if (flavor === 'next-csid') return Math.min(128 - layout.argument, 128 - onward.layout.block);
  if (flavor !== 'next-and-replace-csid') return 0;
  return Math.min(groupEnd(layout) - layout.argument, groupEnd(onward.layout) - onward.layout.block);
}

/** Every container that starts with items[first], from that SID alone to the fullest. */
export function* containers(items: readonly Item[], first: number): Generator<Sequence> {
  let entry = items[first].sid;
  let used = items[first].shape?.layout.argument ?? 128;
  let limit = 128;
  for (let end = first + 1; ; end++) {
    yield { entries: [entry], end, packedFrom: end };
    const { flavor, shape: current } = items[end - 1];
    const next = items.at(end);
    if (current?.argument !== 0n || !next?.shape || !leadsInto(current, next.shape)) return;
    // An argument is shifted along (line S13), unless it may hold an index into the entries behind it.
    if (next.flavor && next.flavor !== 'next-csid' && next.shape.argument !== 0n) return;
    const size = significantBits(next.shape);
    limit = Math.min(limit, used + shiftable(flavor, current));
    if (used + size > limit) return;
    entry |= placeBits(bitsOf(next.sid, next.shape.block.length, size), used, size);
    used += size;
  }
}
