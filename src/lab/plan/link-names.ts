// Reads a link that is written as `a-b`, where the names may have hyphens of their own.

export type NamePair = readonly [string, string];

/** Every way to cut the text in two at a hyphen, or at a run of them. A name may end with one, but not start. */
export function splitsOf(text: string): NamePair[] {
  return [...text.matchAll(/-/g)].flatMap(({ index }) => {
    const [a, b] = [text.slice(0, index).trim(), text.slice(index).replace(/^-+/, '').trim()];
    return a && b ? [[a, b] as const] : [];
  });
}

export const asList = ([a, b]: NamePair): string => `[${a}, ${b}]`;

/** `spell` writes a reading in a form that has no other. */
export function describeReadings(
  text: string,
  readings: readonly NamePair[],
  spell: (reading: NamePair) => string,
): string {
  return `"${text}" can be read as ${readings.map(spell).join(' or as ')}; write the one that you mean`;
}
