import { expect } from 'vitest';
import { sourceOf } from '../../../src/config/yaml/source.js';
import { parseLab, Simulation } from '../../../src/index.js';
import { readLab } from '../../../src/lab/plan/plan.js';

export const IGPS = ['static', 'isis', 'ospf3'];

/** The results of a lab's checks in the simulation, all of which must pass. */
export async function passes(lab, igp = undefined) {
  const results = await (lab instanceof Simulation ? lab : new Simulation(parseLab(lab, { igp }))).check();
  expect(results).not.toEqual([]);
  expect(results.filter(({ passed }) => !passed).map(({ name, failures }) => [name, failures])).toEqual([]);
  return results;
}

export const requests = ({ journey }) => journey.filter(({ packet }) => packet === 'echo-request');

/** A check for each IP version. */
export const inBothFamilies = (check) => ['ipv6', 'ipv4'].map((family) => ({ ...check, family }));

export const warningsOf = (lab) => readLab(sourceOf(lab, 'lab')).warnings.map(({ message }) => message);
