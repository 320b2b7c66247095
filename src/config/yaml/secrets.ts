// Keeping secrets out of messages, which end up in logs and bug reports. A mistyped secret is no longer under its
// key, so these go by what stands near it.
import type { Path, Problem } from './problems.js';

/** The key, when a slip has made it part of some other text. */
const KEY_IN_TEXT = /(?:secret|password)(?:\\*["']?\s*[:=]|(\s))/gi;
const KEY_BEFORE_VALUE = /(?:secret|password)["']?\s*:/i;
const KEY_ABOVE_VALUE = /(?:secret|password)["']?\s*:\s*(?:[|>]\S*\s*)?$/i;
/** How many characters before a line are searched for its key. */
const LOOK_BACK = 200;

export const YAML_NEAR_SECRET =
  'not valid YAML, and the text is not shown because it may be a secret; put a secret that has punctuation in single quotes';

/** Whether the keys of a router or lab file have a secret at any depth. */
export function holdsSecret(data: unknown): boolean {
  if (typeof data !== 'object' || data === null) return false;
  return Object.entries(data).some(([key, value]) => key === 'secret' || holdsSecret(value));
}

/** Whether the YAML at this offset may be a secret, or a part of one. */
export function mayBeSecret(text: string, offset: number): boolean {
  const line = text.lastIndexOf('\n', offset - 1) + 1;
  return (
    KEY_BEFORE_VALUE.test(text.slice(line, offset)) ||
    KEY_ABOVE_VALUE.test(text.slice(Math.max(0, line - LOOK_BACK), line))
  );
}

/** Leaves out what follows the key, up to the end of the quotation. */
function cutAfterKey(text: string): string {
  for (const { 0: key, 1: space, index } of text.matchAll(KEY_IN_TEXT)) {
    const quotes = text.slice(0, index).split('"').length - 1;
    // Outside quotes, the word and a space are the message's own.
    if (space && quotes % 2 === 0) continue;
    const [end, lastQuote] = [index + key.length, text.lastIndexOf('"')];
    const rest = quotes > 0 && lastQuote >= end ? text.slice(lastQuote) : '';
    return `${text.slice(0, end).trimEnd()} ...${rest}`;
  }
  return text;
}

/** A key that a slip has joined with its value, or that is a whole mapping written as text. */
function cutStep(step: Path[number]): Path[number] {
  return typeof step === 'string' ? step.replace(/(secret|password)[\s:="'].*/is, '$1 ...') : step;
}

export function pathWithoutSecrets(path: Path): Path {
  return path.map(cutStep);
}

export function messageWithoutSecrets({ path, message }: Problem): string {
  const isInKey = path.some((step, i) => step === 'auth' || (step === 'keys' && path[i - 1] === 'srh'));
  if (!isInKey) return cutAfterKey(message);
  // People write "auth: SECRET", and "type: md5 SECRET".
  return cutAfterKey(message)
    .replace(/, but found (?!a list$|keys and values$).*/s, ', but found a single value')
    .replace(/^([^"]*"[^"\s]*)\s.*"/s, '$1 ..."');
}
