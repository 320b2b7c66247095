// The packets that put a SID of some shape into each of its states, and what the model expects of them.
import { container, csids, geometry, packed, withIndex } from '../../support/model.js';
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
} from '../../support/packets.js';
import { datagram, errorAbout, FAR, leaving, NEAR, toward } from '../../support/replay.js';

const BLOCK = 'fcbb:b5a7:c3d9:e6f1:9b5d::';
const OTHER = '2001:db8:c::9';

const skippable = tlv(0x1e, Buffer.alloc(9, 0xee));
/** The headers in front of the SRH's place, and behind it. */
const SURROUNDINGS = [
  [[], []],
  [[hopByHop()], []],
  [[destOptions({ options: [skippable] })], []],
  [[hopByHop({ options: [skippable] }), destOptions()], [destOptions()]],
];

const ownSid = (shape) => container(BLOCK, shape, csids(shape, 1, 0));

/** The keys that make `ownSid` a SID of this shape. */
export function sidKeys(shape, pops = []) {
  const { flavor, lbl, lnfl, al = flavor === 'plain' ? 0 : 128 - lbl - lnfl } = shape;
  const flavors = flavor === 'plain' ? pops : [flavor, ...pops];
  return { sid: addressText(ownSid(shape)), flavors, structure: `${lbl}/16/${lnfl - 16}/${al}` };
}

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
  const indexed = [0, 1, k - 2, k - 1].map((index) => withIndex(ownSid(shape), shape, index));
  return [...indexed, indexed[3] | 0x100n].flatMap((dst) =>
    [undefined, ...headers].map((header) => [dst, header]),
  );
}

/** Every index, with Arg.Next empty, against rows of slots that are full, part full and empty. */
function groupStates(shape) {
  const { k, cDa } = geometry(shape);
  const [full, other] = [1, 11].map((first) => packed(shape, csids(shape, k, first)));
  const oneGroup = packed(shape, csids(shape, cDa, 21));
  const headers = [
    ...[0, 1, 2, 3].map((left) => ({ list: [other, full], left })),
    ...[0, 1].map((left) => ({ list: [oneGroup], left })),
    ...[1, 2].map((left) => ({ list: [FAR[6], 0n, full], left })),
    { list: [0n], left: 1 },
    { list: [other, full], left: 1, lastEntry: 2 },
  ];
  const filled = [Math.min(2, cDa), cDa].map((count) => container(BLOCK, shape, csids(shape, count, 0)));
  return [
    ...Array.from({ length: k }, (_, index) => withIndex(ownSid(shape), shape, index)).flatMap((dst) =>
      [undefined, ...headers].map((header) => [dst, header]),
    ),
    ...filled.flatMap((dst) =>
      [undefined, headers[1]].map((header) => [withIndex(dst, shape, k - 1), header]),
    ),
  ];
}

/** Pairs of a destination address and the fields of an SRH, if there is one. */
function states(shape) {
  if (shape.flavor === 'replace-csid') return replaceStates(shape);
  if (shape.flavor === 'next-and-replace-csid') return groupStates(shape);
  const destinations = shape.flavor === 'plain' ? [ownSid(shape)] : nextDestinations(shape);
  return destinations.flatMap((dst) => [undefined, ...wholeEntries()].map((header) => [dst, header]));
}

export function packetsFor(shape) {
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

export function expectedFrame({ action, packet, icmp }, egress) {
  if (action === 'forward') return leaving(egress, packet);
  if (action === 'decapsulate') return leaving(egress, hopped(packet));
  if (action === 'error') return leaving('west', errorAbout(packet, icmp));
  return leaving('west', echo({ reply: true, src: packet[0].dst, dst: NEAR[6] }));
}
