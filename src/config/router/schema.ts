// The shape of a router file. What one part says about another is checked in the files beside this one.
import type * as z from 'zod';
import { DRIVERS } from '../../ports/port.js';
import { HEADER_FORMATS, POLICY_MODES } from '../../sid/headers.js';
import { parsePrefix } from '../../wire/address.js';
import { parseCrhSid } from '../../wire/crh.js';
import { HMAC_FORMS } from '../../wire/srh-tlv.js';
import { longList } from '../yaml/long-list.js';
import * as v from '../yaml/values.js';
import { ospf3Schema } from './igp/ospf3.js';
import { isisSchema, srv6Schema } from './igp/schema.js';
import { advertisementsSchema } from './router-advertisements.js';

export const ROUTE_TYPES = ['blackhole', 'unreachable', 'prohibit', 'local'] as const;

const interfaceSchema = v.mapping({
  driver: v.choice('driver', DRIVERS).default('packet'),
  device: v.name.optional(),
  addresses: v.list(v.interfaceAddress).default([]),
  peers: v.list(v.unicast).optional(),
  mac: v.mac.optional(),
  mtu: v.integer(68, 65535).optional(),
  table: v.tableName.optional(),
  parent: v.name.optional(),
  vlan: v.integer(1, 4094).optional(),
  external: v.boolean.optional(),
  policy: v.name.optional(),
  bridge: v.name.optional(),
  esi: v.integer(1, 0xffff).optional(),
  'duplicate-address-detection': v.boolean.optional(),
  'router-advertisements': advertisementsSchema.optional(),
});

const neighborSchema = v.mapping({ address: v.unicast, dev: v.name.optional(), mac: v.mac });

const nextHopKeys = {
  via: v.list(v.unicast).optional(),
  dev: v.name.optional(),
  nexthops: v
    .list(v.mapping({ via: v.unicast, dev: v.name.optional(), weight: v.integer(1, 256).default(1) }))
    .optional(),
};

function parseRoutePrefix(text: string) {
  return text.length === 7 && text.toLowerCase() === 'default' ? 'default' : v.parseNetwork(text);
}

const routeSchema = v.mapping({
  prefix: v.scalar('a prefix', parseRoutePrefix),
  table: v.tableName.optional(),
  ...nextHopKeys,
  policy: v.name.optional(),
  type: v.choice('route type', ROUTE_TYPES).optional(),
});

/** What can be known of a SID from afar. */
const sidInfoKeys = {
  behavior: v.behavior.optional(),
  flavors: v.flavors.default([]),
  structure: v.structure.optional(),
  block: v.network6.optional(),
  combine: v.integer(2, 7).optional(),
};

/** Its `sid` is an address, or under a CRH a short SID. */
const segmentSchema = v.shorthand('sid', v.mapping({ sid: v.scalar('a SID', String), ...sidInfoKeys }));

export function parseSid(text: string) {
  return {
    address: v.parseIpv6(text.split('/')[0]),
    length: text.includes('/') ? parsePrefix(text).length : undefined,
  };
}

const sidSchema = v
  .mapping({
    sid: v.scalar('an IPv6 address', parseSid),
    ...sidInfoKeys,
    behavior: v.behavior,
    flavors: v
      .flavorList((text) =>
        /^u(16|32)$/i.test(text) ? (Number(text.slice(1)) as 16 | 32) : v.parseFlavor(text),
      )
      .default([]),
    table: v.tableName.optional(),
    ...nextHopKeys,
    policy: v.name.optional(),
    segments: v.list(segmentSchema).optional(),
    labels: v
      .list(v.integer(0, 0xfffff))
      .refine((labels) => labels.length <= 32, 'at most 32 labels')
      .optional(),
    vlans: v.named(v.scalar('a VLAN', String), v.name).optional(),
    bridge: v.name.optional(),
    anycast: v.boolean.optional(),
    algorithm: v.integer(0, 255).optional(),
    weight: v.integer(0, 255).optional(),
  })
  .transform(({ flavors, ...sid }) => ({
    ...sid,
    // U32 and U16 forward as REPLACE-CSID does. They differ in how they are advertised and chosen.
    flavors: flavors.map((flavor) => (typeof flavor === 'number' ? 'replace-csid' : flavor)),
    unified: flavors
      .filter((flavor) => typeof flavor === 'number')
      .reduce<16 | 32 | 'both' | undefined>(
        (before, bits) => (before && before !== bits ? 'both' : bits),
        undefined,
      ),
  }));

const remoteSidSchema = v.mapping({ prefix: v.network6.optional(), sid: v.ipv6.optional(), ...sidInfoKeys });

const WORD = 0xffffffff;

/** The keys of a policy that a lab passes on unchanged. */
export const policyOptionKeys = {
  mode: v.choice('mode', POLICY_MODES).default('encap'),
  header: v.choice('header', HEADER_FORMATS).optional(),
  source: v.ipv6.optional(),
  'hop-limit': v.hopLimit.optional(),
  compress: v.boolean.default(true),
  tag: v.integer(0, 0xffff).optional(),
  oam: v.boolean.optional(),
  hmac: v.integer(0, WORD).optional(),
  tlvs: v.list(v.mapping({ type: v.integer(1, 255), value: v.bytes.prefault('') })).default([]),
};

/** What a path should achieve. */
export const goalKeys = {
  optimize: v.choice('objective', ['metric', 'delay']).optional(),
  avoid: v.list(v.scalar('a router or a link', String)).optional(),
};

/** With `path` or `to`, which an IGP turns into SIDs, the `segments` come after those. */
const listKeys = {
  path: v.list(segmentSchema).optional(),
  to: v.scalar('a router', String).optional(),
  ...goalKeys,
  segments: v.list(segmentSchema).optional(),
};

const listSchema = v.mapping({ weight: v.integer(1, 256).default(1), ...listKeys });
const pathKeys = { ...listKeys, lists: v.list(listSchema).optional() };

const policySchema = v.mapping({
  ...pathKeys,
  candidates: v.list(v.mapping({ preference: v.integer(0, WORD).optional(), ...pathKeys })).optional(),
  ...policyOptionKeys,
  vpn: v.integer(0, WORD).optional(),
});

export function policyDefaults(): PolicyKeys {
  return policySchema.parse({});
}

/** What a rule looks at, besides the destination. */
export const matchKeys = {
  dscp: v.dscp.optional(),
  protocol: v.protocol.optional(),
  sport: v.portRange.optional(),
  dport: v.portRange.optional(),
};

const ruleSchema = v.mapping({
  from: v.network.optional(),
  to: v.network.optional(),
  dev: v.name.optional(),
  ...matchKeys,
  table: v.tableName.optional(),
  policy: v.name,
});

const peerSchema = v.mapping({
  source: v.ipv6,
  unicast: v.name,
  flood: v.name,
  'flood-from': v.named(v.numberKey(1, 0xffff), v.name).default({}),
});

const bridgeSchema = v.mapping({
  ageing: v.integer(1, 1_000_000).optional(),
  peers: v.list(peerSchema).default([]),
  macs: v.list(v.mapping({ mac: v.mac, dev: v.name.optional(), peer: v.ipv6.optional() })).default([]),
});

const keySchema = v.mapping({
  id: v.integer(0, WORD),
  secret: v.secret,
  form: v.choice('form', HMAC_FORMS).default('rfc'),
});

const crhSchema = v.mapping({
  sids: v
    .list(v.mapping({ sid: v.scalar('a CRH SID', parseCrhSid), address: v.ipv6, ...nextHopKeys }))
    .default([]),
  vpns: v.named(v.numberKey(0, WORD), v.tableName).default({}),
});

function rate(defaults: { rate: number; burst: number }) {
  const count = v.integer(0, 1_000_000);
  return v.mapping({ rate: count.default(defaults.rate), burst: count.default(defaults.burst) }).prefault({});
}

export const routerKeys = {
  name: v.name.optional(),
  loopback: v.list(v.unicast).default([]),
  interfaces: v.named(v.name, interfaceSchema).default({}),
  neighbors: v.list(neighborSchema).default([]),
  routes: longList('prefix', parseRoutePrefix, routeSchema).default([]),
  locators: v.list(v.network6).default([]),
  sids: longList('sid', parseSid, sidSchema).default([]),
  'remote-sids': v.list(remoteSidSchema).default([]),
  policies: v.named(v.name, policySchema).default({}),
  rules: v.list(ruleSchema).default([]),
  bridges: v.named(v.name, bridgeSchema).default({}),
  blocks: v
    .list(v.mapping({ prefix: v.network6, gib: v.csidRange.optional(), lib: v.csidRange.optional() }))
    .default([]),
  access: v
    .mapping({ blocks: v.list(v.network6).optional(), sources: v.list(v.network6).default([]) })
    .prefault({}),
  srh: v
    .mapping({
      'c-srh': v.boolean.optional(),
      tlvs: v.boolean.optional(),
      keys: v.list(keySchema).default([]),
      'require-hmac': v.boolean.default(false),
      oam: rate({ rate: 10, burst: 10 }),
    })
    .prefault({}),
  crh: crhSchema.prefault({}),
  srv6: srv6Schema.optional(),
  isis: v.list(isisSchema).default([]),
  ospf3: v.list(ospf3Schema).default([]),
  workers: v.integer(1, 64).default(1),
  host: v
    .shorthand(
      'device',
      v.mapping({ device: v.name, driver: v.choice('driver', ['tap', 'packet']).default('tap') }),
    )
    .optional(),
  'hop-limit': v.hopLimit.default(64),
  icmp: v
    .mapping({ errors: rate({ rate: 200, burst: 100 }), echo: rate({ rate: 1000, burst: 200 }) })
    .prefault({}),
};

export const routerSchema = v.mapping(routerKeys);

export type RouterFile = z.output<typeof routerSchema>;
export type NextHopKeys = Pick<RouterFile['routes'][number], keyof typeof nextHopKeys>;
export type SidInfoKeys = Pick<RouterFile['remote-sids'][number], keyof typeof sidInfoKeys>;
export type PolicyKeys = z.output<typeof policySchema>;
export type SegmentKeys = z.output<typeof segmentSchema>;
export type ListKeys = z.output<typeof listSchema>;
