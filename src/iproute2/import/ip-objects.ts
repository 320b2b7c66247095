// What `ip route`, `ip address`, `ip link`, `ip neighbor`, `ip rule` and `ip sr` do to a kernel.
import type { Keys } from '../../config/yaml/keys.js';
import { describeUnknown } from '../../config/yaml/problems.js';
import {
  formatAddress,
  formatPrefix,
  prefixOf,
  samePrefix,
  versionOf,
  type IpVersion,
  type Prefix,
} from '../../wire/address.js';
import type { Kernel } from './kernel.js';
import { applyLink } from './links.js';
import { readRoute, type Route } from './route.js';
import { isUnknown } from './shell/unknown.js';
import { expandWord, type Listing, type Words } from './words.js';

export interface Command {
  readonly kernel: Kernel;
  readonly line: number;
  /** Spelled out. A listed route has `append`. */
  readonly verb: string;
  readonly words: Words;
  readonly family?: IpVersion;
  /** What is piped into it. */
  readonly input?: string;
  readonly listing?: Listing;
}

const describe = (route: Route) =>
  JSON.stringify({ ...route, line: 0 }, (_, value: unknown) =>
    typeof value === 'bigint' ? String(value) : value,
  );

export function applyRoute({ kernel, line, verb, words, family, listing }: Command): void {
  const unsupported = words
    .rest()
    .find((word, i, all) => word === 'End.BPF' || (word === 'bpf' && all[i - 1] === 'encap'));
  if (unsupported) return kernel.warn(line, 'left out: srv6d cannot run a BPF program');
  const route = readRoute(words, line, family, (text) => kernel.warn(line, text), listing);
  const key = `${kernel.tableName(route.table)} ${formatPrefix(route.prefix)}`;
  const others = kernel.routes.get(key) ?? [];
  const rival = others.find(({ metric }) => metric === route.metric);
  if (verb === 'delete') {
    if (route.type === 'local') kernel.withoutLocalRoute.add(route.prefix.address);
    const via = route.hops.at(0)?.via;
    const gone = others.find(
      ({ metric, hops }) =>
        (route.metric ?? metric) === metric && (via === undefined || hops.at(0)?.via === via),
    );
    kernel.routes.set(
      key,
      others.filter((other) => other !== gone),
    );
  } else if (rival && describe(rival) === describe(route)) {
    // A script that runs twice, or two listings that overlap, give the same route again.
    return;
  } else if (verb === 'add' && rival) {
    throw new RangeError(
      `line ${rival.line} has a route for ${formatPrefix(route.prefix)} already; use "replace" or "append"`,
    );
  } else if (
    verb === 'append' &&
    rival?.hops.at(0)?.via !== undefined &&
    route.hops.at(0)?.via !== undefined &&
    versionOf(route.prefix.address) === 6
  ) {
    // In IPv6 alone, this makes one route with several paths.
    rival.hops.push(...route.hops);
  } else {
    const kept = verb === 'replace' || verb === 'change' ? others.filter((other) => other !== rival) : others;
    kernel.routes.set(key, verb === 'prepend' ? [route, ...kept] : [...kept, route]);
  }
}

function applyAddress({ kernel, line, verb, words }: Command): void {
  let prefix: Prefix | undefined;
  let dev: string | undefined;
  while (!words.done) {
    if (words.accept('dev')) dev = words.take('a device');
    else if (words.accept('broadcast', 'brd', 'scope', 'label', 'metric', 'valid_lft', 'preferred_lft'))
      words.take();
    else if (words.accept('local', 'nodad', 'noprefixroute', 'home', 'optimistic', 'mngtmpaddr')) continue;
    else if (prefix === undefined) prefix = words.prefix();
    else throw new RangeError(describeUnknown('word', words.peek(), ['dev', 'nodad', 'scope']));
  }
  if (prefix === undefined || dev === undefined) throw new RangeError('an address and "dev" are needed');
  const { addresses } = kernel.device(dev, line);
  const at = addresses.findIndex((own) => samePrefix(own, prefix));
  if (at >= 0) addresses.splice(at, 1);
  if (verb !== 'delete') addresses.push(prefix);
}

function applyNeighbor({ kernel, line, verb, words }: Command): void {
  if (words.rest().includes('proxy')) return kernel.warn(line, 'left out: srv6d has no proxy neighbors');
  let address: string | undefined, dev: string | undefined, mac: string | undefined;
  while (!words.done) {
    if (words.accept('dev')) dev = words.take('a device');
    else if (words.accept('lladdr')) mac = words.take('a MAC');
    else if (words.accept('nud')) words.take();
    else if (!words.accept('to', 'router', 'extern_learn')) address = formatAddress(words.address());
  }
  if (address === undefined) throw new RangeError("the neighbor's address is missing");
  kernel.neighbors.delete(`${address} ${dev}`);
  if (verb !== 'delete') kernel.neighbors.set(`${address} ${dev}`, { line, keys: { address, dev, mac } });
}

function applyRule({ kernel, line, verb, words, family }: Command): void {
  const network = () => {
    if (words.accept('all')) return undefined;
    const { address, length } = words.prefix();
    return prefixOf(address, length);
  };
  const leaveOut = () =>
    kernel.warn(line, 'left out: only rules that lead to "encap seg6" routes are imported');
  const match: Keys = {};
  // Without a preference, a rule goes before those that are there.
  let preference = 32765 - kernel.rules.length;
  let from: Prefix | undefined, to: Prefix | undefined, iif: string | undefined, table: string | undefined;
  while (!words.done) {
    const word = words.take();
    if (word === 'from') from = network();
    else if (word === 'to') to = network();
    else if (word === 'iif' || word === 'dev') iif = words.take('a device');
    else if (word === 'lookup' || word === 'table') table = words.take('a table');
    else if (word === 'sport' || word === 'dport' || word === 'dscp') match[word] = words.take();
    else if (word === 'ipproto') match.protocol = words.take();
    else if (word === 'tos' || word === 'dsfield') match.dscp = words.hexadecimal() >> 2;
    else if (expandWord(word, ['preference', 'priority', 'order'])) preference = words.number();
    else return leaveOut();
  }
  if (verb !== 'add' || table === undefined) return leaveOut();
  const prefix = from ?? to;
  const version = family ?? (prefix ? versionOf(prefix.address) : 4);
  kernel.rules.push({ line, version, preference, table, from, to, iif, match });
}

function applySr({ kernel, line, words, input }: Command): void {
  const topic = expandWord(words.take('tunsrc or hmac'), ['tunsrc', 'hmac']);
  if (!topic) throw new RangeError('"ip sr" takes tunsrc or hmac');
  if (!words.accept('set')) return;
  if (topic === 'tunsrc') return void (kernel.tunnelSource = words.address() || undefined);
  const id = words.number();
  if (words.take('sha256') !== 'sha256') throw new RangeError('srv6d supports only sha256 for the HMAC');
  const [secret] = input?.split('\n', 1) ?? [];
  if (!secret || isUnknown(secret))
    throw new RangeError(
      `the secret is missing, or cannot be known; write: echo SECRET | ip sr hmac set ${id} sha256`,
    );
  kernel.secrets.set(id, { line, secret });
}

export const OBJECTS = {
  address: applyAddress,
  route: applyRoute,
  rule: applyRule,
  neighbor: applyNeighbor,
  neighbour: applyNeighbor,
  link: ({ kernel, line, verb, words }: Command) => applyLink(kernel, line, verb, words.rest()),
  sr: applySr,
};
