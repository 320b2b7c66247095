// The shape of a router file. What one part says about another is checked in the files beside this one.
import type * as z from 'zod';
import { POLICY_MODES } from '../../dataplane/policy.js';
import { DRIVERS } from '../../ports/port.js';
import { parsePrefix } from '../../wire/address.js';
import * as v from './values.js';

export const ROUTE_TYPES = ['blackhole', 'unreachable', 'prohibit'] as const;

const interfaceSchema = v.mapping({
  driver: v.choice('driver', DRIVERS).default('packet'),
  device: v.name.optional(),
  addresses: v.list(v.interfaceAddress).default([]),
  mac: v.mac.optional(),
  mtu: v.integer(68, 65535).optional(),
  table: v.name.optional(),
});

const neighborSchema = v.mapping({ address: v.unicast, dev: v.name.optional(), mac: v.mac });

const nextHopKeys = {
  via: v.list(v.unicast).optional(),
  dev: v.name.optional(),
  nexthops: v
    .list(v.mapping({ via: v.unicast, dev: v.name.optional(), weight: v.integer(1, 256).default(1) }))
    .optional(),
};

const routeSchema = v.mapping({
  prefix: v.scalar('a prefix', (text) =>
    text.toLowerCase() === 'default' ? 'default' : v.parseNetwork(text),
  ),
  table: v.name.optional(),
  ...nextHopKeys,
  policy: v.name.optional(),
  type: v.choice('route type', ROUTE_TYPES).optional(),
});

/** What can be known of a SID from afar. */
const sidInfoKeys = {
  behavior: v.behavior.optional(),
  flavors: v.flavors.default([]),
  structure: v.structure.optional(),
};

const sidSchema = v.mapping({
  sid: v.scalar('an IPv6 address', (text) => ({
    address: v.parseIpv6(text.split('/')[0]),
    length: text.includes('/') ? parsePrefix(text).length : undefined,
  })),
  ...sidInfoKeys,
  behavior: v.behavior,
  table: v.name.optional(),
  ...nextHopKeys,
});

const remoteSidSchema = v.mapping({ prefix: v.network6.optional(), sid: v.ipv6.optional(), ...sidInfoKeys });

const segmentSchema = v.shorthand('sid', v.mapping({ sid: v.ipv6, ...sidInfoKeys }));

/** The keys of a policy that a lab passes on unchanged. */
export const policyOptionKeys = {
  mode: v.choice('mode', POLICY_MODES).default('encap'),
  source: v.ipv6.optional(),
  'hop-limit': v.hopLimit.optional(),
  compress: v.boolean.default(true),
};

const policySchema = v.mapping({ segments: v.list(segmentSchema), ...policyOptionKeys });

function rate(defaults: { rate: number; burst: number }) {
  const count = v.integer(0, 1_000_000);
  return v.mapping({ rate: count.default(defaults.rate), burst: count.default(defaults.burst) }).prefault({});
}

export const routerKeys = {
  name: v.name.optional(),
  loopback: v.list(v.unicast).default([]),
  interfaces: v.named(v.name, interfaceSchema).default({}),
  neighbors: v.list(neighborSchema).default([]),
  routes: v.list(routeSchema).default([]),
  locators: v.list(v.network6).default([]),
  sids: v.list(sidSchema).default([]),
  'remote-sids': v.list(remoteSidSchema).default([]),
  policies: v.named(v.name, policySchema).default({}),
  'hop-limit': v.hopLimit.default(64),
  icmp: v
    .mapping({ errors: rate({ rate: 200, burst: 100 }), echo: rate({ rate: 1000, burst: 200 }) })
    .prefault({}),
};

export const routerSchema = v.mapping(routerKeys);

export type RouterFile = z.output<typeof routerSchema>;
export type NextHopKeys = Pick<RouterFile['routes'][number], keyof typeof nextHopKeys>;
export type SidInfoKeys = Pick<RouterFile['remote-sids'][number], keyof typeof sidInfoKeys>;
