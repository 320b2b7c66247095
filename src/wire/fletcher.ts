// The checksum of IS-IS LSPs and OSPF LSAs (ISO 8473 annex C, RFC 905 annex B).

function sums(bytes: Uint8Array): [number, number] {
  let [first, second] = [0, 0];
  for (const byte of bytes) {
    first = (first + byte) % 255;
    second = (second + first) % 255;
  }
  return [first, second];
}

export function fletcherIsRight(bytes: Uint8Array): boolean {
  return sums(bytes).every((sum) => sum === 0);
}

/** Fills the two bytes at `at`, so that both sums over all the bytes come out as zero. */
export function setFletcher(bytes: Uint8Array, at: number): void {
  bytes.fill(0, at, at + 2);
  const [first, second] = sums(bytes);
  const after = bytes.length - at - 1;
  const nonZero = (value: number) => ((value % 255) + 255) % 255 || 255;
  bytes[at] = nonZero(after * first - second);
  bytes[at + 1] = nonZero(second - (after + 1) * first);
}
