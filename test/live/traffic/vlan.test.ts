// Two routers on a trunk. Not every kernel has VLAN devices, so tcpdump is the outside reader of the tags.
import { expect, test } from 'vitest';
import { sandbox } from '../../support/live.js';
import { describeWith } from '../../support/machine.js';
import { Network } from '../../support/traffic.js';

const FAR = ['2001:db8:2::2', '10.0.2.2'];

/** Router `own` sends its host's traffic to the other's SID, each in a VLAN of its own. */
const router = (own, other, driver) =>
  JSON.stringify({
    name: `r${own}`,
    loopback: `2001:db8:${own}::1`,
    interfaces: {
      [`h${own}`]: { addresses: [`2001:db8:${own}::1/64`, `10.0.${own}.1/24`] },
      [`r${other}`]: { driver },
      v1: { parent: `r${other}`, vlan: 100, addresses: `fe80::${own}/64` },
      v2: { parent: `r${other}`, vlan: 200, addresses: `fe80::${own}/64` },
    },
    sids: [{ sid: `fc00:${own}::`, behavior: 'End.DT46', table: 'main' }],
    policies: { across: { mode: 'encap.red', segments: [`fc00:${other}::`] } },
    routes: [
      { prefix: `fc00:${other}::/32`, via: `fe80::${other}`, dev: `v${own}` },
      ...[`2001:db8:${other}::/64`, `10.0.${other}.0/24`].map((prefix) => ({ prefix, policy: 'across' })),
    ],
  });

describeWith(['root', 'python3', 'tcpdump', 'cap'], 'VLAN sub-interfaces', () => {
  test.each(['packet', 'pcap'])('on the %s driver carry a tunnel, up to the full MTU', async (driver) => {
    const box = sandbox();
    const net = new Network(box);
    for (const node of ['h1', 'r1', 'r2', 'h2']) await box.namespace(node);
    await net.join('r1', 'r2');
    for (const n of [1, 2]) {
      await net.join(`h${n}`, `r${n}`);
      const subnets = [`2001:db8:${n}::`, `10.0.${n}.`];
      const gateways = subnets.map((subnet) => `${subnet}1`);
      await net.address(`h${n}`, `r${n}`, [`${subnets[0]}2/64`, `${subnets[1]}2/24`], gateways);
      await box.daemon(`${box.name}-r${n}`, router(n, 3 - n, driver));
    }
    await net.reaches('h1', FAR[0]);

    const filling = 1500 - 40 - 40 - 8;
    const frames = await net.watch('r1', 'r2', 'greater 1400', 2, () =>
      net.pingOnce('h1', FAR[0], '-s', filling),
    );
    // IEEE 802.1Q: the tag follows the addresses, and does not count against the MTU.
    expect(frames.map((frame) => [frame.toString('hex', 12, 18), frame.length])).toEqual([
      ['8100006486dd', 1518],
      ['810000c886dd', 1518],
    ]);
    for (const address of FAR) await net.transfer('h1', 'h2', address, 1_000_000);
  });
});
