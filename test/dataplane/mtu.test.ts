// Packets at and over the MTU: plain, and with the router's own encapsulation around them.
import { describe, expect, test } from 'vitest';
import { bytes, filler, fragment, hopped, ipv4, ipv6, raw, srh } from '../support/packets.js';
import {
  ANY,
  arriving,
  datagram,
  errorAbout,
  expectReplay,
  FAR,
  leaving,
  LINKS,
  LOOPBACK,
  NEAR,
  testRouter,
  toward,
} from '../support/replay.js';

const SID = '2001:db8:b::1';
const mtuOf = (mtu, keys = {}) => testRouter({ interfaces: { east: { mtu } }, ...keys });
const sized = (version, length) =>
  datagram(version, { dontFragment: true }, filler(length - (version === 6 ? 48 : 28)));
const tooBig = (packet, value) =>
  leaving(
    'west',
    errorAbout(packet, packet[0].version === 6 ? { type: 2, value } : { type: 3, code: 4, value }),
  );

const DATA = filler(1400);
/** The part of DATA from `from` to `to`, as an IPv4 packet. */
function piece(from, to, fields = {}) {
  const position = { offset: from, more: to < DATA.length };
  return [
    ipv4({ src: NEAR[4], dst: FAR[4], id: 77, next: 253, ...position, ...fields }),
    DATA.subarray(from, to),
  ];
}
const WHOLE = piece(0, 1400);
const sentEast = (...packets) => packets.map((packet) => leaving('east', hopped(packet)));

test.each([4, 6])('IPv%i passes at the MTU, and not one byte over', async (version) => {
  const [fits, over] = [sized(version, 1300), sized(version, 1301)];
  await expectReplay(
    mtuOf(1300),
    [arriving('west', fits), ...sentEast(fits)],
    [arriving('west', over), tooBig(over, 1300)],
  );
});

describe('IPv4 without DF (RFC 791 §3.2)', () => {
  const THIRDS = sentEast(piece(0, 552), piece(552, 1104), piece(1104, 1400));

  test('is cut at multiples of 8 bytes', async () => {
    await expectReplay(mtuOf(576), [arriving('west', WHOLE), ...THIRDS]);
  });

  test('keeps the offset and the More Fragments flag of a fragment', async () => {
    await expectReplay(mtuOf(576), [
      arriving('west', piece(80, 880)),
      ...sentEast(piece(80, 632), piece(632, 880)),
    ]);
  });

  test('repeats only the options that have the copied bit', async () => {
    const routerAlert = bytes(0x94, 4, 0, 0);
    const options = bytes(0x1e, 4, 1, 2, routerAlert);
    await expectReplay(mtuOf(1000), [
      arriving('west', piece(0, 1400, { options })),
      ...sentEast(piece(0, 968, { options }), piece(968, 1400, { options: routerAlert })),
    ]);
  });

  test('is cut for the adjacency of an End.DX4', async () => {
    const config = mtuOf(576, {
      routes: [{ prefix: `${FAR[4]}/32`, type: 'blackhole' }],
      sids: [{ sid: SID, behavior: 'End.DX4', via: LINKS.east.peer[4] }],
    });
    await expectReplay(config, [arriving('west', toward(SID, WHOLE)), ...THIRDS]);
  });
});

test('an SRH that PSP removes does not count against the MTU', async () => {
  const payload = [raw({ protocol: 253 }), filler(1260)];
  await expectReplay(mtuOf(1300, { sids: [{ sid: SID, behavior: 'End', flavors: ['psp'] }] }), [
    arriving('west', toward(SID, srh({ list: [FAR[6]], left: 1 }), payload)),
    ...sentEast(toward(FAR[6], payload)),
  ]);
});

test('fragments in transit are not put together', async () => {
  const pieces = [piece(0, 8), toward(FAR[6], fragment({ more: true, next: 58 }), filler(8))];
  await expectReplay(testRouter(), ...pieces.map((one) => [arriving('west', one), ...sentEast(one)]));
});

describe('with 64 bytes of encapsulation', () => {
  const steering = {
    routes: [`${FAR[6]}/128`, `${FAR[4]}/32`].map((prefix) => ({ prefix, policy: 'p' })),
    policies: { p: { segments: [SID] } },
  };
  const wrapped = (inner) =>
    leaving('east', [
      ipv6({ src: LOOPBACK[6], dst: SID, flowLabel: ANY }),
      srh({ list: [SID] }),
      hopped(inner),
    ]);

  test.each([4, 6])(
    'an IPv%i source is told the room inside, about the packet as it sent it',
    async (version) => {
      const [fits, over] = [sized(version, 1436), sized(version, 1437)];
      await expectReplay(
        mtuOf(1500, steering),
        [arriving('west', fits), wrapped(fits)],
        [arriving('west', over), tooBig(over, 1436)],
      );
    },
  );

  test('an IPv6 source is never told of less than 1280 bytes (RFC 2473 §7.1)', async () => {
    const over = sized(6, 1400);
    await expectReplay(mtuOf(1300, steering), [arriving('west', over), tooBig(over, 1280)]);
  });

  const halves = [arriving('west', WHOLE), wrapped(piece(0, 1216)), wrapped(piece(1216, 1400))];

  test('IPv4 without DF is cut first, and each piece encapsulated', async () => {
    await expectReplay(mtuOf(1300, steering), halves);
  });

  test('the policy counts such a packet or its pieces, and not both', async () => {
    const [{ packets, bytes }] = (await expectReplay(mtuOf(1300, steering), halves)).policies;
    expect([
      [1, 1420],
      [2, 1440],
    ]).toContainEqual([packets, bytes]);
  });
});
