/** A seeded generator (mulberry32), so that a failure can be run again. */
export function seeded(seed) {
  const word = () => {
    seed = (seed + 0x6d2b79f5) | 0;
    let mixed = Math.imul(seed ^ (seed >>> 15), seed | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return (mixed ^ (mixed >>> 14)) >>> 0;
  };
  const below = (limit) => word() % limit;
  return {
    below,
    between: (min, max) => min + below(max - min + 1),
    chance: (probability) => word() < probability * 2 ** 32,
    pick: (items) => items[below(items.length)],
    bits: (count) =>
      BigInt.asUintN(
        count,
        [0, 1, 2, 3].reduce((value) => (value << 32n) | BigInt(word()), 0n),
      ),
  };
}
