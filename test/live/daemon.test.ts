// `srv6d run` on devices that the test makes, with Linux as its neighbor.
import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratchFile } from '../support/cli.js';
import { inNamespace, ping, sandbox, UNPRIVILEGED } from '../support/live.js';
import { describeWith } from '../support/machine.js';

const ROUTER = `name: edge
interfaces:
  west: { addresses: [2001:db8:1::1/64, 192.0.2.1/24] }
  east: { addresses: [2001:db8:2::1/64, 198.51.100.1/24] }
sids: [{ sid: 2001:db8:b:100::, behavior: uN }]`;

const SUBNETS = { west: ['2001:db8:1::', '192.0.2.'], east: ['2001:db8:2::', '198.51.100.'] };

async function ip(box, namespace, ...commands) {
  for (const command of commands) await box.must('ip', '-netns', namespace, ...command.split(' '));
}

/** Makes a host of the kernel at this device. */
function configureHost(box, host, device, [six, four]) {
  const addresses = [`address add ${six}2/64 dev ${device} nodad`, `address add ${four}2/24 dev ${device}`];
  const routes = [`route add ::/0 via ${six}1`, `route add 0.0.0.0/0 via ${four}1`];
  return ip(
    box,
    host,
    `link set ${device} addrgenmode none`,
    `link set ${device} up`,
    ...addresses,
    ...routes,
  );
}

async function plugIn(box, router, side, host) {
  await ip(box, router, `link add ${side} type veth peer name eth0 netns ${host}`, `link set ${side} up`);
  await configureHost(box, host, 'eth0', SUBNETS[side]);
}

/** west - router - east, on veth. */
async function network(box, ...options) {
  const [router, west, east] = await Promise.all(['r', 'w', 'e'].map((name) => box.namespace(name)));
  await plugIn(box, router, 'west', west);
  await plugIn(box, router, 'east', east);
  const daemon = await box.daemon(router, ROUTER, ...options);
  await expect.poll(() => linksOf(box)).toEqual([true, true]);
  return { router, west, east, daemon };
}

const linksOf = async (box) => (await box.json('show', 'interfaces')).map(({ up }) => up);
const pingFrom = (box, host, address) => box.must(...inNamespace(host), ...ping(address));

describeWith(['root'], 'a daemon', () => {
  test('on veth answers, finds its neighbors and forwards', async () => {
    const box = sandbox();
    const { west, daemon } = await network(box, '--trace');
    for (const own of ['2001:db8:1::1', '192.0.2.1', '2001:db8:b:100::'])
      expect(await pingFrom(box, west, own)).toContain(`bytes from ${own}`);
    for (const far of ['2001:db8:2::2', '198.51.100.2'])
      expect(await pingFrom(box, west, far)).toContain('ttl=63');
    const neighbors = await box.json('show', 'neighbors', 'edge');
    expect(neighbors).toContainEqual(expect.objectContaining({ address: '198.51.100.2', dev: 'east' }));

    daemon.child.kill('SIGTERM');
    const { status, stdout, stderr } = await daemon.finished;
    expect({ status, stdout }).toEqual({ status: 0, stdout: '' });
    const log = stderr
      .trimEnd()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(log).toContainEqual(expect.objectContaining({ router: 'edge', ingress: 'west', msg: 'sent' }));
    expect(readdirSync(box.runDir)).toEqual([]);
  });

  test('follows a device that goes down, and one that is made anew', async () => {
    const box = sandbox();
    const { router, west, east } = await network(box);
    await pingFrom(box, west, '2001:db8:2::2');
    await ip(box, router, 'link set east down');
    await expect.poll(() => linksOf(box)).toEqual([true, false]);
    await ip(box, router, 'link delete east');
    await plugIn(box, router, 'east', east);
    await expect.poll(() => linksOf(box)).toEqual([true, true]);
    expect(await pingFrom(box, west, '2001:db8:2::2')).toContain('ttl=63');
  });

  test('makes its TAP, and takes it away at Ctrl-C', async () => {
    const box = sandbox();
    const host = await box.namespace('h');
    const daemon = await box.daemon(
      host,
      'interfaces: { west: { driver: tap, addresses: 2001:db8:1::1/64 } }',
    );
    await configureHost(box, host, 'west', SUBNETS.west);
    expect(await pingFrom(box, host, '2001:db8:1::1')).toContain('bytes from 2001:db8:1::1');
    daemon.child.kill('SIGINT');
    expect(await daemon.finished).toMatchObject({ status: 0 });
    expect(await box.must('ip', '-netns', host, 'link')).not.toContain('west');
  });
});

describeWith(['root'], 'a daemon that cannot start names the cause and the remedy', () => {
  test.each([
    ['a missing device', 'gone: {}', [], /cannot open gone: there is no such device; create it/],
    ['a veth taken for a TAP', 'west: { driver: tap }', [], /west exists and is not a TAP.*"driver: packet"/],
    ['a device that is not Ethernet', 'tun0: {}', [], /cannot open tun0: it is not an Ethernet device/],
    ['no privilege for veth', 'west: {}', UNPRIVILEGED, /cannot open west: .*CAP_NET_RAW; run as root/],
    ['no privilege for TAP', 'tap0: { driver: tap }', UNPRIVILEGED, /tap0: .*CAP_NET_ADMIN; run as root/],
  ])('%s', async (_, iface, before, message) => {
    const box = sandbox();
    const namespace = await box.namespace('r');
    await ip(box, namespace, 'link add west type veth peer name east', 'tuntap add tun0 mode tun');
    const file = scratchFile('router.yaml', `interfaces: { ${iface} }`);
    const { status, stderr } = await box.launch(['run', file], [...inNamespace(namespace), ...before])
      .finished;
    expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringMatching(message) });
    expect(stderr).not.toContain('    at ');
  });
});
