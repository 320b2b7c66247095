// Bit fields of a 128-bit value that lies at byte `at`. Bit 0 is the most significant, as in the RFCs.
// These work on the value's four words, so they never touch a byte outside it.

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
}

/** Reads 1 to 32 bits. A 32-bit field comes back signed, which keeps it a small integer in V8. */
export function readBits(view: DataView, at: number, bit: number, count: number): number {
  const word = at + ((bit >> 5) << 2);
  const skip = bit & 31;
  let value = view.getInt32(word) << skip;
  if (skip + count > 32) value |= view.getInt32(word + 4) >>> (32 - skip);
  return (value >>> (32 - count)) | 0;
}

/** Writes 1 to 32 bits. */
export function writeBits(view: DataView, at: number, bit: number, count: number, value: number): void {
  const word = at + ((bit >> 5) << 2);
  const skip = bit & 31;
  const mask = -1 << (32 - count);
  const aligned = value << (32 - count);
  view.setInt32(word, (view.getInt32(word) & ~(mask >>> skip)) | (aligned >>> skip));
  if (skip + count > 32) {
    view.setInt32(word + 4, (view.getInt32(word + 4) & ~(mask << (32 - skip))) | (aligned << (32 - skip)));
  }
}

/** Moves a field within the value. The old and the new place may overlap. */
export function moveBits(view: DataView, at: number, to: number, from: number, count: number): void {
  for (let done = 0; done < count; done += 32) {
    const size = Math.min(count - done, 32);
    const offset = to <= from ? done : count - done - size;
    writeBits(view, at, to + offset, size, readBits(view, at, from + offset, size));
  }
}

/** Zeroes the bits from `from` up to, but not including, `to`. */
export function clearBits(view: DataView, at: number, from: number, to: number): void {
  for (let bit = from; bit < to; bit += 32) writeBits(view, at, bit, Math.min(to - bit, 32), 0);
}

/** Whether any bit is set from `from` up to, but not including, `to`. */
export function anyBits(view: DataView, at: number, from: number, to: number): boolean {
  for (let bit = from; bit < to; bit += 32) {
    if (readBits(view, at, bit, Math.min(to - bit, 32)) !== 0) return true;
  }
  return false;
}

/** Copies `count` bits from one place in a view to another that does not overlap it. */
export function copyBits(
  view: DataView,
  to: number,
  toBit: number,
  from: number,
  fromBit: number,
  count: number,
): void {
  for (let done = 0; done < count; done += 32) {
    const size = Math.min(count - done, 32);
    writeBits(view, to, toBit + done, size, readBits(view, from, fromBit + done, size));
  }
}

/** Copies a whole 128-bit value. */
export function copy128(view: DataView, to: number, from: number): void {
  view.setInt32(to, view.getInt32(from));
  view.setInt32(to + 4, view.getInt32(from + 4));
  view.setInt32(to + 8, view.getInt32(from + 8));
  view.setInt32(to + 12, view.getInt32(from + 12));
}

/** Copies the bytes from `start` to `end` of one view to another. A short frame goes faster by words than by a call. */
export function copyBytes(to: DataView, at: number, from: DataView, start: number, end: number): void {
  const length = end - start;
  if (length < 4 || length > 256) {
    const source = new Uint8Array(from.buffer, from.byteOffset + start, length);
    return new Uint8Array(to.buffer, to.byteOffset + at, length).set(source);
  }
  for (let i = 0; i < length - 4; i += 4) to.setInt32(at + i, from.getInt32(start + i, true), true);
  to.setInt32(at + length - 4, from.getInt32(end - 4, true), true);
}
