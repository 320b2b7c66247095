// What comes from a VRF or an external interface never selects another table, uses a SID, or changes a tunnel.
import { describe, expect, test } from 'vitest';
import { parseLab, Simulation } from '../../../src/index.js';
import { scratchFile, srv6d } from '../../support/cli.js';
import {
  build,
  changed,
  crh,
  destOptions,
  echo,
  ethernet,
  filler,
  hopped,
  icmp6,
  ipv6,
  srh,
  udp,
  vpnOption,
} from '../../support/packets.js';
import {
  arriving,
  clockedRouter,
  datagram,
  errorAbout,
  expectFrames,
  expectReplay,
  FAR,
  inFragments,
  leaving,
  LINKS,
  LOOPBACK,
  NEAR,
  testRouter,
  tunnelled,
} from '../../support/replay.js';

// West is external, east is the core, ce is in VRF red and north in VRF blue.
const { west, east, north, ce } = LINKS;
const [OWN_BLUE, FAR_BLUE, FAR_END] = ['fc00:0:1::b', 'fc00:0:2::b', 'fc00:0:2::1'];
const FAR_PE = '2001:db8:ff::2';
const access = { blocks: ['fc00::/32'], sources: ['2001:db8:ff::/64'] };
const BLUE = [ipv6({ src: north.peer[6], dst: FAR[6] }), udp(), filler(100)];
const FOR_BLUE = datagram(6, { dst: north.peer[6] });

function edge({ routes = [], policies = {}, ...keys } = {}) {
  return testRouter({
    interfaces: { west: { external: true }, north: { table: 'blue' } },
    sids: [{ sid: OWN_BLUE, behavior: 'End.DT6', table: 'blue' }],
    crh: { sids: [{ sid: '2', address: FAR_PE }], vpns: { 7: 'blue' } },
    routes: [{ prefix: `${FAR[6]}/128`, table: 'blue', policy: 'blue' }, ...routes],
    policies: { blue: { mode: 'encap.red', segments: [FAR_BLUE] }, ...policies },
    access,
    ...keys,
  });
}

const from = (src, dst, ...layers) => [ipv6({ src, dst }), ...layers.flat()];

/** Expects that nothing leaves, and gives the reasons for the drops. */
async function dropsOf(config, iface, ...packets) {
  const { counters } = await expectReplay(config, ...packets.map((packet) => [arriving(iface, packet)]));
  return counters.drops;
}

describe('the VPN Service Option and the CRH', () => {
  const headers = [vpnOption(7), crh({ bits: 16, list: [2], left: 1 })];

  test('are not taken from a VRF, whatever the source', async () => {
    const packets = headers.map((header) => from(FAR_PE, ce.own[6], header, FOR_BLUE));
    expect(await dropsOf(edge(), 'ce', ...packets)).toEqual({ 'untrusted-source': 2 });
  });

  test('are not taken from a far site that reaches an address of its VRF through the core', async () => {
    const sids = [{ sid: 'fc00:0:1::a', behavior: 'End.DT6', table: 'red' }];
    const packets = headers.map((header) =>
      from(FAR_PE, sids[0].sid, from(FAR_PE, ce.own[6], header, FOR_BLUE)),
    );
    expect(await dropsOf(edge({ sids }), 'east', ...packets)).toEqual({ 'untrusted-source': 2 });
  });

  test.each([
    ['given', access],
    ['not given', {}],
  ])('do not pass the edge on their way to another router, with the sources %s', async (_, keys) => {
    const packets = headers.map((header) => from(NEAR[6], FAR_PE, header, FOR_BLUE));
    const padding = Array.from({ length: 20 }, () => destOptions());
    const behindPadding = from(NEAR[6], FAR_PE, padding, headers[0], FOR_BLUE);
    const [inFirstFragment] = inFragments(packets[0], 1, 16);
    const [inLaterFragment] = inFragments(from(NEAR[6], FAR_PE, destOptions(), headers[0], FOR_BLUE), 1, 8);
    expect(
      await dropsOf(
        edge({ access: keys }),
        'west',
        ...packets,
        behindPadding,
        inFirstFragment,
        inLaterFragment,
      ),
    ).toEqual({ 'untrusted-source': 5 });
  });

  test('pass between two nodes outside the domain', async () => {
    const packet = from(NEAR[6], FAR[6], headers.toReversed(), FOR_BLUE);
    await expectReplay(edge(), [arriving('west', packet), leaving('east', hopped(packet))]);
  });
});

describe('a source inside the domain, on an external interface (RFC 9631 §10)', () => {
  test("is dropped, and so is a SID or the router's own address", async () => {
    const sources = [FAR_PE, FAR_END, OWN_BLUE, LOOPBACK[6], east.own[6]];
    const packets = sources.map((src) => datagram(6, { src }));
    expect(await dropsOf(edge(), 'west', ...packets)).toEqual({ 'spoofed-source': 5 });
  });

  test('passes if it is routed to that interface, but may not use a CRH', async () => {
    const config = edge({ access: { ...access, sources: [...access.sources, '2001:db8:a::/48'] } });
    const { counters } = await expectReplay(
      config,
      [arriving('west', datagram(6)), leaving('east', hopped(datagram(6)))],
      [arriving('west', from(NEAR[6], east.peer[6], vpnOption(7), FOR_BLUE))],
    );
    expect(counters.drops).toEqual({ 'untrusted-source': 1 });
  });
});

describe("an ICMPv6 error about another VPN's tunnel", () => {
  const about = (tunnelSource) => build(from(tunnelSource, FAR_BLUE, BLUE));
  const errors = (src, dst, tunnelSource = LOOPBACK[6]) =>
    [{ type: 1 }, { type: 2, value: 1280 }].map((icmp) => from(src, dst, icmp6(icmp), about(tunnelSource)));
  const pathMtuOf = (router) => router.show('policies')[0].lists[0].mtu;

  test.each([
    ['a VRF', 'ce', errors(ce.peer[6], ce.own[6])],
    ['outside, to the gateway', 'west', errors(west.peer[6], west.own[6])],
    ["outside, to the tunnel's source", 'west', errors(west.peer[6], LOOPBACK[6])],
    ['outside, to another headend', 'west', errors(west.peer[6], FAR_PE, FAR_PE)],
    ["the core, to another address than the tunnel's source", 'east', errors(east.peer[6], east.own[6])],
    [
      'the core, in fragments',
      'east',
      errors(east.peer[6], LOOPBACK[6]).flatMap((one) => inFragments(one, 1, 8)),
    ],
  ])('has no effect if it comes from %s', (_, iface, packets) => {
    const router = clockedRouter(edge());
    expect(router.receive(...packets.map((packet) => arriving(iface, packet)))).toEqual([]);
    expect(pathMtuOf(router)).toBeUndefined();
  });

  test("is acted on if it comes from the core to the tunnel's source", () => {
    const router = clockedRouter(edge());
    expectFrames(router.receive(...errors(east.peer[6], LOOPBACK[6]).map((one) => arriving('east', one))), [
      leaving('north', errorAbout(BLUE, { type: 1, code: 3 })),
    ]);
    expect(pathMtuOf(router)).toBe(1280);
  });

  test.each([
    ['a SID that is on no path', from(LOOPBACK[6], '::5', BLUE)],
    ["another VPN's SID on the same router", from(LOOPBACK[6], 'fc00:0:2::a', BLUE)],
  ])('has no effect if it quotes %s', (_, quoted) => {
    const router = clockedRouter(edge());
    const error = errorAbout(quoted, { type: 2, value: 1280 }, east.peer[6]);
    expect(router.receive(arriving('east', error))).toEqual([]);
    expect(pathMtuOf(router)).toBeUndefined();
  });

  test('is not passed on if it quotes another list through the same SID', () => {
    const quoted = from(LOOPBACK[6], FAR_BLUE, srh({ list: [FAR_END], left: 1 }), BLUE);
    expect(
      clockedRouter(edge()).receive(arriving('east', errorAbout(quoted, { type: 1 }, east.peer[6]))),
    ).toEqual([]);
  });

  test('is acted on if it quotes a container that the user packed, further along its path', () => {
    const router = clockedRouter(
      edge({ policies: { blue: { mode: 'encap.red', segments: ['fc00:0:3:2:e000::'] } } }),
    );
    const about = (dst) =>
      arriving('east', errorAbout(from(LOOPBACK[6], dst, BLUE), { type: 1 }, east.peer[6]));
    expectFrames(router.receive(about('fc00:0:2:e001::'), about('fc00:0:2:e000::')), [
      leaving('north', errorAbout(BLUE, { type: 1, code: 3 })),
    ]);
  });

  test("is told apart from an outside host's error about a router's probe, or about its own tunnel", async () => {
    const aboutProbe = errorAbout(from(FAR_PE, NEAR[6], udp()), { type: 1, code: 4 }, NEAR[6]);
    const aboutTunnel = errorAbout(from(FAR[6], NEAR[6], BLUE), { type: 2, value: 1400 }, NEAR[6]);
    await expectReplay(
      edge(),
      ...[aboutProbe, aboutTunnel].map((error) => [arriving('west', error), leaving('east', hopped(error))]),
    );
  });
});

describe.each([
  [
    'a route',
    {
      routes: [
        { prefix: '::/1', table: 'red', policy: 'p' },
        { prefix: '8000::/1', table: 'red', policy: 'p' },
      ],
    },
  ],
  ['a rule', { rules: [{ table: 'red', policy: 'p' }] }],
])('an inline policy that %s in a VRF leads to', (_, steering) => {
  const config = (behavior) =>
    edge({ ...steering, policies: { p: { mode: 'inline', segments: [{ sid: FAR_END, behavior }] } } });
  const ordinary = datagram(6, { src: ce.peer[6] });
  const toSids = [OWN_BLUE, FAR_BLUE].map((sid) => from(ce.peer[6], sid, FOR_BLUE));
  const checked = (behavior) => srv6d('check', scratchFile('r.json', JSON.stringify(config(behavior))));

  test('takes no packet into table main, and check says so', async () => {
    expect(await dropsOf(config('End'), 'ce', ordinary, ...toSids)).toEqual({ 'inline-in-vrf': 3 });
    expect(await checked('End')).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('out of VRF red into table main, so they are dropped'),
    });
  });

  test("takes the site's packets to an End.T, unless they are for a SID or have a forged source", async () => {
    const header = srh({ list: [FAR[6], FAR_END], left: 1 });
    const inserted = hopped(changed(ordinary, { dst: FAR_END })).toSpliced(1, 0, header);
    await expectReplay(config('End.T'), [arriving('ce', ordinary), leaving('east', inserted)]);
    expect(await dropsOf(config('End.T'), 'ce', ...toSids, datagram(6, { src: LOOPBACK[6] }))).toEqual({
      'outside-domain': 2,
      'spoofed-source': 1,
    });
    expect(await checked('End.T')).toMatchObject({ status: 0, stderr: '' });
  });
});

test('a route from a VRF to a link of the core leads to no SID, not even with an answer', async () => {
  const routes = ['fc00::/7', '2001:db8:f::/48', '2001:db8:ff::/48'].map((prefix) => ({
    prefix,
    table: 'red',
    via: east.peer[6],
  }));
  const ordinary = datagram(6, { src: ce.peer[6] });
  const { counters } = await expectReplay(
    edge({ routes }),
    [arriving('ce', ordinary), leaving('east', hopped(ordinary))],
    [arriving('ce', from(ce.peer[6], FAR_BLUE, FOR_BLUE))],
    [arriving('ce', echo({ src: FAR_BLUE, dst: ce.own[6] }))],
    [arriving('ce', changed(from(FAR_PE, FAR_BLUE, BLUE), { hopLimit: 1 }))],
  );
  expect(counters.drops).toEqual({ 'outside-domain': 2, 'hop-limit': 1, 'untrusted-source': 1 });
});

test("a VPN carries its customer's own SRv6, also with the addresses of the provider's", async () => {
  const routes = [{ prefix: 'fc00::/7', table: 'blue', policy: 'blue' }];
  const packet = from(FAR_PE, OWN_BLUE, srh({ list: [FAR_END], left: 1 }), vpnOption(7), FOR_BLUE);
  await expectReplay(edge({ routes }), [
    arriving('north', packet),
    leaving('east', tunnelled(FAR_BLUE, hopped(packet))),
  ]);
});

test.each(['isis', 'ospf3'])(
  'no SID that %s made takes a packet from outside, even with no block named',
  (igp) => {
    const r1 = { interfaces: { out: { external: true } } };
    const lab = { igp, access: false, nodes: { out: 'host', r1, r2: 'router' }, links: ['out-r1', 'r1-r2'] };
    const simulation = new Simulation(parseLab(lab));
    simulation.converge();
    const router = simulation.node('r1');
    const { mac } = router.show('interfaces').find(({ name }) => name === 'out');
    const made = router.show('sids').filter(({ behavior }) => behavior === 'End.X');
    const verdicts = made.map(({ sid }) =>
      router.receive(
        'out',
        build(ethernet({ src: west.peerMac, dst: mac }), from(NEAR[6], sid.replace('::', ':2::'), udp())),
      ),
    );
    expect(verdicts).toEqual(['outside-domain', 'outside-domain']);
  },
);

test("an error about a TI-LFA repair of one VPN's packet does not follow another VPN's default route", () => {
  const sites = ['red1', 'red2', 'blue1', 'blue2'];
  const lab = parseLab({
    igp: 'isis',
    isis: { 'ti-lfa': 'link' },
    'hop-limit': 'propagate',
    nodes: {
      ...Object.fromEntries(['pe1', 'pe2', 'a', 'b', 'c'].map((name) => [name, 'router'])),
      ...Object.fromEntries(sites.map((name) => [name, { kind: 'host', vpn: name.slice(0, -1) }])),
    },
    links: [
      'pe1-pe2',
      'pe1-a',
      'a-b',
      { link: 'b-c', metric: 100 },
      'c-pe2',
      ...sites.map((name) => `${name}-pe${name.at(-1)}`),
    ],
    policies: { all: { from: 'pe1', to: ['::/0'], vpn: 'blue', path: ['pe2'] } },
  });
  const seen = [];
  const onFrame = (sender, receiver, frame) =>
    frame.includes('from red') && seen.push(`${sender}>${receiver}`);
  const simulation = new Simulation(lab, { onFrame });
  simulation.converge();
  simulation.run(5000);
  simulation.setLink('pe1', 'pe2', false);
  const [src, dst] = ['red1', 'red2'].map(
    (site) => lab.nodes.find(({ name }) => name === site).file.loopback[0],
  );
  const { mac } = simulation
    .node('pe1')
    .show('interfaces')
    .find(({ name }) => name === 'red1');
  const packet = datagram(6, { src, dst, hopLimit: 2 }, 'from red');
  simulation.node('pe1').receive('red1', build(ethernet({ src: west.peerMac, dst: mac }), packet));
  simulation.run(0);
  // The packet on its repair path, and the Time Exceeded that comes back and goes no further.
  expect(seen).toEqual(['pe1>a', 'a>pe1']);
});
