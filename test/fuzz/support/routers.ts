// Routers that have every behavior with every flavor, each with other settings. Their ports are the same.
import { BEHAVIORS, CSID_FLAVORS, POP_FLAVORS } from '../../../src/sid/behaviors.js';
import { ROUTER as FURTHER } from '../../dataplane/packet-kinds.js';
import { ROUTER as COMMON } from '../../dataplane/samples.js';
import { LINKS, station } from '../../support/replay.js';

const { west, east, north } = LINKS;
/** On a link, but silent until a mutated advertisement speaks for it. */
export const SILENT = { 6: `${west.peer[6]}9`, 4: `${west.peer[4]}9` };
export const BRIDGE_PEER = '2001:db8:2e::1';
export const KEYS = [
  { id: 1, secret: 'a secret' },
  { id: 2, secret: 'another', form: 'linux' },
];

const far = ['2001:db8:c::1', '2001:db8:c::2'];
const BINDINGS = {
  adjacency: (behavior, n) => ({
    via: [east.peer, [east.peer, north.peer], SILENT].flat()[n % 4][behavior === 'End.DX4' ? 4 : 6],
  }),
  table: (_, n) => ({ table: n % 2 ? 'red' : 'main' }),
  block: (_, n) => ({ block: ['fd00::/32', 'fd00::/64', 'fc00:1::/48'][n % 3] }),
  policy: () => ({ segments: far }),
  labels: () => ({ labels: [16, 17] }),
  circuit: () => ({ dev: 'ac' }),
  vlans: () => ({ vlans: { 10: 'ac', '10.20': 'ac' } }),
  bridge: () => ({ bridge: 'lan' }),
};

/** Each has a block of its own, so that its SIDs can share containers. */
const SHAPES = [
  { flavors: [], at: (n) => `fc00:9::${n}` },
  ...CSID_FLAVORS.flatMap((flavor, i) => [
    { flavors: [flavor], structure: '48/16/0/64', at: (n) => `fc00:1:${i}:${n}::` },
    { flavors: [flavor], structure: '32/16/16/64', at: (n) => `fc00:${2 + i}:1:${n}::` },
  ]),
  {
    flavors: ['next-csid'],
    structure: '44/12/0/72',
    at: (n) => `fc00:8:${n >> 2}:${(n & 3) + 1}00::`,
    few: true,
  },
];

function suits(behavior, { flavors: [flavor], few }) {
  if (few) return behavior === 'End' || behavior === 'End.X';
  if (behavior.startsWith('End.B6.Insert')) return !flavor || flavor === 'next-csid';
  return Boolean(flavor) || !BEHAVIORS[behavior].needs.includes('block');
}

export const SIDS = SHAPES.flatMap(({ at, few, ...shape }) =>
  Object.entries(BEHAVIORS)
    .filter(([behavior]) => suits(behavior, { ...shape, few }))
    .flatMap(([behavior, { needs, pops }]) =>
      (pops ? [[], ['psp'], POP_FLAVORS] : [[]]).map((popping) => ({ behavior, needs, popping })),
    )
    .map(({ behavior, needs, popping }, n) => ({
      ...shape,
      ...Object.assign({}, ...needs.map((need) => BINDINGS[need](behavior, n))),
      sid: at(n + 1),
      behavior,
      flavors: [...shape.flavors, ...popping],
    })),
);

const POLICIES = {
  ...COMMON.policies,
  reduced: { mode: 'inline.red', segments: far },
  long: { segments: Array.from({ length: 30 }, (_, i) => `2001:db8:c::${i + 1}`) },
  visible: { segments: far, 'hop-limit': 'propagate' },
  narrow: { mode: 'encap.red', segments: [north.peer[6]] },
  waiting: { segments: [SILENT[6], ...far] },
  weighted: { lists: [{ segments: far, weight: 2 }, { segments: [west.peer[6]] }] },
  down: { segments: ['3ffe::1'] },
  round: { segments: ['fc00:9::1', '3fff:1::7'] },
  home: { mode: 'inline', segments: ['fc00:9::3'] },
};
const STEERED = Object.keys(POLICIES).map((policy, i) => ({
  policy,
  6: `3fff:1::${i}`,
  4: `192.0.2.${100 + i}`,
}));
const ROUTED = [
  ...['blackhole', 'unreachable', 'prohibit'].map((type) => ({ type })),
  { via: [east.peer[6], north.peer[6], SILENT[6]] },
  { via: SILENT[6] },
].map((keys, i) => ({ ...keys, 6: `3fff:2::${i}`, 4: `192.0.2.${200 + i}` }));

/** By IP version: an address for each policy and each kind of route. */
export const DESTINATIONS = [...STEERED, ...ROUTED];

function router({ plain = false, interfaces = {}, ...keys }) {
  const { v10, v20, v30, ...ports } = FURTHER.interfaces;
  const policies = Object.entries({ ...FURTHER.policies, ...POLICIES }).map(([name, policy]) => [
    name,
    // Either of these would take every SRH off the express path.
    plain ? { ...policy, hmac: undefined, header: policy.header?.replace('c-srh', 'srh') } : policy,
  ]);
  const routes = DESTINATIONS.flatMap(({ 6: six, 4: four, ...action }) => [
    { prefix: `${six}/128`, ...action },
    ...(POLICIES[action.policy]?.mode?.startsWith('inline') ? [] : [{ prefix: `${four}/32`, ...action }]),
  ]);
  return {
    ...FURTHER,
    interfaces: {
      // Port 0, where the seeds arrive.
      west: ports.west,
      ...ports,
      ...(plain ? {} : { west: { ...ports.west, 'router-advertisements': { interval: 4 } } }),
      north: { ...ports.north, mtu: 1280 },
      ...(plain ? {} : { v10, v20, v30 }),
      ...Object.fromEntries(
        Object.entries(interfaces).map(([name, own]) => [name, { ...ports[name], ...own }]),
      ),
    },
    routes: [...FURTHER.routes, ...COMMON.routes.filter(({ policy }) => policy), ...routes],
    rules: plain
      ? []
      : [
          ...FURTHER.rules,
          { from: '2001:db8:a::/48', dscp: 'ef', protocol: 'tcp', sport: '1-50000', policy: 'p' },
          { to: '10.9.0.0/16', dev: 'east', policy: 'p' },
        ],
    policies: Object.fromEntries(policies),
    sids: [...FURTHER.sids, ...COMMON.sids, ...SIDS],
    bridges: {
      lan: {
        ageing: 10,
        peers: [{ source: BRIDGE_PEER, unicast: 'l2', flood: 'l2', 'flood-from': { 7: 'l2' } }],
        macs: [{ mac: station(3), peer: BRIDGE_PEER }],
      },
    },
    srh: plain ? {} : { keys: KEYS },
    crh: {
      sids: [
        ...FURTHER.crh.sids,
        { sid: 1, address: FURTHER.loopback[0] },
        { sid: 2, address: east.peer[6], via: east.peer[6] },
        { sid: 'c', address: 'ff05::1' },
      ],
      vpns: FURTHER.crh.vpns,
    },
    ...keys,
  };
}

const guarded = {
  access: { blocks: ['fc00::/16'], sources: ['2001:db8:a::/48'] },
  interfaces: { east: { external: true } },
};

/** Router files. */
export const ROUTERS = [
  router({ plain: true }),
  router({}),
  router({
    ...guarded,
    plain: true,
    'hop-limit': 'propagate',
    icmp: { errors: { burst: 1 }, echo: { burst: 1 } },
  }),
  router({ ...guarded, srh: { keys: KEYS, 'require-hmac': true }, host: 'kernel' }),
  router({ plain: true, interfaces: { north: { mtu: 68 } }, loopback: [FURTHER.loopback[0]] }),
];
