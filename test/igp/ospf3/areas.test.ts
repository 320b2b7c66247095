// Several areas, external routes, and IPv4.
import { describe, expect, test } from 'vitest';
import { Network } from '../network.js';

const OUTSIDE = '2001:db8:e::/48';
const BOUNDARY = { routes: [{ prefix: OUTSIDE, type: 'blackhole' }] };

/**
 *        area 1     backbone   area 2
 *   a1 - a2 - b1 ----------- b3 - c1
 *          \- b2 -----------/
 */
function areas({ ospf3 = {}, c1 = {}, a1 = {}, ...keys } = {}) {
  const border = (id, dev, area) => ({ id, ospf3: { interfaces: { [dev]: { area } } } });
  return new Network('ospf3', {
    block: 'fcbb:bb00::/32',
    ospf3,
    nodes: {
      a1: { id: 'a1', ospf3: { area: 1 }, ...a1 },
      a2: { id: 'a2', ospf3: { area: 1 } },
      b1: border('b1', 'a2', 1),
      b2: border('b2', 'a2', 1),
      b3: border('b3', 'c1', 2),
      c1: { id: 'c1', ...BOUNDARY, ospf3: { area: 2, redistribute: 'static' }, ...c1 },
    },
    links: ['a1-a2', 'a2-b1', 'a2-b2', 'b1-b3', 'b2-b3', 'b3-c1'],
    ...keys,
  }).settle();
}
const OF_C1 = 'fcbb:bb00:c1::/48';
const devsOf = ({ nexthops }) => nexthops.map((hop) => hop.split(' ').at(-1)).sort();

describe('areas', () => {
  test('prefixes, locators and external routes cross two borders, by both border routers', () => {
    const network = areas();
    const wanted = {
      [network.hostPrefix('c1')]: 'inter-area',
      [network.hostPrefix('c1', 4)]: 'inter-area',
      [OF_C1]: 'inter-area, locator',
      [OUTSIDE]: 'external type 1, redistributed',
    };
    for (const [prefix, type] of Object.entries(wanted)) {
      expect(network.route('a2', prefix)).toMatchObject({ metric: 30, type, installed: true });
      expect(devsOf(network.route('a2', prefix))).toEqual(['b1', 'b2']);
    }
    for (const version of [6, 4]) expect(network.follow('a1', 'c1', { version }).answered).toBe(true);
    const routers = network
      .show('a1', 'database')
      .filter(({ id, scope }) => id.startsWith('Router ') && scope === 'area 0.0.0.1');
    expect(routers.map(({ name }) => name)).toEqual(['a1', 'a2', 'b1', 'b2']);
  });

  test('SIDs cross with their locator, so that a list through other areas is compressed', () => {
    const policies = {
      p: { mode: 'encap.red', segments: ['fcbb:bb00:b2::', 'fcbb:bb00:b3::', 'fcbb:bb00:c1::'] },
    };
    expect(areas({ a1: { policies } }).policy('a1').entries).toEqual(['fcbb:bb00:b2:b3:c1::']);
  });

  test('the anycast bit crosses too', () => {
    const sids = [{ sid: 'fcbb:bb00:aa::', behavior: 'End', structure: '32/16/0/80', anycast: true }];
    const rows = areas({ c1: { sids } }).node('a1').show('locators');
    expect(
      rows.filter(({ anycast }) => anycast).map(({ locator, router }) => `${locator} ${router}`),
    ).toEqual(['fcbb:bb00:aa::/48 b1', 'fcbb:bb00:aa::/48 b2']);
  });

  test('a locator does not go back into the backbone, and so dies with its router', () => {
    const network = areas();
    const advertisers = (router, scope) =>
      network
        .show(router, 'database')
        .filter((row) => row.scope === scope && row.contents[0]?.startsWith(`locator ${OF_C1}`))
        .map(({ name }) => name);
    expect([advertisers('b1', 'area 0.0.0.0'), advertisers('b1', 'area 0.0.0.1')]).toEqual([
      ['b3'],
      ['b1', 'b2'],
    ]);
    network.setLink('b3', 'c1', false);
    network.settle();
    for (const router of ['a1', 'b1', 'b2', 'b3'])
      expect([OF_C1, OUTSIDE].map((prefix) => network.route(router, prefix))).toEqual([undefined, undefined]);
  });

  test('a border router that loses the backbone stops leading there, and follows the other', () => {
    const network = areas();
    network.setLink('b1', 'b3', false);
    network.settle();
    expect(devsOf(network.route('a2', OF_C1))).toEqual(['b2']);
    expect(network.follow('b1', 'c1').path).toEqual(['b1', 'a2', 'b2', 'b3', 'c1']);
  });

  test('a stub area gets a default route in place of the external ones', () => {
    const network = areas({ ospf3: { 'stub-areas': 1 } });
    expect(
      network.show('a1', 'database').filter(({ id }) => /^(AS-External|Inter-Area-Router)/.test(id)),
    ).toEqual([]);
    for (const prefix of ['::/0', '0.0.0.0/0'])
      expect(network.route('a1', prefix)).toMatchObject({ metric: 21 });
    expect([network.route('b1', OUTSIDE).metric, network.route('b1', '::/0')]).toEqual([20, undefined]);
  });

  test('a path within the area beats a shorter one through the backbone', () => {
    const inArea = (...devs) => ({
      ospf3: { interfaces: Object.fromEntries(devs.map((dev) => [dev, { area: 1 }])) },
    });
    const network = new Network('ospf3', {
      nodes: {
        b1: inArea('a'),
        b2: inArea('a'),
        a: { ...BOUNDARY, ospf3: { area: 1, redistribute: 'static' } },
      },
      links: ['b1-b2', 'b2-a', { link: 'b1-a', metric: 100 }],
    }).settle();
    for (const prefix of [network.hostPrefix('a'), OUTSIDE])
      expect(network.route('b1', prefix).metric).toBe(100);
  });
});

test('an overloaded router is reached, but carries no transit', () => {
  const network = new Network('ospf3', {
    nodes: { a: {}, b: { ospf3: { overload: true } }, c: {} },
    links: ['a-b', 'b-c', { link: 'a-c', metric: 100 }],
  }).settle();
  expect(['b', 'c'].map((to) => network.route('a', network.hostPrefix(to)).metric)).toEqual([10, 100]);
});

test("a LAN's subnets come from its DR, and IPv4 goes by an IPv4 next hop where there is one", () => {
  const onLan = (n, more = []) => ({ interfaces: { lan: { addresses: [`10.0.0.${n}/24`, ...more] } } });
  const network = new Network('ospf3', {
    nodes: { a: onLan(1, ['2001:db8:77::1/64']), b: onLan(2), c: onLan(3), d: {}, lan: 'lan' },
    links: ['a-lan', 'b-lan', 'c-lan', 'b-d'],
  }).settle();
  for (const prefix of ['10.0.0.0/24', '2001:db8:77::/64'])
    expect(network.route('d', prefix).metric).toBe(20);
  expect(network.route('a', network.hostPrefix('d', 4)).nexthops).toEqual(['via 10.0.0.2 dev lan']);
  expect(network.follow('a', 'd', { version: 4 }).answered).toBe(true);
});

test('IPv4 goes round a router that does not run it', () => {
  const network = new Network('ospf3', {
    nodes: { a: {}, b: { ospf3: { ipv4: false } }, c: {} },
    links: ['a-b', 'b-c', { link: 'a-c', metric: 100 }],
  }).settle();
  expect([6, 4].map((version) => network.follow('a', 'c', { version }).path.join(''))).toEqual(['abc', 'ac']);
});

test('a router with more links and prefixes than one LSA holds spreads them over several', () => {
  const spokes = Array.from({ length: 72 }, (_, i) => `s${i}`);
  const addresses = Array.from({ length: 100 }, (_, i) => `2001:db8:77:${i + 1}::1/64`);
  const network = new Network('ospf3', {
    ospf3: { ipv4: false },
    nodes: {
      hub: { interfaces: { s0: { addresses } } },
      ...Object.fromEntries(spokes.map((name) => [name, { srv6: false }])),
    },
    links: spokes.map((name) => `hub-${name}`),
  }).settle();
  const ofHub = network.show('s1', 'database').filter(({ name }) => name === 'hub');
  for (const type of ['Router ', 'E-Router', 'Intra-Area-Prefix'])
    expect(ofHub.filter(({ id }) => id.startsWith(type)).length).toBeGreaterThan(1);
  expect(network.route('s1', '2001:db8:77:100::/64').metric).toBe(20);
  expect(network.follow('s71', 's70').answered).toBe(true);
});
