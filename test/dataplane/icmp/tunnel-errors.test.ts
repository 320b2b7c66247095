// Errors from inside a policy's path go on to the source of the inner packet (RFC 2473 §8).
import { describe, expect, test } from 'vitest';
import { build, filler, icmp6, ipv6, srh } from '../../support/packets.js';
import {
  arriving,
  datagram,
  errorAbout,
  expectReplay,
  FAR,
  leaving,
  LINKS,
  LOOPBACK,
  testRouter,
} from '../../support/replay.js';

const TRANSIT = '2001:db8:141::1';
const SEGMENTS = ['2001:db8:c::1', '2001:db8:c::2'];

describe.each([4, 6])('for an IPv%i source in table red', (version) => {
  const inner = datagram(version, { dontFragment: true });
  const headend = (hopLimit) =>
    testRouter({
      loopback: [],
      routes: [{ prefix: `${FAR[version]}/${version === 6 ? 128 : 32}`, table: 'red', policy: 'p' }],
      policies: { p: { segments: SEGMENTS, source: LINKS.east.own[6], 'hop-limit': hopLimit } },
    });

  function fromTransit(icmp, { src = LINKS.east.own[6], length = 1232, about = inner } = {}) {
    const quote = build(ipv6({ src, dst: SEGMENTS[1] }), srh({ list: SEGMENTS.toReversed() }), about);
    return arriving('east', [
      ipv6({ src: TRANSIT, dst: LINKS.east.own[6] }),
      icmp6(icmp),
      quote.subarray(0, length),
    ]);
  }

  const relayed = (kinds, src = LINKS.ce.own[version]) =>
    leaving('ce', errorAbout(inner, kinds[version], src));

  test('Packet Too Big loses the 80 bytes of the encapsulation', async () => {
    const about = datagram(version, { dontFragment: true }, filler(1350));
    const icmp = version === 6 ? { type: 2, value: 1320 } : { type: 3, code: 4, value: 1320 };
    const [header, message, quote] = errorAbout(about, icmp, LINKS.ce.own[version]);
    await expectReplay(headend(64), [
      fromTransit({ type: 2, value: 1400 }, { about }),
      leaving('ce', [header, message, quote.subarray(0, 1232 - 80)]),
    ]);
  });

  test('Packet Too Big is kept from a source whose packets the headend will fragment (§8.2, §8.3)', async () => {
    const about = datagram(version, {}, filler(1232));
    const { policies } = await expectReplay(headend(64), [fromTransit({ type: 2, value: 1300 }, { about })]);
    expect(policies[0].lists[0].mtu).toBe(1300);
  });

  test.each([1, 3, 4])('type %i becomes an unreachable host', async (type) => {
    await expectReplay(headend(64), [
      fromTransit({ type }),
      relayed({ 6: { type: 1, code: 3 }, 4: { type: 3, code: 1 } }),
    ]);
  });

  test('with propagate, Time Exceeded names the hop, or the dummy address of RFC 7600', async () => {
    await expectReplay(headend('propagate'), [
      fromTransit({ type: 3 }),
      relayed({ 6: { type: 3 }, 4: { type: 11 } }, version === 6 ? TRANSIT : '192.0.0.8'),
    ]);
  });

  test("nothing is relayed for another headend's packet, or for a quote without the inner header", async () => {
    const { counters } = await expectReplay(
      headend(64),
      [fromTransit({ type: 1 }, { src: LOOPBACK[6] })],
      ...[0, 39, 60, 80, 99].map((length) => [fromTransit({ type: 1 }, { length })]),
    );
    expect(counters.delivered).toBe(6);
  });
});
