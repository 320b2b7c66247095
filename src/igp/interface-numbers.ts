// Numbers for a protocol's interfaces. An interface keeps its number, because its neighbors know it by that.

/** The lowest number from 1 up that is not in use. */
export function lowestUnused(used: readonly number[]): number {
  const taken = new Set(used);
  let number = 1;
  while (taken.has(number)) number++;
  return number;
}
