// The pieces that router and lab schemas are made of. Every value arrives as text from YAML, or as
// a number or boolean from a program.
import * as z from 'zod';
import { parseBoolean, parseInteger } from '../../base/text.js';
import {
  BEHAVIORS,
  FLAVORS,
  MICRO_NAMES,
  OTHER_NAMES,
  type Behavior,
  type Flavor,
} from '../../sid/behaviors.js';
import { parseRange } from '../../sid/ranges.js';
import { parseStructure } from '../../sid/structure.js';
import {
  formatPrefix,
  isUnicast,
  parseAddress,
  parsePrefix,
  prefixOf,
  versionOf,
  widthOf,
  type Address,
  type Prefix,
} from '../../wire/address.js';
import { isGroupMac, parseMac } from '../../wire/ethernet.js';
import { PROTOCOL_NUMBERS } from '../../wire/ip.js';
import {
  anyCase,
  anyOf,
  integerForm,
  jsonSchemaOf,
  listForm,
  shorthandForm,
  typedAs,
  wordsForm,
  type JsonSchema,
} from './json-schema.js';
import { describeUnknown, MAX_ERRORS, type Path, type Report } from './problems.js';

/** Words that people bring from iproute2 and from other routers, and what they are called here. */
const OTHER_WORDS = new Map(
  Object.entries({
    nh4: 'via',
    nh6: 'via',
    gateway: 'via',
    nexthop: 'via',
    'next-hop': 'via',
    oif: 'dev',
    iif: 'dev',
    ipproto: 'protocol',
    interface: 'dev',
    action: 'behavior',
    segs: 'segments',
    vrf: 'table',
    vrftable: 'table',
    lladdr: 'mac',
    ip: 'addresses',
    subnet: 'prefix',
    usid: 'next-csid',
    next: 'next-csid',
    replace: 'replace-csid',
  }),
);

function unknownWord(what: string, word: string, known: readonly string[]): string {
  const ours = OTHER_WORDS.get(word.toLowerCase());
  return describeUnknown(what, word, known, ours !== undefined && known.includes(ours) ? ours : undefined);
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

function expected(what: string, input: unknown): string {
  if (input === undefined || input === null) return `missing; this needs ${what}`;
  const found = Array.isArray(input)
    ? 'a list'
    : isMapping(input)
      ? 'keys and values'
      : JSON.stringify(input);
  return `expected ${what}, but found ${found}`;
}

const ANY_SCALAR = { type: ['string', 'number', 'boolean'] };

/** A single value. `parse` throws a RangeError that says what is wrong with the text. `form` is for editors. */
export function scalar<T>(what: string, parse: (text: string) => T, form = (): JsonSchema => ANY_SCALAR) {
  const error = ({ input }: { input?: unknown }) => expected(what, input);
  const schema = z.union([z.string(), z.number(), z.boolean()], { error }).transform((input, context): T => {
    try {
      const text = String(input).trim();
      // In a comment such bytes do no harm. In a secret they would.
      if (text.includes('\ufffd'))
        throw new RangeError('this has bytes that are not UTF-8; save the file as UTF-8');
      if (typeof input === 'number' && Math.abs(input) > Number.MAX_SAFE_INTEGER)
        throw new RangeError('a number this long loses digits in JSON; put it in quotes');
      return parse(text);
    } catch (fault) {
      if (!(fault instanceof RangeError)) throw fault;
      context.issues.push({ code: 'custom', message: fault.message, input });
      return z.NEVER;
    }
  });
  return typedAs(schema, () => ({ description: what, ...form() }));
}

/** A key with no value counts as absent, and keys that start with `x-` are free to hold YAML anchors. */
function withoutBlanks(input: unknown): unknown {
  if (!isMapping(input)) return input ?? {};
  return Object.fromEntries(
    Object.entries(input).filter(([key, value]) => value !== null && !key.startsWith('x-')),
  );
}

export function mapping<Shape extends z.ZodRawShape>(shape: Shape) {
  const keys = Object.keys(shape);
  const object = z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? JSON.stringify(issue.keys.map((key) => unknownWord('key', key, keys)))
        : expected(`keys and values (${keys.slice(0, 4).join(', ')}, ...)`, issue.input),
  });
  return z.preprocess(withoutBlanks, object);
}

/** A list, for which a single item may stand alone. */
export function list<Item extends z.ZodType>(item: Item) {
  const array = z.array(item, { error: ({ input }) => expected('a list', input) });
  const schema = z.preprocess((input) => {
    if (!Array.isArray(input)) return input === undefined ? input : [input];
    // One mistake in each item of a long list would fill memory with issues that nobody is shown.
    const items: unknown[] = input;
    const head = items.length > MAX_ERRORS && items.slice(0, MAX_ERRORS);
    return head && head.every((own) => !item.safeParse(own).success) ? head : items;
  }, array);
  return typedAs(schema, () => listForm(item));
}

/** Values by name. */
export function named<Item extends z.ZodType>(key: z.ZodType<string>, item: Item) {
  const record = z.record(key, item, {
    error: (issue) =>
      issue.code === 'invalid_key'
        ? issue.issues[0].message
        : expected('names, each with its settings', issue.input),
  });
  // The library would drop these without a word.
  return z.preprocess((input, { issues }) => {
    for (const own of isMapping(input) ? Object.keys(input) : []) {
      const twice = own !== own.trim() && Object.hasOwn(input as object, own.trim());
      const message = twice ? `"${own.trim()}" is there twice` : `"${own}" cannot be a name; choose another`;
      if (twice || own.trim() === '__proto__') issues.push({ code: 'custom', path: [own], message, input });
    }
    return input;
  }, record);
}

/** Values by name, or just a list of the names. */
export function namedOrListed<Item extends z.ZodType>(item: Item) {
  const spelledOut = (input: unknown) =>
    isMapping(input)
      ? input
      : Object.fromEntries(
          [input].flat().map((key) => [typeof key === 'string' ? key : JSON.stringify(key), {}]),
        );
  const byName = named(scalar('a name', parseName), item);
  return typedAs(z.preprocess(spelledOut, byName), () => anyOf(jsonSchemaOf(byName), listForm(name)));
}

/** A mapping that may be cut short to the value of one of its keys. */
export function shorthand<Item extends z.ZodType>(key: string, item: Item) {
  const schema = z.preprocess(
    (input) => (isMapping(input) || input === null ? input : { [key]: input }),
    item,
  );
  return typedAs(schema, () => shorthandForm(key, item));
}

export function parseChoice<const Word extends string>(
  what: string,
  words: readonly Word[],
  text: string,
): Word {
  const word = words.find((known) => known.toLowerCase() === text.toLowerCase());
  if (word === undefined) throw new RangeError(unknownWord(what, text, words));
  return word;
}

/** One of some words, in any letter case. */
export function choice<const Word extends string>(what: string, words: readonly Word[]) {
  return scalar(
    `one of ${words.join(', ')}`,
    (text) => parseChoice(what, words, text),
    () => wordsForm(words),
  );
}

export { parseInteger };

export function integer(min: number, max: number) {
  return scalar(
    'a number',
    (text) => parseInteger(text, min, max),
    () => integerForm(min, max),
  );
}

const MICROSECONDS = { us: 1, ms: 1e3, s: 1e6 };

/** A time in `unit`, unless it names another, as in 250ms. */
export function duration(unit: keyof typeof MICROSECONDS, min: number, max: number) {
  return scalar('a time', (text) => {
    const [, number, own = unit] = /^(\d+(?:\.\d+)?)\s*(us|ms|s)?$/i.exec(text.replace(/[µμ]/, 'u')) ?? [];
    const value =
      Math.round(Number(number) * MICROSECONDS[own.toLowerCase() as typeof unit]) / MICROSECONDS[unit];
    if (value >= min && value <= max) return value;
    throw new RangeError(`"${text}" is not a time from ${min}${unit} to ${max}${unit}`);
  });
}

export const secret = scalar('a secret', (text) => {
  const bytes = new TextEncoder().encode(text);
  if (bytes.length === 0 || bytes.length > 254) throw new RangeError('a secret has 1 to 254 bytes');
  return bytes;
});

export const boolean = scalar('true or false', parseBoolean, () => ({
  type: ['boolean', 'string'],
  pattern: anyCase(['true', 'yes', 'on', 'false', 'no', 'off']),
}));

/** Names end up in file names, device names and logs, so they are kept plain. */
export function parseName(text: string): string {
  if (/^\w[\w.-]{0,62}$/.test(text)) return text;
  throw new RangeError(
    `${JSON.stringify(text)} is not a name; use up to 63 letters, digits, "_", "." and "-"`,
  );
}

export const name = scalar('a name', parseName);

/** A name for which editors show `description`. */
export const describedName = (description: string) =>
  scalar('a name', parseName, () => ({ ...ANY_SCALAR, description }));
export const tableName = describedName(
  'the name of a routing table, which is a VRF; "main" is the default VRF',
);

/** An address may carry the length that says it is one: /128 or /32. */
function parseHost(text: string): Address {
  const { address, length } = text.includes('/')
    ? parsePrefix(text)
    : { address: parseAddress(text), length: 0 };
  if (text.includes('/') && length !== widthOf(address)) {
    throw new RangeError(`this takes an address, not a prefix; did you mean ${text.split('/')[0]}?`);
  }
  return address;
}

export function parseUnicast(text: string): Address {
  const address = parseHost(text);
  if (!isUnicast(address)) throw new RangeError(`${text} is not a unicast address`);
  return address;
}

export function parseIpv6(text: string): Address {
  const address = parseHost(text);
  if (versionOf(address) !== 6) throw new RangeError(`${text} is not an IPv6 address`);
  return address;
}

export function parseNetwork(text: string): Prefix {
  const prefix = parsePrefix(text);
  const network = prefixOf(prefix.address, prefix.length);
  if (network.address !== prefix.address) {
    throw new RangeError(`${text} has bits set beyond its length; did you mean ${formatPrefix(network)}?`);
  }
  return prefix;
}

export const unicast = scalar('an IP address', parseUnicast);
export const ipv6 = scalar('an IPv6 address', parseIpv6);
export const network = scalar('a prefix', parseNetwork);

export const network6 = scalar('an IPv6 prefix', (text) => {
  const prefix = parseNetwork(text);
  if (versionOf(prefix.address) !== 6) throw new RangeError(`${text} is not an IPv6 prefix`);
  return prefix;
});

export const interfaceAddress = scalar('an address with its prefix length', (text) => {
  const prefix = parsePrefix(text);
  if (!isUnicast(prefix.address)) throw new RangeError(`${text} is not a unicast address`);
  return prefix;
});

export const mac = scalar('a MAC address', (text) => {
  const parsed = parseMac(text);
  if (isGroupMac(parsed)) throw new RangeError(`${text} is a multicast MAC; its first byte must be even`);
  return parsed;
});

export const structure = scalar('a structure such as 48/16/0/64', parseStructure);

export function parseFlavor(text: string): Flavor {
  return parseChoice('flavor', FLAVORS, text.replace(/c-sid$/i, 'csid'));
}

/** A list, or the words joined by commas as iproute2 takes them. */
export function flavorList<T>(parse: (text: string) => T) {
  return z.preprocess(
    (input) => (typeof input === 'string' ? input.split(',') : input),
    list(scalar('a flavor', parse, () => ({ type: 'string', examples: FLAVORS }))),
  );
}

export const flavors = flavorList(parseFlavor);

export interface BehaviorName {
  readonly behavior: Behavior;
  /** It was written as uN, uA and so on, which implies the NEXT-CSID flavor. */
  readonly micro: boolean;
}

const BEHAVIOR_WORDS = [BEHAVIORS, MICRO_NAMES, OTHER_NAMES].flatMap(Object.keys);

export function parseBehavior(text: string): BehaviorName {
  const word = parseChoice('behavior', BEHAVIOR_WORDS, text);
  if (word in MICRO_NAMES) return { behavior: MICRO_NAMES[word], micro: true };
  return { behavior: OTHER_NAMES[word] ?? word, micro: false };
}

export const behavior = scalar('a behavior such as End', parseBehavior, () => wordsForm(BEHAVIOR_WORDS));

export const csidRange = scalar('a range such as e000-ffff', parseRange);

export const protocol = scalar('a protocol', (text) =>
  /^\d/.test(text)
    ? parseInteger(text, 0, 255)
    : PROTOCOL_NUMBERS[
        parseChoice('protocol', Object.keys(PROTOCOL_NUMBERS) as (keyof typeof PROTOCOL_NUMBERS)[], text)
      ],
);

/** A number, or a name of RFC 2474, RFC 2597 or RFC 3246. */
export const dscp = scalar('a DSCP', (text) => {
  const [, selector, level, drop] = /^(?:cs([0-7])|af([1-4])([1-3]))$/i.exec(text) ?? [];
  if (selector ?? level) return 8 * Number(selector ?? level) + 2 * Number(drop ?? 0);
  return text.toLowerCase() === 'ef' ? 46 : parseInteger(text, 0, 63);
});

export const portRange = scalar('a port or a range of ports', (text): readonly [number, number] => {
  const [first, last = first] = text.split(/\s*-\s*(.*)/, 2).map((port) => parseInteger(port, 0, 65535));
  if (first > last) throw new RangeError(`"${text}" runs backwards; did you mean ${last}-${first}?`);
  return [first, last];
});

export const bytes = scalar('bytes in hexadecimal', (text) => {
  const digits = text.replace(/^0x|[\s:]/gi, '');
  if (/^([0-9a-f]{2}){0,255}$/i.test(digits)) return Uint8Array.from(Buffer.from(digits, 'hex'));
  throw new RangeError(`"${text}" is not up to 255 bytes in hexadecimal, as in 0a0b0c`);
});

/** Keys that are whole numbers. They stay text, as all keys do. */
export function numberKey(min: number, max: number) {
  return scalar('a number', (text) => (parseInteger(text, min, max), text));
}

/** Runs a parser for a value whose meaning depends on other keys, and reports its RangeError. */
export function parseOrReport<T>(parse: () => T, path: Path, report: Report): T | undefined {
  try {
    return parse();
  } catch (fault) {
    if (!(fault instanceof RangeError)) throw fault;
    return report.error(path, fault.message);
  }
}

export const hopLimit = scalar('a hop limit or "propagate"', (text) => {
  return /^\d/.test(text) ? parseInteger(text, 1, 255) : parseChoice('hop limit', ['propagate'], text);
});

/** Checks `data` against a schema, and reports each issue at its key. */
export function validate<T>(schema: z.ZodType<T>, data: unknown, report: Report): T | undefined {
  const result = schema.safeParse(data);
  for (const issue of result.error?.issues ?? []) {
    const path = issue.path as Path;
    if (issue.code !== 'unrecognized_keys') {
      report.error(path, issue.message);
      continue;
    }
    // An issue has one message, so `mapping` packs one for each key into it.
    const messages = JSON.parse(issue.message) as string[];
    issue.keys.forEach((key, i) => report.error([...path, key], messages[i]));
  }
  return result.data;
}
