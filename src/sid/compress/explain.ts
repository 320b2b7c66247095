// Explains why a SID needs a full 128-bit entry instead of being compressed.
import { formatAddress, formatPrefix } from '../../wire/address.js';
import { leadsInto, takesIndex, type Item } from './items.js';

export const NO_ROOM_FOR_INDEX =
  'its structure has no argument bits for the index of a REPLACE-CSID container';

export function whyFullEntry(item: Item, before: Item | undefined): string {
  if (!item.shape) return item.fault ?? 'its structure is not known';
  if (!before) return 'it is the first segment, and so the destination address';
  const previous = formatAddress(before.sid);
  if (!before.shape || !before.flavor) {
    return `the previous SID ${previous} ${before.shape ? 'has no CSID flavor' : 'is not compressed'}, so it reads a full 128-bit entry`;
  }
  if (before.shape.argument !== 0n) {
    const fix =
      before.flavor === 'next-csid' ? '; if that is a function, give its behavior or its structure' : '';
    return `the previous SID ${previous} already has an argument${fix}`;
  }
  if (!leadsInto(before.shape, item.shape)) {
    return `its block ${formatPrefix(item.shape.block)} is not ${formatPrefix(before.shape.onward.block)}`;
  }
  if (before.flavor === 'next-csid') {
    return item.flavor && item.flavor !== 'next-csid' && item.shape.argument !== 0n
      ? `it already has an argument, which ${item.flavor} may read as an index`
      : 'the previous container has no room for it';
  }
  if (item.reads) return 'End.DT2M needs its argument in the same entry';
  if (item.shape.argument !== 0n) return 'a packed container cannot carry its argument';
  const { csid, index } = before.shape.onward.layout;
  if (item.shape.layout.csid !== csid) return `its CSID has ${item.shape.layout.csid} bits, not ${csid}`;
  if (item.flavor && item.flavor !== before.flavor)
    return `as a ${item.flavor} SID it would misread the index`;
  if (item.flavor && item.shape.layout.index !== index)
    return 'its index is in different bits than that of the previous SID';
  if (!takesIndex(before.shape, item.shape)) return NO_ROOM_FOR_INDEX;
  return 'extending the previous CSID sequence would not shorten the list, or would leave no valid way to end the sequence';
}
