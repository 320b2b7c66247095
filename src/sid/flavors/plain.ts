// End without compression. The line numbers are those of RFC 8986 §4.1.
import { copy128 } from '../../wire/bits.js';
import { Ip6, Routing } from '../../wire/ipv6.js';
import { entryAt, maxLastEntry, Srh } from '../../wire/srh.js';
import type { Step } from './step.js';

export function advancePlain(view: DataView, ip: number, srh: number): Step {
  if (srh === Srh.Absent) return 'spent';
  const left = view.getUint8(srh + Routing.SegmentsLeft);
  if (left === 0) return 'spent'; // S02
  if (isLastHop(view, ip)) return 'hop-limit'; // S05
  if (!isValidListIndex(view, srh, left - 1)) return 'bad-segments-left'; // S09
  return loadEntry(view, ip, srh, left - 1);
}

/** A decapsulating SID must be the last segment (RFC 8986 §4.4, line S02). */
export function mustBeLast(view: DataView, _ip: number, srh: number): Step {
  return srh !== Srh.Absent && view.getUint8(srh + Routing.SegmentsLeft) !== 0
    ? 'bad-segments-left'
    : 'spent';
}

export function isLastHop(view: DataView, ip: number): boolean {
  return view.getUint8(ip + Ip6.HopLimit) <= 1;
}

export function lowerHopLimit(view: DataView, ip: number): void {
  view.setUint8(ip + Ip6.HopLimit, view.getUint8(ip + Ip6.HopLimit) - 1);
}

/** Whether Last Entry fits the header, and Segment List[index] is not beyond it. */
export function isValidListIndex(view: DataView, srh: number, index: number): boolean {
  const lastEntry = view.getUint8(srh + Srh.LastEntry);
  return lastEntry <= maxLastEntry(view, srh) && index <= lastEntry;
}

/** Makes the whole of Segment List[index] the destination. */
export function loadEntry(view: DataView, ip: number, srh: number, index: number): Step {
  lowerHopLimit(view, ip); // S12
  view.setUint8(srh + Routing.SegmentsLeft, index); // S13
  copy128(view, ip + Ip6.Destination, entryAt(srh, index)); // S14
  return index === 0 ? 'advanced-to-last' : 'advanced';
}
