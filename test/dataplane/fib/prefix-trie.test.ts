import { expect, test } from 'vitest';
import { PrefixTrie } from '../../../src/dataplane/fib/prefix-trie.js';
import { seeded } from '../../support/random.js';

const cut = (address, length) => (address >> BigInt(128 - length)) << BigInt(128 - length);

/** The definition of longest-prefix match. */
function search(routes, address) {
  const matching = [...routes.values()].filter((route) => cut(address, route.length) === route.address);
  return matching.sort((a, b) => b.length - a.length)[0]?.value ?? 0;
}

test.each([1, 2, 3, 4, 5, 6])('agrees with a linear search while routes come and go (seed %i)', (seed) => {
  const random = seeded(seed);
  const trie = new PrefixTrie();
  const routes = new Map();
  const seen = [random.bits(128)];
  // Addresses close to earlier ones, so that prefixes nest and part at every depth.
  const near = () => random.pick(seen) ^ random.bits(random.between(0, 128));
  for (let step = 1; step <= 1500; step++) {
    if (routes.size > 0 && random.chance(step % 500 < 300 ? 0.25 : 0.8)) {
      const key = random.pick([...routes.keys()]);
      trie.delete(routes.get(key));
      routes.delete(key);
    } else {
      const length = random.between(0, 128);
      const route = { address: cut(near(), length), length, value: step };
      seen.push(route.address);
      routes.set(`${route.address}/${length}`, route);
      trie.set(route, step);
    }
    const probes = [near(), near(), random.pick(seen), seen.at(-1)];
    expect(probes.map((address) => trie.lookupAddress(address))).toEqual(
      probes.map((address) => search(routes, address)),
    );
  }
  const listed = [...trie.entries()].map(([address, length]) => `${address}/${length}`);
  expect(listed.sort()).toEqual([...routes.keys()].sort());
});

test('does not grow when the same number of routes keeps changing', () => {
  const random = seeded(7);
  const trie = new PrefixTrie();
  const churn = () => {
    const routes = Array.from({ length: 500 }, () => ({ address: random.bits(128), length: 128 }));
    for (const route of routes) trie.set(route, 1);
    for (const route of routes) trie.delete(route);
    return trie['slots'].length + trie['records'].length;
  };
  const first = churn();
  for (let i = 0; i < 30; i++) expect(churn()).toBeLessThanOrEqual(2 * first);
});
