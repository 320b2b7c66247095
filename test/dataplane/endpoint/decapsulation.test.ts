// End.DT4, DT6, DT46, DX4 and DX6 (RFC 8986 §4.4 to §4.8).
import { describe, test } from 'vitest';
import { changed, destOptions, hopByHop, hopped, srh, udp } from '../../support/packets.js';
import {
  arriving,
  datagram,
  errorAbout,
  expectReplay,
  FAR,
  leaving,
  LINKS,
  NOWHERE,
  testRouter,
  toward,
} from '../../support/replay.js';

const SID = '2001:db8:b:12:d::';
const router = (keys, rest = {}) => testRouter({ sids: [{ sid: SID, ...keys }], ...rest });
const DT46 = { behavior: 'End.DT46', table: 'red' };

describe.each([
  { behavior: 'End.DT4', keys: { table: 'red' }, versions: [4], egress: 'ce' },
  { behavior: 'End.DT6', keys: { table: 'red' }, versions: [6], egress: 'ce' },
  { behavior: 'End.DT46', keys: { table: 'red' }, versions: [4, 6], egress: 'ce' },
  { behavior: 'End.DX4', keys: { via: LINKS.north.peer[4] }, versions: [4], egress: 'north' },
  { behavior: 'End.DX6', keys: { via: LINKS.north.peer[6] }, versions: [6], egress: 'north' },
])('$behavior', ({ behavior, keys, versions, egress }) => {
  const config = router({ behavior, ...keys });
  const inner = datagram(versions[0], { dst: NOWHERE[versions[0]] });
  const opened = leaving(egress, hopped(inner));

  test.each(versions)('takes IPv%i out of the outer header and all its extensions', async (version) => {
    const packet = datagram(version);
    const spent = srh({ list: [SID, FAR[6]] });
    const chains = [[], [spent], [hopByHop()], [hopByHop(), destOptions(), spent, destOptions()]];
    await expectReplay(
      config,
      ...chains.map((chain) => [
        arriving('west', toward(SID, chain, packet)),
        leaving(egress, hopped(packet)),
      ]),
    );
  });

  test('does not mind an outer hop limit of 1', async () => {
    await expectReplay(config, [arriving('west', changed(toward(SID, inner), { hopLimit: 1 })), opened]);
  });

  test('must be the last segment', async () => {
    const packet = toward(SID, hopByHop(), srh({ list: [FAR[6], SID], left: 1 }), inner);
    await expectReplay(config, [
      arriving('west', packet),
      leaving('west', errorAbout(packet, { type: 4, value: 51 })),
    ]);
  });

  test('refuses any other payload', async () => {
    const others = [[udp(), 'data'], ...[4, 6].filter((v) => !versions.includes(v)).map((v) => datagram(v))];
    const rows = others
      .map((payload) => toward(SID, srh({ list: [SID] }), payload))
      .map((packet) => [
        arriving('west', packet),
        leaving('west', errorAbout(packet, { type: 4, code: 4, value: 64 })),
      ]);
    await expectReplay(config, ...rows);
  });

  test('with REPLACE-CSID ignores the index that is left over (RFC 9800 §4.2.7)', async () => {
    const flavored = router({ behavior, ...keys, flavors: ['replace-csid'], structure: '48/16/16/48' });
    const packet = toward(`${SID}2`, srh({ list: ['0:0:0:0:12:d:11:1'] }), inner);
    await expectReplay(flavored, [arriving('west', packet), opened]);
  });
});

describe.each([4, 6])('an inner IPv%i packet', (version) => {
  const through = (outer, inner) => arriving('west', changed(toward(SID, datagram(version, inner)), outer));

  test('is looked up in table main if the SID names no table', async () => {
    await expectReplay(router({ behavior: 'End.DT46' }), [
      through({}, {}),
      leaving('east', hopped(datagram(version))),
    ]);
  });

  test('that expires is reported in its own table', async () => {
    const error = errorAbout(
      datagram(version, { hopLimit: 1 }),
      { type: version === 6 ? 3 : 11 },
      LINKS.ce.own[version],
    );
    await expectReplay(router(DT46, { loopback: [] }), [through({}, { hopLimit: 1 }), leaving('ce', error)]);
  });

  test.each([
    [64, 10, 49],
    ['propagate', 10, 9],
    ['propagate', 200, 49],
  ])('with hop-limit %s, 50 inside and %i outside, leaves with %i', async (setting, outer, hopLimit) => {
    await expectReplay(router(DT46, { 'hop-limit': setting }), [
      through({ hopLimit: outer }, { hopLimit: 50 }),
      leaving('ce', datagram(version, { hopLimit })),
    ]);
  });

  test('keeps its DSCP, and gets the ECN field of RFC 6040 Figure 4', async () => {
    const [NOT, ECT1, ECT0, CE] = [0, 1, 2, 3];
    const byInnerThenOuter = [
      [NOT, NOT, NOT, 'drop'],
      [ECT1, ECT1, ECT1, CE],
      [ECT0, ECT1, ECT0, CE],
      [CE, CE, CE, CE],
    ];
    const rows = byInnerThenOuter.flatMap((row, inner) =>
      row.map((ecn, outer) => [
        through({ trafficClass: 0xb8 | outer }, { trafficClass: 0x28 | inner }),
        ...(ecn === 'drop' ? [] : [leaving('ce', hopped(datagram(version, { trafficClass: 0x28 | ecn })))]),
      ]),
    );
    await expectReplay(router(DT46), ...rows);
  });
});

test('a uDT46 ends a container behind the uN of the same router', async () => {
  const sids = [
    { sid: 'fcbb:bbbb:12::', behavior: 'uN' },
    { sid: 'fcbb:bbbb:e046::', behavior: 'uDT46', table: 'red' },
  ];
  await expectReplay(testRouter({ sids }), [
    arriving('west', toward('fcbb:bbbb:12:e046::', datagram(4))),
    leaving('ce', hopped(datagram(4))),
  ]);
});
