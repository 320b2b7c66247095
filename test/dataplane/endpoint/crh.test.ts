// The Compact Routing Headers (RFC 9631), and the VPN Service Option (RFC 9837).
import { describe, expect, test } from 'vitest';
import { formatCrhSid, parseCrhSid } from '../../../src/wire/crh.js';
import {
  changed,
  crh,
  destOptions,
  echo,
  hopByHop,
  hopped,
  tlv,
  u16,
  vpnOption,
} from '../../support/packets.js';
import {
  arriving,
  datagram,
  errorAbout,
  expectReplay,
  headendFor,
  inFragments,
  leaving,
  LINKS,
  LOOPBACK,
  NEAR,
  problemRow,
  testRouter,
  toward,
  tunnelled,
} from '../../support/replay.js';

const [OWN, NEXT_NODE, INNER] = [LOOPBACK[6], '2001:db8:e::b', datagram(4)];
const TABLES = {
  sids: [
    { sid: 'b', address: NEXT_NODE },
    { sid: 'beef', address: NEXT_NODE, via: LINKS.north.peer[6] },
    { sid: 'dead:beef', address: LINKS.north.peer[6], dev: 'north' },
    { sid: 'ff', address: 'ff0e::1' },
  ],
  vpns: { 0xfeed0001: 'red' },
};
const ROUTER = testRouter({ crh: TABLES });

describe.each([16, 32])('CRH-%i', (bits) => {
  const header = (list, left) => crh({ bits, list, left });
  const at = (list, left) => toward(OWN, header(list, left), INNER);
  const step = (list, left, iface, dst = NEXT_NODE) => [
    arriving('west', at(list, left)),
    leaving(iface, hopped(toward(dst, header(list, left - 1), INNER))),
  ];

  test.each([2, 3, 4, 7, 8])('a headend lists %i SIDs backwards and pads them with zeros', async (count) => {
    const sids = Array.from({ length: count }, (_, i) => 0xb + i);
    for (const [mode, list] of [
      ['encap', sids],
      ['encap.red', sids.slice(1)],
    ]) {
      const policy = { header: `crh-${bits}`, mode, segments: sids.map((sid) => sid.toString(16)) };
      await expectReplay(headendFor(policy, { crh: TABLES }), [
        arriving('west', INNER),
        leaving('east', tunnelled(NEXT_NODE, header(list.toReversed(), count - 1), hopped(INNER))),
      ]);
    }
  });

  test('a node looks up the next SID, and sends by the shortest path or as the entry says', async () => {
    await expectReplay(ROUTER, step([0xbeef, 0xb, 1], 2, 'east'), step([0xbeef, 0xb, 1], 1, 'north'));
  });

  test('a SID that is unknown, or a group before the end, is pointed at', async () => {
    await expectReplay(
      ROUTER,
      problemRow(at([0xb, 9], 2), 44 + bits / 8),
      problemRow(at([0xb, 0xff], 2), 44 + bits / 8),
    );
  });

  test('Segments Left may reach the end of the header, and no further (§5.1)', async () => {
    const list = Array(bits === 16 ? 6 : 3).fill(0xb);
    await expectReplay(ROUTER, step(list, list.length, 'east'), problemRow(at(list, list.length + 1), 43, 6));
  });

  test('the hop limit counts, and a spent header is skipped', async () => {
    const expiring = changed(at([0xb], 1), { hopLimit: 1 });
    await expectReplay(
      ROUTER,
      [arriving('west', expiring), leaving('west', errorAbout(expiring, { type: 3 }))],
      [
        arriving('west', echo({ src: NEAR[6], dst: OWN }).toSpliced(1, 0, header([9], 0))),
        leaving('west', echo({ reply: true, src: OWN, dst: NEAR[6] })),
      ],
    );
  });

  test('a router without a CRH table does not know the routing type', async () => {
    await expectReplay(testRouter(), problemRow(at([0xb], 1), 42));
  });

  test('a headend puts the VPN option last, and needs no CRH for a single SID', async () => {
    for (const [segments, headers] of [
      [['b', 'c'], [header([0xc], 1)]],
      [['b'], []],
    ]) {
      const policy = { header: `crh-${bits}`, mode: 'encap.red', segments, vpn: 0xfeed0001 };
      await expectReplay(headendFor(policy, { crh: TABLES }), [
        arriving('west', INNER),
        leaving('east', tunnelled(NEXT_NODE, headers, vpnOption(0xfeed0001), hopped(INNER))),
      ]);
    }
  });
});

test('a SID of 32 bits may have its top bit set', async () => {
  const at = (dst, left) => toward(dst, crh({ bits: 32, list: [0xdeadbeef], left }), INNER);
  await expectReplay(ROUTER, [
    arriving('west', at(OWN, 1)),
    leaving('north', hopped(at(LINKS.north.peer[6], 0))),
  ]);
});

describe('the VPN option', () => {
  const option = vpnOption(0xfeed0001);
  const spent = crh({ bits: 16, list: [0xb] });

  test.each([4, 6])('names the table for an IPv%i packet, in fragments too', async (version) => {
    const packet = toward(OWN, spent, option, datagram(version));
    const delivered = leaving('ce', hopped(datagram(version)));
    const [first, second] = inFragments(packet, 2, 40);
    await expectReplay(
      ROUTER,
      [arriving('west', packet), delivered],
      [arriving('west', first)],
      [arriving('west', second), delivered],
    );
  });

  test.each([
    ['with an unknown value', ROUTER, [vpnOption(7)], 'unknown-vpn'],
    ['of another length', ROUTER, [destOptions({ options: [tlv(0x5e, u16(1))] })], 'malformed'],
    ['before the routing header', ROUTER, [option, spent], 'malformed'],
    ['among Hop-by-Hop Options', ROUTER, [hopByHop({ options: option.options })], 'malformed'],
    ['at a router with no VPNs', testRouter(), [option], 'malformed'],
  ])('%s is dropped in silence', async (_, config, headers, reason) => {
    const { counters } = await expectReplay(config, [arriving('west', toward(OWN, headers, INNER))]);
    expect(counters.drops).toEqual({ [reason]: 1 });
  });
});

test.each([
  ['an external interface', { interfaces: { west: { external: true } } }],
  ['a source outside the domain', { access: { sources: ['fc00::/7'] } }],
])('neither is taken from %s', async (_, keys) => {
  const headers = [crh({ bits: 16, list: [0xb], left: 1 }), vpnOption(0xfeed0001)];
  const rows = headers.map((header) => [arriving('west', toward(OWN, header, INNER))]);
  const { counters } = await expectReplay(testRouter({ crh: TABLES, ...keys }), ...rows);
  expect(counters.drops).toEqual({ 'untrusted-source': 2 });
});

test('SIDs have the text forms of RFC 9631 §9', () => {
  const texts = ['beef', '0', '192.51', 'dead:beef', 'ead:eef', ':beef', 'beef:', ':', '192.0.2.1'];
  expect(texts.map(parseCrhSid)).toEqual([
    0xbeef, 0, 0xc033, 0xdeadbeef, 0xead0eef, 0xbeef, 0xbeef0000, 0, 0xc0000201,
  ]);
  expect([0xeef, 0xead0eef].map(formatCrhSid)).toEqual(['eef', 'ead:eef']);
});
