// Segment list compression (RFC 9800 §6). The RFC's own method is greedy, and can emit lists that
// misroute. This one tries every valid way of cutting the list into sequences and keeps the shortest.
import { formatAddress, type Address } from '../../wire/address.js';
import { Srh } from '../../wire/srh.js';
import type { Segment } from '../catalog.js';
import { NO_ROOM_FOR_INDEX, whyFullEntry } from './explain.js';
import { checkLast, EncodingError, toItems, type Item, type Sequence } from './items.js';
import { groupSequences } from './next-and-replace.js';
import { containers } from './next.js';
import { replaceSequences } from './replace.js';

/** What became of a segment. */
export interface Placement {
  /** `whole` begins an entry, `shifted` is behind such a SID in its entry, `packed` is in a packed container. */
  readonly form: 'whole' | 'shifted' | 'packed';
  /** Why it is whole. */
  readonly reason?: string;
}

export interface Compressed {
  /** In travel order. */
  readonly entries: readonly Address[];
  /** One for each segment. */
  readonly placements: readonly Placement[];
  /** The segments that the packet visits twice in a row. */
  readonly repeated: readonly number[];
}

/** The best encoding from some item on: its first sequence, and the entries in all. */
interface Best {
  readonly sequence?: Sequence;
  readonly length: number;
}

function* sequences(
  items: readonly Item[],
  first: number,
  open: boolean,
  mayRepeat: boolean,
): Generator<Sequence> {
  if (items[first].glued) return;
  for (const head of containers(items, first)) {
    const { flavor, shape } = items[head.end - 1];
    // With an argument it was packed by hand, and so were the entries behind it.
    if (flavor === 'replace-csid') yield* replaceSequences(items, head, open, mayRepeat);
    else if (flavor === 'next-and-replace-csid' && shape?.argument === 0n)
      yield* groupSequences(items, head, open);
    else yield head;
  }
}

/**
 * The shortest valid encoding of a segment list. It is `open` if one more whole entry will follow it,
 * as the original destination does in an inserted SRH.
 */
export function compressSegments(segments: readonly Segment[], open = false): Compressed {
  checkLast(segments, open);
  const items = segments.flatMap(toItems);
  let best = search(items, open, false);
  if (!best[0]) best = search(items, open, true);
  if (!best[0]) throw misroutes(items, segments, best);
  checkEntryCount(best[0].length + Number(open), segments);
  return collect(items, best);
}

function search(items: readonly Item[], open: boolean, mayRepeat: boolean): (Best | undefined)[] {
  const best: (Best | undefined)[] = [];
  best[items.length] = { length: 0 };
  for (let first = items.length - 1; first >= 0; first--) {
    for (const sequence of sequences(items, first, open, mayRepeat)) {
      const length = sequence.entries.length + (best[sequence.end]?.length ?? Infinity);
      // Among equals the longest first sequence wins, as in §6.2.
      if (length <= (best[first]?.length ?? Number.MAX_VALUE)) best[first] = { sequence, length };
      if (sequence.entries.length > Srh.MaxEntries) break;
    }
  }
  return best;
}

function collect(items: readonly Item[], best: readonly (Best | undefined)[]): Compressed {
  const entries: Address[] = [];
  const placements: Placement[] = [];
  const repeated: number[] = [];
  for (
    let first = 0, sequence = best[0]?.sequence;
    sequence;
    sequence = best[(first = sequence.end)]?.sequence
  ) {
    entries.push(...sequence.entries);
    const [item, before] = [items[first], first > 0 ? items[first - 1] : undefined];
    const twice =
      before && repeated.at(-1) === before.index
        ? `; ${formatAddress(before.sid)} is visited twice, so that its CSID sequence can end`
        : '';
    // A segment of several CSIDs is where its first one is.
    placements[item.index] ??= { form: 'whole', reason: whyFullEntry(item, before) + twice };
    for (let i = first + 1; i < sequence.end; i++)
      placements[items[i].index] ??= { form: i < sequence.packedFrom ? 'shifted' : 'packed' };
    if (sequence.repeats) repeated.push(items[sequence.end - 1].index);
  }
  return { entries, placements, repeated };
}

function misroutes(
  items: readonly Item[],
  segments: readonly Segment[],
  best: readonly unknown[],
): EncodingError {
  const stuck = items.findLast((item, i) => !best[i] && !item.glued && item.flavor === 'replace-csid');
  const index = stuck?.index ?? 0;
  const next = segments.at(index + 1);
  const after = stuck && items.at(items.indexOf(stuck) + 1);
  const reason = after && whyFullEntry(after, stuck);
  return new EncodingError(
    `${formatAddress(segments[index].sid)} has the replace-csid flavor, and would read the entry after it ` +
      `(${next ? formatAddress(next.sid) : "the packet's own destination"}) as packed CSIDs; ` +
      (reason === NO_ROOM_FOR_INDEX
        ? `that SID stays whole because ${reason}; give it the structure of the SIDs before it, here and at its router`
        : 'end the CSID sequence with a SID of the same block that lacks this flavor'),
    index,
  );
}

export function checkEntryCount(count: number, segments: readonly Segment[]): void {
  if (count <= Srh.MaxEntries) return;
  const last = segments.length - 1;
  throw new EncodingError(
    `the list up to ${formatAddress(segments[last].sid)} needs ${count} entries, but an SRH holds ${Srh.MaxEntries}`,
    last,
  );
}
