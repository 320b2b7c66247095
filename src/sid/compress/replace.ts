// Packed containers behind a REPLACE-CSID SID (RFC 9800 §6.2, §6.4).
import { bitsOf, placeBits } from '../structure.js';
import { leadsInto, takesIndex, type Item, type Sequence, type Shape } from './items.js';

const FE2_BITS = 16;

/** Whether `next` can follow `current` in a packed container, at the given position. */
function packs(current: Shape, next: Item, shape: Shape, position: number): boolean {
  return isAlike(current, next, shape, position) && takesIndex(current, shape);
}

function isAlike(current: Shape, next: Item, shape: Shape, position: number): boolean {
  const { layout } = current.onward;
  if (!leadsInto(current, shape) || shape.layout.csid !== layout.csid) return false;
  if (next.reads) {
    // §4.2.7: at index 0 End.DT2M looks for Arg.FE2 in the address, so it is never put at position 0.
    const rest = 128 - layout.argument - FE2_BITS;
    const onlyFe2 = rest >= 0 && BigInt.asUintN(rest, shape.argument) === 0n;
    return next.reads === 'position' && position > 0 && onlyFe2 && shape.layout.index === layout.index;
  }
  if (shape.argument !== 0n) return false;
  if (next.flavor === 'replace-csid') return shape.layout.index === layout.index;
  // The other flavors would take the index for something else.
  return next.flavor === undefined || (next.flavor === 'next-csid' && position === 0);
}

/**
 * Every valid way of going on from a whole entry that ends in a REPLACE-CSID SID. With `mayRepeat`, a run that
 * cannot end before a SID without room for the index gets one more container, which has its last CSID again.
 */
export function* replaceSequences(
  items: readonly Item[],
  head: Sequence,
  open: boolean,
  mayRepeat: boolean,
): Generator<Sequence> {
  const entries = [...head.entries];
  let position = 0;
  for (let end = head.end; ; end++) {
    const { flavor, shape, repeatable } = items[end - 1];
    const next = items.at(end);
    // At index 0 a REPLACE-CSID SID reads the next entry as a packed container, so it cannot stop there.
    const canStop = (!next && !open) || flavor !== 'replace-csid' || position > 0;
    if (canStop && !next?.glued) yield { ...head, entries: [...entries], end };
    if (flavor !== 'replace-csid' || shape?.argument !== 0n || !next?.shape) return;
    const { positions, csid, argument } = shape.onward.layout;
    position = (position + positions - 1) % positions;
    if (!packs(shape, next, next.shape, position)) {
      if (mayRepeat && repeatable && !canStop && isAlike(shape, next, next.shape, position))
        yield {
          ...head,
          entries: [...entries, placeBits(shape.csid, position * csid, csid)],
          end,
          repeats: true,
        };
      return;
    }
    if (position === positions - 1) entries.push(0n);
    entries[entries.length - 1] |= placeBits(next.shape.csid, position * csid, csid);
    if (next.reads) {
      entries[entries.length - 1] |= placeBits(
        bitsOf(next.sid, argument, FE2_BITS),
        (position - 1) * csid,
        csid,
      );
    }
  }
}
