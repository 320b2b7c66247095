// An ICMPv6 error about a CRH packet goes on to the source of the inner packet, in its own VRF (RFC 2473 §8).
import { describe, expect, test } from 'vitest';
import { build, crh, icmp6, ipv6, vpnOption } from '../../support/packets.js';
import {
  arriving,
  datagram,
  errorAbout,
  expectReplay,
  FAR,
  leaving,
  LOOPBACK,
  testRouter,
} from '../../support/replay.js';

const [TRANSIT, B, C, D] = ['2001:db8:141::1', '2001:db8:e::b', '2001:db8:e::c', '2001:db8:e::d'];
const SIDS = Object.entries({ b: B, c: C, d: D }).map(([sid, address]) => ({ sid, address }));
const INNER = datagram(6);

function fromTransit(icmp, dst, ...headers) {
  const quote = build(ipv6({ src: LOOPBACK[6], dst }), headers, INNER);
  return arriving('east', [ipv6({ src: TRANSIT, dst: LOOPBACK[6] }), icmp6(icmp), quote]);
}

const unreachable = (...quoted) => fromTransit({ type: 1 }, ...quoted);
const RELAYED = leaving('ce', errorAbout(INNER, { type: 1, code: 3 }));

describe.each([16, 32])('CRH-%i', (bits) => {
  const header = (list, left) => crh({ bits, list, left });
  /** Policy `red` serves table red. */
  const headend = (red, others = {}) =>
    testRouter({
      crh: { sids: SIDS },
      routes: [{ prefix: `${FAR[6]}/128`, table: 'red', policy: 'red' }],
      policies: Object.fromEntries(
        Object.entries({ ...others, red }).map(([name, keys]) => [
          name,
          { header: `crh-${bits}`, mode: 'encap', ...keys },
        ]),
      ),
    });

  test('an error from any hop is relayed, and one about another list is not', async () => {
    await expectReplay(
      headend({ segments: ['b', 'c'] }),
      [unreachable(B, header([0xc, 0xb], 1)), RELAYED],
      [unreachable(C, header([0xc, 0xb], 0)), RELAYED],
      [unreachable(B, header([0xd, 0xb], 1))],
      [unreachable(B, header([0xc, 0xb, 0xd], 1))],
    );
  });

  test('the VPN Service Option tells apart two VPNs on one path (RFC 9837)', async () => {
    await expectReplay(
      headend({ segments: ['b', 'c'], vpn: 7 }),
      [unreachable(B, header([0xc, 0xb], 1), vpnOption(7)), RELAYED],
      [unreachable(B, header([0xc, 0xb], 1), vpnOption(8))],
    );
  });

  test('a reduced list of one SID has no CRH, and is known by its destination', async () => {
    await expectReplay(
      headend({ mode: 'encap.red', segments: ['b'], vpn: 7 }),
      [unreachable(B, vpnOption(7)), RELAYED],
      [unreachable(C, vpnOption(7))],
    );
  });

  test('Packet Too Big lowers the MTU of the quoted list alone', async () => {
    const router = headend({ segments: ['b', 'c'], vpn: 7 }, { blue: { segments: ['b', 'c'], vpn: 8 } });
    const error = fromTransit({ type: 2, value: 1300 }, B, header([0xc, 0xb], 1), vpnOption(8));
    const { policies } = await expectReplay(router, [error]);
    expect(policies.filter(({ lists }) => lists[0].mtu === 1300).map(({ name }) => name)).toEqual(['blue']);
  });

  test('a list without the VPN Service Option does not match a quote that has one', async () => {
    const router = headend({ segments: ['b', 'c'] }, { blue: { segments: ['b', 'c'], vpn: 8 } });
    await expectReplay(router, [unreachable(B, header([0xc, 0xb], 1), vpnOption(8))]);
  });
});
