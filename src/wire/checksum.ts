// The Internet checksum (RFC 1071).

/** Adds the bytes from `from` to `to`, at most 64 KiB, to a running sum. The result is folded to 16 bits. */
export function sumBytes(view: DataView, from: number, to: number, sum = 0): number {
  let at = from;
  let high = 0;
  for (; at + 4 <= to; at += 4) {
    const word = view.getInt32(at);
    high += word >>> 16;
    sum += word & 0xffff;
  }
  if (at + 2 <= to) high += view.getUint16(at);
  if ((to - from) & 1) sum += view.getUint8(to - 1) << 8;
  return fold(fold(sum) + fold(high));
}

export function fold(sum: number): number {
  sum = (sum & 0xffff) + (sum >>> 16);
  return (sum & 0xffff) + (sum >>> 16);
}

/** The checksum to store, or zero when the bytes already include a correct one. */
export function checksum(view: DataView, from: number, to: number, sum = 0): number {
  return sumBytes(view, from, to, sum) ^ 0xffff;
}

/** Changes the 16-bit word at `at` and updates the checksum that covers it (RFC 1624 equation 3). */
export function replaceWord(view: DataView, at: number, value: number, checksumAt: number): void {
  const sum = (view.getUint16(checksumAt) ^ 0xffff) + (view.getUint16(at) ^ 0xffff) + value;
  view.setUint16(at, value);
  view.setUint16(checksumAt, fold(sum) ^ 0xffff);
}
