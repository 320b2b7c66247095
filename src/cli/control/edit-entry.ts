// `srv6d route`, `sid` and `policy`: turns command-line arguments into a change request for one entry.
import { InputError } from '../../base/errors.js';
import { parseSource } from '../../config/yaml/source.js';
import { callRouter, printOutcome, type ControlOptions } from './client.js';

export type Section = 'routes' | 'sids' | 'policies';
export type Verb = 'add' | 'replace' | 'remove';

/** A value is YAML if it starts with a bracket, and else a word or several with commas between. */
function valueOf(key: string, text: string): unknown {
  if (/^[[{]/.test(text)) return parseSource(text, key).data;
  return text.includes(',') ? text.split(',') : text;
}

/** Keys and values take turns, so a word that is left over is the router. */
function readWords(words: readonly string[]): { keys: Record<string, unknown>; router?: string } {
  const keys = new Map<string, unknown>();
  for (let i = 0; i + 1 < words.length; i += 2) {
    if (keys.has(words[i]))
      throw new InputError(`"${words[i]}" is there twice; join its values with a comma`);
    keys.set(words[i], valueOf(words[i], words[i + 1]));
  }
  return { keys: Object.fromEntries(keys), router: words.length % 2 === 1 ? words.at(-1) : undefined };
}

function entryOf(section: Section, verb: Verb, name: string, keys: Record<string, unknown>): unknown {
  if (section !== 'policies') return [{ [section === 'routes' ? 'prefix' : 'sid']: name, ...keys }];
  if (verb !== 'remove') return { [name]: keys };
  if (Object.keys(keys).length > 0) throw new InputError('a policy is removed by its name alone');
  return [name];
}

export function entryRequest(section: Section, verb: Verb, name: string, words: string[], check?: boolean) {
  const { keys, router } = readWords(words);
  return { router, params: { [verb]: { [section]: entryOf(section, verb, name, keys) }, check } };
}

export default async function entry(
  section: Section,
  verb: Verb,
  name: string,
  words: string[],
  options: ControlOptions,
): Promise<void> {
  const { router, params } = entryRequest(section, verb, name, words, options.check);
  printOutcome(await callRouter(router, options, 'change', params), options);
}
