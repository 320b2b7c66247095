// Combined CSIDs (draft-filsfilscheng-spring-srv6-srh-compression-00 appendix B).
import { describe, expect, test } from 'vitest';
import { changed, filler, hopped, srh, udp } from '../../support/packets.js';
import {
  arriving,
  datagram,
  errorAbout,
  expectReplay,
  FAR,
  headendFor,
  inFragments,
  lanFrame,
  leaving,
  LINKS,
  onCircuit,
  problemRow,
  testRouter,
  toward,
  tunnelled,
} from '../../support/replay.js';

const FRAME = lanFrame(1, 2);
const VIA = { behavior: 'End.X', via: LINKS.north.peer[6] };
const combined = (flavor, sid, keys) => ({
  sid,
  flavors: [flavor],
  structure: '48/16/0/64',
  combine: 3,
  ...keys,
});
const routerWith = (flavor, ...more) =>
  testRouter({
    interfaces: { ac1: {}, ac2: {} },
    sids: [
      combined(flavor, 'fc00:0:0:1111:2222:3333::', { behavior: 'End.DX2', dev: 'ac1' }),
      combined(flavor, 'fc00:0:0:1111:2222:4444::', { behavior: 'End.DX2', dev: 'ac2' }),
      ...more,
    ],
  });
const sentNorth = (packet) => leaving('north', changed(packet, { hopLimit: 63 }));

describe('under NEXT-CSID (B.1)', () => {
  const ROUTER = routerWith(
    'next-csid',
    combined('next-csid', 'fc00:0:0:1111:5555::', { ...VIA, combine: 2 }),
  );

  test('the SID is a longer prefix', async () => {
    const { sids } = await expectReplay(
      ROUTER,
      [arriving('west', toward('fc00:0:0:1111:2222:3333::', FRAME)), onCircuit('ac1', FRAME)],
      [arriving('west', toward('fc00:0:0:1111:2222:4444::', FRAME)), onCircuit('ac2', FRAME)],
      [arriving('west', toward('fc00:0:0:1111:2222:9999::', FRAME))],
    );
    expect(sids[0].prefix).toBe('fc00::1111:2222:3333:0:0/96');
  });

  test('all its CSIDs are shifted out at once', async () => {
    await expectReplay(ROUTER, [
      arriving('west', toward('fc00:0:0:1111:5555:7:8:9', FRAME)),
      sentNorth(toward('fc00:0:0:7:8:9::', FRAME)),
    ]);
  });

  test('a headend does not split it between two containers', async () => {
    const remote = { flavors: ['next-csid'], structure: '48/16/0/64' };
    const segments = [1, 2, 3].map((n) => ({ sid: `fc00:0:0:${n}::`, ...remote }));
    const last = combined('next-csid', 'fc00:0:0:1111:2222:3333::');
    await expectReplay(headendFor({ mode: 'encap.red', segments: [...segments, last] }), [
      arriving('west', datagram(6)),
      leaving('east', tunnelled('fc00:0:0:1:2:3::', srh({ list: [last.sid], left: 1 }), hopped(datagram(6)))),
    ]);
  });
});

describe('under REPLACE-CSID (B.2)', () => {
  const ROUTER = routerWith(
    'replace-csid',
    combined('replace-csid', 'fc00:0:0:1111:2222:5555::', VIA),
    combined('replace-csid', 'fc00:0:0:1111:2222:6666::', {
      ...VIA,
      flavors: ['replace-csid', 'psp', 'usp', 'usd'],
    }),
  );
  const at = (index, list, left, payload = FRAME) =>
    toward(`fc00:0:0:1111::${index}`, srh({ list, left }), payload);
  const PLACES = [
    ['within a container', (csid) => [7, [`0:0:0:0:0:${csid}:2222:1111`], 0]],
    ['at the end of a container', (csid) => [2, [`${csid}:2222:1111:5:4:3:2:1`], 0]],
    ['across two containers', (csid) => [1, [`::${csid}`, '2222:1111:6:5:4:3:2:1'], 1]],
    ['behind a whole entry', (csid) => [0, [`::${csid}:2222`], 1]],
  ];

  test.each(PLACES)('End.DX2 picks its interface by the CSIDs %s', async (_, place) => {
    const { counters } = await expectReplay(
      ROUTER,
      [arriving('west', at(...place(3333))), onCircuit('ac1', FRAME)],
      [arriving('west', at(...place(4444))), onCircuit('ac2', FRAME)],
      [arriving('west', at(...place(9999)))],
    );
    expect(counters.drops).toEqual({ 'unallocated-sid': 1 });
  });

  test.each(PLACES)('an error quotes the packet as it came, with the CSIDs %s', async (_, place) => {
    const header = place(3333);
    await expectReplay(ROUTER, problemRow(at(...header, [udp(), 'data']), 48 + 16 * header[1].length, 4));
  });

  test.each(PLACES)('fragments are put together, with the CSIDs %s', async (_, place) => {
    const frame = lanFrame(1, 2, datagram(4, {}, filler(1400)));
    const inner = datagram(6, {}, filler(1400));
    const rows = (packet, ...sent) =>
      inFragments(packet, 2, 800).map((one, i) => [arriving('west', one), ...(i ? sent : [])]);
    await expectReplay(
      ROUTER,
      ...rows(at(...place(3333), frame), onCircuit('ac1', frame)),
      ...rows(at(...place(6666), inner), sentNorth(inner)),
    );
  });

  test('End.DX2 must be the last segment, and needs all its CSIDs (S02)', async () => {
    await expectReplay(
      ROUTER,
      problemRow(at(7, [FAR[6], '::3333:2222:1111'], 1), 43),
      problemRow(at(1, ['2222:1111::'], 0), 43),
      problemRow(at(1, ['::3333'], 1), 43),
      [arriving('west', toward('fc00:0:0:1111::', FRAME))],
    );
  });

  test.each([
    ['the next position', [7, ['::9:5555:2222:1111'], 0], 'fc00:0:0:9::4', 0],
    ['the next container', [2, ['::9', '5555:2222:1111::'], 1], 'fc00:0:0:9::7', 0],
    ['behind CSIDs in two containers', [1, ['::9:5555', '2222:1111::'], 1], 'fc00:0:0:9::6', 0],
    ['a whole entry', [0, [FAR[6], '::5555:2222'], 2], FAR[6], 0],
  ])('End.X goes on with %s', async (_, header, dst, left) => {
    const expiring = changed(at(...header), { hopLimit: 1 });
    await expectReplay(
      ROUTER,
      [arriving('west', at(...header)), sentNorth(toward(dst, srh({ list: header[1], left }), FRAME))],
      [arriving('west', expiring), leaving('west', errorAbout(expiring, { type: 3 }))],
    );
  });

  test('PSP counts from behind the combined CSIDs', async () => {
    await expectReplay(ROUTER, [
      arriving('west', at(7, ['::9:6666:2222:1111'], 0)),
      sentNorth(toward('fc00:0:0:9::4', FRAME)),
    ]);
  });
});
