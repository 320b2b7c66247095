// People's own plans: a prefix on a link, a router's locator, and a PE's addresses in its VRFs.
import { describe, expect, test } from 'vitest';
import { exportIproute2, parseLab, parseRouter, Simulation } from '../../../src/index.js';
import { formatAddress, parseAddress } from '../../../src/wire/address.js';
import { dissect } from '../../../src/wire/dissect.js';
import { buildIcmp } from '../../../src/wire/icmp.js';
import { findingsOf } from '../../support/mistakes.js';
import { IGPS, inBothFamilies, passes, requests, warningsOf } from './support.js';

const NODES = { h1: 'host', r1: 'router', r2: 'router', r3: 'router', h2: 'host' };
const LINKS = ['h1-r1', 'r1-r2', 'r2-r3', 'r3-h2'];
const PING = { from: 'h1', ping: 'h2' };
const site = (vpn, keys = {}) => ({ kind: 'host', vpn, ...keys });
const withPrefixes = (...prefixes) => LINKS.map((link, i) => ({ link, prefix: prefixes[i] }));
const firstHops = (results) => results.map(({ journey: [{ src, dst }] }) => `${src} > ${dst}`);
const addressesAt = (lab, node, iface) =>
  lab.nodes
    .find(({ name }) => name === node)
    .file.interfaces[iface].addresses.filter((text) => !/^fe80/.test(text));

describe.each(IGPS)('with %s', (igp) => {
  test('every address of a prefix is reached, from the address that the host has got', async () => {
    const links = withPrefixes(
      ['10.1.1.0/24', '2001:db8:1::/64'],
      ['10.0.12.0/31', '2001:db8:12::/127'],
      '2001:db8:23::/64',
      ['10.1.2.0/30', '2001:db8:2::/64'],
    );
    const others = ['10.1.1.1', '10.0.12.0', '10.0.12.1', '2001:db8:12::1', '2001:db8:23::2', '10.1.2.1'];
    const checks = [...inBothFamilies(PING), ...others.map((ping) => ({ ...PING, ping }))];
    const policies = { p: { from: 'r1', to: 'h2' } };
    expect(firstHops(await passes({ nodes: NODES, links, policies, checks }, igp)).slice(0, 2)).toEqual([
      '2001:db8:1::2 > 2001:db8:2::2',
      '10.1.1.2 > 10.1.2.2',
    ]);
  });

  test.each([{}, { vpn: 'red' }, { l2vpn: 'wire' }])(
    'a host with %j sends from its own address, though no neighbor is in that subnet',
    async (keys) => {
      const h1 = {
        kind: 'host',
        ...keys,
        interfaces: { r1: { addresses: ['10.1.1.10/24', '2001:db8:1::a/64'] } },
      };
      const nodes = { ...NODES, h1, h2: { kind: 'host', ...keys } };
      expect(firstHops(await passes({ nodes, links: LINKS, checks: inBothFamilies(PING) }, igp))).toEqual([
        '2001:db8:1::a > 2001:db8:a:5::',
        '10.1.1.10 > 198.18.0.5',
      ]);
    },
  );

  test('two VPNs and the core use the same prefixes, and stay apart', async () => {
    const [near, far] = [1, 2].map((n) => [`10.1.${n}.0/24`, `2001:db8:${n}::/64`]);
    const nodes = { ...NODES, a1: site('red'), a2: site('red'), b1: site('blue'), b2: site('blue') };
    const links = ['h', 'a', 'b'].flatMap((x) => [
      { link: `${x}1-r1`, prefix: near },
      { link: `${x}2-r3`, prefix: far },
    ]);
    const checks = ['h', 'a', 'b'].flatMap((x) =>
      ['10.1.2.2', '2001:db8:2::2'].map((ping) => ({
        from: `${x}1`,
        ping,
        path: [`${x}1`, 'r1', 'r2', 'r3', `${x}2`],
      })),
    );
    await passes({ nodes, links: [...links, 'r1-r2', 'r2-r3'], checks }, igp);
  });

  test.each([
    [{ locator: 'fcbb:bb00:22::/48' }, 'fcbb:bb00:22:3::'],
    [{ locator: '2001:db8:22::/48' }, '2001:db8:22::'],
    [{ locator: '2001:db8:b:22::/64' }, '2001:db8:b:22::'],
    [{ locator: '2001:db8:22::/48', flavor: 'none', structure: '32/16/16/0' }, '2001:db8:22:1::'],
  ])("a path uses a router's own %j", async (srv6, dst) => {
    const lab = {
      nodes: { ...NODES, r2: { srv6 } },
      links: LINKS,
      policies: {
        p: { from: 'r1', to: 'h2', path: ['r2', 'r3'] },
        q: { from: 'r3', to: 'h1', path: ['r2->r1'] },
      },
      checks: [
        { ...PING, journey: [{ link: 'r1-r2', dst }] },
        { ...PING, ping: dst, expect: 'nothing', path: ['h1', 'r1'] },
      ],
    };
    await passes(lab, igp);
    const { sids } = parseLab(lab, { igp }).nodes[2].config;
    expect(sids.filter(({ behavior }) => behavior === 'End')).toHaveLength(1);
  });

  test.each([
    ['derived tunnels', {}],
    ['written policies', { there: { from: 'r1', to: 'h2' }, back: { from: 'r3', to: 'h1', path: ['r2'] } }],
  ])('a PE pings across its VRF over %s', async (_, policies) => {
    const nodes = { ...NODES, h1: site('red'), h2: site('red') };
    const simulation = new Simulation(parseLab({ nodes, links: LINKS, policies }, { igp }));
    simulation.converge();
    const { engine } = simulation.node('r1');
    const replies = [];
    engine.observers.onDelivered = (bytes) => {
      const { icmp, source } = dissect(bytes);
      if (icmp?.kind === 'echo-reply') replies.push(formatAddress(source));
    };
    const targets = ['198.18.0.5', '198.19.0.6', '2001:db8:a:5::', '2001:2::4'];
    for (const dst of targets) {
      const [version, src] = dst.includes(':') ? [6, '2001:2::2'] : [4, '198.19.0.1'];
      const [source, destination] = [src, dst].map(parseAddress);
      const request = { source, destination, type: version === 6 ? 128 : 8, value: 1, body: Buffer.alloc(8) };
      engine.originate(buildIcmp(request), engine.state.tables.get('red'));
      simulation.run(100);
    }
    expect(replies).toEqual(targets);
  });
});

test("a PE's address in one VPN is not reached from another, nor from outside", () =>
  passes({
    nodes: { ...NODES, a: site('red'), b: site('blue'), c: site('red') },
    links: [...LINKS, 'a-r1', 'b-r1', 'c-r3'],
    checks: [
      { from: 'a', ping: '2001:2::4' },
      { from: 'b', ping: '2001:2::4', expect: 'unreachable' },
      { from: 'h1', ping: '2001:2::4', expect: 'unreachable' },
    ],
  }));

test('a local route is one address, and Linux gets it on the VRF device', () => {
  const router = (prefix) => ({
    interfaces: { ce: { table: 'red' } },
    routes: [{ prefix, table: 'red', type: 'local' }],
  });
  expect(exportIproute2(parseRouter(router('10.0.0.1/32'))).commands).toContain(
    'ip address add 10.0.0.1/32 dev vrf-red',
  );
  expect(findingsOf(parseRouter, router('10.0.0.0/24'))).toMatchObject([{ key: 'routes[0].prefix' }]);
});

test('an interface keeps its own address in the prefix', () => {
  const nodes = { ...NODES, r1: { interfaces: { h1: { addresses: '10.1.1.254/24' } } } };
  const lab = parseLab({ nodes, links: withPrefixes('10.1.1.0/24') });
  expect([addressesAt(lab, 'r1', 'h1'), addressesAt(lab, 'h1', 'r1')]).toEqual([
    ['10.1.1.254/24'],
    ['10.1.1.1/24'],
  ]);
  expect(lab.nodes[0].file.routes).toContainEqual({ prefix: '0.0.0.0/0', via: '10.1.1.254', dev: 'r1' });
});

test('a prefix is shared by a whole LAN, and by the hosts of an L2 VPN', async () => {
  const wire = { kind: 'host', l2vpn: 'wire' };
  const lab = {
    igp: 'isis',
    nodes: { ...NODES, h1: wire, h2: wire, sw: 'lan' },
    links: [
      { link: 'h1-r1', prefix: '10.9.0.0/24' },
      'r1-sw',
      { link: 'sw-r2', prefix: '10.9.0.0/24' },
      'r3-sw',
      'r3-h2',
    ],
    checks: [{ ...PING, family: 'ipv4' }],
  };
  expect(addressesAt(parseLab(lab), 'r3', 'sw')).toEqual(['10.9.0.3/24']);
  expect(firstHops(await passes(lab))).toEqual(['10.9.0.1 > 10.9.0.2']);
});

test("a router whose id would give it another's locator gets a spare one, and no loopback moves", async () => {
  const nodes = { ...NODES, r1: { srv6: { locator: 'fcbb:bb00:2::/48' } } };
  const [result] = await passes({
    nodes,
    links: LINKS,
    policies: { p: { from: 'r1', to: 'h2', path: ['r2', 'r3'] } },
  });
  // The three routers and two hosts have the ids 1 to 5.
  expect(requests(result)[1].dst).toBe('fcbb:bb00:6:3::');
  expect(requests(result)[0].dst).toBe('2001:db8:a:5::');
});

test.each([
  [{ links: withPrefixes('10.1.1.1/24') }, 'links[0].prefix[0]', 'did you mean 10.1.1.0/24'],
  [{ links: withPrefixes('10.1.1.1/32') }, 'links[0].prefix[0]', 'no address left for h1'],
  [{ links: withPrefixes('ff02::/64') }, 'links[0].prefix[0]', 'not a routable unicast prefix'],
  [{ links: withPrefixes('198.19.0.0/24') }, 'links[0].prefix[0]', 'overlaps 198.18.0.0/15'],
  [{ links: withPrefixes('fcbb:bb00:9::/64') }, 'links[0].prefix[0]', 'overlaps the SIDs in fcbb:bb00::/32'],
  [
    { links: withPrefixes('10.0.0.0/8', '10.1.1.0/24') },
    'links[1].prefix[0]',
    'overlaps 10.0.0.0/8 of the link r1-h1',
  ],
  [
    { links: [{ link: 'r1-r3', subnet: '10.0.0.0/24' }, ...LINKS] },
    'links[0].subnet',
    'did you mean "prefix"',
  ],
])('%j is refused', (keys, key, message) => {
  expect(findingsOf(parseLab, { nodes: NODES, links: LINKS, ...keys })).toMatchObject([
    { key, message: expect.stringContaining(message) },
  ]);
});

test.each([{ locator: 'fcbb:bb00:e000::/48' }, { locator: 'fcbb:bb00::/48', flavor: 'none' }])(
  'the locator of %j is left out with a warning',
  (srv6) => {
    expect(warningsOf({ nodes: { ...NODES, r2: { srv6 } }, links: LINKS })).toContainEqual(
      expect.stringContaining('from 1 to '),
    );
  },
);
