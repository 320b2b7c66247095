// Random packets from VPN sites and from outside stay where they belong. For another seed and ten times the cases:
//
//   ISOLATION_SEED=7 ISOLATION_SCALE=10 scripts/test isolation
import { expect, test } from 'vitest';
import { ConfigError } from '../../src/index.js';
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

/** Here the router still breaks the rule, and the test is expected to fail. Remove a line to see how, or once it is fixed. */
const OPEN_LEAKS = {
  'access.blocks alone': "an outsider's ICMPv6 error passes the edge, and a far headend acts on it",
  'an inline policy in a VRF, by route':
    "the site's packets, and the router's answers to it, enter table main",
  'an inline policy in a VRF, by rule': "the site's packets enter table main",
  'isis with access.sources alone': "answers go to a far router's SID that an outsider gave as its source",
  'ospf3 with access.sources alone': "answers go to a far router's SID that an outsider gave as its source",
};
/** Enough to find each of them with any seed. The search ends with the first find. */
const PASSES_FOR_A_LEAK = 50;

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

/** Gives nothing if the files are refused, and may be. */
function start(plan) {
  try {
    return fileNetwork(plan);
  } catch (error) {
    const expected = ({ message }) => plan.refusal?.test(message);
    if (!(error instanceof ConfigError && error.findings.every(expected))) throw error;
  }
}

for (const [name, file] of Object.entries(LABS))
  test(name, () => expectIsolation(name, labNetwork(file), SCALE), TIMEOUT);

for (const [name, plan] of Object.entries(ROUTER_FILES)) {
  const leak = OPEN_LEAKS[name];
  (leak ? test.fails : test)(
    leak ? `${name} (still leaks: ${leak})` : name,
    () => {
      const network = start(plan);
      if (network) expectIsolation(name, network, leak ? PASSES_FOR_A_LEAK : SCALE);
    },
    TIMEOUT,
  );
}
