// Loss and delay in the simulation.
import { expect, test } from 'vitest';
import { DelayLine, MAX_HELD_FRAMES } from '../../../src/dataplane/delay-line.js';
import { Network } from '../../igp/network.js';

function network() {
  const own = new Network('static', { nodes: ['a', 'b', 'c'], links: ['a-b', 'b-c'] });
  expect(own.follow('a', 'c').answered).toBe(true);
  own.frames.length = 0;
  return own;
}

test('a delay is taken each way', () => {
  const own = network();
  own.impairLink('c', 'b', { delay: 25 });
  const began = own.now;
  expect(own.follow('a', 'c').path).toEqual(['a', 'b']);
  own.run(1000, () => own.frames.some(({ to }) => to === 'a'));
  expect(own.now - began).toBe(50);
});

test('a loss takes its share each way, the same in every run, until it is 0 again', () => {
  // Time passes between the requests, or c would limit its answers.
  const answers = (own) => Array.from({ length: 400 }, () => (own.run(5), own.follow('a', 'c').answered));
  const networks = [network(), network()];
  for (const own of networks) own.impairLink('a', 'b', { loss: 50 });
  const [first, second] = networks.map(answers);
  // A quarter of 400, with a standard deviation of 8.7.
  expect(Math.abs(first.filter(Boolean).length - 100)).toBeLessThan(30);
  expect(second).toEqual(first);
  networks[0].impairLink('a', 'b', {});
  expect(answers(networks[0])).not.toContain(false);
});

test('what is no link or no percentage is refused', () => {
  expect(() => network().impairLink('a', 'c', { loss: 1 })).toThrow('there is no link a-c');
  expect(() => network().impairLink('a', 'b', { loss: -1 })).toThrow('not a percentage');
});

test.each([
  [64, MAX_HELD_FRAMES],
  [65_536, 256],
])('a line holds frames of %i bytes up to its limit, and has room again afterwards', (length, limit) => {
  const line = new DelayLine({ loss: 0, delay: 10 }, () => 0);
  for (const now of [0, 10]) {
    for (let i = 0; i < limit + 5; i++) line.hold(new Uint8Array(length), now);
    expect(line.release(now + 9)).toHaveLength(0);
    expect(line.release(now + 10)).toHaveLength(limit);
  }
});
