// A short run of every fuzzer, always with the same cases. scripts/fuzz runs them at length.
import { expect, test } from 'vitest';
import { fuzz, TARGETS } from './runner/fuzzer.js';
import '../support/needs-build.js';

test.each(TARGETS)('%s holds its invariants, and its inputs have several outcomes', async (name) => {
  const tally = await fuzz(name, { seed: 1, count: 'quick' });
  expect(Object.keys(tally).length).toBeGreaterThan(1);
});
