// The compressor against a brute-force search.
/** @module-tag slow */
import { expect, test } from 'vitest';
import { seeded } from '../support/random.js';
import { describeList, loadLists } from './headend.js';
import { fewestEntries } from './search.js';
import { randomDomain, randomList } from './world.js';

const [DOMAINS, LISTS] = [40, 60];

test('a short list gets the fewest entries that carry it, and is refused only if none do', () => {
  const random = seeded(6);
  const seen = new Set();
  for (let round = 0; round < DOMAINS; round++) {
    const domain = randomDomain(random);
    // The search tries all orders of a SID's CSIDs, which takes too long for more than two.
    const small = domain.filter(({ parts }) => parts.length <= 2);
    const lists = Array.from({ length: LISTS }, () => randomList(random, small, random.between(1, 7)));
    const { policies } = loadLists(domain, lists).config;
    lists.forEach((list, i) => {
      const length = policies.find(({ name }) => name === `p${i}`)?.candidates[0].lists[0].entries.length;
      expect(length, describeList(list)).toBe(fewestEntries(list));
      seen.add(length);
    });
  }
  expect([...seen]).toEqual(expect.arrayContaining([undefined, 1, 2, 3, 4, 5, 6]));
});
