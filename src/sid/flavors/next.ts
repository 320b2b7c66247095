// The NEXT-CSID flavor. The line numbers are those of RFC 9800 §4.1.1.
import { anyBits, clearBits, moveBits } from '../../wire/bits.js';
import { Ip6 } from '../../wire/ipv6.js';
import type { Layout } from '../layout.js';
import { writeBlock } from './block-swap.js';
import { advancePlain, isLastHop, lowerHopLimit } from './plain.js';
import type { Step } from './step.js';

export function advanceNext(view: DataView, ip: number, srh: number, layout: Layout): Step {
  const destination = ip + Ip6.Destination;
  const w0 = view.getInt32(destination);
  const w1 = view.getInt32(destination + 4);
  const w2 = view.getInt32(destination + 8);
  const w3 = view.getInt32(destination + 12);
  const { argumentMask: argument, blockMask: block, csid } = layout;
  if (((w0 & argument.w0) | (w1 & argument.w1) | (w2 & argument.w2) | (w3 & argument.w3)) === 0) {
    return advancePlain(view, ip, srh); // N01
  }
  if (csid >= 32 || layout.swap) return shift(view, ip, layout, 128, 128);
  if (isLastHop(view, ip)) return 'hop-limit'; // N02
  // N05 and N06 for the usual sizes: all four words move left by one CSID, and the block stays.
  const back = 32 - csid;
  view.setInt32(destination, (w0 & block.w0) | (((w0 << csid) | (w1 >>> back)) & ~block.w0));
  view.setInt32(destination + 4, (w1 & block.w1) | (((w1 << csid) | (w2 >>> back)) & ~block.w1));
  view.setInt32(destination + 8, (w2 & block.w2) | (((w2 << csid) | (w3 >>> back)) & ~block.w2));
  view.setInt32(destination + 12, (w3 & block.w3) | ((w3 << csid) & ~block.w3));
  lowerHopLimit(view, ip); // N07
  return 'advanced';
}

/** Moves the bits from the argument's start to `end` behind the block. The result may reach to `limit`. */
export function shift(view: DataView, ip: number, layout: Layout, end: number, limit: number): Step {
  if (isLastHop(view, ip)) return 'hop-limit'; // N02
  const destination = ip + Ip6.Destination;
  const { swap } = layout;
  const block = swap ? swap.layout.block : layout.block;
  const length = Math.min(end - layout.argument, limit - block);
  if (anyBits(view, destination, layout.argument + length, end)) return 'argument-too-long';
  moveBits(view, destination, block, layout.argument, length); // N05
  clearBits(view, destination, block + length, limit); // N06
  if (swap) writeBlock(view, destination, swap, block);
  lowerHopLimit(view, ip); // N07
  return 'advanced';
}
