// End, End.X and End.T in every flavor mix, against the reference model.
import { describe, expect, test } from 'vitest';
import { end } from '../../support/model.js';
import { arriving, expectReplay, LINKS, testRouter } from '../../support/replay.js';
import { expectedFrame, packetsFor, sidKeys } from './states.js';

const BEHAVIORS = [
  { behavior: 'End', keys: {}, egress: 'east' },
  { behavior: 'End.X', keys: { via: LINKS.north.peer[6] }, egress: 'north' },
  { behavior: 'End.T', keys: { table: 'red' }, egress: 'ce' },
];

const shapes = (flavor, ...sizes) => sizes.map(([lbl, lnfl, al]) => ({ flavor, lbl, lnfl, al }));
const SHAPES = [
  ...shapes('plain', [48, 32]),
  ...shapes('next-csid', [32, 16], [48, 16], [32, 32], [37, 16], [43, 32]),
  ...shapes('replace-csid', [48, 16], [48, 32], [45, 16], [67, 32]),
  // As in the draft, the index follows the CSID.
  ...shapes('replace-csid', [48, 32, 2], [45, 16, 3]),
  // The first is the draft's own case: Arg.Next is a multiple of the CSID, and ends at the index.
  ...shapes('next-and-replace-csid', [45, 16], [32, 32], [48, 16, 19]),
];

const POPS = ['psp', 'usp', 'usd'];
const MIXES = Array.from({ length: 8 }, (_, bits) => POPS.filter((_, i) => bits & (1 << i)));

describe.each(SHAPES)('$flavor, block $lbl, CSID $lnfl, argument $al', (shape) => {
  const packets = packetsFor(shape);
  const inputs = packets.map((packet) => arriving('west', packet));

  describe.each(MIXES.map((pops) => [pops.join('+') || 'no other flavor', pops]))('%s', (_, pops) => {
    const sid = sidKeys(shape, pops);
    const outcomes = packets.map((packet) => end({ ...shape, ...sid }, packet));
    // A quick run takes the two extremes.
    const tags = [0, POPS.length].includes(pops.length) ? [] : ['slow'];

    test.each(BEHAVIORS)('$behavior', { tags }, async ({ behavior, keys, egress }) => {
      const sids = [{ ...sid, behavior, ...keys }];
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
