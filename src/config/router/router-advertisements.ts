// An interface's `router-advertisements`. The defaults are those of RFC 4861 §6.2.1, and so FRR's.
import * as z from 'zod';
import type { AdvertisementSettings } from '../../dataplane/lan/router-advertiser.js';
import {
  formatPrefix,
  isLinkLocal,
  isMulticast,
  isUnicast,
  prefixOf,
  samePrefix,
  versionOf,
  type Prefix,
} from '../../wire/address.js';
import { Ip6 } from '../../wire/ipv6.js';
import { INFINITE_LIFETIME, PREFERENCES, type PrefixInformation } from '../../wire/router-discovery.js';
import type { Path, Report } from '../yaml/problems.js';
import * as v from '../yaml/values.js';
import type { InterfaceConfig } from './types.js';

const VALID_LIFETIME = 2_592_000;
const PREFERRED_LIFETIME = 604_800;
const MAX_DNS_SERVERS = 16;
/** Hosts make addresses from prefixes of this length alone (RFC 4862 §5.5.3, RFC 2464 §4). */
const AUTONOMOUS_LENGTH = 64;

const prefixLifetime = z.preprocess(
  (input) => (typeof input === 'string' && input.toLowerCase() === 'infinite' ? INFINITE_LIFETIME : input),
  v.duration('s', 0, INFINITE_LIFETIME),
);

const prefixSchema = v.mapping({
  prefix: v.network6,
  'on-link': v.boolean.optional(),
  autonomous: v.boolean.optional(),
  'valid-lifetime': prefixLifetime.optional(),
  'preferred-lifetime': prefixLifetime.optional(),
});

export const advertisementsSchema = v.shorthand(
  'enabled',
  v.mapping({
    enabled: v.boolean.default(true),
    interval: v.duration('s', 4, 1800).default(600),
    lifetime: v.duration('s', 0, 9000).optional(),
    preference: v.choice('preference', PREFERENCES).default('medium'),
    managed: v.boolean.default(false),
    other: v.boolean.default(false),
    prefixes: v.list(v.shorthand('prefix', prefixSchema)).optional(),
    mtu: v.integer(Ip6.MinimumMtu, 65535).optional(),
    'dns-servers': v
      .list(v.ipv6.refine(isUnicast, 'a DNS server needs a unicast address'))
      .refine((servers) => servers.length <= MAX_DNS_SERVERS, `at most ${MAX_DNS_SERVERS} DNS servers`)
      .default([]),
  }),
);

type Keys = z.output<typeof advertisementsSchema>;

function subnetsOf({ addresses }: InterfaceConfig): Prefix[] {
  return addresses
    .filter(({ address, length }) => versionOf(address) === 6 && !isLinkLocal(address) && length < 128)
    .map(({ address, length }) => prefixOf(address, length))
    .filter((subnet, i, all) => all.findIndex((other) => samePrefix(other, subnet)) === i);
}

function readPrefix(keys: z.output<typeof prefixSchema>, path: Path, report: Report): PrefixInformation {
  const { prefix, autonomous = prefix.length === AUTONOMOUS_LENGTH } = keys;
  const text = formatPrefix(prefix);
  const validLifetime = Math.ceil(keys['valid-lifetime'] ?? VALID_LIFETIME);
  const preferredLifetime = Math.ceil(
    keys['preferred-lifetime'] ?? Math.min(PREFERRED_LIFETIME, validLifetime),
  );
  if (isLinkLocal(prefix.address) || isMulticast(prefix.address)) {
    report.error(path, `hosts ignore a link-local or multicast prefix such as ${text}; remove it`);
  } else if (prefix.length !== AUTONOMOUS_LENGTH && keys.autonomous !== false) {
    const remedy = 'use a /64, or list it under "prefixes" with "autonomous: false"';
    report.warn(path, `${text} is not a /64, so hosts cannot make an address from it; ${remedy}`);
  }
  if (preferredLifetime > validLifetime) {
    const message = `hosts ignore a prefix that is preferred for longer than it is valid; give at most ${validLifetime}s`;
    report.error([...path, 'preferred-lifetime'], message);
  }
  return { prefix, onLink: keys['on-link'] ?? true, autonomous, validLifetime, preferredLifetime };
}

function readPrefixes({ prefixes }: Keys, iface: InterfaceConfig, path: Path, report: Report) {
  if (!prefixes) {
    const subnets = subnetsOf(iface);
    if (subnets.length === 0) {
      const remedy = 'give the interface an address in a /64, or say "prefixes: []"';
      report.warn(path, `there is no prefix to advertise, so hosts get a route but no address; ${remedy}`);
    }
    return subnets.map((prefix) => readPrefix({ prefix }, path, report));
  }
  return prefixes.map((keys, i) => {
    const at = [...path, 'prefixes', i];
    if (prefixes.findIndex(({ prefix }) => samePrefix(prefix, keys.prefix)) < i)
      report.error(at, `${formatPrefix(keys.prefix)} is listed twice; remove one`);
    return readPrefix(keys, at, report);
  });
}

export function readAdvertisements(
  keys: Keys | undefined,
  iface: InterfaceConfig,
  report: Report,
): AdvertisementSettings | undefined {
  if (!keys?.enabled) return undefined;
  const path = ['interfaces', iface.name, 'router-advertisements'];
  const { interval, preference, managed, other, mtu } = keys;
  const lifetime = Math.ceil(keys.lifetime ?? 3 * interval);
  if ((iface.policy ?? iface.bridge) !== undefined)
    return report.error(path, 'an L2 interface forwards every frame, and sends none of its own; remove this');
  if (iface.mtu !== undefined && iface.mtu < Ip6.MinimumMtu)
    report.error(path, `IPv6 needs an MTU of at least ${Ip6.MinimumMtu}, and the interface has ${iface.mtu}`);
  else if (mtu !== undefined && iface.mtu !== undefined && mtu > iface.mtu)
    report.error([...path, 'mtu'], `this is more than the interface's MTU; give at most ${iface.mtu}`);
  if (lifetime > 0 && lifetime < interval) {
    const message = `hosts would lose their default route between advertisements; give 0, or at least the interval of ${interval}s`;
    report.error([...path, 'lifetime'], message);
  }
  const prefixes = readPrefixes(keys, iface, path, report);
  return { interval, lifetime, preference, managed, other, mtu, prefixes, dnsServers: keys['dns-servers'] };
}
