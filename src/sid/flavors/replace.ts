// The REPLACE-CSID flavor. The line numbers are those of RFC 9800 §4.2.1.
import { readBits, writeBits } from '../../wire/bits.js';
import { Ip6, Routing } from '../../wire/ipv6.js';
import { entryAt, maxLastEntry, Srh } from '../../wire/srh.js';
import type { Layout } from '../layout.js';
import { writeBlock } from './block-swap.js';
import { isLastHop, isValidListIndex, loadEntry, lowerHopLimit } from './plain.js';
import type { Step } from './step.js';

export function advanceReplace(view: DataView, ip: number, srh: number, layout: Layout): Step {
  if (srh === Srh.Absent) return 'spent';
  const destination = ip + Ip6.Destination;
  let left = view.getUint8(srh + Routing.SegmentsLeft);
  let index = readBits(view, destination, layout.index, layout.indexLength);
  if (isFinished(view, srh, left, index, layout)) return 'spent'; // S02
  if (isLastHop(view, ip)) return 'hop-limit'; // S05

  if (index !== 0) {
    if (!isValidListIndex(view, srh, left)) return 'bad-segments-left'; // R02
    index--; // R05
    if (csidAt(view, srh, left, index, layout) === 0) return loadEntry(view, ip, srh, left - 1); // R06
  } else {
    if (!isValidListIndex(view, srh, left - 1)) return 'bad-segments-left'; // R13
    view.setUint8(srh + Routing.SegmentsLeft, --left); // R16
    index = layout.positions - 1; // R17
  }
  lowerHopLimit(view, ip); // R19
  if (layout.swap) {
    writeBlock(view, destination, layout.swap, 128);
    layout = layout.swap.layout;
  }
  writeBits(view, destination, layout.block, layout.csid, csidAt(view, srh, left, index, layout)); // R20
  writeBits(view, destination, layout.index, layout.indexLength, index);
  return isFinished(view, srh, left, index, layout) ? 'advanced-to-last' : 'advanced'; // §4.2.8
}

/** Segment List[entry][position]. */
function csidAt(view: DataView, srh: number, entry: number, position: number, layout: Layout): number {
  const container = entryAt(srh, entry);
  return layout.csid === 32
    ? view.getInt32(container + 4 * position)
    : view.getUint16(container + 2 * position);
}

/** Counting through all containers from Segment List[0][0]: the slot that the active CSID came from. */
export function pointerOf(view: DataView, ip: number, srh: number, layout: Layout): number {
  const index = readBits(view, ip + Ip6.Destination, layout.index, layout.indexLength);
  return view.getUint8(srh + Routing.SegmentsLeft) * layout.positions + index;
}

export function slotAt(view: DataView, srh: number, slot: number, layout: Layout): number {
  return csidAt(view, srh, 0, slot, layout);
}

function isFinished(view: DataView, srh: number, left: number, index: number, layout: Layout): boolean {
  if (left !== 0) return false;
  // The RFC reads Segment List[0] before any length check. A header without one goes on to fail R02.
  return index === 0 || (maxLastEntry(view, srh) >= 0 && csidAt(view, srh, 0, index - 1, layout) === 0);
}
