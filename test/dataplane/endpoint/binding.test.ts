// Binding SIDs (RFC 8986 §4.13 to §4.15, RFC 9800 §4.1 and §4.2): each advances as End does, and then binds.
import { describe, test } from 'vitest';
import { end } from '../../support/model.js';
import { changed, filler, hopped, mpls, srh } from '../../support/packets.js';
import {
  arriving,
  datagram,
  errorAbout,
  expectReplay,
  FAR,
  leaving,
  LINKS,
  testRouter,
  toward,
  tunnelled,
} from '../../support/replay.js';
import { expectedFrame, packetsFor, sidKeys } from './states.js';

const [S1, S2] = ['2001:db8:e::1', '2001:db8:e::2'];
const LABELS = { labels: [16001, 0, 0xfffff], via: LINKS.north.peer[4] };

const encapsulated = (list) => (packet) =>
  leaving(
    'east',
    changed(tunnelled(S1, srh({ list, left: 1 }), packet), { trafficClass: packet[0].trafficClass }),
  );

const inserted = (list) => (packet) => {
  const place = packet[1].kind === 'hopByHop' ? 2 : 1;
  const header = srh({ list: [packet[0].dst, ...list], left: 2 });
  return leaving('east', changed(packet, { dst: S1 }).toSpliced(place, 0, header));
};

const labelled = (packet) =>
  leaving('north', [
    mpls({ ...LABELS, ttl: packet[0].hopLimit, trafficClass: packet[0].trafficClass >> 5 }),
    packet,
  ]);

const BINDINGS = [
  ['End.B6.Encaps', { segments: [S1, S2] }, encapsulated([S2, S1])],
  ['End.B6.Encaps.Red', { policy: 'p' }, encapsulated([S2])],
  ['End.BM', LABELS, labelled],
  ['End.B6.Insert', { policy: 'p' }, inserted([S2, S1])],
  ['End.B6.Insert.Red', { segments: [S1, S2] }, inserted([S2])],
];

const routerWith = (sid, keys = {}) =>
  testRouter({ sids: [sid], policies: { p: { segments: [S1, S2] } }, ...keys });

describe.each([
  { flavor: 'plain', lbl: 48, lnfl: 32, bindings: BINDINGS },
  { flavor: 'next-csid', lbl: 32, lnfl: 16, bindings: BINDINGS },
  { flavor: 'replace-csid', lbl: 48, lnfl: 32, bindings: BINDINGS.slice(0, 3) },
  { flavor: 'next-and-replace-csid', lbl: 45, lnfl: 16, bindings: BINDINGS.slice(0, 3) },
])('$flavor', (shape) => {
  test.each(shape.bindings)('%s', async (behavior, keys, bound) => {
    const sid = { ...sidKeys(shape), behavior, ...keys };
    const rows = packetsFor(shape).map((packet) => {
      const outcome = end({ ...shape, ...sid }, packet);
      // A step can load an entry that is no address, and End.BM has no route to consult about it.
      const isAddress = outcome.action !== 'forward' || outcome.packet[0].dst >> 112n !== 0n;
      return (
        isAddress && [
          arriving('west', packet),
          outcome.action === 'forward' ? bound(outcome.packet) : expectedFrame(outcome, 'east'),
        ]
      );
    });
    await expectReplay(routerWith(sid), ...rows.filter(Boolean));
  });
});

const SID = '2001:db8:b::b6';
const through = (dst, left, data) => toward(dst, srh({ list: [FAR[6]], left }), datagram(4, {}, data));

test('the bound list is compressed, and a single entry of a reduced one needs no SRH', async () => {
  const sid = { sid: SID, behavior: 'End.B6.Encaps.Red', segments: ['fc00:0:1::', 'fc00:0:2::'] };
  const remote = [{ prefix: 'fc00::/32', flavors: ['next-csid'], structure: '32/16/0/80' }];
  await expectReplay(routerWith(sid, { 'remote-sids': remote }), [
    arriving('west', through(SID, 1, 'data')),
    leaving('east', tunnelled('fc00:0:1:2::', hopped(through(FAR[6], 0, 'data')))),
  ]);
});

test.each([
  [...BINDINGS[0], 80],
  [...BINDINGS[2], 12],
  [...BINDINGS[3], 56],
])('%s tells the source of the room that its headers leave', async (behavior, keys, bound, overhead) => {
  const [fits, over] = [0, 1].map((excess) => filler(1500 - overhead - 92 + excess));
  await expectReplay(
    routerWith({ sid: SID, behavior, ...keys }),
    [arriving('west', through(SID, 1, fits)), bound(hopped(through(FAR[6], 0, fits)))],
    [
      arriving('west', through(SID, 1, over)),
      leaving('west', errorAbout(hopped(through(FAR[6], 0, over)), { type: 2, value: 1500 - overhead })),
    ],
  );
});
