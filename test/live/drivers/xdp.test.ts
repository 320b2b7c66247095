import { expect, test } from 'vitest';
import { loadLab } from '../../../src/index.js';
import { describeWith } from '../../support/machine.js';
import { build, ethernet, filler, ipv6, srh, udp } from '../../support/packets.js';
import { lineLab, PEER_PORT } from '../../support/traffic.js';
import { HOSTS, NEEDS, PEER_MAC, plain, ROUTER_MAC, running, segmented, times, until, wired } from './rig.js';

const SRV6 = times(200, segmented);
const attached = async (rig, device = 'west') => 'xdp' in (await rig.device('r', device));

describeWith([...NEEDS, 'xdp'], 'the xdp driver', () => {
  test('moves SRv6 frames past every packet socket, and leaves the others to them', async () => {
    const rig = await running({ driver: 'xdp' });
    expect(await attached(rig)).toBe(true);
    const last = plain(0);
    for (const [device, end] of [
      ['west', 'input'],
      ['east', 'output'],
    ]) {
      const seen = await rig.watch('r', device, 'ip6 and not multicast', 1, async () => {
        await rig.carries(SRV6);
        await rig.carries([last]);
      });
      expect(seen).toEqual([last[end]]);
    }
  });

  test('finishes a checksum that the sender left to its card', async () => {
    const sids = [{ sid: 'fc00:0:1::d6', behavior: 'End.DT6', table: 'main' }];
    const rig = await running({ driver: 'xdp' }, { sids });
    const inner = ipv6({ src: HOSTS.west[0], dst: HOSTS.east[0] });
    // Such a sender stores the sum of the pseudo-header: the two addresses, the length and the protocol.
    const sum = 2 * (0x2001 + 0xdb8 + 2) + 1 + 2 + (8 + 33) + 17;
    const frame = build(
      ethernet({ src: PEER_MAC.west, dst: ROUTER_MAC.west }),
      ipv6({ src: 'fc00:0:a::', dst: sids[0].sid }),
      srh({ list: [sids[0].sid] }),
      [inner, udp({ dst: PEER_PORT, checksum: sum }), filler(33)],
    );
    const send = () => rig.flood([{ input: frame }], 1).finished;
    expect(await rig.receive('east', ['udp_receive', HOSTS.east[0], 1], send)).toMatchObject([
      { data: filler(33).toString('hex') },
    ]);
  });

  test('follows a new MTU', async () => {
    const rig = await running({ driver: 'xdp' });
    for (const side of ['west', 'east']) {
      await rig.ip(side, 'link set r mtu 1700');
      await rig.ip('r', `link set ${side} mtu 1700`);
    }
    await until(async () =>
      expect(await rig.show('interfaces')).toMatchObject([{ mtu: 1700 }, { mtu: 1700 }]),
    );
    await rig.carries(times(200, (i) => segmented(i, { size: i % 2 ? 1700 : 100 })));
  });

  test.each(['SIGTERM', 'SIGKILL'])('is detached at %s, and a new daemon attaches again', async (signal) => {
    const rig = await running({ driver: 'xdp' });
    rig.daemon.child.kill(signal);
    await rig.daemon.finished;
    expect([await attached(rig, 'west'), await attached(rig, 'east')]).toEqual([false, false]);
    expect((await rig.device('r', 'west')).promiscuity).toBe(0);
    await rig.run();
    expect(await rig.drivers()).toEqual(['xdp', 'xdp']);
    await rig.carries(SRV6);
  });

  const without = (capabilities) => ['setpriv', `--bounding-set=${capabilities}`];
  const vlan = { interfaces: { v: { parent: 'west', vlan: 7 } } };

  test.each([
    ['without the privilege', {}, without('-bpf,-sys_admin'), /CAP_BPF/, 'packet'],
    [
      'with too little locked memory',
      {},
      ['prlimit', '--memlock=65536', ...without('-ipc_lock')],
      /ulimit -l/,
      'packet',
    ],
    ['with workers', { workers: 2 }, [], /one of the workers/, 'packet'],
    ['on a trunk', vlan, [], /VLAN tags/, 'xdp'],
  ])('says why and falls back %s', async (_, keys, before, reason, east) => {
    const rig = await (await wired({ driver: 'xdp' })).run(keys, before);
    expect(rig.warnings()[0]).toMatchObject({ device: 'west', msg: expect.stringMatching(reason) });
    expect(rig.warnings()[0].msg).toContain('using the packet driver');
    expect((await rig.drivers()).slice(0, 2)).toEqual(['packet', east]);
    expect(await attached(rig)).toBe(false);
    await rig.carries(SRV6);
  });

  test('falls back on an L2 circuit', async () => {
    const policies = { wire: { mode: 'l2encap.red', segments: ['fc00:0:b::d2'] } };
    const interfaces = { west: { driver: 'xdp', policy: 'wire' } };
    const rig = await running({ driver: 'xdp' }, { interfaces, policies, neighbors: [], routes: [] });
    expect(await rig.drivers()).toEqual(['packet', 'xdp']);
    expect(rig.warnings()).toMatchObject([{ device: 'west', msg: expect.stringContaining('VLAN tags') }]);
  });

  test('falls back on a device where another daemon has XDP', async () => {
    const rig = await wired({ driver: 'xdp' });
    await rig.box.daemon(`${rig.box.name}-r`, 'interfaces: { east: { driver: xdp } }');
    await rig.run();
    expect(await rig.drivers()).toEqual(['xdp', 'packet']);
    expect(rig.warnings()).toMatchObject([
      { device: 'east', msg: expect.stringContaining('another program') },
    ]);
    await rig.carries(SRV6);
  });
});

describeWith([...NEEDS, 'xdp'], 'the auto driver', () => {
  test('uses XDP under heavy load, except where somebody captures', async () => {
    const rig = await running({ driver: 'auto' });
    const driversAre = (...names) => until(async () => expect(await rig.drivers()).toEqual(names));
    await rig.carries(SRV6);
    expect(await attached(rig)).toBe(false);

    const flood = rig.flood(SRV6);
    await driversAre('xdp', 'xdp');
    expect(await attached(rig)).toBe(true);
    const [seen] = await rig.watch('r', 'west', 'ip6 and not multicast', 1, () => {});
    expect(SRV6.map(({ input }) => input)).toContainEqual(seen);
    await driversAre('xdp', 'xdp');

    flood.child.kill();
    await driversAre('packet', 'packet');
    expect(await attached(rig)).toBe(false);
    await rig.carries(SRV6);
    const { received, originated, sent, delivered, dropped } = await rig.show('counters');
    expect(sent + delivered + dropped).toBe(received + originated);
    expect(rig.warnings()).toEqual([]);
  });
});

test('a lab has auto between routers where frames fit XDP, and packet elsewhere', () => {
  const drivers = (options) =>
    loadLab(lineLab({ mtus: { 'r2-r3': 9000 } }), options)
      .nodes.slice(0, 3)
      .map(({ config }) => config.interfaces.map(({ driver }) => driver).join(' '));
  expect(drivers({ link: 'veth' })).toEqual(['packet auto', 'auto packet', 'packet packet']);
  expect(drivers({ link: 'tap' })).toEqual(Array(3).fill('tap tap'));
});
