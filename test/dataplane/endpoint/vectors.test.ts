// Journeys whose every hop is written out. They hold the router and the reference model to the same figures.
import { describe, test } from 'vitest';
import { end } from '../../support/model.js';
import { changed, echo, hopped, ipv6, srh } from '../../support/packets.js';
import {
  ANY,
  arriving,
  errorAbout,
  expectFrames,
  expectReplay,
  leaving,
  testRouter,
} from '../../support/replay.js';

const B = '2001:db8:b';
const [N10, N11, N19] = ['2001:db8:a:1000::', '2001:db8:a:1100::', '2001:db8:a:1900::'];
const INNER = hopped(echo({ src: N10, dst: N19 }));
const N12_TO_N18 = [12, 13, 14, 15, 16, 17, 18].map((n) => `${B}:${n}00::`);

const NEXT = {
  name: 'N10 to N19 with NEXT-CSID',
  flavor: 'next-csid',
  lnfl: 16,
  mode: 'encap',
  segments: N12_TO_N18,
  list: [`${B}:1700:1800::`, `${B}:1200:1300:1400:1500:1600`],
  hops: [
    [`${B}:1200:1300:1400:1500:1600`, 1],
    [`${B}:1300:1400:1500:1600:0`, 1],
    [`${B}:1400:1500:1600::`, 1],
    [`${B}:1500:1600::`, 1],
    [`${B}:1600::`, 1],
    [`${B}:1700:1800::`, 0],
    [`${B}:1800::`, 0],
  ],
  pspAt: 4,
};

const JOURNEYS = [
  NEXT,
  {
    name: 'N10 to N19 with 16-bit REPLACE-CSID',
    flavor: 'replace-csid',
    lnfl: 16,
    mode: 'encap.red',
    segments: N12_TO_N18,
    list: ['0:0:1800:1700:1600:1500:1400:1300'],
    hops: [
      [`${B}:1200::`, 1],
      [`${B}:1300::7`, 0],
      [`${B}:1400::6`, 0],
      [`${B}:1500::5`, 0],
      [`${B}:1600::4`, 0],
      [`${B}:1700::3`, 0],
      [`${B}:1800::2`, 0],
    ],
    pspAt: 5,
  },
  {
    name: 'seven 32-bit REPLACE-CSIDs, as in Figure 5 of RFC 9800',
    flavor: 'replace-csid',
    lnfl: 32,
    mode: 'encap.red',
    segments: [1, 2, 3, 4, 5, 6, 7].map((n) => `2001:db8:b2:${n}:1::`),
    list: ['0:0:0:0:7:1:6:1', '5:1:4:1:3:1:2:1'],
    hops: [
      ['2001:db8:b2:1:1::', 2],
      ['2001:db8:b2:2:1::3', 1],
      ['2001:db8:b2:3:1::2', 1],
      ['2001:db8:b2:4:1::1', 1],
      ['2001:db8:b2:5:1::', 1],
      ['2001:db8:b2:6:1::3', 0],
      ['2001:db8:b2:7:1::2', 0],
    ],
    pspAt: 5,
  },
];

const TO_N19 = { prefix: `${N19}/64`, via: '2001:db8:2::2' };

function sentBy({ hops, list }, hop) {
  const [dst, left] = hops[hop];
  return [ipv6({ src: N11, dst, hopLimit: 64 - hop }), srh({ list, left }), ...INNER];
}

describe.each(JOURNEYS)('$name', (journey) => {
  const { flavor, lnfl, mode, segments, pspAt } = journey;
  const structure = `48/16/${lnfl - 16}/${80 - lnfl}`;
  const node = (hop, flavors) =>
    testRouter({ routes: [TO_N19], sids: [{ sid: segments[hop], behavior: 'End', flavors, structure }] });

  test('the headend builds the list', async () => {
    const config = testRouter({
      loopback: N11,
      routes: [{ prefix: `${N19}/64`, policy: 'te' }],
      'remote-sids': [{ prefix: '2001:db8::/40', flavors: [flavor], structure }],
      policies: { te: { mode, segments } },
    });
    await expectReplay(config, [
      arriving('west', echo({ src: N10, dst: N19 })),
      leaving('east', changed(sentBy(journey, 0), { flowLabel: ANY })),
    ]);
  });

  describe.each([[[]], [['psp']]])('with %j', (pops) => {
    test.each([0, 1, 2, 3, 4, 5])('segment %i advances', async (hop) => {
      const flavors = [flavor, ...pops];
      const [before, after] = [sentBy(journey, hop), sentBy(journey, hop + 1)];
      const expected = leaving('east', pops.length > 0 && hop === pspAt ? after.toSpliced(1, 1) : after);
      await expectReplay(node(hop, flavors), [arriving('west', before), expected]);
      const modelled = end({ flavors, lbl: 48, lnfl }, before).packet;
      expectFrames([arriving('east', modelled, expected.layers[0])], [expected]);
    });
  });

  test.each([[['usd']], [[flavor, 'usd']]])('the last segment decapsulates with %j', async (flavors) => {
    await expectReplay(node(6, flavors), [
      arriving('west', sentBy(journey, 6)),
      leaving('east', hopped(INNER)),
    ]);
  });
});

test('the transit node N141 forwards without a look at the SRH, and reports an expired hop limit', async () => {
  const packet = sentBy(NEXT, 3);
  const expired = changed(packet, { hopLimit: 1 });
  await expectReplay(
    testRouter(),
    [arriving('west', packet), leaving('east', hopped(packet))],
    [arriving('west', expired), leaving('west', errorAbout(expired, { type: 3 }))],
  );
});

test('N12 answers a ping of its SID from that SID', async () => {
  const sid = `${B}:1200::`;
  await expectReplay(testRouter({ sids: [{ sid, behavior: 'uN' }] }), [
    arriving('west', echo({ src: N10, dst: sid })),
    leaving('west', echo({ reply: true, src: sid, dst: N10 })),
  ]);
});
