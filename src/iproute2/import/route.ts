// One route, in the words of `ip route add` or of `ip route show`.
import { ROUTE_TYPES } from '../../config/router/schema.js';
import { describeUnknown } from '../../config/yaml/problems.js';
import { prefixOf, versionOf, type Address, type IpVersion, type Prefix } from '../../wire/address.js';
import { EVERYTHING } from '../export/routes.js';
import { readEncap, type Seg6, type Seg6Local } from './encap.js';
import { expandWord, Words, type Listing } from './words.js';

export const TYPES = [
  ...ROUTE_TYPES,
  'unicast',
  'local',
  'broadcast',
  'multicast',
  'anycast',
  'throw',
] as const;

export interface Hop {
  via?: Address;
  dev?: string;
  weight?: number;
  encap?: Seg6 | Seg6Local;
}

export interface Route {
  readonly line: number;
  readonly prefix: Prefix;
  type?: (typeof TYPES)[number];
  /** A number or a name, or `vrf NAME`. */
  table: string;
  metric?: number;
  /** The kernel made it, for an address. */
  automatic?: boolean;
  source?: Address;
  readonly hops: Hop[];
}

const KEYWORDS = [
  'via',
  'dev',
  'encap',
  'nexthop',
  'weight',
  'table',
  'vrf',
  'metric',
  'protocol',
  'src',
] as const;
const SYNONYMS = new Map([
  ['oif', 'dev'],
  ['priority', 'metric'],
  ['preference', 'metric'],
]);
const FLAGS = [
  'onlink',
  'pervasive',
  'linkdown',
  'dead',
  'offload',
  'trap',
  'notify',
  'rt_offload',
  'rt_trap',
];
/** These mean nothing to a router that only forwards. */
const IDLE = [
  'scope',
  'pref',
  'expires',
  'error',
  'nhid',
  'realm',
  'realms',
  'advmss',
  'initcwnd',
  'initrwnd',
  'window',
];
const LOST = ['mtu', 'hoplimit'];

/** Reads a keyword and its value into the route, if the next word is one. */
function readKeyword(words: Words, route: Omit<Route, 'prefix'>): boolean {
  const word = SYNONYMS.get(words.peek()) ?? words.peek();
  const keyword = word.length > 2 || word === 't' ? expandWord(word, KEYWORDS) : undefined;
  if (!keyword) return false;
  words.take();
  const hop = route.hops[route.hops.length - 1];
  if (keyword === 'via') {
    words.accept('inet', 'inet6');
    hop.via = words.address();
  } else if (keyword === 'dev') hop.dev = words.take('a device');
  else if (keyword === 'encap') hop.encap = readEncap(words);
  else if (keyword === 'weight') hop.weight = words.number();
  else if (keyword === 'nexthop') route.hops.push({});
  else if (keyword === 'table') route.table = words.take('a table');
  else if (keyword === 'vrf') route.table = `vrf ${words.take('a VRF')}`;
  else if (keyword === 'metric') route.metric = words.number();
  else if (keyword === 'protocol') route.automatic = words.take() === 'kernel';
  else route.source = words.address();
  return true;
}

export function readRoute(
  words: Words,
  line: number,
  family: IpVersion | undefined,
  warn: (text: string) => void,
  listing?: Listing,
): Route {
  const route: Omit<Route, 'prefix'> = { line, table: 'main', hops: [{}] };
  const all = words.rest();
  for (const implied = new Words(listing?.implied ?? []); readKeyword(implied, route););
  let prefix: Prefix | 'default' | undefined;
  while (!words.done) {
    const word = words.peek();
    if (readKeyword(words, route) || words.accept('to', ...FLAGS)) continue;
    if (words.accept(...IDLE, ...LOST)) {
      words.accept('lock');
      words.take();
      if (LOST.includes(word)) warn(`"${word}" is left out: srv6d routes have no such attribute`);
    } else if (TYPES.some((type) => type === word)) route.type = words.choice('type', TYPES);
    else if (prefix === undefined && words.accept('default', 'all', 'any')) prefix = 'default';
    else if (prefix === undefined && /^\d|:/.test(word)) prefix = words.prefix();
    else if (['from', 'tos', 'dsfield'].includes(word))
      throw new RangeError(`a route of srv6d has no "${word}"; use a rule`);
    else throw new RangeError(describeUnknown('word', word, KEYWORDS));
  }
  if (prefix === undefined) throw new RangeError('the route has no prefix');
  // In a route with several paths, a filter such as `dev eth0` is no path of its own.
  const paths = listing && route.hops.length > 1 && !route.hops[0].encap ? route.hops.slice(1) : route.hops;
  const hops = paths.filter((hop) => Object.keys(hop).length > 0);
  if (prefix === 'default') {
    // A listing does not name the family, but only IPv6 routes have "pref", and only IPv4 ones "via inet6".
    const viaIpv6 =
      !all.includes('inet6') && hops.some(({ via }) => via !== undefined && versionOf(via) === 6);
    prefix = EVERYTHING[family ?? (all.includes('pref') || viaIpv6 || listing?.family === 6 ? 6 : 4)];
  }
  if (family !== undefined && versionOf(prefix.address) !== family)
    throw new RangeError(`"ip -${family}" takes an IPv${family} prefix`);
  return { ...route, hops, prefix: prefixOf(prefix.address, prefix.length) };
}
