// Reloads of routers in memory. A reloaded router must be what a fresh one with the same file is.
import { describe, expect, test } from 'vitest';
import { runToCompletion } from '../../../src/base/incremental-work.js';
import { parseLab, parseRouter } from '../../../src/index.js';
import { applyPlan } from '../../../src/router/control/apply.js';
import { planReload } from '../../../src/router/control/diff.js';
import { Network } from '../../igp/network.js';
import { PROTOCOLS } from '../../igp/protocols.js';
import { crh, echo, ipv6, srh } from '../../support/packets.js';
import {
  arriving,
  clockedRouter,
  datagram,
  FAR,
  LINKS,
  LOOPBACK,
  NEAR,
  testRouter,
  toward,
} from '../../support/replay.js';

const NORTH = LINKS.north.peer[6];
const COMBINED = { behavior: 'End', flavors: 'replace-csid', structure: '48/16/0/64' };
const BASE = {
  sids: [
    { sid: 'fcbb:bb00:1::', behavior: 'uN' },
    { sid: 'fc00:0:0:1::', ...COMBINED },
  ],
  policies: { te: { segments: ['fcbb:bb00:2::', 'fcbb:bb00:3::'] } },
  rules: [{ dscp: 10, policy: 'te' }],
  routes: [{ prefix: '192.0.2.0/24', policy: 'te' }],
  crh: { sids: [{ sid: 7, address: FAR[6] }] },
};

const CHANGES = {
  routes: {
    routes: [
      { prefix: `${FAR[6]}/128`, via: NORTH },
      { prefix: '2001:db8:3::/64', type: 'prohibit' },
    ],
  },
  sids: {
    sids: [
      { sid: 'fcbb:bb00:1::', behavior: 'End.X', flavors: 'next-csid', structure: '32/16/0/80', via: NORTH },
    ],
  },
  'a SID that becomes a combined one': { sids: [{ ...COMBINED, sid: 'fc00:0:0:1:5::', combine: 2 }] },
  'a SID that is the loopback': { sids: [{ sid: LOOPBACK[6], behavior: 'End' }] },
  locators: { locators: ['2001:db8:f::/48'] },
  'remote-sids': {
    'remote-sids': [{ prefix: 'fcbb:bb00::/32', flavors: 'next-csid', structure: '32/16/0/80' }],
  },
  policies: {
    policies: { other: { segments: 'fc00::9', mode: 'inline' } },
    rules: [{ policy: 'other' }],
    routes: [],
  },
  neighbors: { neighbors: testRouter().neighbors.map((own) => ({ ...own, mac: '02:00:00:00:09:09' })) },
  addresses: { interfaces: { north: { addresses: [`${FAR[6]}/64`] } }, routes: [], crh: {} },
  table: { interfaces: { ce: { table: 'red' }, north: { table: 'red' } } },
  loopback: { loopback: ['2001:db8:ff::2'], 'hop-limit': 9 },
  access: {
    interfaces: { west: { external: true } },
    access: { blocks: ['fcbb::/16'], sources: ['3fff::/20'] },
  },
  srh: { srh: { keys: [{ id: 1, secret: 'key' }], 'require-hmac': true } },
  icmp: { icmp: { echo: { rate: 0, burst: 0 } } },
  crh: { crh: { sids: [{ sid: 7, address: NEAR[6] }] } },
};

const PROBES = [
  datagram(6),
  datagram(6, { trafficClass: 40 }),
  datagram(4, { dst: '192.0.2.9' }),
  toward('fcbb:bb00:1:2::', datagram(6)),
  [ipv6({ src: NEAR[6], dst: LOOPBACK[6] }), crh({ bits: 16, list: [7], left: 1 }), datagram(6)],
  toward('fc00:0:0:1::', srh({ list: [FAR[6]], left: 1 }), datagram(6)),
  echo({ src: NEAR[6], dst: LOOPBACK[6] }),
];

const withoutCounts = (value) =>
  JSON.parse(JSON.stringify(value, (key, part) => (key === 'packets' || key === 'bytes' ? 0 : part)));
const sorted = (rows) => withoutCounts(rows).map(JSON.stringify).sort();
const conduct = (own) => ({
  frames: PROBES.map((probe) =>
    own.receive(arriving('west', probe)).map(({ iface, frame }) => `${iface} ${frame.toString('hex')}`),
  ),
  state: ['routes', 'sids', 'policies', 'rules', 'crh'].map((topic) => sorted(own.show(topic))),
});

test.each(Object.entries(CHANGES))('%s: there and back', (_, keys) => {
  const [first, second] = [testRouter(BASE), testRouter({ ...BASE, ...keys })];
  const [before, after] = [first, second].map((file) => conduct(clockedRouter(file)));
  expect(after).not.toEqual(before);
  const own = clockedRouter(first);
  own.router.reload(parseRouter(second));
  expect(conduct(own)).toEqual(after);
  own.router.reload(parseRouter(first));
  expect(conduct(own)).toEqual(before);
});

test('what is untouched keeps its counts', () => {
  const own = clockedRouter(testRouter(BASE));
  conduct(own);
  const counts = () => ['sids', 'policies', 'rules', 'crh'].map((topic) => own.show(topic)[0].packets);
  expect(counts()).toEqual([1, 2, 1, 1]);
  const crh = { sids: [...BASE.crh.sids, { sid: 8, address: NEAR[6] }] };
  const rules = [...BASE.rules, { dscp: 11, policy: 'te' }];
  own.router.reload(parseRouter(testRouter({ ...BASE, ...CHANGES.routes, crh, rules })));
  expect(counts()).toEqual([1, 2, 1, 1]);
});

test('between any two steps, a packet whose route is being exchanged is forwarded', () => {
  const via = (policy, prefix) =>
    testRouter({ policies: { [policy]: { segments: FAR[6] } }, routes: [{ prefix, policy }] });
  const own = clockedRouter(via('old', '192.0.2.0/24'));
  const { router } = own.router;
  const steps = applyPlan(
    router,
    runToCompletion(planReload(router, parseRouter(via('new', '192.0.2.0/25')), 'file')),
  );
  const sent = Array.from(
    steps,
    () => own.receive(arriving('west', datagram(4, { dst: '192.0.2.9' })))[0].iface,
  );
  expect(sent).toEqual(Array(4).fill('east'));
});

test('the file takes the place of what the API made', () => {
  const own = clockedRouter(testRouter(BASE));
  const before = conduct(own);
  own.router.change({ add: CHANGES.routes, remove: { sids: 'fcbb:bb00:1::' } });
  expect(own.router.reload(parseRouter(testRouter(BASE)))).toMatchObject({
    routes: { removed: 2 },
    sids: { added: 1 },
  });
  expect(conduct(own)).toEqual(before);
});

test('the order of the interfaces is no difference', () => {
  const file = testRouter(BASE);
  const { router, show } = clockedRouter(file);
  const before = show('interfaces');
  const interfaces = Object.fromEntries(Object.entries(file.interfaces).reverse());
  expect(router.reload(parseRouter({ ...file, interfaces })).other).toEqual([]);
  expect(show('interfaces')).toEqual(before);
});

test.each([
  ['name', { name: 'r2' }],
  ['workers', { workers: 2 }],
  ['interfaces.west.driver', { interfaces: { west: { driver: 'tap' } } }],
  ['isis', { isis: { 'system-id': '0000.0000.0001', interfaces: ['east'] } }],
])('%s takes a restart', (key, keys) => {
  const own = clockedRouter(testRouter(BASE));
  const before = conduct(own);
  const next = parseRouter(testRouter({ ...BASE, ...CHANGES.routes, ...keys }));
  expect(() => own.router.reload(next)).toThrow(
    `: ${key}: this cannot change while the router runs; restart the router`,
  );
  expect(conduct(own)).toEqual(before);
});

describe.each(PROTOCOLS)('with $igp', ({ igp }) => {
  const lab = ({ path = ['b', 'c'], metric = 10 } = {}) => ({
    nodes: { a: {}, b: {}, c: {}, h: { kind: 'host' } },
    links: ['a-b', 'b-c', { link: 'a-c', metric }, 'c-h'],
    policies: { p: { from: 'a', to: 'h', path } },
  });
  const reload = (network, name, file) =>
    network.node(name).reload(parseLab({ igp, ...file }).nodes.find((node) => node.name === name).config);

  test('a changed policy has its path at once', () => {
    const network = new Network(igp, lab()).settle();
    expect(network.follow('a', 'h').path).toEqual(['a', 'b', 'c', 'h']);
    reload(network, 'a', lab({ path: ['c'] }));
    expect(network.follow('a', 'h').path).toEqual(['a', 'c', 'h']);
  });

  test('a new SID is advertised, a removed one withdrawn, and the SIDs of the links stay', () => {
    const network = new Network(igp, lab()).settle();
    const seen = () =>
      network
        .node('a')
        .show('locators')
        .flatMap(({ sids }) => sids.map(({ sid }) => sid));
    const [before, own] = [seen(), network.node('b').show('sids')];
    network.node('b').change({ add: { sids: { sid: '3fff::d6', behavior: 'End.DT6' } } });
    network.settle();
    expect(seen().sort()).toEqual([...before, '3fff::d6'].sort());
    reload(network, 'b', lab());
    network.settle();
    expect([seen(), network.node('b').show('sids')]).toEqual([before, own]);
  });

  test('a metric changes while the adjacencies stay up', () => {
    const network = new Network(igp, lab()).settle();
    expect(network.follow('a', 'c').path).toEqual(['a', 'c']);
    const before = network.show('a', 'neighbors');
    reload(network, 'a', lab({ metric: 1000 }));
    expect(before.length).toBeGreaterThan(1);
    expect(network.show('a', 'neighbors').map(({ up }) => up)).toEqual(before.map(() => true));
    expect(network.settle().follow('a', 'c').path).toEqual(['a', 'b', 'c']);
  });
});
