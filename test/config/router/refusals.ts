// For tests of what a router file may not say.
import { expect } from 'vitest';
import { ConfigError, parseRouter } from '../../../src/index.js';
import { testRouter } from '../../support/replay.js';

function findingsOf(keys) {
  try {
    parseRouter(testRouter(keys));
    return [];
  } catch (error) {
    if (error instanceof ConfigError) return error.findings;
    throw error;
  }
}

/** Expects just one finding: at this key, and with these words. */
export function expectRefusal(key, words, keys) {
  expect(findingsOf(keys)).toMatchObject([{ key, message: expect.stringContaining(words) }]);
}
