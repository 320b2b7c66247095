// The view of a trie that a worker thread has. Here one thread plays both the writer and the reader.
import { expect, test } from 'vitest';
import { PrefixTrie } from '../../../src/dataplane/fib/prefix-trie.js';
import { address } from '../../support/packets.js';
import { seeded } from '../../support/random.js';

const viewOf = (value) => new DataView(Uint8Array.from(address(value)).buffer);

test('a reader sees every change, while the trie outgrows its memory and reuses what was freed', () => {
  const random = seeded(1);
  const [writer, reader] = [new PrefixTrie(), new PrefixTrie()];
  let moves = 0;
  writer.share((memory) => {
    moves++;
    reader.follow(memory);
  });
  // All have one length, so a map is the reference.
  const routes = new Map();
  for (let round = 0, value = 1; round < 10; round++) {
    for (let i = 0; i < 400; i++, value++) {
      const start = random.bits(64) << 64n;
      writer.set({ address: start, length: 64 }, value);
      routes.set(start, value);
    }
    for (const start of [...routes.keys()].filter(() => random.chance(0.2))) {
      writer.delete({ address: start, length: 64 });
      routes.set(start, 0);
    }
    const found = [...routes.keys()].map((start) => reader.lookup(viewOf(start | random.bits(64)), 0));
    expect(found).toEqual([...routes.values()]);
    writer.retire()();
  }
  expect(moves).toBeGreaterThan(1);
});
