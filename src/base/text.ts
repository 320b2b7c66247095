// Escapes control characters in untrusted text, and parses integers and booleans.

/** Controls, which a terminal obeys, and the marks that break or turn round a line. */
const UNSAFE = /[\p{Cc}\p{Bidi_Control}\u2028\u2029]/gu;

const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Text from outside, fit for one line of a terminal. The escapes are JSON's, so JSON keeps its meaning. */
export function escapeControls(text: string): string {
  return text.replace(UNSAFE, escaped);
}

/** As `escapeControls`, for text that may have several lines. */
export function escapeControlsExceptNewlines(text: string): string {
  return text.replace(UNSAFE, (character) => (character === '\n' ? character : escaped(character)));
}

export function parseInteger(text: string, min: number, max: number): number {
  const value = /^(\d+|0x[0-9a-f]+)$/i.test(text) ? Number(text) : NaN;
  if (!(value >= min && value <= max))
    throw new RangeError(`"${text}" is not a whole number from ${min} to ${max}`);
  return value;
}

export function parseBoolean(text: string): boolean {
  if (!/^(true|yes|on|false|no|off)$/i.test(text))
    throw new RangeError(`"${text}" is neither true nor false`);
  return /^(true|yes|on)$/i.test(text);
}
