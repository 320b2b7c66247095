// Packed containers behind a NEXT-and-REPLACE-CSID SID. They form one row of slots, which is used up
// from its right end, a group at a time. Within a group, travel is from left to right.
import type { Address } from '../../wire/address.js';
import type { Layout } from '../layout.js';
import { bitsOf, placeBits } from '../structure.js';
import { leadsInto, takesIndex, type Item, type Sequence, type Shape } from './items.js';

const FLAVOR = 'next-and-replace-csid';

interface Group {
  /** The slots that it takes in the row. */
  readonly width: number;
  /** How many it can hold. That is fewer than `width` if a swap moves them behind a longer block. */
  room: number;
  readonly csids: bigint[];
}

/** What an item puts into a group behind `current`, if it can go there. End.DT2M brings its argument along. */
function slotsOf(current: Shape, { sid, flavor, reads, shape }: Item): bigint[] | undefined {
  const { block, csid, index, group } = current.onward.layout;
  if (shape?.layout.csid !== csid || reads === 'position' || !leadsInto(current, shape)) return undefined;
  if (!takesIndex(current, shape)) return undefined;
  if (flavor && (flavor !== FLAVOR || shape.layout.index !== index)) return undefined;
  const length = reads ? 2 : 1;
  if (length > group || BigInt.asUintN(128 - block - length * csid, sid) !== 0n) return undefined;
  return Array.from({ length }, (_, i) => bitsOf(sid, block + i * csid, csid));
}

/** Lays the groups into the fewest containers that have `slots` slots. */
function pack(groups: readonly Group[], slots: number, { positions, csid }: Layout): Address[] {
  const entries = Array<Address>(Math.ceil(slots / positions)).fill(0n);
  let pointer = entries.length * positions;
  for (const { width, csids } of groups) {
    pointer = Math.max(pointer - width, 0);
    csids.forEach((value, i) => {
      const slot = pointer + i;
      entries[Math.floor(slot / positions)] |= placeBits(value, (slot % positions) * csid, csid);
    });
  }
  return entries.reverse();
}

/** The slots that a sequence needs if it stops here. */
function slotsFor(groups: readonly Group[], last: Item, followed: boolean): number {
  const used = groups.reduce((sum, { width }) => sum + width, 0);
  const tail = groups.at(-1);
  // At the end of the list, the last group is cut short by the start of the row.
  if (!followed) return tail ? used - tail.width + tail.csids.length : 0;
  // A SID of this flavor leaves the sequence when it finds an empty group. Any other loads the next entry.
  return used + (last.flavor === FLAVOR ? (last.shape?.onward.layout.group ?? 0) : 0);
}

/** Every valid way of going on from a whole entry that ends in a NEXT-and-REPLACE-CSID SID. */
export function* groupSequences(items: readonly Item[], head: Sequence, open: boolean): Generator<Sequence> {
  const layout = items[head.end - 1].shape?.layout;
  const groups: Group[] = [];
  for (let end = head.end; layout; end++) {
    const last = items[end - 1];
    const next = items.at(end);
    const packed = pack(groups, slotsFor(groups, last, open || next !== undefined), layout);
    yield { ...head, entries: [...head.entries, ...packed], end };
    if (last.flavor !== FLAVOR || last.shape?.argument !== 0n || !next) return;
    const csids = slotsOf(last.shape, next);
    if (!csids) return;
    const { group: width } = last.shape.onward.layout;
    const group = groups.at(-1);
    if (group) group.room = Math.min(group.room, group.csids.length + width);
    if (group && group.csids.length + csids.length <= group.room) group.csids.push(...csids);
    else groups.push({ width, room: width, csids });
  }
}
