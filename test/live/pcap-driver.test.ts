import { expect, test } from 'vitest';
import { scratchFile } from '../support/cli.js';
import { inNamespace, sandbox, UNPRIVILEGED } from '../support/live.js';
import { describeWith } from '../support/machine.js';
import { filler } from '../support/packets.js';
import { H2, lineLab, Network, sharedLab, VERSIONS } from '../support/traffic.js';

const onPcap = (...names) => ({
  interfaces: Object.fromEntries(names.map((name) => [name, { driver: 'pcap' }])),
});

describeWith(['root', 'cap', 'python3'], 'a headend on the pcap driver', () => {
  const lab = sharedLab(lineLab({ nodes: { r1: onPcap('h1', 'r2') } }));
  const interfaces = () => lab.box.show('interfaces', 'r1');

  test.each(VERSIONS)('carries TCP and UDP over IPv%i from a host with default offloads', async (version) => {
    await lab.transfer('h1', 'h2', H2[version], 3_000_000);
    const sent = [{ data: filler(333).toString('hex') }];
    expect(await lab.datagrams('h1', 'h2', H2[version], sent)).toMatchObject(sent);
  });

  test('counts a UDP super-frame as missed', async () => {
    const [before] = await interfaces();
    await lab.peer('h1', 'udp_send', H2[6], JSON.stringify([{ data: '00'.repeat(5000), segment: 1000 }]));
    await expect.poll(async () => (await interfaces())[0].missed).toBe(before.missed + 1);
  });

  test('does not read back what it sends', async () => {
    await lab.reaches('h1', H2[6]);
    const [, core] = await interfaces();
    expect(core).toMatchObject({ name: 'r2', driver: 'pcap' });
    expect(core.sent.packets).toBeGreaterThan(0);
    const drops = await lab.box.show('drops', 'r1');
    expect(drops.map(({ reason }) => reason)).not.toContain('other-host');
  });
});

describeWith(['root', 'cap'], 'a daemon on the pcap driver', () => {
  async function namespace() {
    const net = new Network(sandbox());
    for (const node of ['r', 'west']) await net.box.namespace(node);
    await net.join('r', 'west');
    return { box: net.box, name: `${net.box.name}-r` };
  }

  test('with several workers takes each frame once', async () => {
    const lab = await new Network(sandbox()).up(lineLab({ nodes: { r1: { ...onPcap('r2'), workers: 2 } } }));
    await lab.reaches('h1', H2[6]);
    await lab.transfer('h1', 'h2', H2[6], 100_000);
    const [, west] = await lab.box.show('interfaces', 'r1');
    const [east] = await lab.box.show('interfaces', 'r2');
    expect(west.received.packets).toBeLessThanOrEqual(east.sent.packets);
  });

  test.each(['SIGTERM', 'SIGKILL'])('leaves no process behind at %s', async (signal) => {
    const { box, name } = await namespace();
    const daemon = await box.daemon(name, 'interfaces: { west: { driver: pcap } }');
    daemon.child.kill(signal);
    await daemon.finished;
    await expect.poll(() => box.processes()).toEqual([]);
  });

  test.each([
    ['gone', [], /^srv6d: cannot open gone: there is no such device/],
    ['west', UNPRIVILEGED, /^srv6d: cannot open west: .*CAP_NET_RAW; run as root/m],
  ])('names the cause when it cannot open %s', async (device, before, message) => {
    const { box, name } = await namespace();
    const file = scratchFile('router.yaml', `interfaces: { ${device}: { driver: pcap } }`);
    const { finished } = box.launch(['run', file], [...inNamespace(name), ...before]);
    expect(await finished).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
  });
});
