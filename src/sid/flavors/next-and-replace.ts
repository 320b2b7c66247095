// The NEXT-and-REPLACE-CSID flavor (draft-filsfilscheng-spring-srv6-srh-compression-00 §4.3).
//
// The packed containers lie side by side in the SRH, so they form one row of slots, and Segments Left
// with the index is a pointer into that row. The draft's lines 4 to 14 then all say one thing: move the
// pointer back by C_DA slots, and copy the slots that it passed. The draft has no way to end a sequence.
// As in RFC 9800, a zero CSID does that here.
import { anyBits, clearBits, copyBits, readBits, writeBits } from '../../wire/bits.js';
import { Ip6, Routing } from '../../wire/ipv6.js';
import { entryAt, maxLastEntry, Srh } from '../../wire/srh.js';
import type { Layout } from '../layout.js';
import { writeBlock } from './block-swap.js';
import { shift } from './next.js';
import { isLastHop, isValidListIndex, loadEntry, lowerHopLimit } from './plain.js';
import { pointerOf, slotAt } from './replace.js';
import type { Step } from './step.js';

export function advanceNextAndReplace(view: DataView, ip: number, srh: number, layout: Layout): Step {
  const destination = ip + Ip6.Destination;
  const to = layout.swap?.layout ?? layout;
  if (anyBits(view, destination, layout.argument, groupEnd(layout))) return shiftGroup(view, ip, layout, to); // 1
  if (srh === Srh.Absent) return 'spent';
  const pointer = pointerOf(view, ip, srh, layout);
  if (isFinished(view, srh, pointer, to)) return 'spent';
  if (isLastHop(view, ip)) return 'hop-limit';
  if (!isValidListIndex(view, srh, entryOf(pointer - 1, to))) return 'bad-segments-left';

  const first = Math.max(pointer - to.group, 0); // 5, 9, 14
  if (slotAt(view, srh, first, to) === 0) {
    return first < to.positions ? 'bad-segments-left' : loadEntry(view, ip, srh, entryOf(first, to) - 1);
  }
  if (layout.swap) writeBlock(view, destination, layout.swap, 128);
  clearBits(view, destination, to.block, groupEnd(to)); // 13
  copyBits(view, destination, to.block, entryAt(srh, 0), first * to.csid, (pointer - first) * to.csid); // 6, 10, 12
  writeBits(view, destination, to.index, to.indexLength, first % to.positions);
  view.setUint8(srh + Routing.SegmentsLeft, entryOf(first, to)); // 8
  lowerHopLimit(view, ip);
  return isFinished(view, srh, first, to) ? 'advanced-to-last' : 'advanced';
}

/** Lines 2 and 3. The index stays, though a block swap may have to move it. */
function shiftGroup(view: DataView, ip: number, layout: Layout, to: Layout): Step {
  const destination = ip + Ip6.Destination;
  const index = readBits(view, destination, layout.index, layout.indexLength);
  const step = shift(view, ip, layout, groupEnd(layout), groupEnd(to));
  if (step === 'advanced' && layout.swap) {
    clearBits(view, destination, groupEnd(to), 128);
    writeBits(view, destination, to.index, to.indexLength, index);
  }
  return step;
}

/** The first bit behind Arg.Next. */
export function groupEnd({ block, group, csid }: Layout): number {
  return block + group * csid;
}

function entryOf(slot: number, layout: Layout): number {
  return slot >> layout.indexLength;
}

/** No slot is left, or the next group is empty and no entry lies beyond it. */
function isFinished(view: DataView, srh: number, pointer: number, layout: Layout): boolean {
  const first = Math.max(pointer - layout.group, 0);
  if (pointer === 0) return true;
  return pointer < layout.positions && maxLastEntry(view, srh) >= 0 && slotAt(view, srh, first, layout) === 0;
}
