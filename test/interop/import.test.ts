// The kernel runs a script, srv6d imports it, and both get the same packets.
import { beforeAll, expect, test } from 'vitest';
import { exportIproute2, importIproute2, parseRouter } from '../../src/index.js';
import { MAIN } from '../support/cli.js';
import { Sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';
import { address, ipv6, srh, udp } from '../support/packets.js';
import {
  arriving,
  datagram,
  expectFrames,
  FAR,
  leaving,
  LINKS,
  LOOPBACK,
  NEAR,
  replayFrames,
  testRouter,
  toward,
} from '../support/replay.js';
import { KernelRouter } from './kernel-router.js';

const sid = (prefix, action) => `ip -6 route add ${prefix} encap seg6local action ${action} dev east`;
const seg6 = (device, value) => `sysctl -w net.ipv6.conf.${device}.seg6_enabled=${value}`;
const SIDS = [
  sid('fc00:1::6', 'End.DX6 nh6 ::'),
  sid('fc00:1::4', 'End.DX4 nh4 0.0.0.0'),
  sid('fc00:1::d', 'End.DT6 table 0'),
  sid('fc00:1::7', 'End.T table 0'),
  sid('local fc00:1::1', 'End'),
  sid('fcbb:bb00:1:e001::/64', `End.X nh6 ${LINKS.north.peer[6]} flavors next-csid lblen 32 nflen 16`),
  `ip -6 route add 2001:db8:77::/48 via ${LINKS.north.peer[6]} table 0`,
];

/** With a fixed checksum, it is the same whatever the destination becomes. */
const UDP = udp({ checksum: 1 });
const transit = (dst) => (mark) => toward(dst, srh({ list: [FAR[6], dst], left: 1 }), UDP, mark);
const tunnel =
  (dst, version, fields = {}) =>
  (mark) =>
    toward(dst, srh({ list: [dst], left: 0 }), datagram(version, fields, mark));

/** Each step adds commands to the script so far. A packet is listed with the link on which it must leave, if any. */
const STEPS = [
  {
    commands: [...SIDS, seg6('all', 1), seg6('west', 1)],
    packets: {
      'seg6_enabled: a segment at the loopback': [transit(LOOPBACK[6]), 'east'],
      "seg6_enabled: a segment at another interface's address": [transit(LINKS.north.own[6]), 'east'],
      'seg6_enabled: IPv6 in a tunnel that ends at an address': [tunnel(LOOPBACK[6], 6), 'east'],
      'seg6_enabled: IPv4 in a tunnel that ends at an address': [tunnel(LOOPBACK[6], 4), 'east'],
      'nh6 :: to the east': [tunnel('fc00:1::6', 6), 'east'],
      'nh6 :: to a neighbor': [tunnel('fc00:1::6', 6, { dst: LINKS.north.peer[6] }), 'north'],
      'nh4 0.0.0.0 to the east': [tunnel('fc00:1::4', 4), 'east'],
      'nh4 0.0.0.0 to a neighbor': [tunnel('fc00:1::4', 4, { dst: LINKS.north.peer[4] }), 'north'],
      'End.DT6 table 0': [tunnel('fc00:1::d', 6), 'east'],
      'End.T table 0': [transit('fc00:1::7'), 'east'],
      'a route in table 0': [(mark) => datagram(6, { dst: '2001:db8:77::1' }, mark), 'north'],
      'a SID of type local': [transit('fc00:1::1'), 'east'],
      "FRR's uA as the last CSID of a container": [transit('fcbb:bb00:1:e001::'), 'north'],
      "FRR's uA before another CSID": [(mark) => toward('fcbb:bb00:1:e001:2::', UDP, mark), 'north'],
    },
  },
  {
    commands: [seg6('all', 0)],
    packets: {
      'seg6_enabled off for "all": a segment at the loopback': [transit(LOOPBACK[6])],
      'seg6_enabled off for "all": a seg6local SID': [transit('fc00:1::7'), 'east'],
    },
  },
];
/**
 * The difference that the import warns of: the destination that Linux gives, with the function left in it, and the
 * packet of RFC 9800 §4.1.2, which srv6d sends.
 */
const UA_RESULTS = {
  "FRR's uA as the last CSID of a container": [
    'fcbb:bb00:e001::',
    (mark) => [
      ipv6({ src: NEAR[6], dst: FAR[6], hopLimit: 63 }),
      srh({ list: [FAR[6], 'fcbb:bb00:1:e001::'], left: 0 }),
      UDP,
      mark,
    ],
  ],
  "FRR's uA before another CSID": [
    'fcbb:bb00:e001:2::',
    (mark) => [ipv6({ src: NEAR[6], dst: 'fcbb:bb00:2::', hopLimit: 63 }), UDP, mark],
  ],
};
const NAMES = STEPS.flatMap(({ packets }) => Object.keys(packets));
const DESTINATION = 14 + 24;
const inHex = (sent) => sent.map(({ iface, frame }) => `${iface} ${frame.toString('hex')}`);

describeWith(['root', 'qemu'], 'the kernel and the import of its script, given the same packets', () => {
  const results = new Map();

  beforeAll(async () => {
    const box = new Sandbox();
    const kernel = new KernelRouter(box);
    try {
      await kernel.start(testRouter());
      // Without the export's comment, it is a script like any other.
      let script = exportIproute2(parseRouter(kernel.file)).commands.join('\n').replace(/ #.*/, '');
      for (const { commands, packets } of STEPS) {
        await box.must(process.execPath, MAIN, 'lab', 'exec', 'r1', 'sh', '-ec', commands.join('\n'));
        script += `\n${commands.join('\n')}`;
        const arrivals = Object.entries(packets).map(([name, [make]]) => arriving('west', make(`<${name}>`)));
        const sent = await kernel.run(arrivals);
        const { answers } = await replayFrames(importIproute2(script).router, arrivals);
        Object.entries(packets).forEach(([name, [, link]], i) => {
          const linux = sent.filter(({ frame }) => frame.includes(`<${name}>`));
          results.set(name, { link, linux, ours: answers[i] });
        });
      }
    } finally {
      kernel.close();
      await box.clear();
    }
  });

  test.each(NAMES)('%s', (name) => {
    const { link, linux, ours } = results.get(name);
    expect(linux.map(({ iface }) => iface)).toEqual(link ? [link] : []);
    // RFC 8754 §4.3.2: where Linux is silent, srv6d sends the source a Parameter Problem.
    if (!link) return expect(ours.map(({ iface, frame }) => [iface, frame[54]])).toEqual([['west', 4]]);
    if (name in UA_RESULTS) {
      const [shifted, packet] = UA_RESULTS[name];
      expect(linux[0].frame.subarray(DESTINATION, DESTINATION + 16)).toEqual(address(shifted));
      return expectFrames(ours, [leaving(link, packet(`<${name}>`))]);
    }
    expect(inHex(ours)).toEqual(inHex(linux));
  });
});
