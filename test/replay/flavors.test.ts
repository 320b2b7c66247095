// End, End.X and End.T in every flavor mix, against the reference model.
import { describe, expect, test } from 'vitest';
import { container, end, packed } from '../support/model.js';
import {
  addressText,
  changed,
  destOptions,
  echo,
  hopByHop,
  hopped,
  srh,
  tlv,
  udp,
} from '../support/packets.js';
import {
  arriving,
  datagram,
  errorAbout,
  expectReplay,
  FAR,
  leaving,
  LINKS,
  NEAR,
  testRouter,
  toward,
} from '../support/replay.js';

const BLOCK = 'fcbb:b5a7:c3d9:e6f1:9b5d::';
const OTHER = '2001:db8:c::9';

const BEHAVIORS = [
  { behavior: 'End', keys: {}, egress: 'east' },
  { behavior: 'End.X', keys: { via: LINKS.north.peer[6] }, egress: 'north' },
  { behavior: 'End.T', keys: { table: 'red' }, egress: 'ce' },
];

const shapes = (flavor, ...sizes) => sizes.map(([lbl, lnfl]) => ({ flavor, lbl, lnfl }));
const SHAPES = [
  ...shapes('plain', [48, 32]),
  ...shapes('next-csid', [32, 16], [48, 16], [32, 32], [37, 16], [43, 32]),
  ...shapes('replace-csid', [48, 16], [48, 32], [45, 16], [67, 32]),
];

const POPS = ['psp', 'usp', 'usd'];
const MIXES = Array.from({ length: 8 }, (_, bits) => POPS.filter((_, i) => bits & (1 << i)));

const skippable = tlv(0x1e, Buffer.alloc(9, 0xee));
/** The headers in front of the SRH's place, and behind it. */
const SURROUNDINGS = [
  [[], []],
  [[hopByHop()], []],
  [[destOptions({ options: [skippable] })], []],
  [[hopByHop({ options: [skippable] }), destOptions()], [destOptions()]],
];

/** Distinct CSIDs whose first and last bits are set, so that a shift by one bit too few or too many shows. */
const csids = ({ lnfl }, count, first = 1) =>
  Array.from(
    { length: count },
    (_, i) => 2 ** (lnfl - 1) + (first + i) * (lnfl === 16 ? 0x246 : 0x2460468) + 1,
  );

const ownSid = (shape) => container(BLOCK, shape, csids(shape, 1, 0));

function nextDestinations(shape) {
  const capacity = Math.floor((128 - shape.lbl) / shape.lnfl);
  const filled = [1, 2, capacity].map((count) => container(BLOCK, shape, csids(shape, count, 0)));
  return [...filled, ownSid(shape) | 1n];
}

function wholeEntries() {
  const list = [FAR[6], OTHER, '2001:db8:d::7'];
  return [
    ...[0, 1, 2, 3, 4].map((left) => ({ list, left })),
    { list, left: 1, lastEntry: 3 },
    { list, left: 0, lastEntry: 9 },
    { list, left: 1, flags: 0x01, tag: 0xbeef, tlvs: [tlv(0x7c, Buffer.alloc(17, 0xdd))] },
  ];
}

function replaceStates(shape) {
  const k = 128 / shape.lnfl;
  const [full, partial] = [packed(shape, csids(shape, k)), packed(shape, csids(shape, 2, 20))];
  const headers = [
    ...[0, 1, 2, 3].map((left) => ({ list: [partial, full], left })),
    { list: [full], left: 0 },
    { list: [packed(shape, csids(shape, 1))], left: 1 },
    { list: [FAR[6], partial], left: 1 },
    { list: [FAR[6], OTHER, partial], left: 2 },
    { list: [partial, full], left: 1, lastEntry: 2 },
  ];
  // The last has a bit in the argument that is no part of the index, and must be kept.
  const args = [...new Set([0, 1, k - 2, k - 1]), 0x100 + k - 1];
  return args.flatMap((arg) =>
    [undefined, ...headers].map((header) => [ownSid(shape) | BigInt(arg), header]),
  );
}

/** Pairs of a destination address and the fields of an SRH, if there is one. */
function states(shape) {
  if (shape.flavor === 'replace-csid') return replaceStates(shape);
  const destinations = shape.flavor === 'plain' ? [ownSid(shape)] : nextDestinations(shape);
  return destinations.flatMap((dst) => [undefined, ...wholeEntries()].map((header) => [dst, header]));
}

function packetsFor(shape) {
  const ping = echo({ src: NEAR[6], dst: OTHER }).slice(1);
  const variants = [
    [64, datagram(6)],
    [2, datagram(4)],
    [1, datagram(6)],
    [255, [udp(), 'not for a SID']],
    [0, ping],
  ];
  // Each state meets each variant, and the surroundings take turns.
  return states(shape).flatMap(([dst, header], i) =>
    variants.map(([hopLimit, payload], j) => {
      const [before, after] = SURROUNDINGS[(i + j) % SURROUNDINGS.length];
      const packet = toward(dst, before, header ? [srh(header)] : [], after, payload);
      return changed(packet, { hopLimit, trafficClass: 0xb8, flowLabel: 0xabcde });
    }),
  );
}

function expectedFrame({ action, packet, icmp }, egress) {
  if (action === 'forward') return leaving(egress, packet);
  if (action === 'decapsulate') return leaving(egress, hopped(packet));
  if (action === 'error') return leaving('west', errorAbout(packet, icmp));
  return leaving('west', echo({ reply: true, src: packet[0].dst, dst: NEAR[6] }));
}

describe.each(SHAPES)('$flavor, block $lbl, CSID $lnfl', (shape) => {
  const { flavor, lbl, lnfl } = shape;
  const packets = packetsFor(shape);
  const inputs = packets.map((packet) => arriving('west', packet));
  const structure = `${lbl}/16/${lnfl - 16}/${flavor === 'plain' ? 0 : 128 - lbl - lnfl}`;

  describe.each(MIXES.map((pops) => [pops.join('+') || 'no other flavor', pops]))('%s', (_, pops) => {
    const flavors = flavor === 'plain' ? pops : [flavor, ...pops];
    const outcomes = packets.map((packet) => end({ flavors, lbl, lnfl }, packet));

    test.each(BEHAVIORS)('$behavior', async ({ behavior, keys, egress }) => {
      const sids = [{ sid: addressText(ownSid(shape)), behavior, flavors, structure, ...keys }];
      const rows = outcomes.map((outcome, i) => [inputs[i], expectedFrame(outcome, egress)]);
      await expectReplay(testRouter({ sids }), ...rows);
      const reached = new Set(
        outcomes.map(({ action, icmp }) => (icmp ? `${icmp.type}/${icmp.code}` : action)),
      );
      const all = [
        'forward',
        'deliver',
        '3/0',
        '4/0',
        '4/4',
        ...(pops.includes('usd') ? ['decapsulate'] : []),
      ];
      expect(reached).toEqual(new Set(all));
    });
  });
});
