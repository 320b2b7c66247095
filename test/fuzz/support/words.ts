/** A field that was read from beyond its bytes raises no error, but shows in the text that is made of it. */
export function expectWhole(text = '') {
  const found = /undefined|NaN/.exec(text);
  if (found)
    throw new Error(`a value is missing: ${text.slice(Math.max(found.index - 300, 0), found.index + 100)}`);
}
