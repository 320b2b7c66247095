// A guest's UFO datagram is a frame that a packet socket's virtio-net header cannot describe.
import { describe, expect, test } from 'vitest';
import { describeWith } from '../../support/machine.js';
import { arp, build, bytes, ethernet, filler, ipv4, ipv6, raw, udp, vlan } from '../../support/packets.js';
import { bringUp } from '../../support/traffic.js';
import { NEEDS, needsOf, PEER_MAC, plain, ROUTER_MAC, times, until, wired } from './rig.js';

const FLOWS = 16;
const LINK = ethernet({ src: PEER_MAC.west, dst: ROUTER_MAC.west });
const little = (...words) => bytes(...words.flatMap((word) => [word, word >> 8]));

/** Virtio §5.1.6: NEEDS_CSUM, GSO_UDP, and the header's length, the piece's, and where the checksum is. */
const ufo = (flow) =>
  bytes(
    bytes(1, 3),
    little(42, 1480, 34, 6),
    build(LINK, ipv4({ src: '10.0.1.9', dst: '10.0.2.9' }), udp({ src: 10_000 + flow }), filler(3000)),
  );

const ORDINARY = times(FLOWS, (flow) => plain(flow, { flow }));
/** VLAN 0 only carries a priority, so these leave like the others. The second is in a VLAN that the router lacks. */
const TAGGED = [0xa000, 7].map((id) => build(LINK, vlan({ id, type: 0x86dd }), plain(0).input.subarray(14)));
const FRAMES = [
  ...times(FLOWS, ufo),
  ...[...TAGGED, ...ORDINARY.map(({ input }) => input)].map((frame) => bytes(Buffer.alloc(10), frame)),
];

/** The router's west device is the guest's TAP, or a bridge that has it as a port. */
async function withGuest(options, kind, frames = FRAMES) {
  const rig = await wired(options);
  const tap = kind === 'TAP' ? 'west' : 'vm';
  await rig.ip(
    'r',
    'link delete west',
    `tuntap add ${tap} mode tap vnet_hdr`,
    ...(kind === 'TAP' ? [] : ['link add west type bridge mcast_snooping 0', 'link set vm master west']),
    `link set west address ${ROUTER_MAC.west}`,
    ...bringUp(tap),
    ...(kind === 'TAP' ? [] : bringUp('west')),
  );
  const guest = rig.wire('guest', 'r', frames, tap);
  await until(() => expect(guest.output.stdout).toBe('ready\n'));
  await rig.run();
  const write = async () => {
    const before = guest.output.stdout;
    guest.child.kill('SIGUSR1');
    await until(() => expect(guest.output.stdout).toBe(`${before}written\n`));
  };
  return { rig, write };
}

async function losesOnlyThose(rig, write) {
  const counts = async () => {
    const [{ missed }] = await rig.show('interfaces');
    return { missed, unknown: (await rig.show('counters')).drops['unknown-vlan'] ?? 0 };
  };
  const before = await counts();
  const seen = await rig.watch('east', 'r', `ether dst ${PEER_MAC.east}`, FLOWS + 1, write);
  const hex = (frames) => frames.map((frame) => frame.toString('hex')).sort();
  expect(hex(seen)).toEqual(hex([plain(0), ...ORDINARY].map(({ output }) => output)));
  await until(async () =>
    expect(await counts()).toEqual({ missed: before.missed + FLOWS, unknown: before.unknown + 1 }),
  );
}

describe.each([
  ['packet', 1],
  ['packet', 2],
  ['xdp', 1],
])('the %s driver with %i threads', (driver, workers) => {
  describeWith(needsOf(driver), 'at super-frames that it cannot take', () => {
    test("on a guest's TAP loses those frames alone, and counts them", async () => {
      const { rig, write } = await withGuest({ driver, workers }, 'TAP');
      await losesOnlyThose(rig, write);
      expect(rig.warnings()).toEqual([]);
    });

    test('on another device recovers, says so, and from then on loses those frames alone', async () => {
      const { rig, write } = await withGuest({ driver, workers }, 'bridge');
      // A thread that is giving up its ring leaves its flows to the others, so one round may not reach them all.
      await until(async () => {
        await write();
        expect(rig.warnings()).toMatchObject(
          times(workers, () => ({ device: 'west', msg: expect.stringMatching(/ring stalled.*ethtool -K/) })),
        );
      });
      await rig.show('counters');
      await losesOnlyThose(rig, write);
    });
  });
});

describeWith(NEEDS, 'the control ring', () => {
  test('recovers too', async () => {
    const ospf = build(
      LINK,
      ipv6({ src: 'fe80::9', dst: 'ff02::5', hopLimit: 1 }),
      raw({ protocol: 89 }),
      filler(3000),
    );
    const request = build(LINK, arp({ senderMac: PEER_MAC.west, sender: '10.0.1.9', target: '10.0.1.1' }));
    const frames = [bytes(bytes(1, 3), little(62, 1400, 54, 6), ospf), bytes(Buffer.alloc(10), request)];
    const { rig, write } = await withGuest({ driver: 'packet' }, 'bridge', frames);
    await write();
    await until(() =>
      expect(rig.warnings()).toMatchObject([{ msg: expect.stringContaining('ring stalled') }]),
    );
    await write();
    await until(async () =>
      expect(await rig.show('neighbors')).toContainEqual(expect.objectContaining({ address: '10.0.1.9' })),
    );
  });
});
