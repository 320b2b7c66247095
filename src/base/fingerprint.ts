// Compares plain data by turning it into text.

/** Text that is equal for equal plain data. */
export function fingerprint(value: unknown): string {
  return JSON.stringify(value, (_, part: unknown) => (typeof part === 'bigint' ? part.toString(32) : part));
}
