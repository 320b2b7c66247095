// The errors of RFC 4443 §3 and RFC 792, and the rules about when none is sent.
import { describe, expect, test } from 'vitest';
import {
  BROADCAST_MAC,
  changed,
  destOptions,
  filler,
  fragment,
  hopByHop,
  icmp4,
  icmp6,
  raw,
  routing,
  srh,
  tlv,
  udp,
} from '../../support/packets.js';
import {
  arriving,
  CAPTURE_START,
  datagram,
  errorAbout,
  expectReplay,
  FAR,
  leaving,
  LINKS,
  LOOPBACK,
  NOWHERE,
  replayFrames,
  testRouter,
  toward,
} from '../../support/replay.js';

const SID = '2001:db8:b::1';
const KEYS = {
  routes: ['unreachable', 'prohibit', 'blackhole'].flatMap((type, i) => [
    { prefix: `3fff:${i + 1}::/32`, type },
    { prefix: `192.0.2.${i + 1}/32`, type },
  ]),
  sids: [{ sid: SID, behavior: 'End' }],
};
const ROUTER = testRouter(KEYS);

const expired = (version, fields = {}) => datagram(version, { hopLimit: 1, ...fields });
const withOption = (type, dst) => toward(dst, destOptions({ options: [0, tlv(type, 'x')] }), udp());
const OWN = LINKS.west.own;
const TIME = { 6: { type: 3 }, 4: { type: 11 } };

test.each(
  [
    ['IPv6 hop limit 1', expired(6), 3, 0],
    ['IPv6 hop limit 0', expired(6, { hopLimit: 0 }), 3, 0],
    ['IPv6 with no route', datagram(6, { dst: NOWHERE[6] }), 1, 0],
    ['IPv6 to an unreachable route', datagram(6, { dst: '3fff:1::1' }), 1, 0],
    ['IPv6 to a prohibited route', datagram(6, { dst: '3fff:2::1' }), 1, 1],
    ['IPv6 to a closed port', datagram(6, { dst: OWN[6] }), 1, 4],
    ['IPv6 over the MTU', datagram(6, {}, filler(1501 - 48)), 2, 0, 1500],
    ['an unknown next header', toward(OWN[6], raw({ protocol: 253 }), 'data'), 4, 1, 6],
    ['an unknown next header behind options', toward(OWN[6], hopByHop(), raw({ protocol: 253 })), 4, 1, 40],
    ['Hop-by-Hop Options that do not come first', toward(SID, destOptions(), hopByHop(), udp()), 4, 1, 40],
    ['an option of type 10xxxxxx', withOption(0x9e, SID), 4, 2, 43],
    ['an option of type 11xxxxxx', withOption(0xde, LOOPBACK[6]), 4, 2, 43],
    [
      'segments left at an address that is no SID',
      toward(OWN[6], srh({ list: [FAR[6]], left: 1 })),
      4,
      0,
      42,
    ],
    [
      'an unknown routing header at a SID',
      toward(SID, hopByHop(), routing({ type: 253, left: 1 })),
      4,
      0,
      50,
    ],
    ['Segments Left beyond the list', toward(SID, srh({ list: [FAR[6]], left: 2 })), 4, 0, 43],
    ['Last Entry beyond the header', toward(SID, srh({ list: [FAR[6]], left: 1, lastEntry: 1 })), 4, 0, 43],
    ['UDP at a SID', toward(SID, srh({ list: [SID] }), udp()), 4, 4, 64],
    ['IPv4 TTL 1', expired(4), 11, 0],
    ['IPv4 TTL 0', expired(4, { hopLimit: 0 }), 11, 0],
    ['IPv4 TTL 1 in a first fragment', expired(4, { more: true }), 11, 0],
    ['IPv4 with no route', datagram(4, { dst: NOWHERE[4] }), 3, 0],
    ['IPv4 to an unreachable route', datagram(4, { dst: '192.0.2.1' }), 3, 1],
    ['IPv4 to a prohibited route', datagram(4, { dst: '192.0.2.2' }), 3, 13],
    ['IPv4 of an unknown protocol', datagram(4, { dst: OWN[4], next: 253 }), 3, 2],
    ['IPv4 to a closed port', datagram(4, { dst: LOOPBACK[4] }), 3, 3],
    ['IPv4 over the MTU with DF', datagram(4, { dontFragment: true }, filler(1501 - 28)), 3, 4, 1500],
  ].map(([name, packet, type, code, value = 0]) => ({ name, packet, type, code, value })),
)('$name gets type $type, code $code', async ({ packet, type, code, value }) => {
  // RFC 4443 §2.2 (a): a packet for an interface's address is answered from that address.
  const source = Object.values(OWN).find((own) => own === packet[0].dst);
  await expectReplay(ROUTER, [
    arriving('west', packet),
    leaving('west', errorAbout(packet, { type, code, value }, source)),
  ]);
});

test.each([
  [6, { type: 1, code: 4 }],
  [4, { type: 3, code: 3 }],
])('an IPv%i packet for an address in a VRF is answered from that address', async (version, icmp) => {
  const { own, peer } = LINKS.ce;
  const packet = datagram(version, { src: peer[version], dst: own[version] });
  await expectReplay(ROUTER, [arriving('ce', packet), leaving('ce', errorAbout(packet, icmp, own[version]))]);
});

test('a link-local source that is beyond its scope hears so from a link-local address', async () => {
  const config = testRouter({
    interfaces: { north: { addresses: ['fe80::1/64'] } },
    neighbors: [{ address: 'fe80::2', dev: 'north', mac: LINKS.north.peerMac }],
  });
  const packet = datagram(6, { src: 'fe80::2' });
  await expectReplay(config, [
    arriving('north', packet),
    leaving('north', errorAbout(packet, { type: 1, code: 2 }, 'fe80::1')),
  ]);
});

test('an error at End.T goes back by the table that the packet came in', async () => {
  const config = testRouter({ sids: [{ sid: SID, behavior: 'End.T', table: 'red' }] });
  const packet = toward(SID, srh({ list: [FAR[6]], left: 1 }), udp(), filler(1500));
  const { sent } = await replayFrames(config, [arriving('west', packet)]);
  expect(sent.map(({ iface, frame }) => ({ iface, type: frame[54] }))).toEqual([{ iface: 'west', type: 2 }]);
});

describe.each([4, 6])('IPv%i', (version) => {
  const reported = (packet, src = undefined) => leaving('west', errorAbout(packet, TIME[version], src));
  const icmp = version === 6 ? icmp6 : icmp4;

  test('a quote is cut where the error would outgrow the minimum MTU', async () => {
    const fitting = version === 6 ? 1232 - 48 : 548 - 28;
    const packets = [-1, 0, 1].map((extra) => datagram(version, { hopLimit: 1 }, filler(fitting + extra)));
    await expectReplay(ROUTER, ...packets.map((packet) => [arriving('west', packet), reported(packet)]));
  });

  test('a quote leaves out the padding of the frame', async () => {
    const { iface, frame } = arriving('west', expired(version));
    await expectReplay(ROUTER, [
      { iface, frame: Buffer.concat([frame, filler(9)]) },
      reported(expired(version)),
    ]);
  });

  test('without a loopback, an error comes from the ingress address', async () => {
    await expectReplay(testRouter({ loopback: [] }), [
      arriving('west', expired(version)),
      reported(expired(version), OWN[version]),
    ]);
  });

  test('an echo request gets an error, and an error gets none', async () => {
    const message = (type) => [expired(version)[0], icmp({ type }), filler(48)];
    const [request, ...errors] = (version === 6 ? [128, 1, 2, 3, 4, 127, 137] : [8, 3, 4, 5, 11, 12]).map(
      message,
    );
    await expectReplay(
      ROUTER,
      [arriving('west', request), reported(request)],
      ...errors.map((error) => [arriving('west', error)]),
    );
  });

  test('the rate limit is a token bucket that runs on the time of the capture', async () => {
    const config = testRouter({ icmp: { errors: { rate: 10, burst: 3 } } });
    const times = [0, 0, 0, 0, 99, 100, 101, 250, 60_000, 60_000, 60_000, 60_000];
    const { sent, result } = await replayFrames(
      config,
      times.map((at) => ({ ...arriving('west', expired(version)), at })),
    );
    expect(sent.map(({ time }) => (time - CAPTURE_START) / 1000)).toEqual([
      0, 0, 0, 100, 250, 60_000, 60_000, 60_000,
    ]);
    expect(result.counters).toMatchObject({
      icmpErrorsSent: 8,
      icmpErrorsLimited: 4,
      drops: { 'hop-limit': 12 },
    });
  });
});

const SILENT = [
  ['a blackhole, in IPv6', datagram(6, { dst: '3fff:3::1' })],
  ['a blackhole, in IPv4', datagram(4, { dst: '192.0.2.3' })],
  [
    'an error behind extension headers',
    changed(toward(FAR[6], hopByHop(), srh({ list: [FAR[6]] }), fragment(), icmp6({ type: 1 })), {
      hopLimit: 1,
    }),
  ],
  ['an error at a SID', toward(SID, srh({ list: [FAR[6]], left: 2 }), icmp6({ type: 3 }))],
  ['an option of type 01xxxxxx', withOption(0x5e, SID)],
  ['an option of type 11xxxxxx for a group', withOption(0xde, 'ff02::1')],
  ['a closed port of a group', datagram(6, { dst: 'ff02::1' })],
  ['a later IPv4 fragment', expired(4, { offset: 8 })],
  ['an IPv4 group', expired(4, { dst: '224.0.0.5' })],
  ["a subnet's broadcast address", expired(4, { dst: '10.0.2.255' })],
  ['the unspecified source', datagram(6, { src: '::', dst: NOWHERE[6] })],
  ['an IPv6 group as source', expired(6, { src: 'ff02::1' })],
  ['an IPv4 loopback source', expired(4, { src: '127.0.0.1' })],
  ['a broadcast frame', datagram(4, { dst: NOWHERE[4] }), { dst: BROADCAST_MAC }],
].map(([name, packet, macs]) => [name, arriving('west', packet, macs)]);

test.each(SILENT)('no error is sent for %s (RFC 4443 §2.4, RFC 1812 §4.3.2.7)', async (_, input) => {
  const { counters } = await expectReplay(ROUTER, [input]);
  expect(counters).toMatchObject({ dropped: 1, icmpErrorsSent: 0 });
});

test('packets that get no error do not use up the rate limit', async () => {
  const config = testRouter({ ...KEYS, icmp: { errors: { rate: 0, burst: 1 } } });
  const packet = expired(6);
  await expectReplay(config, ...SILENT.map(([, input]) => [input]), [
    arriving('west', packet),
    leaving('west', errorAbout(packet, TIME[6])),
  ]);
});
