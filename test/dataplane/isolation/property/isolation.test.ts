// Random packets from VPN sites and from outside stay where they belong. For another seed and ten times the cases:
//
//   ISOLATION_SEED=7 ISOLATION_SCALE=10 scripts/test isolation
/** @module-tag slow */
import { expect, test } from 'vitest';
import { describeViolations } from './describe.js';
import { explore } from './explore.js';
import { KINDS } from './generate.js';
import { LABS } from './labs.js';
import { fileNetwork, labNetwork } from './network.js';
import { ROUTER_FILES } from './router-files.js';

function setting(name) {
  const text = process.env[name] ?? '1';
  if (!/^[1-9]\d*$/.test(text)) throw new RangeError(`${name} must be a positive number, not "${text}"`);
  return Number(text);
}

const SEED = setting('ISOLATION_SEED');
const SCALE = setting('ISOLATION_SCALE');
const TIMEOUT = 120_000 * SCALE;

function expectIsolation(name, network, passes) {
  // Each network has cases of its own, and the same ones when it runs alone.
  const seed = [...name].reduce((hash, letter) => Math.imul(hash, 31) + letter.charCodeAt(0), SEED);
  const { violations, cases, arrivals } = explore(network, seed, passes);
  if (violations.length > 0)
    expect.fail(
      `ISOLATION_SEED=${SEED} ISOLATION_SCALE=${SCALE}, network "${name}"\n${describeViolations(violations)}`,
    );

  expect(new Set(cases.map(({ kind }) => kind))).toEqual(new Set(KINDS));
  expect(cases.filter(({ verdicts }) => verdicts.includes('truncated')).map(({ kind }) => kind)).toEqual([]);
  for (const [zone, count] of Object.entries(arrivals))
    expect(count, `arrivals in ${zone}`).toBeGreaterThan(0);
}

for (const [name, file] of Object.entries(LABS))
  test(name, () => expectIsolation(name, labNetwork(file), SCALE), TIMEOUT);

for (const [name, plan] of Object.entries(ROUTER_FILES))
  test(name, () => expectIsolation(name, fileNetwork(plan), SCALE), TIMEOUT);
