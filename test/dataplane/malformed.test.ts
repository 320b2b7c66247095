// Damaged frames: none throws, each is sent or counted, and no result depends on stale bytes in the pool.
import { describe, expect, test } from 'vitest';
import { FramePool } from '../../src/wire/frames.js';
import {
  advertisement,
  arp,
  build,
  bytes,
  destOptions,
  echo,
  filler,
  fragment,
  hopByHop,
  icmp6,
  ipv6,
  raw,
  solicitation,
  srh,
  tlv,
} from '../support/packets.js';
import { KINDS, ROUTER as FULL_ROUTER } from '../replay/kinds.js';
import { seeded } from '../support/random.js';
import {
  arriving,
  clockedRouter,
  datagram,
  FAR,
  inFragments,
  LINKS,
  LOOPBACK,
  NEAR,
  testRouter,
  toward,
} from '../support/replay.js';

const { west, north } = LINKS;
const [END, NEXT, REPLACE, DT46, DX4] = [
  '2001:db8:b::1',
  'fcbb:bbbb:1::',
  '2001:db8:b2:1:1::',
  '2001:db8:b::46',
  '2001:db8:b::4',
];
const STEERED = { 6: '3fff::1', 4: '192.0.2.1' };
const pops = ['psp', 'usp', 'usd'];

const ROUTER = testRouter({
  interfaces: { north: { mtu: 68 } },
  icmp: { errors: { burst: 1e6 }, echo: { burst: 1e6 } },
  routes: ['3fff::/20', '192.0.2.0/24'].map((prefix) => ({ prefix, policy: 'p' })),
  policies: { p: { segments: ['2001:db8:c::1', '2001:db8:c::2'] } },
  sids: [
    { sid: END, behavior: 'End', flavors: pops },
    { sid: NEXT, behavior: 'uN', flavors: pops },
    { sid: REPLACE, behavior: 'End', flavors: ['replace-csid', ...pops], structure: '48/16/16/48' },
    { sid: DT46, behavior: 'End.DT46', table: 'red' },
    { sid: DX4, behavior: 'End.DX4', via: north.peer[4] },
  ],
});

const options = [hopByHop(), destOptions({ options: [tlv(0x1e, filler(7))] })];
const onLink = ipv6({ src: `${west.peer[6]}9`, dst: west.own[6], hopLimit: 255 });
const tunnelError = (version) => [
  ...toward(LOOPBACK[6], icmp6({ type: 2, value: 1400 })),
  build(
    ipv6({ src: LOOPBACK[6], dst: '2001:db8:c::1' }),
    srh({ list: [FAR[6]] }),
    datagram(version, { dst: STEERED[version] }),
  ),
];

const SAMPLES = Object.entries({
  'transit IPv6': datagram(6),
  'IPv4 to be fragmented': datagram(4, { dst: north.peer[4], options: bytes(0x94, 4, 0, 0) }, filler(90)),
  'steered IPv4': datagram(4, { dst: STEERED[4] }),
  'steered IPv6': datagram(6, { dst: STEERED[6] }),
  'an expiring packet': [
    ipv6({ src: NEAR[6], dst: FAR[6], hopLimit: 1 }),
    ...options,
    fragment(),
    icmp6({ type: 128 }),
  ],
  'End with PSP': toward(END, options, srh({ list: [FAR[6], END], left: 1 }), datagram(6)),
  'End with USP and USD': toward(END, srh({ list: [END] }), destOptions(), fragment(), datagram(4)),
  'a NEXT-CSID shift': toward('fcbb:bbbb:1:2::', options, datagram(4)),
  'a last NEXT-CSID': toward(NEXT, srh({ list: [FAR[6]], left: 1 }), datagram(4)),
  'REPLACE-CSID in List[0]': toward(`${REPLACE}3`, srh({ list: ['::3:1:1:1'] }), datagram(6)),
  'REPLACE-CSID at the end of a sequence': toward(`${REPLACE}3`, srh({ list: [FAR[6], '::1:1'], left: 1 })),
  'End.DT46': toward(DT46, srh({ list: [DT46] }), datagram(6)),
  'End.DX4': toward(DX4, datagram(4, {}, filler(60))),
  'an IPv4 ping': echo({ src: NEAR[4], dst: LOOPBACK[4] }),
  'a ping of a SID': echo({ src: NEAR[6], dst: END }),
  'an error about tunnelled IPv4': tunnelError(4),
  'an error about tunnelled IPv6': tunnelError(6),
  'a solicitation': [onLink, ...solicitation({ target: west.own[6], sourceMac: west.peerMac })],
  'an advertisement': [onLink, ...advertisement({ target: onLink.src, targetMac: west.peerMac })],
  'an ARP request': [arp({ sender: `${west.peer[4]}9`, senderMac: west.peerMac, target: west.own[4] })],
});

const frameOf = (packet) => arriving('west', packet).frame;
const prefixes = (data) => Array.from({ length: data.length }, (_, length) => data.subarray(0, length));

/** The packet with the payload of each layer in turn damaged, and right lengths and checksums in front of that. */
function damagedInside(packet, damage) {
  return packet.flatMap((layer, i) => {
    if (!layer.emit || i === packet.length - 1) return [];
    const { protocol, etherType } = packet[i + 1];
    const outside = [packet.slice(0, i + 1), raw({ protocol, etherType })];
    const payload = build(packet).subarray(build(outside).length);
    return damage(payload).map((data) => frameOf([outside, data]));
  });
}

function mutations(random, data, count) {
  return Array.from({ length: count }, () => {
    const copy = Buffer.from(data);
    for (let left = random.between(1, 3); left > 0; left--) {
      const at = random.below(copy.length);
      copy[at] = random.pick([
        0,
        1,
        4,
        41,
        43,
        44,
        58,
        60,
        255,
        copy[at] + 1,
        copy[at] - 1,
        random.below(256),
      ]);
    }
    return copy;
  });
}

function damaged(packet) {
  const frame = frameOf(packet);
  const random = seeded(frame.length);
  const damage = (data) => [...prefixes(data), ...mutations(random, data, 100)];
  return [...mutations(random, frame, 500), ...damagedInside(packet, damage)];
}

/** Runs the frames with `stale` bytes all around each, and gives everything that can be seen of the run. */
function observe(config, frames, stale) {
  const pool = new FramePool();
  const router = clockedRouter(config, { pool });
  const outputs = frames.map((frame) => {
    pool.bytes.fill(stale, 0, 4096);
    const verdict = router.router.receive('west', frame);
    return [
      frame.toString('hex'),
      verdict,
      ...router.receive().map((sent) => sent.frame.toString('hex')),
    ].join(' ');
  });
  router.wait(10_000);
  // A frame of a VLAN is also counted by its sub-interface.
  const { received } = router.show('interfaces').find(({ name }) => name === 'west');
  return { outputs, counters: { ...router.show('counters'), received: received.packets } };
}

function expectSound(frames, config = ROUTER) {
  const clean = observe(config, frames, 0);
  const { received, originated, sent, delivered, dropped, waiting } = clean.counters;
  expect({ received, waiting }).toEqual({ received: frames.length, waiting: 0 });
  expect(sent + delivered + dropped).toBe(received + originated);
  for (const stale of [0xff, filler(251)]) expect(observe(config, frames, stale)).toEqual(clean);
  return clean.counters;
}

describe.each(SAMPLES)('%s', (name, packet) => {
  const frame = frameOf(packet);

  test('passes whole, and is dropped in silence at every shorter length', () => {
    expect(expectSound([frame]).drops).toEqual(name === 'an expiring packet' ? { 'hop-limit': 1 } : {});
    expect(expectSound(prefixes(frame))).toMatchObject({ dropped: frame.length, originated: 0, sent: 0 });
  });

  test('is handled soundly when cut or mutated, also behind lengths and checksums that agree', () => {
    expectSound(damaged(packet));
  });
});

test.each(Object.entries(KINDS))('%s passes whole, and is handled soundly when damaged', (_, packet) => {
  expect(expectSound([frameOf(packet)], FULL_ROUTER)).toMatchObject({ delivered: 0, dropped: 0 });
  expectSound([...prefixes(frameOf(packet)), ...damaged(packet)], FULL_ROUTER);
});

test.each(['signed', 'c-srh'])('what the %s policy sends is handled soundly by its first SID', (policy) => {
  const [{ frame }] = clockedRouter(FULL_ROUTER).receive(arriving('west', KINDS[`the ${policy} policy`]));
  const whole = frameOf([raw({ etherType: 0x86dd }), frame.subarray(14)]);
  const config = { ...FULL_ROUTER, sids: [{ sid: '2001:db8:c::1', behavior: 'End' }] };
  expect(expectSound([whole], config)).toMatchObject({ sent: 1, dropped: 0 });
  expectSound([...prefixes(whole), ...mutations(seeded(1), whole, 2000)], config);
});

test('damaged fragments are handled soundly, among good ones', () => {
  const pieces = inFragments(toward(DT46, srh({ list: [DT46] }), datagram(6)), 2, 24);
  const frames = pieces.flatMap(damaged).flatMap((frame) => [frame, ...pieces.map(frameOf)]);
  expect(expectSound(frames).sent).toBeGreaterThan(1000);
});

test.each([
  ['malformed', 'IPv6 of version 4', datagram(6, { version: 4 })],
  ['malformed', 'IPv4 of version 6', datagram(4, { version: 6 })],
  ['malformed', 'an IPv4 header of four words', datagram(4, { words: 4 })],
  ['malformed', 'an IPv4 length below the header', datagram(4, { length: 19 })],
  ['malformed', 'an option that overruns its header', toward(END, destOptions({ options: [0x1e, 200] }))],
  ['bad-checksum', 'a bad IPv4 checksum', datagram(4, { checksum: 1 })],
  ['bad-checksum', 'a bad inner IPv4 checksum', toward(DT46, datagram(4, { checksum: 1 }))],
  ['truncated', 'an inner packet longer than the outer', toward(DT46, datagram(6, { length: 21 }))],
  ['truncated', 'an SRH longer than its packet', toward(END, srh({ list: [FAR[6]], left: 1, length: 4 }))],
  ['too-many-headers', '100 options headers', toward(END, Array(100).fill(destOptions()))],
  [
    'too-many-lookups',
    'a list that names one SID 60 times',
    toward(END, srh({ list: Array(60).fill(END), left: 60 })),
  ],
  ['unknown-ethertype', 'MPLS', [raw({ etherType: 0x8847 }), filler(50)]],
])('%s counts %s', (reason, _, packet) => {
  expect(expectSound([frameOf(packet)])).toMatchObject({ sent: 0, drops: { [reason]: 1 } });
});

test("a frame for another host's MAC is not forwarded", () => {
  const { frame } = arriving('west', datagram(6), { dst: north.mac });
  expect(expectSound([frame])).toMatchObject({ sent: 0, drops: { 'other-host': 1 } });
});
