// What other implementations send, and a lab of srv6d routers never does.
import { expect, test } from 'vitest';
import { hello, Peer } from './peer.js';
import { externalLsa, HELLO } from './wire.js';

const OUTSIDE = '2001:db8:e::/48';

test.each([
  ['equal cost share the load', 3, ['2001:db8:77::7', '2001:db8:77::8']],
  ['unequal cost do not', 4, ['2001:db8:77::7']],
])('external routes with two forwarding addresses and %s (RFC 2328 §16.8)', (_, metric, hops) => {
  const peer = new Peer({}, { interfaces: { x: { addresses: ['2001:db8:77::1/64'] } } }).join({ flags: 2 });
  peer.flood(
    externalLsa({ id: 1 }, OUTSIDE, { metric: 3, forward: '2001:db8:77::7' }),
    externalLsa({ id: 2 }, OUTSIDE, { metric, forward: '2001:db8:77::8' }),
    externalLsa({ id: 3 }, OUTSIDE, { metric: 3, forward: '2001:db8:77::7' }),
  );
  expect(peer.route('r1', OUTSIDE).nexthops.toSorted()).toEqual(hops.map((hop) => `via ${hop} dev x`));
});

test('the reserved router ID 0.0.0.0 makes no neighbor (RFC 5340 appendix C.1)', () => {
  const stateAfter = (router) => {
    const peer = new Peer();
    peer.send(HELLO, hello(), { router });
    return peer.neighbor?.state;
  };
  expect(stateAfter('9.9.9.9')).toBe('ExStart');
  expect(stateAfter('0.0.0.0')).not.toBe('ExStart');
});

test('a new router on a point-to-point link replaces the old neighbor, without waiting for the dead interval', () => {
  const peer = new Peer().join();
  peer.send(HELLO, hello(), { router: '8.8.8.8' });
  const states = peer.show('r1', 'neighbors').filter(({ dev, state }) => dev === 'x' && state !== 'Down');
  expect(states.map(({ state }) => state)).toEqual(['ExStart']);
});
