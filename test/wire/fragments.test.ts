// The length limit on a reassembled packet counts the headers of the first fragment (RFC 8200 §4.5).
import { expect, test } from 'vitest';
import { destOptions, filler, icmp6, ipv6, tlv } from '../support/packets.js';
import { arriving, clockedRouter, inFragments, LOOPBACK, NEAR, testRouter } from '../support/replay.js';

/** An echo request of `length` bytes, whose first fragment alone has 16 bytes of options. */
function isAnswered(length) {
  const packet = [ipv6({ src: NEAR[6], dst: LOOPBACK[6] }), icmp6({ type: 128 }), filler(length - 8)];
  const [first, ...rest] = inFragments(packet, 1, 1200);
  const pieces = [first.toSpliced(1, 0, destOptions({ options: [tlv(1, Buffer.alloc(12))] })), ...rest];
  const sent = clockedRouter(testRouter()).receive(...pieces.map((piece) => arriving('west', piece)));
  // The first fragment of an echo reply.
  return sent.some(({ frame }) => frame[20] === 44 && frame[54] === 58 && frame[62] === 129);
}

test('fragments are joined up to a Payload Length of 65,535, and no further', () => {
  expect([65_535 - 16, 65_536 - 16].map(isAnswered)).toEqual([true, false]);
});
