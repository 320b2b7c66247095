// Mutations of text, and of the data that YAML and JSON stand for.
import { readFileSync } from 'node:fs';
import { stringify } from 'yaml';
import type { Random } from '../target.js';

export const fileOf = (path) => readFileSync(new URL(`../../../${path}`, import.meta.url), 'utf8');

/** Words that objects inherit, and words that have a meaning of their own. */
const ODD_NAMES = '__proto__ constructor toString length main default host static none any lo x-a 10'.split(
  ' ',
);
/** Values at the edges of ranges, and what YAML or a shell reads in its own way. */
const ODD_WORDS = [
  ...'0 1 2 7 8 15 16 17 32 64 127 128 129 255 256 1279 4095 65535 65536 4294967295 4294967296'.split(' '),
  ...'-1 1.5 1e3 0x10 012 1:30 99999999999999999999 .inf no null ~ * - , / : = % "" é 😀 \u001b[2J'.split(
    ' ',
  ),
  ...ODD_NAMES,
  ...':: ::1 ::/0 ::/128 fe80::1 ff02::1 ::ffff:1.2.3.4 ffff:ffff:ffff:ffff:ffff:ffff:ffff:ffff'.split(' '),
  ...'0.0.0.0 0.0.0.0/0 255.255.255.255 10.0.0.1/32 fc00::/7 fc00::/113 fc00::/127 8000::/1'.split(' '),
  ...'0/0/0/0 128/0/0/0 0/128/0/0 0/0/0/128 112/16/0/0 1/1/1/125 120/4/4/0 8/64/56/0 0-0 0001-ffff'.split(
    ' ',
  ),
  '',
  'a'.repeat(64),
  '9'.repeat(400),
];
const MARKS = [
  ...'[]{},:-?&*!|>#\'"\\$`;\t\n\r\0\ufeff\u00a0\u2028',
  ': ',
  '- ',
  '<<: ',
  '&a ',
  '*a',
  '---\n',
  '!!',
];

/** One number in the word becomes another: a group of an address, a length, a part of a structure. */
function nudged(random: Random, word: string): string {
  const parts = word.split(/(\d+)/);
  if (parts.length === 1) return random.chance(0.5) ? word.toUpperCase() : word.slice(0, -1);
  const at = 1 + 2 * random.below(parts.length >> 1);
  const near = Number(parts[at]) + random.pick([-16, -8, -1, 1, 8, 16]);
  parts[at] = String(random.pick([0, Math.max(near, 0), random.below(130)]));
  return parts.join('');
}

export function mutateWord(random: Random, word: string, others: readonly string[]): string {
  return random.pick([() => nudged(random, word), () => random.pick(ODD_WORDS), () => random.pick(others)])();
}

/** A word becomes another wherever it stands, so that what refers to it still does. */
function renamed(random: Random, text: string): string {
  const word = random.pick(text.match(/\b[a-z]\w*\b/gi) ?? ['a']);
  const other = random.pick(random.chance(0.7) ? ODD_NAMES : ODD_WORDS);
  return text.replace(new RegExp(`\\b${word}\\b`, 'g'), () => other);
}

export function mutateText(random: Random, text: string): string {
  const { below, pick, between } = random;
  if (random.chance(0.25)) return renamed(random, text);
  const parts = text.split(pick([/(?<=\n)/, /([\s,[\]{}"]+)/, /([\s,[\]{}"]+)/]));
  for (let left = between(1, 3); left > 0; left--) {
    const at = below(parts.length || 1);
    const [part = '', cut] = [parts[at], below((parts[at]?.length ?? 0) + 1)];
    pick([
      () => parts.splice(at, between(1, 4)),
      () => parts.splice(at, 0, ...parts.slice(below(parts.length || 1)).slice(0, between(1, 4))),
      () => (parts[at] = part.slice(0, cut) + pick(MARKS) + part.slice(cut + below(2))),
      () => (parts[at & ~1] = mutateWord(random, parts[at & ~1] ?? '', [...parts, ''])),
      () => (parts[at & ~1] = mutateWord(random, parts[at & ~1] ?? '', [...parts, ''])),
      () => random.chance(0.2) && parts.splice(at),
    ])();
  }
  return parts.join('');
}

const isHolder = (value) => typeof value === 'object' && value !== null;
const copyOf = (value) => JSON.parse(JSON.stringify(value ?? null));

/** Every place in the data. An item of a list goes by the key of the list. */
function placesOf(holder, outer = '') {
  return Object.keys(holder).flatMap((key) => {
    const name = Array.isArray(holder) ? outer : key;
    return [{ holder, key, name }, ...(isHolder(holder[key]) ? placesOf(holder[key], name) : [])];
  });
}

function put(holder, key, value) {
  Object.defineProperty(holder, key, { value, enumerable: true, writable: true, configurable: true });
}

/** Gives a function that changes a copy of some data, mostly with parts that the samples have under the same key. */
export function dataMutator(samples: readonly unknown[]) {
  const known = placesOf(samples).map(({ holder, key, name }) => ({ name, holder, value: holder[key] }));
  const words = known.flatMap(({ name, value }) => (typeof value === 'string' ? [name, value] : []));
  return (random: Random, data: unknown) => {
    const { pick, chance, between } = random;
    const root = copyOf(data);
    for (let left = pick([1, 1, 2, 3]); left > 0 && Object.keys(root).length > 0; left--) {
      const { holder, key, name } = pick(placesOf(root));
      const alike = known.filter((own) => own.name === name);
      const other = pick(alike.length > 0 ? alike : known);
      const word = (text) => mutateWord(random, typeof text === 'string' ? text : '1', words);
      const remove = () => (Array.isArray(holder) ? holder.splice(Number(key), 1) : delete holder[key]);
      const add = (at, value) => (Array.isArray(holder) ? holder.push(value) : put(holder, at, value));
      const value = holder[key];
      const sibling = pick(Object.keys(other.holder));
      pick([
        remove,
        () => put(holder, key, copyOf(other.value)),
        () => put(holder, key, word(value)),
        () => put(holder, key, word(value)),
        () => add(sibling, copyOf(other.holder[sibling])),
        () => add(sibling, copyOf(other.holder[sibling])),
        () => (chance(0.5) && remove(), add(word(key), copyOf(value))),
        () =>
          put(holder, key, pick([null, [], {}, [[]], [null], true, 0, -1, 0.5, 1e30, [value], { value }])),
        () =>
          put(
            holder,
            key,
            chance(0.1) ? Array(between(2, 300)).fill(value).flat() : copyOf(pick(known).value),
          ),
      ])();
    }
    return root;
  };
}

/** Gives a function that makes a file: mutated as data, as text, or both, and written as YAML or JSON. */
export function fileMutator(samples: readonly { text: string; data: unknown }[]) {
  const mutateData = dataMutator(samples.map(({ data }) => data));
  return (random: Random): string => {
    const { text, data } = random.pick(samples);
    if (random.chance(0.3)) return mutateText(random, text);
    const changed = mutateData(random, data);
    const written = random.chance(0.2) ? stringify(changed) : JSON.stringify(changed);
    return random.chance(0.05) ? mutateText(random, written) : written;
  };
}
