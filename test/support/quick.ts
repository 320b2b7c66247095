// `scripts/test --quick` runs only the tests that stay inside vitest's own processes.
import { TestRunner } from 'vitest';

export const QUICK = Boolean(process.env.SRV6D_TEST_QUICK);

/** In a quick run, ends the running test and counts it as skipped. */
export function skipIfQuick(reason) {
  if (!QUICK) return;
  const test = TestRunner.getCurrentTest();
  if (!test)
    throw new Error(`this file ${reason} outside a test; tag it "slow", so that a quick run skips it`);
  test.context.skip(reason);
}
