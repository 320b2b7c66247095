// The COMBINE-k flavor (draft-filsfilscheng-spring-srv6-srh-compression-00 appendix B.2). The CSID in
// the destination is a context, and the k-1 CSIDs that follow it in the SRH name the SID within it.
import { writeBits } from '../../wire/bits.js';
import { Ip6, Routing } from '../../wire/ipv6.js';
import { Srh } from '../../wire/srh.js';
import type { Layout } from '../layout.js';
import { isValidListIndex } from './plain.js';
import { pointerOf, slotAt } from './replace.js';
import type { Advance } from './step.js';

/** Copies the context's k-1 CSIDs behind it, into the 16 bytes of `sid`. Fails if the SRH has too few. */
export function readCombined(
  view: DataView,
  ip: number,
  srh: number,
  layout: Layout,
  k: number,
  sid: DataView,
): boolean {
  if (srh === Srh.Absent) return false;
  const pointer = pointerOf(view, ip, srh, layout);
  if (pointer < k - 1 || !isValidListIndex(view, srh, (pointer - 1) >> layout.indexLength)) return false;
  for (let at = 0; at < 16; at += 4) sid.setInt32(at, view.getInt32(ip + Ip6.Destination + at));
  for (let i = 1; i < k; i++) {
    writeBits(sid, 0, layout.block + i * layout.csid, layout.csid, slotAt(view, srh, pointer - i, layout));
  }
  return true;
}

/** Steps over the k-1 CSIDs, and then advances as the SID would without them. */
export function combining(k: number, advance: Advance): Advance {
  return (view, ip, srh, layout) => {
    const pointer = srh === Srh.Absent ? 0 : pointerOf(view, ip, srh, layout);
    if (pointer < k - 1) return advance(view, ip, srh, layout);
    setIndex(view, ip, pointer - k + 1, layout);
    view.setUint8(srh + Routing.SegmentsLeft, (pointer - k + 1) >> layout.indexLength);
    const step = advance(view, ip, srh, layout);
    if (step === 'advanced' || step === 'advanced-to-last') return step;
    // A checksum covers the destination as it arrived, and an error quotes the packet as it arrived.
    setIndex(view, ip, pointer, layout);
    view.setUint8(srh + Routing.SegmentsLeft, pointer >> layout.indexLength);
    return step;
  };
}

function setIndex(view: DataView, ip: number, pointer: number, layout: Layout): void {
  writeBits(view, ip + Ip6.Destination, layout.index, layout.indexLength, pointer % layout.positions);
}
