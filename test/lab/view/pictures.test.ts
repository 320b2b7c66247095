import { expect, test } from 'vitest';
import { readSource } from '../../../src/config/yaml/source.js';
import { readLab } from '../../../src/lab/plan/plan.js';
import { Simulation } from '../../../src/lab/run/simulation.js';
import { findLabFile } from '../../../src/lab/shipped.js';
import { traceCheck } from '../../../src/lab/view/probes.js';
import { SimulatedBackend } from '../../../src/lab/view/simulated.js';

async function stepsOf(name, scheme = undefined) {
  const lab = readLab(readSource(findLabFile(name)), { scheme }).value;
  const { journey } = await traceCheck(new SimulatedBackend(lab, new Simulation(lab)), lab.checks[0]);
  return journey.steps;
}

const told = (fields) =>
  fields.map(({ role, text }) => (role === 'empty' ? '0' : `${role} ${text}`)).join(', ');
const leaving = (steps, name) => steps.find(({ node }) => node === name).leaves;

test('REPLACE-CSID: the index points into the packed container, which fills from its end (RFC 9800 §4.2)', async () => {
  const { fields, header } = leaving(await stepsOf('n10-n19-replace'), 'n13');
  expect(told(fields)).toBe('block 2001:0db8:000b, active 1400, 0, index 6');
  expect(header.rows.map((row) => told(row.fields))).toEqual([
    '0, 0, ahead 1800, ahead 1700, ahead 1600, ahead 1500, active 1400, done 1300',
  ]);
});

test('NEXT-and-REPLACE: the address holds a group of CSIDs and the index', async () => {
  const { fields, header } = leaving(await stepsOf('next-and-replace'), 'r5');
  expect(told(fields.slice(1))).toBe('active 0006, ahead 0007, 0, index 5');
  expect(told(header.rows[0].fields.slice(5))).toBe('done 0005, active 0006, ahead 0007');
});

test('a binding SID adds its own saving while its header is on', async () => {
  const steps = await stepsOf('binding-sids');
  const segments = (name) => steps.find(({ node }) => node === name).savings.map((saving) => saving.segments);
  expect(['a1', 'b0', 'b4', 'b5', 'c0'].map(segments)).toEqual([[3], [3, 5], [3, 5], [3], [3, 5]]);
});

// Nine waypoints and the VPN's SID, reduced. A CRH also lists the two borders, and is not reduced.
test.each([
  ['uncompressed', 'SRH', 9],
  ['next-csid', 'SRH', 9],
  ['replace-16', 'SRH', 9],
  ['replace-32', 'SRH', 9],
  ['next-and-replace', 'SRH', 9],
  ['c-srh', 'C-SRH', 9],
  ['crh-16', 'CRH-16', 12],
  ['crh-32', 'CRH-32', 12],
])('under %s, the active segment is that of the next waypoint', async (scheme, name, listed) => {
  const steps = await stepsOf('metro-core-metro', scheme);
  expect(steps[1].savings).toMatchObject([{ uncompressed: 40 + 8 + 16 * listed }]);
  for (const waypoint of ['ma1', 'ma2', 'ma3', 'c1', 'c2', 'c3', 'mb1', 'mb2', 'mb3']) {
    const { fields, header } = steps.find(({ node }) => node === waypoint).arrives;
    expect(header.name).toBe(name);
    expect(fields.find(({ role }) => role === 'active' || role === 'plain').label).toBe(waypoint);
    expect(fields.reduce((sum, { bits }) => sum + bits, 0)).toBe(128);
  }
});
