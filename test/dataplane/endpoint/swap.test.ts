// End.LBS and End.XLBS (RFC 9800 §7), which the first draft calls End.XPS.
import { describe, expect, test } from 'vitest';
import { container, end } from '../../support/model.js';
import { addressText, changed, srh } from '../../support/packets.js';
import {
  arriving,
  datagram,
  expectReplay,
  leaving,
  LINKS,
  problemRow,
  testRouter,
  toward,
} from '../../support/replay.js';
import { expectedFrame, packetsFor, sidKeys } from './states.js';

const TARGET = 'fd35:96a3:5c69:c3a5:ffff::';
const VIA = { via: LINKS.north.peer[6] };

const SHAPES = [
  { flavor: 'next-csid', lbl: 48, lnfl: 16 },
  { flavor: 'replace-csid', lbl: 48, lnfl: 32 },
  { flavor: 'replace-csid', lbl: 48, lnfl: 16, al: 3 },
  { flavor: 'next-and-replace-csid', lbl: 45, lnfl: 16 },
  { flavor: 'next-and-replace-csid', lbl: 48, lnfl: 16, al: 19 },
];

describe.each(SHAPES)('$flavor, block $lbl, CSID $lnfl, argument $al', (shape) => {
  const packets = packetsFor(shape);

  test.each([
    ['End.LBS', 29, [], {}, 'east'],
    ['End.LBS', 75, ['psp', 'usd'], {}, 'east'],
    ['End.XLBS', 32, ['psp', 'usp'], VIA, 'north'],
    ['End.XLBS', 48, [], VIA, 'north'],
    ['End.XPS', 64, ['usd'], VIA, 'north'],
  ])('%s to a /%i %j', async (behavior, lbl, pops, keys, egress) => {
    const sid = {
      ...sidKeys(shape, pops),
      behavior,
      block: `${addressText(container(TARGET, { lbl }, []))}/${lbl}`,
      ...keys,
    };
    const outcomes = packets.map((packet) => end({ ...shape, ...sid, swap: { block: TARGET, lbl } }, packet));
    const rows = outcomes.map((outcome, i) => [arriving('west', packets[i]), expectedFrame(outcome, egress)]);
    const { sids } = await expectReplay(testRouter({ sids: [sid] }), ...rows);
    expect(sids[0].behavior).toBe(behavior.replace('XPS', 'XLBS'));
  });
});

describe('worked examples', () => {
  const swapping = (flavor, structure, block) =>
    testRouter({ sids: [{ sid: 'fc00:0:1:e::', behavior: 'End.LBS', flavors: [flavor], structure, block }] });
  const at = (dst, left) => toward(dst, srh({ list: ['::7:6:5:4:3:2'], left }), datagram(4));

  test.each([
    ['next-csid', '48/16/0/64', 'fd00:2::/32', 'fc00:0:1:e:2:3:4:5', 'fd00:2:2:3:4:5::', 1],
    ['next-csid', '48/16/0/64', 'fd00:0:0:0:2::/80', 'fc00:0:1:e:2:3:4:0', 'fd00::2:2:3:4', 1],
    ['replace-csid', '48/16/0/64', 'fd00:2::/32', 'fc00:0:1:e::', 'fd00:2:2::7', 0],
    ['replace-csid', '48/16/0/3', 'fd00:2::/32', 'fc00:0:1:e::', 'fd00:2:2:e000::', 0],
    ['next-and-replace-csid', '48/16/0/64', 'fd00:2::/32', 'fc00:0:1:e::', 'fd00:2:6:5:4:3:2:3', 0],
  ])('%s %s to %s', async (flavor, structure, block, before, after, left) => {
    await expectReplay(swapping(flavor, structure, block), [
      arriving('west', at(before, 1)),
      leaving('east', changed(at(after, left), { hopLimit: 63 })),
    ]);
  });

  test('CSIDs that do not fit behind a longer block are an error about the destination', async () => {
    const config = swapping('next-csid', '48/16/0/64', 'fd00:0:0:0:2::/80');
    const { counters } = await expectReplay(config, problemRow(at('fc00:0:1:e:2:3:4:5', 1), 24));
    expect(counters.drops).toEqual({ 'argument-too-long': 1 });
  });
});
