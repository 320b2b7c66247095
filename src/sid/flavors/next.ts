// The NEXT-CSID flavor. The line numbers are those of RFC 9800 §4.1.1.
import { anyBits, clearBits, moveBits } from '../../wire/bits.js';
import { Ip6 } from '../../wire/ipv6.js';
import type { Layout } from '../layout.js';
import { advancePlain, isLastHop, lowerHopLimit } from './plain.js';
import type { Step } from './step.js';

export function advanceNext(view: DataView, ip: number, srh: number, layout: Layout): Step {
  const destination = ip + Ip6.Destination;
  if (!anyBits(view, destination, layout.argument, 128)) return advancePlain(view, ip, srh); // N01
  if (isLastHop(view, ip)) return 'hop-limit'; // N02
  const argumentLength = 128 - layout.argument;
  moveBits(view, destination, layout.block, layout.argument, argumentLength); // N05
  clearBits(view, destination, layout.block + argumentLength, 128); // N06
  lowerHopLimit(view, ip); // N07
  return 'advanced';
}
