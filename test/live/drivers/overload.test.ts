// More frames come than the router can take. Stopping the daemon for a moment makes sure of that on any machine.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { describeWith } from '../../support/machine.js';
import {
  arp,
  BROADCAST_MAC,
  build,
  bytes,
  ethernet,
  filler,
  ipv6,
  raw,
  solicitation,
  solicitedNode,
} from '../../support/packets.js';
import { NEEDS, PEER_MAC, running, segmented, times, until } from './rig.js';

const FLOOD = times(64, (flow) => segmented(0, { flow }));
const src = PEER_MAC.west;
const asked = solicitedNode('2001:db8:1::1');

const CONTROL = [
  build(
    ethernet({ src, dst: asked.mac }),
    ipv6({ src: '2001:db8:1::9', dst: asked.group, hopLimit: 255 }),
    solicitation({ target: '2001:db8:1::1', sourceMac: src }),
  ),
  build(
    ethernet({ src, dst: BROADCAST_MAC }),
    arp({ senderMac: src, sender: '10.0.1.9', target: '10.0.1.1' }),
  ),
  // IS-IS and OSPF, which this router does not run. The counters of drops show that they reached it.
  build(ethernet({ src, dst: '09:00:2b:00:00:05', type: 43 }), bytes(0xfe, 0xfe, 3, 0x83), filler(39)),
  build(
    ethernet({ src, dst: '33:33:00:00:00:05' }),
    ipv6({ src: 'fe80::9', dst: 'ff02::5', hopLimit: 1 }),
    raw({ protocol: 89 }),
    filler(36),
  ),
].map((input) => ({ input }));

describe.each([
  ['packet', 1],
  ['packet', 2],
  ['xdp', 1],
  ['tap', 1],
  ['tap', 2],
])('under a flood, on the %s driver with %i threads', (driver, workers) => {
  describeWith(driver === 'xdp' ? [...NEEDS, 'xdp'] : NEEDS, 'a router', () => {
    test('gets control frames, runs its timers and answers on its socket', async () => {
      const rig = await running({ driver, workers });
      // A neighbor that never answers is asked three times, a second apart, and then given up.
      await rig.flood([segmented(0, { sid: '2001:db8:2::77' })], 1).finished;
      const flood = rig.flood(FLOOD);
      const offered = async () => (await rig.device('west', 'r')).stats64.tx.packets;
      await until(async () => expect((await rig.show('counters')).sent).toBeGreaterThan(10_000));

      // A TAP has a socket for control frames only while it is under load.
      const sockets = () => readFileSync(`/proc/${rig.daemon.child.pid}/net/packet`, 'latin1');
      const { ifindex } = await rig.device('r', 'west');
      const ready = new RegExp(` 0003 +${ifindex} `);
      const { drops } = await rig.show('counters');
      await until(() =>
        rig.stalled(async () => {
          expect(sockets()).toMatch(ready);
          const before = await offered();
          await until(async () => expect(await offered()).toBeGreaterThan(before + 10_000));
          await rig.flood(CONTROL, CONTROL.length).finished;
        }),
      );
      await until(async () => {
        const after = (await rig.show('counters')).drops;
        for (const reason of ['unknown-ethertype', 'multicast'])
          expect(after[reason]).toBeGreaterThan(drops[reason] ?? 0);
        expect(after['no-neighbor']).toBe(1);
        const learnt = (await rig.show('neighbors')).map(({ address }) => address);
        expect(learnt).toEqual(expect.arrayContaining(['2001:db8:1::9', '10.0.1.9']));
      });
      expect((await rig.show('interfaces'))[0].missed).toBeGreaterThan(5000);
      expect(flood.child.exitCode, 'the flood is still on').toBeNull();
    });
  });
});
