// A seeded random number generator, for runs that must be repeatable.

/** Numbers from 0 up to 1 that are the same in every run, by a linear congruence. */
export function seededRandom(seed: number): () => number {
  return () => {
    seed = (Math.imul(seed, 1664525) + 1013904223) | 0;
    return (seed >>> 8) / 2 ** 24;
  };
}
