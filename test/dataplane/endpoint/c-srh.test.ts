// The Compressed SRH (draft-li-spring-compressed-srv6-np-02).
import { describe, expect, test } from 'vitest';
import { planCSrh } from '../../../src/wire/c-srh.js';
import { addressValue, bytes, changed, cSrh, filler, hopped, raw, srh, tlv } from '../../support/packets.js';
import {
  arriving,
  datagram,
  errorAbout,
  expectReplay,
  FAR,
  headendFor,
  leaving,
  problemRow,
  testRouter,
  toward,
  tunnelled,
} from '../../support/replay.js';

const PATH = ['201', '301', '401', '501', '601', '701', '810'].map((csid) => `fc00:b::${csid}`);
const LIST = PATH.toReversed();
const [INNER, SENT] = [datagram(4), hopped(datagram(4))];
const expectSent = (policy, ...headers) =>
  expectReplay(headendFor({ header: 'c-srh', ...policy }), [
    arriving('west', INNER),
    leaving('east', tunnelled(PATH[0], headers, SENT)),
  ]);
const nodeWith = (sid, keys = {}, settings = {}) =>
  testRouter({ srh: { 'c-srh': true, ...settings }, sids: [{ sid, behavior: 'End', ...keys }] });
const step = (from, header, dst, ...after) => [
  arriving('west', toward(from, header, INNER)),
  leaving('east', hopped(toward(dst, after, INNER))),
];

describe('the example of §7.2', () => {
  test('has a header of 22 bytes, 24 with padding, where an SRH has 120', async () => {
    const header = Buffer.from(
      '0402040606 00 e000 0810 0701 0601 0501 0401 0301 0201 0000'.replaceAll(' ', ''),
      'hex',
    );
    const compact = await expectSent({ segments: PATH }, raw({ protocol: 43 }), header);
    const plain = await expectSent({ segments: PATH, header: 'srh' }, srh({ list: LIST, left: 6 }));
    expect([compact, plain].map(({ policies }) => policies[0].overhead - 40)).toEqual([24, 120]);
    expect(planCSrh(PATH.map(addressValue), false)).toEqual({ cTag: 14, excludeLast: false, length: 22 });
  });

  test.each([2, 3, 4, 5, 6, 7])('node %i sends it on, and the last of them pops the header', async (node) => {
    const header = (left) => cSrh({ list: LIST, cTag: 14, left });
    const row = step(
      PATH[node - 2],
      header(8 - node),
      PATH[node - 1],
      ...(node < 7 ? [header(7 - node)] : []),
    );
    await expectReplay(nodeWith(PATH[node - 2], { flavors: ['psp'] }), row);
  });

  test('node 8 decapsulates, if it is the last', async () => {
    const at = (left) => toward(PATH[6], cSrh({ list: LIST, cTag: 14, left }), INNER);
    await expectReplay(
      nodeWith(PATH[6], { behavior: 'End.DT4', table: 'red' }),
      [arriving('west', at(0)), leaving('ce', SENT)],
      problemRow(at(1), 43),
    );
  });
});

describe('a headend', () => {
  test.each([
    [
      'leaves out the first SID when reduced',
      { segments: PATH, mode: 'encap.red' },
      { list: LIST.slice(0, -1), cTag: 14, left: 6 },
    ],
    [
      'sets E for a last SID with another prefix',
      { segments: [...PATH, FAR[6]] },
      { list: [FAR[6], ...LIST], cTag: 14, left: 7, exclude: true },
    ],
    [
      'counts whole bytes of prefix',
      { segments: [PATH[0], 'fc00:b:0:1::', PATH[1]] },
      { list: [PATH[1], 'fc00:b:0:1::', PATH[0]], cTag: 7, left: 2 },
    ],
    ['keeps one byte of a single SID', { segments: [PATH[0]] }, { list: [PATH[0]], cTag: 15 }],
    [
      'puts TLVs behind the padding',
      { segments: PATH, tag: 0xabc, tlvs: [{ type: 124, value: '0102' }] },
      { list: LIST, cTag: 14, left: 6, tag: 0xabc, tlvs: [tlv(124, filler(2))] },
    ],
  ])('%s', async (_, policy, fields) => {
    await expectSent(policy, cSrh(fields));
  });

  test("inserts one with the packet's destination whole", async () => {
    const header = cSrh({ list: [FAR[6], ...LIST], cTag: 14, left: 7, exclude: true });
    await expectReplay(headendFor({ header: 'c-srh', mode: 'inline', segments: PATH }), [
      arriving('west', datagram(6)),
      leaving('east', hopped(changed(datagram(6), { dst: PATH[0] })).toSpliced(1, 0, header)),
    ]);
  });
});

describe('an endpoint', () => {
  const [OWN, NEXT] = PATH;
  const excluding = (left, fields = {}) =>
    cSrh({ list: [FAR[6], NEXT], cTag: 14, exclude: true, left, ...fields });

  test('with E loads only the last SID whole', async () => {
    await expectReplay(
      nodeWith(OWN),
      step(OWN, excluding(2), NEXT, excluding(1)),
      step(OWN, excluding(1), FAR[6], excluding(0)),
    );
  });

  test('refuses a spent hop limit, and a list or a TLV beyond the header', async () => {
    const expiring = changed(toward(OWN, excluding(1), INNER), { hopLimit: 1 });
    const tlvs = [tlv(124, filler(6))];
    await expectReplay(
      nodeWith(OWN, {}, { tlvs: true }),
      [arriving('west', expiring), leaving('west', errorAbout(expiring, { type: 3 }))],
      problemRow(toward(OWN, excluding(3), INNER), 43),
      problemRow(toward(OWN, excluding(1, { lastEntry: 5 }), INNER), 43),
      problemRow(toward(OWN, excluding(1, { tlvs: [bytes(124, 7)] }), INNER), 41),
      step(OWN, excluding(1, { tlvs }), FAR[6], excluding(0, { tlvs })),
    );
  });

  test('takes a C-Tag of 0 for a plain SRH', async () => {
    const header = (left) => srh({ list: [FAR[6]], left, tag: 0x0fff });
    await expectReplay(nodeWith(OWN), step(OWN, header(1), FAR[6], header(0)));
  });

  test('by default knows no C-SRH, and leaves the whole Tag to the operator', async () => {
    const header = (left) => srh({ list: [FAR[6]], left, tag: 0xe000 });
    await expectReplay(
      testRouter({ sids: [{ sid: OWN, behavior: 'End' }] }),
      step(OWN, header(1), FAR[6], header(0)),
      problemRow(toward(OWN, cSrh({ list: LIST, cTag: 14, left: 6 }), INNER), 43),
    );
  });
});

test.each([
  ['an SRH', (left) => srh({ list: ['fc00:c::b2'], left })],
  ['a C-SRH', (left) => cSrh({ list: ['fc00:c::b2'], cTag: 15, left })],
])('a binding SID puts a C-SRH around %s (§8)', async (_, header) => {
  const config = testRouter({
    policies: { p: { header: 'c-srh', segments: PATH } },
    sids: [{ sid: 'fc00:c::b1', behavior: 'End.B6.Encaps', policy: 'p' }],
  });
  await expectReplay(config, [
    arriving('west', toward('fc00:c::b1', header(1), INNER)),
    leaving(
      'east',
      tunnelled(
        PATH[0],
        cSrh({ list: LIST, cTag: 14, left: 6 }),
        hopped(toward('fc00:c::b2', header(0), INNER)),
      ),
    ),
  ]);
});
