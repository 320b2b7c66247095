// What stops a packet that has a route: its source address, the link's state, and the link's MTU.
import { describe, expect, test } from 'vitest';
import { filler, icmp6, ipv6, raw } from '../support/packets.js';
import {
  arriving,
  clockedRouter,
  datagram,
  errorAbout,
  expectFrames,
  expectReplay,
  FAR,
  leaving,
  LINKS,
  NEAR,
  testRouter,
} from '../support/replay.js';

test.each(['::', '::1'])('a packet from %s is never forwarded (RFC 4291 §2.5.2, §2.5.3)', async (src) => {
  const { counters } = await expectReplay(testRouter(), [arriving('west', datagram(6, { src }))]);
  expect(counters.drops).toEqual({ 'bad-source': 1 });
});

test('an echo request from the unspecified address gets no reply', async () => {
  const request = [ipv6({ src: '::', dst: LINKS.west.own[6] }), icmp6({ type: 128 })];
  const { counters } = await expectReplay(testRouter(), [arriving('west', request)]);
  expect(counters.drops).toEqual({ 'bad-source': 1 });
});

test('no error is sent about ICMPv6 that is too short to show whether it is an error (RFC 4443 §2.4 e)', async () => {
  const packet = [ipv6({ src: NEAR[6], dst: FAR[6], hopLimit: 1 }), raw({ protocol: 58 })];
  const { counters } = await expectReplay(testRouter(), [arriving('west', packet)]);
  expect(counters.drops).toEqual({ 'hop-limit': 1 });
});

describe.each([
  [6, '2001:db8:2::77', { type: 2, value: 1300 }],
  [4, '10.0.2.77', { type: 3, code: 4, value: 1300 }],
])('IPv%i for an unresolved host on a connected subnet', (version, dst, tooBig) => {
  test('is reported as too big at once, and starts no address resolution (RFC 8201 §3, RFC 1191 §4)', () => {
    const router = clockedRouter(testRouter({ interfaces: { east: { mtu: 1300 } } }));
    const packet = datagram(version, { dst, dontFragment: true }, filler(1300));
    const sent = [...router.receive(arriving('west', packet)), ...router.wait(5000)];
    expectFrames(sent, [leaving('west', errorAbout(packet, tooBig))]);
  });
});
