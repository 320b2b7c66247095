// IEEE 802.1Q and 802.1ad: tags do not count against the MTU.
import { describe, expect, test } from 'vitest';
import { DRIVERS } from '../../../src/ports/port.js';
import { describeWith } from '../../support/machine.js';
import { build, bytes, ethernet, filler, ipv6, u16, u32 } from '../../support/packets.js';
import { needsOf, PEER_MAC, ROUTER_MAC, until, wired } from './rig.js';

const SID = 'fc00:0:1::d2';
const [C_TAG, S_TAG] = [0x8100, 0x88a8];
const ONE = [[C_TAG], [S_TAG]];
const TWO = [
  [C_TAG, C_TAG],
  [S_TAG, C_TAG],
];

/** A customer's frame, as it comes to End.DX2 and as it must leave by the east. */
function carried(tags, size, number = 0) {
  const output = build(
    ethernet({ src: '02:00:00:00:00:08', dst: PEER_MAC.east, type: tags[0] }),
    ...[...tags.slice(1), 0x88b5].map((type) => bytes(u16(20), u16(type))),
    u32(number),
    filler(size - 4),
  );
  const outer = ipv6({ src: 'fc00:0:a::', dst: SID, next: 143 });
  return { input: build(ethernet({ src: PEER_MAC.west, dst: ROUTER_MAC.west }), outer, output), output };
}

/** The east link has 1500 bytes, and the west one has room for the tunnel. */
async function circuit(driver, workers = 1) {
  const rig = await wired({ driver, workers, mtu: 1700 });
  await rig.ip('r', 'link set east mtu 1500');
  return rig.run({
    interfaces: { east: { driver, policy: 'wire' } },
    policies: { wire: { mode: 'l2encap.red', segments: ['fc00:0:a::d2'] } },
    sids: [{ sid: SID, behavior: 'End.DX2', dev: 'east' }],
    neighbors: [{ address: 'fe80::9', dev: 'west', mac: PEER_MAC.west }],
    routes: [{ prefix: 'fc00:0:a::/48', via: 'fe80::9', dev: 'west' }],
  });
}

describe.each(DRIVERS)('the %s driver', (driver) => {
  describeWith(needsOf(driver), 'on an L2 circuit', () => {
    test('sends full-size frames with any tags in order, and does not read them back', async () => {
      const rig = await circuit(driver);
      for (const tags of [...ONE, ...TWO])
        await rig.carries([1500, 60, 1497, 1496, 1500, 100].map((size, i) => carried(tags, size, i)));
      // Whatever the circuit reads goes into the tunnel, so anything read back would come out before this.
      const last = build(
        ethernet({ src: PEER_MAC.east, dst: '02:00:00:00:00:08', type: 0x88b5 }),
        filler(777),
      );
      const ours = `ether dst ${PEER_MAC.west} and ip6[52:2] != 0x86dd and ip6[52:2] != 0x0800`;
      const seen = await rig.watch('west', 'r', ours, 1, async () => {
        await rig.carries([...ONE, ...TWO].map((tags) => carried(tags, 1500)).slice(1));
        await rig.wire('flood', 'east', [last], 1).finished;
      });
      expect(seen[0].subarray(14 + 40)).toEqual(last);
      expect((await rig.show('interfaces'))[1].refused).toBe(0);
    });
  });
});

describe.each([
  ['packet', 1],
  ['packet', 2],
  ['pcap', 1],
])('the %s driver with %i threads', (driver, workers) => {
  describeWith(needsOf(driver), 'on a veth whose far end has room for one tag', () => {
    test('counts a full-size frame with two, and gives a remedy that works', async () => {
      const rig = await circuit(driver, workers);
      await rig.ip('east', 'link set r mtu 1500');
      for (const tags of ONE) await rig.carries([carried(tags, 1500)]);
      await rig.flood([carried(TWO[1], 1500)], 3).finished;
      await until(async () =>
        expect((await rig.show('interfaces'))[1]).toMatchObject({ refused: 3, refusedForTags: 3 }),
      );
      await until(() => expect(rig.warnings()).toMatchObject([{ device: 'east' }]));
      const { stdout } = await rig.box.srv6d('show', 'interfaces', '--socket', rig.socket);
      expect(stdout).toContain('east: the device had no room for the VLAN tags of full-size frames (3 lost)');
      const [, remedy] = /"ip (link set dev PEER[^"]*)"/.exec(rig.warnings()[0].msg);
      await rig.ip('east', remedy.replace('PEER', 'r'));
      await rig.carries([carried(TWO[1], 1500)]);
    });
  });
});
