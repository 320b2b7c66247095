// What follows from a lab file, judged by the packets in the simulation.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadLab, parseLab, Simulation } from '../../../src/index.js';
import { ROOT } from '../../support/scratch.js';

//        r2
//       /  \
// h1 - r1    r4 - h2
//       \  /
//        r3
const NODES = { h1: 'host', r1: 'router', r2: 'router', r3: 'router', r4: 'router', h2: 'host' };
const LINKS = ['h1-r1', 'r1-r2', 'r1-r3', 'r2-r4', 'r3-r4', 'r4-h2'];
const PING = { from: 'h1', ping: 'h2' };
const VIA_R3 = { p: { from: 'r1', to: 'h2', path: ['r3', 'r4'] } };

function simulate(keys) {
  return new Simulation(
    parseLab({ links: LINKS, checks: [PING], ...keys, nodes: { ...NODES, ...keys.nodes } }),
  );
}

const requests = ({ journey }) => journey.filter(({ packet }) => packet === 'echo-request');

/** The hops of the first check's request, which must be answered. */
async function travel(keys) {
  const [result] = await simulate(keys).check();
  expect(result.outcome).toBe('reply');
  return requests(result);
}

const nodesOf = (hops) => hops.map(({ to }) => to).join(' ');

test('a lab of under 15 lines sends a compressed packet the long way round', async () => {
  const [result] = await new Simulation(loadLab(join(ROOT, 'test/fixtures/triangle.yaml'))).check();
  expect(result).toMatchObject({ passed: true, outcome: 'reply' });
  expect(requests(result)).toMatchObject([
    { to: 'r1', overhead: 0 },
    { to: 'r2', dst: 'fcbb:bb00:2:3::', overhead: 40 },
    { to: 'r3', dst: 'fcbb:bb00:3::', overhead: 40 },
    { to: 'h2', overhead: 0 },
  ]);
});

test('without checks, the first host pings the others', async () => {
  const lab = simulate({ nodes: { h3: 'host' }, links: [...LINKS, 'r2-h3'], checks: undefined });
  expect(await lab.check()).toMatchObject([
    { name: 'h1 pings h2', passed: true },
    { name: 'h1 pings h3', passed: true },
  ]);
});

describe('routes', () => {
  test.each([
    ['r1-r2', 'r1 r3 r4 h2'],
    ['r3-r4', 'r1 r2 r4 h2'],
  ])('go round a costly %s', async (costly, path) => {
    const links = LINKS.map((link) => ({ link, metric: link === costly ? 11 : 10 }));
    expect(nodesOf(await travel({ links }))).toBe(path);
  });

  test('of equal cost share the flows, and each flow keeps to one', async () => {
    const targets = Array.from({ length: 24 }, (_, i) => `2001:db8:f::${i + 1}`);
    const checks = [...targets, ...targets].map((ping) => ({ from: 'h1', ping }));
    const results = await simulate({ nodes: { h2: { kind: 'host', loopback: targets } }, checks }).check();
    const paths = results.map((result) => nodesOf(requests(result)));
    expect(new Set(paths)).toEqual(new Set(['r1 r2 r4 h2', 'r1 r3 r4 h2']));
    expect(paths.slice(24)).toEqual(paths.slice(0, 24));
  });

  test('do not lead through a host', async () => {
    const links = ['h1-r1', 'r1-h3', 'h3-r4', 'r1-r2', 'r2-r3', 'r3-r4', 'r4-h2'];
    expect(nodesOf(await travel({ nodes: { h3: 'host' }, links }))).toBe('r1 r2 r3 r4 h2');
  });
});

describe.each(['next-csid', 'replace-csid', 'none'])('with the flavor %s', (flavor) => {
  const links = [...LINKS, { link: 'r2-r3', metric: 100 }];

  test.each([
    [['r2', 'r1', 'r3'], 'r1 r2 r1 r3 r4 h2'],
    [['r2->r3'], 'r1 r2 r3 r4 h2'],
    [['r1->r3', 'r3->r2', 'r2->r4'], 'r1 r3 r2 r4 h2'],
  ])('the path %j is followed by IPv6 and IPv4', async (path, expected) => {
    const policies = { p: { from: 'r1', to: 'h2', path } };
    for (const family of ['ipv6', 'ipv4'])
      expect(nodesOf(await travel({ flavor, links, policies, checks: [{ ...PING, family }] }))).toBe(
        expected,
      );
  });

  test('the sites of a VPN reach each other, and nobody else', async () => {
    const [red, blue] = ['red', 'blue'].map((vpn) => ({ kind: 'host', vpn }));
    const results = await simulate({
      flavor,
      nodes: { h1: red, h2: red, b1: blue, b2: blue },
      links: [...LINKS, 'b1-r1', 'b2-r4'],
      checks: [PING, { ...PING, family: 'ipv4' }, { from: 'b2', ping: 'b1' }, { from: 'h1', ping: 'b2' }],
    }).check();
    expect(results.map(({ outcome }) => outcome)).toEqual(['reply', 'reply', 'reply', 'unreachable']);
    expect(requests(results[1]).map(({ overhead }) => overhead > 0)).toEqual([false, true, true, false]);
  });
});

test('two VPNs may use the same addresses', async () => {
  const site = (vpn, loopback) => ({ kind: 'host', vpn, loopback });
  const [near, far] = ['10.0.0.1', '10.0.0.2'];
  const results = await simulate({
    nodes: { h1: site('red', near), h2: site('red', far), b1: site('blue', near), b2: site('blue', far) },
    links: [...LINKS, 'b1-r1', 'b2-r4'],
    checks: ['h1', 'b1'].map((from) => ({ from, ping: far })),
  }).check();
  expect(results.map(({ passed }) => passed)).toEqual([true, true]);
  expect(results.map((result) => requests(result).at(-1).to)).toEqual(['h2', 'b2']);
});

test.each([
  ['End.DT4', 'ipv4'],
  ['End.DT6', 'ipv6'],
  ['End.DX4', 'ipv4'],
  ['End.DX6', 'ipv6'],
])('a policy may end in %s', async (service, family) => {
  const lab = simulate({ policies: { p: { ...VIA_R3.p, service } }, checks: [{ ...PING, family }] });
  expect(await lab.check()).toMatchObject([{ passed: true }]);
  expect(lab.node('r4').show('sids')).toContainEqual(
    expect.objectContaining({ behavior: service, packets: 1 }),
  );
});

describe('overrides', () => {
  test('the block and the ids make the SIDs', async () => {
    const nodes = { r3: { id: 'c3' }, r4: { id: '400' } };
    expect((await travel({ block: '2001:db8:b::/48', nodes, policies: VIA_R3 }))[1].dst).toBe(
      '2001:db8:b:c3:400::',
    );
  });

  test('a loopback is the source of the tunnel', async () => {
    const hops = await travel({ nodes: { r1: { loopback: '2001:db8:77::' } }, policies: VIA_R3 });
    expect(hops[1].src).toBe('2001:db8:77::');
  });

  test('a written route replaces the derived one', async () => {
    const nodes = {
      h2: { kind: 'host', loopback: '2001:db8:f::2' },
      r1: { routes: [{ prefix: '2001:db8:f::2/128', type: 'prohibit' }] },
    };
    expect(await simulate({ nodes }).check()).toMatchObject([{ outcome: 'unreachable' }]);
  });

  test('a written SID is routed to, and can be a step of a path', async () => {
    const nodes = { r3: { sids: [{ sid: '2001:db8:e::3', behavior: 'End' }] } };
    const hops = await travel({ nodes, policies: { p: { ...VIA_R3.p, path: ['2001:db8:e::3'] } } });
    expect(hops[1]).toMatchObject({ to: 'r3', dst: '2001:db8:e::3', sl: 1 });
  });

  test("a link's MTU holds", async () => {
    const links = [...LINKS.slice(0, -1), { link: 'r4-h2', mtu: 1280 }];
    // 1280 bytes less the IPv6 and ICMPv6 headers.
    const checks = [1232, 1233].map((size) => ({ ...PING, size }));
    expect(await simulate({ links, checks }).check()).toMatchObject([
      { outcome: 'reply' },
      { outcome: 'packet-too-big' },
    ]);
  });

  test('addresses that end in "::" need no quotes', async () => {
    const lab = parseLab(`nodes:
  h1: host
  r1: router
  r2: { loopback: 2001:DB8:2:: }
  h2:
    kind: host
    loopback: 2001:db8:f::
links: [h1-r1, r1-r2, r2-h2]
policies:
  p: { from: r1, to: 2001:db8:f::, path: [fcbb:bb00:2::] }
checks:
  - from: h1
    journey: [{ link: r1-r2, dst: fcbb:bb00:2::}]
    ping: 2001:db8:f::`);
    expect(await new Simulation(lab).check()).toMatchObject([
      { name: 'h1 pings 2001:db8:f::', passed: true },
    ]);
  });
});

describe('a check that is wrong fails', () => {
  const onLink = (keys) => ({ journey: [{ link: 'r1-r3', ...keys }] });
  test.each([
    [{ expect: 'unreachable' }, 'expected unreachable, but got reply'],
    [{ expect: 'nothing' }, 'expected nothing, but got reply'],
    [{ 'hop-limit': 1 }, 'expected reply, but got time-exceeded'],
    [{ ping: '2001:db8:dead::1' }, 'expected reply, but got unreachable'],
    [{ path: ['h1', 'r1', 'r2', 'r4', 'h2'] }, 'went h1 r1 r3 r4 h2, not h1 r1 r2 r4 h2'],
    [onLink({ dst: 'fcbb:bb00:3::' }), 'r1-r3: destination is fcbb:bb00:3:4::, not fcbb:bb00:3::'],
    [onLink({ src: '2001:db8::9' }), 'not 2001:db8::9'],
    [onLink({ sl: 0 }), 'Segments Left is none, not 0'],
    [onLink({ hl: 0 }), /hop limit is \d+, not 0/],
    [onLink({ srh: ['fcbb:bb00:4::'] }), 'SRH is none, not fcbb:bb00:4::'],
    [onLink({ overhead: 0 }), 'overhead is 40, not 0'],
    [onLink({ packet: 'echo-reply' }), 'packet is echo-request, not echo-reply'],
    [{ journey: [{ link: 'r1-r2' }] }, 'r1-r2: nothing was seen'],
    [{ journey: [{ link: 'r3-r4' }, { link: 'r1-r3' }] }, 'r1-r3: nothing was seen'],
  ])('%j', async (keys, failure) => {
    const [result] = await simulate({ policies: VIA_R3, checks: [{ ...PING, ...keys }] }).check();
    expect(result.passed).toBe(false);
    expect(result.failures).toHaveLength(1);
    expect(result.failures[0]).toMatch(failure);
  });
});
