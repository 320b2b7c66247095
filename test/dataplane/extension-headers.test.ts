// The extension headers of packets for the router's own address and for its SIDs (RFC 8200 §4).
import { describe, expect, test } from 'vitest';
import { bytes, destOptions, echo, fragment, icmp6, raw, routing } from '../support/packets.js';
import { arriving, expectReplay, leaving, LOOPBACK, NEAR, testRouter, toward } from '../support/replay.js';

const SID = 'fc00:0:1::';
const ROUTER = testRouter({ sids: [{ sid: SID, behavior: 'End' }] });

async function countersAfter(packet) {
  return (await expectReplay(ROUTER, [arriving('west', packet)])).counters;
}

describe.each([
  ['an address', LOOPBACK[6]],
  ['an End SID', SID],
])('at %s', (_, dst) => {
  const [header, ...request] = echo({ src: NEAR[6], dst });
  const spent = (count) => Array(count).fill(routing({ type: 253 }));

  test('routing headers of an unknown type are ignored when no segments are left (§4.4)', async () => {
    await expectReplay(ROUTER, [
      arriving('west', [header, ...spent(2), ...request]),
      leaving('west', echo({ src: dst, dst: NEAR[6], reply: true })),
    ]);
  });

  test('a hundred of them are too many (RFC 8504 §5.3)', async () => {
    expect((await countersAfter([header, ...spent(100), ...request])).drops).toEqual({
      'too-many-headers': 1,
    });
  });

  test.each([
    ['Destination Options that claim more than the packet holds', [destOptions({ length: 1 })]],
    ['a Fragment header of 7 bytes', [raw({ protocol: 44 }), bytes(59, 0, 0, 0, 0, 0, 0)]],
    ['an ICMPv6 message of 3 bytes', [raw({ protocol: 58 }), bytes(128, 0, 0)]],
  ])('a packet that ends in %s is dropped, and not answered', async (_, layers) => {
    expect((await countersAfter(toward(dst, layers))).drops).toEqual({ truncated: 1 });
  });
});

test('bytes behind No Next Header are ignored (§4.7)', async () => {
  const packet = toward(LOOPBACK[6], destOptions({ next: 59 }), icmp6({ type: 128 }), 'not a request');
  expect(await countersAfter(packet)).toMatchObject({ delivered: 1 });
});

test('a fragment without data is dropped', async () => {
  const packet = toward(LOOPBACK[6], fragment({ next: 17, offset: 8, more: true }));
  expect((await countersAfter(packet)).drops).toEqual({ 'bad-fragment': 1 });
});
