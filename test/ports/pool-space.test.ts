// The sharing out of the frame pool among ports.
import { expect, test } from 'vitest';
import { PoolSpace } from '../../src/ports/pool-space.js';

test('a span goes into the first gap that holds it, and gaps that meet are one', () => {
  const space = new PoolSpace(100, 200);
  const [a, b, c] = [30, 30, 40].map((bytes) => space.take(bytes));
  expect([a, b, c].map(({ offset }) => offset)).toEqual([100, 130, 160]);
  expect(space.take(1)).toBeUndefined();
  space.giveBack(b);
  expect(space.take(31)).toBeUndefined();
  space.giveBack(a);
  expect([50, 10, 1].map((bytes) => space.take(bytes)?.offset)).toEqual([100, 150, undefined]);
});
