// A policy to a router that the IGP does not know has no segment list. Its traffic is dropped, and never routed instead.
import { expect, test } from 'vitest';
import {
  arriving,
  clockedRouter,
  datagram,
  errorAbout,
  expectFrames,
  headendFor,
  leaving,
} from '../../support/replay.js';

const KEYS = { srv6: { locator: 'fcbb:bb00:1::/48' }, isis: { net: '49.0001.0000.0000.0001.00' } };

test.each([
  [6, { type: 1, code: 0 }],
  [4, { type: 3, code: 0 }],
])('an IPv%i source is told that there is no route (RFC 4443 §3.1, RFC 1812 §5.2.7.1)', (version, icmp) => {
  const router = clockedRouter(headendFor({ to: 'nobody' }, KEYS));
  router.wait(1000);
  const packet = datagram(version);
  expectFrames(router.receive(arriving('west', packet)), [leaving('west', errorAbout(packet, icmp))]);
  expect(router.show('counters').drops).toEqual({ 'policy-down': 1 });
});
