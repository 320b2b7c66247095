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
import { readRoute } from './route.js';
import { expandWord, Words } from './words.js';

export interface Command {
  readonly kernel: Kernel;
  readonly line: number;
  /** Spelled out. A listed route has `append`. */
  readonly verb: string;
  readonly words: Words;
  readonly family?: IpVersion;
  /** What is piped into it. */
  readonly input?: string;
}

export function applyRoute({ kernel, line, verb, words, family }: Command): void {
  const route = readRoute(words, line, family, (text) => kernel.warn(line, text));
  const key = `${kernel.tableName(route.table)} ${formatPrefix(route.prefix)}`;
  const others = kernel.routes.get(key) ?? [];
  const rival = others.find(({ metric }) => metric === route.metric);
  if (verb === 'delete') {
    const via = route.hops.at(0)?.via;
    const gone = others.find(
      ({ metric, hops }) =>
        (route.metric ?? metric) === metric && (via === undefined || hops.at(0)?.via === via),
    );
    kernel.routes.set(
      key,
      others.filter((other) => other !== gone),
    );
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

/** Of the many settings of a link, few matter to a router. The rest are passed over. */
function applyLink({ kernel, line, verb, words }: Command): void {
  const all = words.rest();
  // What follows "peer" is about the other end of a veth pair.
  const own = all.includes('peer') ? all.slice(0, all.indexOf('peer')) : all;
  const after = (...keys: string[]) => own.find((_, i) => i > 0 && keys.includes(own[i - 1]));
  const number = (key: string) => {
    const word = after(key);
    return word === undefined ? undefined : new Words([word]).number();
  };
  const first = own.slice(own[0] === 'link' ? 2 : 0).find((word) => word !== 'up' && word !== 'down');
  const name = after('dev') ?? (verb === 'add' ? after('name') : undefined) ?? first;
  if (name === undefined) throw new RangeError('the device is missing');
  if (verb === 'delete') return void kernel.devices.delete(name);
  const device = kernel.device(name, line);
  const master = after('master', 'vrf');
  if (verb === 'add') device.type = after('type');
  if (device.type === 'vrf') device.table ??= after('table');
  else if (master !== undefined && kernel.devices.get(master)?.type === 'bridge')
    kernel.warn(line, `the bridge ${master} is left out`);
  else device.master = own.includes('nomaster') ? undefined : (master ?? device.master);
  if (verb === 'add' && device.type === 'vlan') [device.parent, device.vlan] = [after('link'), number('id')];
  device.mac = after('address', 'addr') ?? device.mac;
  device.mtu = number('mtu') ?? device.mtu;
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
  const at = kernel.neighbors.findIndex(({ keys }) => keys.address === address && keys.dev === dev);
  if (at >= 0) kernel.neighbors.splice(at, 1);
  if (verb !== 'delete') kernel.neighbors.push({ line, keys: { address, dev, mac } });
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
  if (!input) throw new RangeError(`the secret is missing; write: echo SECRET | ip sr hmac set ${id} sha256`);
  kernel.secrets.set(id, { line, secret: input });
}

/** In the order in which iproute2 tries an abbreviation. */
export const OBJECTS = {
  address: applyAddress,
  route: applyRoute,
  rule: applyRule,
  neighbor: applyNeighbor,
  neighbour: applyNeighbor,
  link: applyLink,
  sr: applySr,
};
