// The shape of a lab file.
import * as z from 'zod';
import { linkKeys, networkType } from '../../config/router/igp/schema.js';
import { goalKeys, matchKeys, policyOptionKeys, routerKeys } from '../../config/router/schema.js';
import { anyOf, jsonSchemaOf, typedAs, type JsonSchema } from '../../config/yaml/json-schema.js';
import * as v from '../../config/yaml/values.js';
import { CSID_FLAVORS, POP_FLAVORS } from '../../sid/behaviors.js';
import { POLICY_MODES } from '../../sid/headers.js';
import { parsePrefix, tryParseAddress } from '../../wire/address.js';
import { splitsOf } from './link-names.js';

/** What containerlab takes, which is what Docker takes for a container, up to the length of a DNS label. */
const NODE_NAME = /^[a-z0-9][\w.-]{0,62}$/i;

export const IGPS = ['static', 'isis', 'ospf3'] as const;
export type Igp = (typeof IGPS)[number];

export const OUTCOMES = [
  'reply',
  'time-exceeded',
  'unreachable',
  'packet-too-big',
  'parameter-problem',
  'nothing',
] as const;
export const SERVICES = ['End.DT46', 'End.DT4', 'End.DT6', 'End.DX4', 'End.DX6'] as const;

const nodeName = v.scalar('a node name', (text) => {
  if (tryParseAddress(text) !== undefined)
    throw new RangeError(`"${text}" can be read as a node or as an IP address; choose another name`);
  if (NODE_NAME.test(text)) return text;
  throw new RangeError(
    `${JSON.stringify(text)} is not a node name; use up to 63 letters, digits, "_", "." and "-", and start with a letter or a digit`,
  );
});

const text = v.scalar('text', (typed) => typed.replace(/\p{Cc}/gu, ' '));

const vpnName = v.describedName(
  'the name of an L3VPN, which is a table (VRF) of that name on each of its PEs',
);

const hex = v.scalar('a hexadecimal number', (typed) => {
  if (!/^(0x)?[0-9a-f]{1,12}$/i.test(typed))
    throw new RangeError(`"${typed}" is not hexadecimal, as in an address`);
  return BigInt(`0x${typed.replace(/^0x/i, '')}`);
});

/** Two names, or one text that has both. Only the lab's nodes can say where that is to be split. */
const ends = v
  .list(v.scalar('a link such as n10-n11 or [n10, n11]', String))
  .refine(
    (names) => names.length === 2 || (names.length === 1 && splitsOf(names[0]).length > 0),
    'this is not a link; join two node names with "-", as in n10-n11, or list them, as in [n10, n11]',
  );

/** How SIDs are made. The lab sets these for all routers, and a domain or a router may set its own. */
const sidSpaceKeys = {
  block: v.network6.optional(),
  flavor: v.choice('flavor', [...CSID_FLAVORS, 'none']).optional(),
  structure: v.structure.optional(),
  'end-flavors': v.list(v.choice('flavor', POP_FLAVORS)).optional(),
  gib: v.csidRange.optional(),
  lib: v.csidRange.optional(),
};

/** They are laid over what the lab derives for each router's instances, and are checked there. */
const igpKeys = { isis: z.unknown().optional(), ospf3: z.unknown().optional() };

const domainSchema = v.mapping({
  ...sidSpaceKeys,
  igp: v.choice('IGP', ['isis', 'ospf3']).optional(),
  ...igpKeys,
});

const { name: routerName, ...overrideKeys } = routerKeys;
export const OVERRIDE_KEYS = Object.keys(overrideKeys);

const nodeSchema = v.mapping({
  kind: v.choice('kind', ['router', 'host', 'linux', 'frr', 'lan']).default('router'),
  id: hex.optional(),
  domain: v.list(v.name).default([]),
  vpn: vpnName.optional(),
  l2vpn: v.name.optional(),
  trusted: v.boolean.default(false),
  // Lines for the end of an FRR node's frr.conf.
  frr: v.list(v.scalar('a line of frr.conf', String)).default([]),
  ...sidSpaceKeys,
  ...overrideKeys,
  // Off for a plain IPv6 router. Keys under it go to the router file, and are checked there.
  srv6: typedAs(
    z.preprocess((input) => v.isMapping(input) || input, v.boolean),
    () => anyOf(jsonSchemaOf(v.boolean), jsonSchemaOf(routerKeys.srv6)),
  ).default(true),
});

const linkSchema = v.shorthand(
  'link',
  v.mapping({
    link: ends,
    prefix: v.list(v.network).default([]),
    metric: v.integer(1, 0xffffff).default(10),
    mtu: v.integer(1280, 65000).optional(),
    delay: linkKeys.delay,
    network: networkType.optional(),
  }),
);

const policySchema = v.mapping({
  from: text,
  to: v.list(text).default([]),
  path: v.list(text).default([]),
  paths: v
    .list(
      v.mapping({
        path: v.list(text).default([]),
        weight: v.integer(1, 256).default(1),
        preference: v.integer(0, 0xffffffff).default(100),
      }),
    )
    .refine((paths) => paths.length > 0, 'give at least one')
    .optional(),
  ...goalKeys,
  senders: v.list(text).default([]),
  ...matchKeys,
  vpn: vpnName.optional(),
  service: v.choice('service', SERVICES).optional(),
  ...policyOptionKeys,
});

export function policyDefaults(): PolicyEntry {
  return policySchema.parse({ from: '' });
}

const hopSchema = v.mapping({
  link: ends,
  packet: text.optional(),
  src: v.unicast.optional(),
  dst: v.unicast.optional(),
  inner: v.unicast.optional(),
  sl: v
    .scalar('a number or "none"', (typed) => (/^none$/i.test(typed) ? 'none' : v.parseInteger(typed, 0, 255)))
    .optional(),
  hl: v.integer(0, 255).optional(),
  srh: v.list(v.ipv6).optional(),
  overhead: v.integer(0, 65535).optional(),
});

const checkSchema = v.mapping({
  name: text.optional(),
  from: text,
  ping: text,
  family: v.choice('family', ['ipv6', 'ipv4']).optional(),
  'hop-limit': v.integer(1, 255).default(64),
  size: v.integer(40, 65000).default(56),
  expect: v.choice('outcome', OUTCOMES).default('reply'),
  path: v.list(text).optional(),
  overhead: v.shorthand('any', v.named(v.name, v.integer(0, 65535))).optional(),
  journey: v.list(hopSchema).default([]),
});

/** Nodes may be a list of names, and a node may be just its kind. */
export function expandNodeShorthand(nodes: unknown): unknown {
  if (Array.isArray(nodes) && nodes.every((name) => typeof name === 'string')) {
    return Object.fromEntries(nodes.map((name) => [name, {}]));
  }
  if (!v.isMapping(nodes)) return nodes;
  return Object.fromEntries(
    Object.entries(nodes).map(([name, node]) => [
      name.trim(),
      typeof node === 'string' ? { kind: node } : node,
    ]),
  );
}

function nodesForm(): JsonSchema {
  const node = jsonSchemaOf(nodeSchema);
  const byName = { type: 'object', additionalProperties: anyOf(node, node.properties?.kind ?? {}) };
  return anyOf(byName, { type: 'array', items: jsonSchemaOf(nodeName) });
}

export const labSchema = v.mapping({
  name: routerName,
  ...sidSpaceKeys,
  loopbacks: v.network6.default(parsePrefix('2001:db8:a::/48')),
  mtu: v.integer(1280, 65000).default(1500),
  'hop-limit': v.hopLimit.optional(),
  mode: v.choice('mode', POLICY_MODES).default('encap.red'),
  header: policyOptionKeys.header,
  srh: routerKeys.srh,
  igp: v.choice('IGP', IGPS).default('static'),
  ...igpKeys,
  access: v.boolean.default(true),
  scheme: v.name.optional(),
  schemes: v.named(v.name, z.unknown()).default({}),
  domains: v.named(v.name, domainSchema).default({}),
  anycast: v.named(nodeName, v.mapping({ id: hex, nodes: v.list(text) })).default({}),
  nodes: typedAs(z.preprocess(expandNodeShorthand, v.named(nodeName, nodeSchema)), nodesForm),
  links: v.list(linkSchema).default([]),
  policies: v.named(v.name, policySchema).default({}),
  checks: v.list(checkSchema).optional(),
});

export type LabFile = z.output<typeof labSchema>;
export type NodeSettings = LabFile['nodes'][string];
export type HopEntry = z.output<typeof hopSchema>;
export type PolicyEntry = z.output<typeof policySchema>;
export type SidPlanKeys = Pick<z.output<typeof domainSchema>, keyof typeof sidSpaceKeys>;
