// What SIDs do beyond the flavor matrix: other headers, longer matches, and the addresses between SIDs.
import { describe, expect, test } from 'vitest';
import { changed, fragment, hopped, raw, routing, srh } from '../../support/packets.js';
import {
  arriving,
  datagram,
  expectReplay,
  FAR,
  leaving,
  LINKS,
  testRouter,
  toward,
} from '../../support/replay.js';

const via = LINKS.north.peer[6];
const flavors = ['next-csid', 'psp'];
const SIDS = [
  { sid: '2001:db8:b1:10::', behavior: 'End', flavors, structure: '48/16/0/64' },
  { sid: '2001:db8:b1:f123::', behavior: 'End.X', flavors, structure: '48/0/16/64', via },
];

async function expectShift(sids, layers, from, egress, fields) {
  const packet = toward(from, layers);
  await expectReplay(testRouter({ sids }), [
    arriving('west', packet),
    leaving(egress, changed(packet, fields)),
  ]);
}

describe('NEXT-CSID', () => {
  test.each([
    ['a first fragment', [fragment({ more: true }), raw({ protocol: 17 }), '12345678']],
    ['a later fragment', [fragment({ offset: 8 }), raw({ protocol: 17 }), 'the rest']],
    ['a routing header of another type', [routing({ type: 253, left: 2 }), ...datagram(6)]],
    ['a packet with no next header', []],
  ])('shifts %s (RFC 9800 §4.1.1)', (_, layers) =>
    expectShift(SIDS, layers, '2001:db8:b1:10:20::', 'east', { dst: '2001:db8:b1:20::', hopLimit: 63 }),
  );

  const both = '2001:db8:b1:10:f123:20:30:40';
  const dst = '2001:db8:b1:20:30:40::';

  test('runs a global and a local CSID in turn', () =>
    expectShift(SIDS, datagram(6), both, 'north', { dst, hopLimit: 62 }));

  test('shifts by 32 bits at a SID that combines the two', () => {
    const combined = { ...SIDS[1], sid: '2001:db8:b1:10:f123::', structure: '48/16/16/48' };
    return expectShift([...SIDS, combined], datagram(6), both, 'north', { dst, hopLimit: 63 });
  });
});

test('REPLACE-CSID keeps its index in the last bits of a short argument', () => {
  const sids = [
    { sid: '2001:db8:b2:1:1::', behavior: 'End', flavors: ['replace-csid'], structure: '48/16/16/2' },
  ];
  const layers = [srh({ list: ['5:1:4:1:3:1:2:1'] }), ...datagram(6)];
  return expectShift(sids, layers, '2001:db8:b2:1:1:c000::', 'east', {
    dst: '2001:db8:b2:3:1:8000::',
    hopLimit: 63,
  });
});

test('two End.X SIDs reach two neighbors that are both fe80::1', async () => {
  const devs = ['east', 'north'];
  const sidOf = (i) => `2001:db8:b::${i + 1}`;
  const config = testRouter({
    routes: [{ prefix: '3fff::/20', via: 'fe80::1', dev: 'north' }],
    neighbors: devs.map((dev) => ({ address: 'fe80::1', dev, mac: LINKS[dev].peerMac })),
    sids: devs.map((dev, i) => ({ sid: sidOf(i), behavior: 'End.X', flavors: ['psp'], via: 'fe80::1', dev })),
  });
  const routed = datagram(6, { dst: '3fff::9' });
  await expectReplay(
    config,
    ...devs.map((dev, i) => [
      arriving('west', toward(sidOf(i), srh({ list: [FAR[6]], left: 1 }), datagram(4))),
      leaving(dev, hopped(toward(FAR[6], datagram(4)))),
    ]),
    [arriving('west', routed), leaving('north', hopped(routed))],
  );
});

test.each([
  [
    'that a structure implies',
    { sids: [{ sid: '3fff:0:b:12:1::', behavior: 'End', structure: '48/16/16/0' }] },
  ],
  ['that is configured', { locators: ['3fff:0:b:12::/64'] }],
])('an unallocated SID in a locator %s does not take the default route', async (_, keys) => {
  const outside = datagram(6, { dst: '3fff:0:b:13:2::' });
  const { counters } = await expectReplay(
    testRouter({ routes: [{ prefix: 'default', via }], ...keys }),
    [arriving('west', datagram(6, { dst: '3fff:0:b:12:2::' }))],
    [arriving('west', outside), leaving('north', hopped(outside))],
  );
  expect(counters.drops).toEqual({ 'unallocated-sid': 1 });
});

test('a SID is not served to an interface of another table', async () => {
  const packet = toward('2001:db8:b1:10:20::', datagram(6));
  await expectReplay(testRouter({ sids: SIDS }), [arriving('ce', packet), leaving('ce', hopped(packet))]);
});

describe.each([
  ['End', SIDS[0].sid],
  ['End.X', SIDS[1].sid],
])('%s', (_, sid) => {
  test.each(['::', '::1', 'ff02::1', 'ff0e::1', 'fe80::9'])(
    'does not send to a next segment of %s',
    async (next) => {
      const packet = toward(sid, srh({ list: [next], left: 1 }), datagram(6));
      const { counters } = await expectReplay(testRouter({ sids: SIDS }), [arriving('west', packet)]);
      expect(counters.drops).toEqual({ 'bad-destination': 1 });
    },
  );
});
