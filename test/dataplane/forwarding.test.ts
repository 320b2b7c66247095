// Plain IPv4 and IPv6 forwarding: longest match, tables and ECMP.
import { describe, expect, test } from 'vitest';
import {
  addressText,
  addressValue,
  bytes,
  destOptions,
  filler,
  hopByHop,
  hopped,
  srh,
  tlv,
  udp,
  vlan,
  ZERO_MAC,
} from '../support/packets.js';
import { seeded } from '../support/random.js';
import {
  arriving,
  datagram,
  expectReplay,
  FAR,
  leaving,
  LINKS,
  replayFrames,
  testRouter,
  toward,
} from '../support/replay.js';

const routed = (packet, egress, ingress = 'west') => [
  arriving(ingress, packet),
  leaving(egress, hopped(packet)),
];

describe.each([4, 6])('IPv%i', (version) => {
  const packet = datagram(version, { trafficClass: 0x2a, flowLabel: 0x12345, id: 0xbeef });
  const sent = leaving('east', hopped(packet));

  test('only the MACs and the hop limit change, at every hop limit', async () => {
    const packets = Array.from({ length: 254 }, (_, i) =>
      datagram(version, { ...packet[0], hopLimit: i + 2 }),
    );
    await expectReplay(testRouter(), ...packets.map((one) => routed(one, 'east')));
  });

  test('replay takes any unicast MAC, and strips VLAN tags and padding', async () => {
    const padded = { iface: 'west', frame: bytes(arriving('west', packet).frame, filler(11)) };
    await expectReplay(
      testRouter(),
      [arriving('west', packet, { dst: '02:99:99:99:99:99' }), sent],
      [arriving('west', [vlan({ id: 7 }), packet]), sent],
      [arriving('west', [vlan({ etherType: 0x88a8 }), vlan(), packet]), sent],
      [padded, sent],
    );
  });

  test('a host on a link gets its configured MAC, or else the zero MAC', async () => {
    const stranger = datagram(version, { dst: `${LINKS.north.peer[version]}9` });
    await expectReplay(testRouter(), routed(datagram(version, { dst: LINKS.north.peer[version] }), 'north'), [
      arriving('west', stranger),
      leaving('north', hopped(stranger), ZERO_MAC),
    ]);
  });

  test('the ingress interface picks the table', async () => {
    const inMain = datagram(version, { dst: LINKS.east.own[version] });
    await expectReplay(
      testRouter(),
      routed(packet, 'east'),
      routed(packet, 'ce', 'ce'),
      routed(inMain, 'ce', 'ce'),
    );
  });

  test('the longest of many nested prefixes wins', async () => {
    const random = seeded(version);
    const width = version === 6 ? 128 : 32;
    const base = addressValue(version === 6 ? '3abc:1234:5678:9abc:def0:1357:9bdf:2468' : '100.77.131.201');
    const text = (value) =>
      version === 6 ? addressText(value) : [24n, 16n, 8n, 0n].map((at) => (value >> at) & 255n).join('.');
    const network = (value, length) => (value >> BigInt(width - length)) << BigInt(width - length);
    const lengths = Array.from({ length: width - 7 }, (_, i) => i + 8);
    const near = lengths.slice(1).map((length) => base ^ (1n << BigInt(width - length)));
    const table = lengths
      .filter((length) => length === 8 || random.chance(0.6))
      .map((length, i) => ({ length, egress: ['west', 'east', 'north'][i % 3] }));
    const routes = table.map(({ length, egress }) => ({
      prefix: `${text(network(base, length))}/${length}`,
      via: LINKS[egress].peer[version],
    }));
    const rows = [base, ...near].map((dst) => {
      const { egress } = table.findLast(({ length }) => network(dst, length) === network(base, length));
      return routed(datagram(version, { dst: text(dst) }), egress);
    });
    await expectReplay(testRouter({ routes: routes.toReversed() }), ...rows);
  });
});

test('an IPv4 route can have an IPv6 next hop (RFC 8950)', async () => {
  const routes = [{ prefix: `${FAR[4]}/32`, via: LINKS.north.peer[6] }];
  await expectReplay(testRouter({ routes }), routed(datagram(4), 'north'));
});

test('the IPv4 checksum is right where it wraps around (RFC 1624)', async () => {
  const ids = Array.from({ length: 4 }, (_, i) => i - 2);
  const sum = arriving('west', datagram(4)).frame.readUInt16BE(24);
  const packets = [0, 0x100].flatMap((edge) =>
    ids.map((i) => datagram(4, { id: (sum + edge + i) & 0xffff })),
  );
  await expectReplay(testRouter(), ...packets.map((packet) => routed(packet, 'east')));
});

test('a transit router passes extension headers on unread (RFC 8754 §4.2)', async () => {
  const unknown = destOptions({ options: [tlv(0xde, 'x')] });
  await expectReplay(
    testRouter(),
    routed(toward(FAR[6], hopByHop(), unknown, srh({ list: ['::'], left: 9 })), 'east'),
  );
});

describe('ECMP', () => {
  const FLOWS = 600;
  const SID = '2001:db8:b::1';
  const byLabel = (i, data) => datagram(6, { flowLabel: i }, data);
  const byPort = (version) => (i, data) => datagram(version, {}, data).with(1, udp({ src: i }));
  const atSid = (i, data) => [
    { ...toward(SID)[0], flowLabel: i },
    srh({ list: [FAR[6]], left: 1 }),
    datagram(4, {}, data),
  ];

  function multipath([east, north]) {
    const nexthops = [
      { via: LINKS.east.peer[6], weight: east },
      { via: LINKS.north.peer[6], weight: north },
    ];
    return testRouter({
      routes: [`${FAR[6]}/128`, `${FAR[4]}/32`].map((prefix) => ({ prefix, nexthops })),
      sids: [{ sid: SID, behavior: 'End.X', nexthops }],
    });
  }

  async function paths(weights, make) {
    const inputs = Array.from({ length: FLOWS }, (_, i) => arriving('west', make(i + 1)));
    const { sent } = await replayFrames(multipath(weights), inputs);
    expect(sent).toHaveLength(FLOWS);
    return sent.map(({ iface }) => iface);
  }

  describe.each([
    ['flow label', byLabel],
    ['IPv6 port', byPort(6)],
    ['IPv4 port', byPort(4)],
    ['flow label at an End.X', atSid],
  ])('by %s', (_, make) => {
    test.each([
      [1, 1],
      [3, 1],
    ])('flows are shared %i to %i, and each keeps its path', async (...weights) => {
      const first = await paths(weights, (i) => make(i, 'first'));
      expect(await paths(weights, (i) => make(i, 'the second packet'))).toEqual(first);
      const share = weights[0] / (weights[0] + weights[1]);
      const deviation = Math.sqrt(FLOWS * share * (1 - share));
      const east = first.filter((iface) => iface === 'east').length;
      expect(Math.abs(east - FLOWS * share)).toBeLessThan(4 * deviation);
    });
  });

  test('the fragments of an IPv4 packet take one path', async () => {
    const taken = await paths([1, 1], (i) =>
      datagram(4, { offset: 8 * (i - 1), more: true }).with(1, udp({ src: i })),
    );
    expect(new Set(taken).size).toBe(1);
  });
});
