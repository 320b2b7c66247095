// Several links between the same two routers.
import { describe, expect, test } from 'vitest';
import { parseLab, Simulation } from '../../../src/index.js';
import { findingsOf } from '../../support/mistakes.js';
import { IGPS, inBothFamilies, passes, requests } from './support.js';

// h1 - r1 = r2 ≡ r3 - h2
const LAB = {
  nodes: { h1: 'host', r1: 'router', r2: 'router', r3: 'router', h2: 'host' },
  links: ['h1-r1', 'r1-r2', 'r2-r1', 'r2-r3', ['r2', 'r3'], { link: 'r2-r3', metric: 50 }, 'r3-h2'],
};
const steered = (path, keys = {}) => ({ ...LAB, policies: { p: { from: 'r1', to: 'h2', path, ...keys } } });
const exits = (result) => requests(result).flatMap((hop) => hop.interface ?? []);

const TARGETS = Array.from({ length: 32 }, (_, i) => `2001:db8:f::${i + 1}`);
const FLOWS = {
  ...LAB,
  nodes: { ...LAB.nodes, h2: { kind: 'host', loopback: TARGETS } },
  checks: TARGETS.map((ping) => ({ from: 'h1', ping })),
};

describe.each(IGPS)('with %s', (igp) => {
  test('the links of the lowest metric share the flows', async () => {
    const used = (await passes(FLOWS, igp)).flatMap(exits);
    expect(new Set(used)).toEqual(new Set(['r2', 'r2_2', 'r3', 'r3_2']));
  });

  test('one link is cut without the other', async () => {
    const simulation = new Simulation(parseLab(FLOWS, { igp }));
    simulation.converge();
    simulation.setLink('r1', 'r2', false);
    simulation.setLink('r3', 'r2_2', false);
    expect(new Set((await passes(simulation)).flatMap(exits))).toEqual(new Set(['r2_2', 'r3']));
  });

  describe.each([{}, { flavor: 'replace-csid' }, { header: 'crh-16' }])('%j', (keys) => {
    test.each([
      ['r2', 'r3_3'],
      ['r2_2', 'r3'],
      ['r2_2', 'r3_2'],
    ])('a path takes %s and then %s', async (first, second) => {
      const checks = inBothFamilies({ from: 'h1', ping: 'h2' });
      const lab = { ...steered([`r1->${first}`, `r2->${second}`]), ...keys, checks };
      for (const result of await passes(lab, igp)) expect(exits(result)).toEqual([first, second]);
    });
  });
});

test('a journey tells them apart', async () => {
  const checks = ['r2-r3_3', 'r2-r3'].map((link) => ({ from: 'h1', ping: 'h2', journey: [{ link }] }));
  const results = await new Simulation(parseLab({ ...steered(['r2->r3_3']), checks })).check();
  expect(results.map(({ failures }) => failures)).toEqual([[], ['r2-r3: nothing was seen']]);
});

test.each([
  [steered(['r1->r2_3']), 'there is no link r1-r2_3; choose from r1-r2, r1-r2_2'],
  [{ ...steered([], { avoid: 'r1-r2_2' }), igp: 'isis' }, 'cannot avoid just one of several parallel links'],
])('a link that cannot be used is named: %#', (lab, message) => {
  expect(findingsOf(parseLab, lab)).toMatchObject([{ message: expect.stringContaining(message) }]);
});
