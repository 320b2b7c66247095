// Steering by source, interface, DSCP, protocol and port.
import { describe, expect, test } from 'vitest';
import { build, destOptions, echo, filler, hopped, ipv4, tcp, udp } from '../../support/packets.js';
import {
  arriving,
  datagram,
  expectReplay,
  FAR,
  inFragments,
  leaving,
  LOOPBACK,
  NEAR,
  NOWHERE,
  testRouter,
  toward,
  tunnelled,
} from '../../support/replay.js';

const SIDS = { p: '2001:db8:e::1', q: '2001:db8:e::2', down: NOWHERE[6] };
const DT46 = '2001:db8:b::46';
const policies = Object.fromEntries(
  Object.entries(SIDS).map(([name, sid]) => [name, { mode: 'encap.red', segments: [sid] }]),
);
const routerWith = (...rules) =>
  testRouter({
    policies,
    rules: rules.map((rule) => ({ policy: 'p', ...rule })),
    sids: [{ sid: DT46, behavior: 'End.DT46', table: 'red' }],
  });

function inPolicy(packet, policy = 'p') {
  const [outer, ...rest] = tunnelled(SIDS[policy], hopped(packet));
  return leaving('east', [{ ...outer, trafficClass: packet[0].trafficClass }, rest]);
}
const steered = (packet, policy = 'p') => [arriving('west', packet), inPolicy(packet, policy)];
const routed = (packet, iface = 'west') => [arriving(iface, packet), leaving('east', hopped(packet))];

describe.each([4, 6])('IPv%i', (version) => {
  const plain = datagram(version);
  const over = (layer) => plain.with(1, layer);
  const host = (address) => `${address}/${version === 6 ? 128 : 32}`;

  test.each([
    [
      'from',
      { from: host(NEAR[version]) },
      [plain],
      [datagram(version, { src: `${NEAR[version]}1` }), datagram(10 - version)],
    ],
    [
      'to',
      { to: host(FAR[version]) },
      [plain],
      [datagram(version, { dst: `${FAR[version]}1` }), datagram(10 - version)],
    ],
    [
      'dscp',
      { dscp: 'af21' },
      [0x48, 0x4b].map((trafficClass) => datagram(version, { trafficClass })),
      [plain],
    ],
    ['protocol', { protocol: 'tcp' }, [over(tcp())], [plain]],
    ['sport', { sport: 53 }, [over(udp({ src: 53 })), over(tcp({ src: 53 }))], [over(udp({ dst: 53 }))]],
    [
      'dport',
      { dport: '80-82' },
      [80, 82].map((dst) => over(tcp({ dst }))),
      [79, 83].map((dst) => over(tcp({ dst }))),
    ],
    [
      'all of them',
      { protocol: 'udp', dport: 40001, dscp: 0 },
      [plain],
      [over(tcp()), datagram(version, { trafficClass: 4 })],
    ],
  ])('by %s', async (_, rule, hits, misses) => {
    await expectReplay(
      routerWith(rule),
      ...hits.map((packet) => steered(packet)),
      ...misses.map((packet) => routed(packet)),
    );
  });

  test('by interface', async () => {
    await expectReplay(routerWith({ dev: 'west' }), steered(plain), routed(plain, 'north'));
  });

  test('the first rule that matches and has a valid policy wins, also without a route', async () => {
    const config = routerWith({ policy: 'down' }, { protocol: 'tcp', policy: 'q' }, {});
    await expectReplay(
      config,
      steered(over(tcp()), 'q'),
      steered(plain),
      steered(datagram(version, { dst: NOWHERE[version] })),
    );
  });

  test("no rule takes a packet for the router, and a table's rules see what a SID decapsulates into it", async () => {
    await expectReplay(
      routerWith({}, { table: 'red', policy: 'q' }),
      [
        arriving('west', echo({ src: NEAR[version], dst: LOOPBACK[version] })),
        leaving('west', echo({ reply: true, src: LOOPBACK[version], dst: NEAR[version], id: 0 })),
      ],
      [arriving('west', toward(DT46, plain)), inPolicy(plain, 'q')],
    );
  });

  test('a later fragment has a protocol, but no ports', async () => {
    const later = version === 6 ? inFragments(plain, 1, 8)[1] : datagram(4, { offset: 8 });
    await expectReplay(routerWith({ dport: 40001, policy: 'q' }, { protocol: 'udp' }), steered(later));
  });
});

test('ports are found behind extension headers', async () => {
  await expectReplay(routerWith({ dport: 40001 }), steered(datagram(6).toSpliced(1, 0, destOptions())));
});

test('all pieces of an IPv4 packet that is cut for a policy go into it, though only the first has ports', async () => {
  const whole = datagram(4, {}, filler(1472));
  const data = build(whole).subarray(20);
  const piece = (offset, end) => [
    ipv4({ ...whole[0], next: 17, offset, more: end < data.length }),
    data.subarray(offset, end),
  ];
  const result = await expectReplay(routerWith({ dport: 40001 }), [
    arriving('west', whole),
    inPolicy(piece(0, 1440)),
    inPolicy(piece(1440, 1480)),
  ]);
  expect(result.policies[0].packets).toBe(2);
});
