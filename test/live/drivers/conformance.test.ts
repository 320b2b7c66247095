// What every driver must do alike.
import { describe, expect, test } from 'vitest';
import { DRIVERS } from '../../../src/ports/port.js';
import { describeWith } from '../../support/machine.js';
import { build, ethernet, filler, ipv6, udp, vlan } from '../../support/packets.js';
import { bringUp } from '../../support/traffic.js';
import {
  crossing,
  HOSTS,
  needsOf,
  PEER_MAC,
  plain,
  ROUTER_MAC,
  running,
  segmented,
  sharedRig,
  times,
  until,
} from './rig.js';

const JUMBO = 9000;
/** No ring or queue holds more than 1024 frames, and the UMEM of two ports holds 2560. */
const MANY = 4000;

/** Every size near the ends, near what a ring's slot or a chunk holds, and near a page; between them, some. */
const sizes = (from, to) =>
  times(to - from + 1, (i) => from + i).filter(
    (size) =>
      size % 251 === 0 ||
      (size > 1680 && size < 1800) ||
      [from, 1500, 4096, to].some((edge) => Math.abs(size - edge) < 16),
  );

const numerous = (make) => times(MANY, (i) => make(i, { size: 92 + (i % 200) }));
const STREAMS = { plain: numerous(plain), SRv6: numerous(segmented) };

const TUNNEL = {
  policies: { out: { mode: 'encap.red', segments: ['fc00:0:b::d6'] } },
  rules: [{ to: '2001:db8:99::/48', policy: 'out' }],
};

describe.each(DRIVERS)('the %s driver', (driver) => {
  const needs = needsOf(driver);

  describeWith(needs, 'with jumbo frames', () => {
    const rig = sharedRig({ driver, mtu: JUMBO }, TUNNEL);

    test('is the one in use', async () => {
      expect(await rig.drivers()).toEqual(Array(2).fill(driver === 'auto' ? 'packet' : driver));
    });

    test('carries frames of all sizes, whole and in order', async () => {
      const mixed = sizes(52, JUMBO).flatMap((size) => [size, 60]);
      await rig.carries(mixed.map((size, i) => plain(i, { size })));
    });

    // Under XDP a frame that fits a chunk may overtake a longer one, so there they go one by one.
    test('does End on frames of all sizes', async () => {
      const burst = driver === 'xdp' ? 1 : 100;
      await rig.carries(
        sizes(92, JUMBO).map((size, i) => segmented(i, { size })),
        { burst },
      );
    });

    test('has room to encapsulate frames of all sizes', async () => {
      const packets = sizes(88, JUMBO - 40).map((size) => [
        ipv6({ src: 'fc00:0:a::', dst: '2001:db8:99::1' }),
        ipv6({ src: '2001:db8:98::1', dst: '2001:db8:98::2' }),
        udp(),
        filler(size - 88),
      ]);
      const seen = await rig.exchange(
        packets.map((packet) => crossing(packet)),
        { burst: 1 },
      );
      // Behind the two outer headers, whose hop limits and flow label are the router's choice.
      expect(seen.map((frame) => frame.slice(2 * (14 + 80)))).toEqual(
        packets.map(([, ...inner]) => build(inner).toString('hex')),
      );
    });
  });

  describeWith(needs, 'on links of 1500 bytes', () => {
    const rig = sharedRig({ driver });
    const works = async () => {
      await rig.carries(STREAMS.SRv6.slice(0, 100));
      await rig.carries(
        times(100, (i) => segmented(i, { from: 'east' })),
        { from: 'east' },
      );
    };

    test.each(Object.keys(STREAMS))(
      'carries more %s frames than its rings hold, and counts them',
      async (kind) => {
        const crossings = STREAMS[kind];
        // The hosts send a few multicast reports of their own, which end at the router.
        const passing = async () => {
          const { received, delivered, dropped } = await rig.show('counters');
          return received - delivered - dropped;
        };
        await rig.announced();
        const [before, passedBefore] = [await rig.show('interfaces'), await passing()];
        await rig.carries(crossings, { burst: 333 });
        const [west, east] = await rig.show('interfaces');
        const bytes = crossings.reduce((sum, { input }) => sum + input.length, 0);
        const plus = (counter) => ({ packets: counter.packets + MANY, bytes: counter.bytes + bytes });
        expect(east.sent).toEqual(plus(before[1].sent));
        expect(await passing()).toBe(passedBefore + MANY);
        expect(west.received.packets).toBeGreaterThanOrEqual(plus(before[0].received).packets);
        for (const iface of [west, east]) expect(iface).toMatchObject({ missed: 0, refused: 0 });
      },
    );

    // libpcap's losses are not counted.
    test.skipIf(driver === 'pcap')('counts each frame that it had no room for', async () => {
      const accounted = async () => {
        const [west, east] = await rig.show('interfaces');
        return { missed: west.missed, all: west.missed + east.sent.packets };
      };
      await rig.announced();
      const before = await accounted();
      await rig.stalled(() => rig.flood([segmented(0)], MANY).finished);
      await until(async () => expect((await accounted()).all).toBeGreaterThanOrEqual(before.all + MANY));
      const after = await accounted();
      expect(after.all - before.all - MANY).toBeLessThan(10);
      expect(after.missed - before.missed).toBeGreaterThan(MANY / 2);
      await works();
    });

    test.each(HOSTS.east)(
      'finishes the checksums and cuts the super-frames of TCP to %s',
      async (address) => {
        const sent = async () => (await rig.device('west', 'r')).stats64.tx.packets;
        const before = await sent();
        await rig.transfer('west', 'east', address, 2_000_000);
        expect((await sent()) - before, 'frames, which must be too few to fit the MTU').toBeLessThan(
          2_000_000 / 1500,
        );
        const { kernel } = JSON.parse(await rig.must('east', 'nstat', '-azsj'));
        expect(kernel.TcpInCsumErrors).toBe(0);
      },
    );

    test.each(HOSTS.east)(
      'finishes the checksums of UDP to %s, and cuts its super-frames',
      async (address) => {
        const sent = [0, 1, 333, 1400].map((length) => ({ data: filler(length).toString('hex') }));
        const expected = [...sent];
        // libpcap does not say where to cut.
        if (driver !== 'pcap') {
          const data = filler(10_500).toString('hex');
          sent.push({ data, segment: 1000 });
          expected.push(...data.match(/.{1,2000}/g).map((piece) => ({ data: piece })));
        }
        expect(await rig.datagrams('west', 'east', address, sent, expected.length)).toMatchObject(expected);
      },
    );

    test.skipIf(driver === 'tap')('has its devices take all multicast and any MAC', async () => {
      const flags = await rig.must('r', 'cat', '/sys/class/net/west/flags');
      // IFF_PROMISC and IFF_ALLMULTI of netdevice(7).
      expect(Number(flags) & 0x300).toBe(0x300);
    });

    test('follows its device down and up', async () => {
      await rig.ip('r', 'link set east down');
      await rig.linksAre(true, false);
      await rig.flood([segmented(0)], 10).finished;
      await until(async () => expect((await rig.show('counters')).drops['link-down']).toBe(10));
      await rig.ip('r', 'link set east up');
      await rig.linksAre(true, true);
      await works();
    });

    // The far end of a TAP's wire is the kernel itself.
    test.skipIf(driver === 'tap')('follows the carrier', async () => {
      await rig.ip('west', 'link set r down');
      await rig.linksAre(false, true);
      await rig.ip('west', 'link set r up');
      await rig.linksAre(true, true);
      await works();
    });

    // With XDP, the west port is the one that registered the UMEM.
    test('takes up a new device after the old one was deleted', async () => {
      const before = await rig.drivers();
      await rig.ip('r', 'link delete west');
      await rig.linksAre(false, true);
      await (driver === 'tap' ? rig.makeTap('west') : rig.plugIn('west'));
      await rig.linksAre(true, true);
      await works();
      expect(await rig.drivers()).toEqual(before);
    });

    test('takes up a device that left the namespace and came back unseen', async () => {
      await rig.stalled(async () => {
        await rig.ip('r', `link set east netns ${rig.box.name}-west`);
        await rig.ip('west', `link set east netns ${rig.box.name}-r`);
        if (driver === 'tap') await rig.ip('r', 'link set east master b-east');
        await rig.ip('r', ...bringUp('east'));
      });
      const arrived = async () => (await rig.device('east', 'r')).stats64.rx.packets;
      const before = await arrived();
      await until(async () => {
        await rig.flood([segmented(0)], 100).finished;
        expect(await arrived()).toBeGreaterThanOrEqual(before + 100);
      });
      await works();
    });

    test('stops cleanly after all that', async () => {
      rig.daemon.child.kill('SIGTERM');
      expect(await rig.daemon.finished).toMatchObject({ status: 0 });
    });
  });

  describeWith(needs, 'on a trunk', () => {
    test('reads and writes VLAN tags, up to the full MTU', async () => {
      const child = (parent, id) => ({ parent, vlan: id, addresses: 'fe80::1/64' });
      const rig = await running(
        { driver },
        {
          interfaces: { in: child('west', 100), out: child('east', 4094) },
          neighbors: [{ address: 'fe80::9', dev: 'out', mac: PEER_MAC.east }],
          routes: [{ prefix: 'fc00:0:b::/48', via: 'fe80::9', dev: 'out' }],
        },
      );
      const tagged = (frame, src, dst, id) =>
        build(ethernet({ src, dst }), vlan({ id, type: 0x86dd }), frame.subarray(14));
      const crossings = [92, 700, 1500].map((size) => segmented(0, { size }));
      // The first is in a VLAN that the router does not have. The others have priority 5.
      const inputs = [crossings[0], ...crossings].map(({ input }, i) => ({
        input: tagged(input, PEER_MAC.west, ROUTER_MAC.west, i === 0 ? 101 : 0xa000 + 100),
      }));
      const seen = await rig.watch(
        'east',
        'r',
        `ether dst ${PEER_MAC.east}`,
        3,
        () => rig.flood(inputs, 4).finished,
      );
      expect(seen).toEqual(
        crossings.map(({ output }) => tagged(output, ROUTER_MAC.east, PEER_MAC.east, 4094)),
      );
      expect((await rig.show('counters')).drops['unknown-vlan']).toBe(1);
    });
  });
});
