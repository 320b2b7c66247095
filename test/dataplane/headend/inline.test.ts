// H.Insert and H.Insert.Red: the SRH goes into the packet, and ends with the packet's destination.
import { describe, expect, test } from 'vitest';
import { changed, destOptions, filler, hopByHop, hopped, srh } from '../../support/packets.js';
import {
  arriving,
  datagram,
  errorAbout,
  expectReplay,
  FAR,
  headendFor,
  leaving,
  NOWHERE,
  testRouter,
} from '../../support/replay.js';

const [S1, S2] = ['2001:db8:e::1', '2001:db8:e::2'];
const withSrh = (packet, dst, fields, place = 1) =>
  hopped(changed(packet, { dst })).toSpliced(place, 0, srh(fields));

describe.each([
  ['inline', [FAR[6], S2, S1]],
  ['inline.red', [FAR[6], S2]],
])('%s', (mode, list) => {
  const ROUTER = headendFor({ mode, segments: [S1, S2] });
  const row = (packet, place = 1) => [
    arriving('west', packet),
    leaving('east', withSrh(packet, S1, { list, left: 2 }, place)),
  ];

  test('keeps the source, the class, the label and the checksum', async () => {
    await expectReplay(ROUTER, row(datagram(6, { trafficClass: 0xb9, flowLabel: 0x12345 })));
  });

  test('goes behind Hop-by-Hop Options, and before all other headers', async () => {
    await expectReplay(
      ROUTER,
      row(datagram(6).toSpliced(1, 0, hopByHop(), destOptions()), 2),
      row(datagram(6).toSpliced(1, 0, srh({ list: [S2], left: 1 }))),
    );
  });

  test('an error quotes the packet without the SRH', async () => {
    const room = 1500 - 8 - 16 * list.length;
    const [fits, over] = [room, room + 1].map((length) => datagram(6, {}, filler(length - 48)));
    const expiring = datagram(6, { hopLimit: 1 });
    const error = (packet, icmp) => [arriving('west', packet), leaving('west', errorAbout(packet, icmp))];
    await expectReplay(
      ROUTER,
      row(fits),
      error(over, { type: 2, value: room }),
      error(expiring, { type: 3 }),
    );
    await expectReplay(headendFor({ mode, segments: [NOWHERE[6], S2] }), error(datagram(6), { type: 1 }));
  });
});

test.each([
  ['next-csid', '48/16/0/64', 'fc00:0:0:1:2::', [FAR[6]]],
  ['replace-csid', '48/16/0/64', 'fc00:0:0:1::', [FAR[6], '::2']],
])('%s SIDs are compressed, and the destination stays whole', async (flavor, structure, dst, list) => {
  const segments = [1, 2].map((n) => ({ sid: `fc00:0:0:${n}::`, flavors: [flavor], structure }));
  await expectReplay(headendFor({ mode: 'inline.red', segments }), [
    arriving('west', datagram(6)),
    leaving('east', withSrh(datagram(6), dst, { list, left: list.length })),
  ]);
});

test('a list that is longer than the headroom is inserted too', async () => {
  const segments = Array.from({ length: 40 }, (_, i) => `2001:db8:e::${i + 1}`);
  await expectReplay(headendFor({ mode: 'inline', segments }), [
    arriving('west', datagram(6)),
    leaving('east', withSrh(datagram(6), S1, { list: [FAR[6], ...segments.toReversed()], left: 40 })),
  ]);
});

test('a rule for both versions leaves IPv4 to the routes', async () => {
  const config = testRouter({
    policies: { p: { mode: 'inline', segments: [S1] } },
    rules: [{ dev: 'west', policy: 'p' }],
  });
  const { policies } = await expectReplay(
    config,
    [arriving('west', datagram(4)), leaving('east', hopped(datagram(4)))],
    [
      arriving('west', datagram(6)),
      leaving('east', withSrh(datagram(6), S1, { list: [FAR[6], S1], left: 1 })),
    ],
  );
  expect(policies[0].packets).toBe(1);
});
