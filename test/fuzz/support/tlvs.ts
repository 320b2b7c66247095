// Finds TLVs at any depth by their shape alone: a run of them ends exactly where what holds it does.
import type { Item } from './mutate.js';

/** The most bytes of fixed fields in front of a run. */
const MAX_HEAD = 40;

/** Type and length have `size` bytes each. Values are padded to whole words where that is 2. */
function runAt(bytes: Buffer, from: number, parent: Item, size: number): Item[] | undefined {
  const items: Item[] = [];
  let start = from;
  while (start + 2 * size <= parent.end) {
    const [type, length] = [start, start + size].map((at) => bytes.readUIntBE(at, size));
    if (type === 0) return undefined;
    const end = start + 2 * size + (size === 2 ? (length + 3) & ~3 : length);
    items.push({ start, body: Math.min(start + MAX_HEAD, end), end, lengths: [start + size], size, parent });
    start = end;
  }
  return start === parent.end ? items : undefined;
}

/** The TLVs in `parent`, which begin at `from` or some fields later, and those within them. */
export function tlvsIn(bytes: Buffer, from: number, parent: Item, size: 1 | 2): Item[] {
  for (let at = from; at < Math.min(from + MAX_HEAD, parent.end); at += size * size) {
    // In IS-IS, a run behind fixed fields mostly has a length of its own.
    const counted = size === 1 && at > from && bytes[at - 1] === parent.end - at;
    const holder = counted
      ? { start: at - 1, body: at, end: parent.end, lengths: [at - 1], size, parent }
      : parent;
    const run = runAt(bytes, at, holder, size);
    if (run)
      return [
        ...(counted ? [holder] : []),
        ...run.flatMap((item) => [item, ...tlvsIn(bytes, item.start + 2 * size, item, size)]),
      ];
  }
  return [];
}
