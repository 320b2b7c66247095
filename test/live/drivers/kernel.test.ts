// The kernel has the router's MAC too. Its own counters tell what it has done with the router's frames.
import { writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { call } from '../../../src/router/control/client.js';
import { describeWith } from '../../support/machine.js';
import {
  advertisement,
  arp,
  BROADCAST_MAC,
  build,
  ethernet,
  fragment,
  icmp4,
  icmp6,
  ip,
  solicitation,
  solicitedNode,
  udp,
  vlan,
} from '../../support/packets.js';
import { HOSTS, NEEDS, needsOf, PEER_MAC, ROUTER_MAC, segmented, times, until, wired } from './rig.js';

/** RFC 4291 appendix A, from the MAC 02:00:00:00:01:01. */
const LINK_LOCAL = 'fe80::ff:fe00:101';
const MANAGEMENT = ['2001:db8:1::99', '10.0.1.99'];
const WITHOUT_BPF = ['setpriv', '--bounding-set=-bpf,-sys_admin'];
const SILENT = { IpForwDatagrams: 0, Icmp6OutDestUnreachs: 0, Icmp6OutEchoReplies: 0 };
const UNTOUCHED = { ...SILENT, Ip6InNoRoutes: 0 };

const addAddress = (address, device = 'west') =>
  `address add ${address}${address.includes(':') ? '/64 nodad' : '/24'} dev ${device}`;

/** The router's machine forwards IPv4 to a management network, as a Docker host does, and has a link-local address. */
async function onBusyMachine(options) {
  const rig = await wired(options);
  await rig.ip(
    'r',
    'link set lo up',
    'link add mgmt type veth peer name switch',
    ...['mgmt', 'switch'].map((device) => `link set ${device} up`),
    addAddress('203.0.113.2', 'mgmt'),
    'route add default via 203.0.113.1',
    addAddress(LINK_LOCAL),
  );
  await rig.must('r', 'sysctl', '-w', 'net.ipv4.ip_forward=1', 'net.ipv4.conf.all.rp_filter=0');
  await rig.must('r', 'sysctl', '-w', 'net.ipv4.conf.west.rp_filter=0', 'net.ipv4.conf.default.rp_filter=0');
  return rig;
}

const guards = async (rig) => (await rig.show('interfaces')).slice(0, 2).map(({ guard }) => guard);

async function sendsAcross(rig) {
  for (const address of HOSTS.east) await rig.reaches('west', address);
  await rig.reaches('west', `${LINK_LOCAL}%r`);
  await rig.carries(times(10, segmented));
}

/** Of the named frames from the west, those that get as far as the kernel's protocols. The last must be one. */
async function reachingKernel(rig, protocol, frames) {
  const { status, stdout, stderr } = await rig.wire(
    'behind',
    'west',
    Object.values(frames),
    `${rig.box.name}-r`,
    'west',
    protocol,
  ).finished;
  expect(status, stderr).toBe(0);
  return stdout.match(/\d+/g).map((place) => Object.keys(frames)[place]);
}

describe.each([
  ['packet', 1],
  ['packet', 2],
  ['xdp', 1],
  ['auto', 1],
  ['pcap', 1],
])('the %s driver with %i threads', (driver, workers) => {
  describeWith([...needsOf(driver), 'tcx'], 'on a machine that forwards', () => {
    test("keeps the router's frames from the kernel, and the kernel's from the router", async () => {
      const rig = await (await onBusyMachine({ driver, workers })).run();
      expect(await guards(rig)).toEqual(['on', 'on']);
      await rig.watch('r', 'west', `icmp and dst ${HOSTS.east[1]}`, 1, () => sendsAcross(rig));
      expect(await rig.kernelCounters('r')).toMatchObject({
        ...UNTOUCHED,
        Icmp6OutNeighborAdvertisements: 0,
      });

      await rig.ip('r', ...MANAGEMENT.map((address) => addAddress(address)));
      for (const address of MANAGEMENT) await rig.reaches('west', address);
      const asked = async () => (await rig.show('counters')).drops['other-host'] ?? 0;
      const before = await asked();
      for (const address of MANAGEMENT) await rig.transfer('west', 'r', address, 100_000);
      expect(await asked()).toBeGreaterThan(before);
      for (const address of HOSTS.east) await rig.transfer('west', 'east', address, 100_000);

      await rig.ip('r', 'link delete west');
      await rig.linksAre(false, true);
      await rig.plugIn('west');
      await rig.linksAre(true, true);
      await sendsAcross(rig);
      expect(await rig.kernelCounters('r')).toMatchObject({
        ...UNTOUCHED,
        Icmp6OutEchoReplies: expect.any(Number),
      });
      expect(rig.warnings()).toEqual([]);

      rig.daemon.child.kill('SIGKILL');
      await rig.daemon.finished;
      const frame = build(
        ethernet({ src: PEER_MAC.west, dst: ROUTER_MAC.west }),
        ip({ src: HOSTS.west[1], dst: HOSTS.east[1] }),
        udp(),
      );
      await rig.flood([{ input: frame }], 1).finished;
      await until(async () => expect((await rig.kernelCounters('r')).IpForwDatagrams).toBeGreaterThan(0));
    });
  });
});

describeWith([...NEEDS, 'tcx'], 'the guard', () => {
  const link = (dst = ROUTER_MAC.west, src = PEER_MAC.west) => ethernet({ src, dst });
  let count = 0;
  /** Each frame gets an end of its own, by which it is known again. */
  const frame = (...layers) => build(...layers, `frame number ${count++}`.padStart(24));
  const to = (dst) => ip({ src: HOSTS.west[dst.includes(':') ? 0 : 1], dst });
  const ping = (version) => (version === 6 ? icmp6({ type: 128 }) : icmp4({ type: 8 }));
  const trunk = { interfaces: { v: { parent: 'west', vlan: 7, table: 'red', addresses: ['10.7.0.1/24'] } } };

  test('leaves the kernel its own IPv4', async () => {
    const rig = await onBusyMachine({ driver: 'packet' });
    await rig.ip('r', addAddress(MANAGEMENT[1]), addAddress('10.0.1.1'));
    await rig.run(trunk);
    const frames = {
      transit: frame(link(), to('10.0.2.2'), udp()),
      'priority tag': frame(link(), vlan({ id: 0xa000 }), to('10.0.2.2'), udp()),
      'two priority tags': frame(link(), vlan({ id: 0 }), vlan({ id: 0 }), to('10.0.2.2'), udp()),
      "the router's VLAN": frame(link(), vlan({ id: 7 }), to('10.0.2.2'), udp()),
      'another device from a VRF': frame(link(), vlan({ id: 7 }), to('203.0.113.2'), udp()),
      'ping to both': frame(link(), to('10.0.1.1'), ping(4)),
      'UDP to both': frame(link(), to('10.0.1.1'), udp()),
      'another VLAN': frame(link(), vlan({ id: 8 }), to('10.0.2.2'), udp()),
      'another MAC': frame(link('02:00:00:00:01:77'), to('10.0.2.2'), udp()),
      'another device': frame(link(), to('203.0.113.2'), udp()),
      multicast: frame(link(), to('224.0.0.251'), udp()),
      broadcast: frame(link(BROADCAST_MAC), to('10.0.1.255'), udp()),
      'DHCP offer': frame(link(), to('10.0.9.9'), udp({ src: 67, dst: 68 })),
      own: frame(link(), to(MANAGEMENT[1]), ping(4)),
    };
    const names = Object.keys(frames);
    expect(await reachingKernel(rig, 0x0800, frames)).toEqual(names.slice(names.indexOf('UDP to both')));
    expect(await rig.kernelCounters('r')).toMatchObject({ IpForwDatagrams: 0 });
    expect(rig.warnings()).toMatchObject([
      { device: 'west', msg: expect.stringMatching(/run: ip address del 10.0.1.1\/24 dev west$/) },
    ]);
  });

  test('leaves the kernel its own IPv6, and keeps reflected ND from its duplicate address detection', async () => {
    const rig = await onBusyMachine({ driver: 'packet' });
    await rig.ip('r', addAddress(MANAGEMENT[0]));
    await rig.run();
    const asking = (target, src, from) => {
      const { mac, group } = solicitedNode(target);
      return frame(link(mac, from), ip({ src, dst: group, hopLimit: 255 }), solicitation({ target }));
    };
    const telling = (from) =>
      frame(link('33:33:00:00:00:01', from), to('ff02::1'), advertisement({ target: LINK_LOCAL }));
    const frames = {
      transit: frame(link(), to('2001:db8:2::2'), udp()),
      "the router's": frame(link(), to('2001:db8:1::1'), udp()),
      'ping to both': frame(link(), to(LINK_LOCAL), ping(6)),
      'fragmented ping to both': frame(link(), to(LINK_LOCAL), fragment({ more: true }), ping(6)),
      'asking for both': asking(LINK_LOCAL, 'fe80::9'),
      "the router's probe": asking(LINK_LOCAL, '::', ROUTER_MAC.west),
      "the router's advertisement": telling(ROUTER_MAC.west),
      "a rival's advertisement": telling(PEER_MAC.west),
      'DHCPv6 to both': frame(link(), to(LINK_LOCAL), udp({ src: 547, dst: 546 })),
      'asking for the kernel': asking(MANAGEMENT[0], 'fe80::9'),
      multicast: frame(link('33:33:00:00:00:fb'), to('ff02::fb'), udp()),
      own: frame(link(), to(MANAGEMENT[0]), ping(6)),
    };
    const names = Object.keys(frames);
    expect(await reachingKernel(rig, 0x86dd, frames)).toEqual(
      names.slice(names.indexOf("a rival's advertisement")),
    );
  });

  test("keeps the kernel from answering ARP for the router's addresses, also after a change", async () => {
    const rig = await onBusyMachine({ driver: 'packet' });
    await rig.ip('r', addAddress('10.0.1.1', 'mgmt'), addAddress('10.0.1.7', 'mgmt'));
    await rig.run();
    const asking = (target) =>
      frame(link(BROADCAST_MAC), arp({ senderMac: PEER_MAC.west, sender: '10.0.1.9', target }));
    const frames = Object.fromEntries(['10.0.1.1', '10.0.1.7', '10.0.1.8'].map((one) => [one, asking(one)]));
    expect(await reachingKernel(rig, 0x0806, frames)).toEqual(['10.0.1.7', '10.0.1.8']);
    const file = rig.daemon.child.spawnargs.find((word) => word.endsWith('r.json'));
    writeFileSync(file, rig.file().replace('10.0.1.1/24', '10.0.1.7/24'));
    await call(rig.socket, 'reload', {});
    expect(await reachingKernel(rig, 0x0806, frames)).toEqual(['10.0.1.1', '10.0.1.8']);
  });

  test('stays off where the kernel is idle, until that starts to forward', async () => {
    const rig = await wired({ driver: 'packet' });
    await rig.must('r', 'sysctl', '-w', 'net.ipv4.ip_forward=0');
    await rig.run();
    expect(await guards(rig)).toEqual(['unneeded', 'unneeded']);
    await rig.must('r', 'sysctl', '-w', 'net.ipv4.ip_forward=1');
    await until(async () => expect(await guards(rig)).toEqual(['on', 'on']));
  });
});

describeWith(NEEDS, 'without the right to guard its devices', () => {
  const commandsOf = (rig) => rig.warnings().map(({ msg }) => /run: (.*)/.exec(msg)[1]);

  test('a router warns, and the commands that it gives stop the kernel', async () => {
    const rig = await (await onBusyMachine({ driver: 'packet' })).run({}, WITHOUT_BPF);
    expect(await guards(rig)).toEqual(['missing', 'missing']);
    expect(rig.warnings()[0].msg).toMatch(/^on west the kernel forwards .* without encapsulation.*CAP_BPF/);
    expect(commandsOf(rig)).toEqual([
      'sysctl -w net.ipv4.conf.west.forwarding=0 && sysctl -w net.ipv6.conf.west.disable_ipv6=1',
      'sysctl -w net.ipv4.conf.east.forwarding=0',
    ]);
    const { stdout } = await rig.box.srv6d('show', 'interfaces', '--socket', rig.socket);
    expect(stdout).toContain('west: the kernel also forwards or answers its frames');
    await rig.must('r', 'sh', '-c', commandsOf(rig).join(' && '));
    await until(async () => expect(await guards(rig)).toEqual(['unneeded', 'unneeded']));
    await sendsAcross(rig);
    expect(await rig.kernelCounters('r')).toMatchObject(SILENT);
  });

  test("a router offers a MAC of its own where the machine uses the device's IPv6", async () => {
    const rig = await wired({ driver: 'packet' });
    await rig.must('r', 'sysctl', '-w', 'net.ipv4.ip_forward=0', 'net.ipv6.conf.east.disable_ipv6=1');
    await rig.ip('r', addAddress(MANAGEMENT[0]));
    await rig.run({}, WITHOUT_BPF);
    const [, mac] = /To stop it, set "mac: (\S+)" on interface west$/.exec(rig.warnings()[0].msg);
    rig.daemon.child.kill();
    await rig.daemon.finished;
    await rig.run({ interfaces: { west: { mac, addresses: ['2001:db8:1::1/64'] } } }, WITHOUT_BPF);
    await rig.transfer('west', 'east', HOSTS.east[0], 1000);
    expect(await rig.kernelCounters('r')).toMatchObject(UNTOUCHED);
    expect(rig.warnings()).toEqual([]);
  });
});

describe.each(['packet', 'pcap', 'xdp'])('the %s driver', (driver) => {
  describeWith(needsOf(driver), 'beside a kernel with the same link-local address', () => {
    test("reads none of the kernel's frames, and lets its duplicate address detection pass", async () => {
      const rig = await wired({ driver });
      await rig.must('west', 'sysctl', '-w', 'net.ipv6.conf.r.disable_ipv6=1');
      await rig.run();
      const received = async () => (await rig.show('interfaces'))[0].received.packets;
      const before = await received();
      const probe = 'ip6 src :: and icmp6 and ip6[40] = 135';
      await rig.watch('west', 'r', probe, 1, () => rig.ip('r', `address add ${LINK_LOCAL}/64 dev west`));
      await until(async () =>
        expect(await rig.runIp('r', 'address', 'show', 'west', '-tentative')).toContain(LINK_LOCAL),
      );
      await rig.carries([segmented(0)]);
      expect(await received()).toBe(before + 1);
    });
  });
});
