// The NEXT-CSID flavor. The line numbers are those of RFC 9800 §4.1.1.
import { anyBits, clearBits, moveBits } from '../../wire/bits.js';
import { Ip6 } from '../../wire/ipv6.js';
import type { Layout } from '../layout.js';
import { advancePlain, isLastHop, lowerHopLimit } from './plain.js';
import type { Step } from './step.js';
import { writeBlock } from './swap.js';

export function advanceNext(view: DataView, ip: number, srh: number, layout: Layout): Step {
  if (!anyBits(view, ip + Ip6.Destination, layout.argument, 128)) return advancePlain(view, ip, srh); // N01
  return shift(view, ip, layout, 128, 128);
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
