// A next hop that comes and goes. Routes and End.X have different addresses of it, so each must recover by itself.
import { describe, expect, test } from 'vitest';
import { sandbox } from '../../support/live.js';
import { describeWith } from '../../support/machine.js';
import { Network } from '../../support/traffic.js';

const BEHIND = { route: '2001:db8:f::1', ipv4: '203.0.113.1', endX: '2001:db8:f::2' };

const router = (driver) => `
name: r
loopback: 2001:db8:1::1
interfaces:
  west: { addresses: [2001:db8:1::1/64, 192.0.2.1/24] }
  east: { driver: ${driver}, addresses: [2001:db8:2::1/64, 198.51.100.1/24, fe80::1/64] }
sids: [{ sid: "fc00::e", behavior: End.X, flavors: [usd], via: "fe80::2", dev: east }]
policies: { adjacent: { segments: ["fc00::e"] } }
routes:
  - { prefix: "${BEHIND.route}", via: "2001:db8:2::2" }
  - { prefix: "${BEHIND.ipv4}", via: 198.51.100.2 }
  - { prefix: "${BEHIND.endX}", policy: adjacent }`;

const configureEast = (net) =>
  net.address(
    'east',
    'r',
    ['2001:db8:2::2/64', '198.51.100.2/24', 'fe80::2/64', ...Object.values(BEHIND)],
    ['2001:db8:2::1', '198.51.100.1'],
  );

/** west - r - east, where east has no addresses yet. */
async function network(driver) {
  const net = new Network(sandbox());
  for (const node of ['west', 'r', 'east']) await net.box.namespace(node);
  for (const host of ['west', 'east']) await net.join('r', host);
  await net.address('west', 'r', ['2001:db8:1::2/64', '192.0.2.2/24'], ['2001:db8:1::1', '192.0.2.1']);
  await net.box.daemon(`${net.box.name}-r`, router(driver));
  await linkIs(net, true);
  return net;
}

const linkIs = (net, up) =>
  expect.poll(() => net.box.json('show', 'interfaces')).toMatchObject([{ up: true }, { up }]);
const forAll = (action) => Promise.all(Object.values(BEHIND).map(action));
const allAnswer = (net) => forAll((address) => net.reaches('west', address));
const noneAnswers = (net) =>
  forAll(async (address) => expect(await net.ping('west', address)).toMatch(/unreachable/i));

describeWith(['root'], 'routes and End.X recover when their neighbor', () => {
  test('appears late', async () => {
    const net = await network('packet');
    await noneAnswers(net);
    await configureEast(net);
    await allAnswer(net);
  });

  test('changes its MAC, and tells nobody', async () => {
    const net = await network('packet');
    await configureEast(net);
    // What the router learns from being asked, it doubts after five seconds and not thirty (RFC 4861 §7.3.3).
    for (const own of ['fe80::1%r', '2001:db8:2::1', '198.51.100.1']) await net.ping('east', own);
    await allAnswer(net);
    await net.ip('east', 'link set dev r address 02:00:00:00:00:77');
    await allAnswer(net);
    // The router may also have heard from east's own link-local address.
    const neighbors = await net.box.json('show', 'neighbors');
    for (const address of ['fe80::2', '2001:db8:2::2', '198.51.100.2'])
      expect(neighbors).toContainEqual(expect.objectContaining({ address, mac: '02:00:00:00:00:77' }));
  });
});

describeWith(['root', 'cap'], 'routes and End.X recover', () => {
  describe.each(['packet', 'pcap'])('on the %s driver', (driver) => {
    test('when either end of their link flaps, and when it is deleted and made again', async () => {
      const net = await network(driver);
      await configureEast(net);
      await allAnswer(net);
      const outages = [
        ['east', 'link set dev r down', () => net.ip('east', 'link set dev r up')],
        ['r', 'link set dev east down', () => net.ip('r', 'link set dev east up')],
        ['r', 'link delete dev east', () => net.join('r', 'east')],
      ];
      for (const [node, command, repair] of outages) {
        await net.ip(node, command);
        await linkIs(net, false);
        await noneAnswers(net);
        await repair();
        await configureEast(net);
        await allAnswer(net);
      }
      await net.ip('r', ...['down', 'up', 'down', 'up'].map((state) => `link set dev east ${state}`));
      await allAnswer(net);
    });
  });
});
