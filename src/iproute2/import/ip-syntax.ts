// Splits an `ip` command into its options, object and verb, and tells routing lines from other text.
import { basename } from 'node:path';
import { tryParseAddress, type IpVersion } from '../../wire/address.js';
import { TYPES } from './route.js';
import { expandWord, Words } from './words.js';

/** In the order in which iproute2 tries an abbreviation. */
export const OBJECT_NAMES = ['address', 'route', 'rule', 'neighbor', 'neighbour', 'link', 'sr'] as const;
export const QUERIES = ['list', 'lst', 'show', 'ls', 'get', 'help', 'save'];
export const VERBS = ['add', 'change', 'replace', 'prepend', 'append', 'delete', 'set', ...QUERIES, 'flush'];
/** The settings of a link that end up in a router file. */
const LINK_SETTINGS = ['master', 'vrf', 'vlan', 'address', 'mtu'];
const ROUTE_WORDS = ['dev', 'via', 'encap', 'nexthop', 'nhid', 'proto', 'metric'];

export interface IpCommand {
  readonly namespace?: string;
  readonly family?: IpVersion;
  readonly isBatch: boolean;
  /** As they were typed. */
  readonly typed: { readonly object: string; readonly verb: string };
  readonly object?: (typeof OBJECT_NAMES)[number];
  readonly verb?: string;
  readonly args: readonly string[];
}

export function parseIp([program = '', ...rest]: readonly string[]): IpCommand | undefined {
  if (basename(program) !== 'ip') return undefined;
  const words = new Words(rest);
  const next = () => (words.done ? '' : words.take());
  let namespace: string | undefined, family: IpVersion | undefined;
  let isBatch = false;
  while (words.peek().startsWith('-')) {
    const option = next().replace(/^--?/, '');
    const named = expandWord(option, ['family']) ? next() : option;
    if (expandWord(option, ['netns'])) namespace = next();
    else if (expandWord(option, ['batch'])) isBatch = true;
    else if (named === '6' || named === 'inet6') family = 6;
    else if (named === '4' || named === 'inet') family = 4;
  }
  const word = next();
  const object = expandWord(word, OBJECT_NAMES);
  const typed =
    object !== 'sr' ? next() || 'show' : expandWord(words.rest()[1] ?? '', ['show']) ? 'show' : 'set';
  const verb = typed === 's' && object !== 'link' ? 'show' : expandWord(typed, VERBS);
  return {
    namespace,
    family,
    isBatch,
    typed: { object: word, verb: typed },
    object,
    verb,
    args: words.rest(),
  };
}

/** Whether the command would change something that a router file has. */
export function changesRouting(words: readonly string[]): boolean {
  const { object, verb = '', args = [] } = parseIp(words) ?? {};
  if (!object || QUERIES.includes(verb)) return false;
  return object !== 'link' || args.some((word) => LINK_SETTINGS.includes(word));
}

/** Where such a command begins among the arguments of another, or -1. */
export function findRoutingCommand(words: readonly string[]): number {
  const isCommand = (rest: string[]) => changesRouting(rest) && parseIp(rest)?.verb !== undefined;
  return words.findIndex((word, i) => basename(word) === 'ip' && isCommand(words.slice(i, i + 40)));
}

/** Whether the words are a line of the output of `ip route`, rather than a sentence or some other output. */
export function isListedRoute(words: readonly string[]): boolean {
  const hasType = TYPES.some((type) => type === words[0]);
  const [prefix = '', ...rest] = words.slice(hasType ? 1 : 0).filter((word, i) => i > 0 || word !== 'to');
  // A mistyped prefix is still a route, which then gets an error.
  const isPrefix =
    prefix === 'default' || /^(?=.*[:.].*[:./])[\w:.]{2,45}(\/\d+)?$|^\d+\/\d+$/.test(prefix.slice(0, 60));
  if (isPrefix && rest.some((word) => ROUTE_WORDS.includes(word))) return !/^(ping|\.)/.test(prefix);
  return hasType && (prefix === 'default' || tryParseAddress(prefix.split('/')[0]) !== undefined);
}
