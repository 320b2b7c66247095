// What End.LBS and End.XLBS add to each flavor (RFC 9800 §7).
import { writeBits } from '../../wire/bits.js';
import type { BlockSwap } from '../layout.js';

/** Writes the first `count` bits of the target block, which is all zero behind its length. */
export function writeBlock(view: DataView, destination: number, { words }: BlockSwap, count: number): void {
  for (let bit = 0; bit < count; bit += 32) {
    const size = Math.min(count - bit, 32);
    writeBits(view, destination, bit, size, words[bit >> 5] >>> (32 - size));
  }
}
