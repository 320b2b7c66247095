// OSPFv3 between daemons in namespaces.
import { expect, test } from 'vitest';
import { scratchFile } from '../support/cli.js';
import { sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';
import { H1, H2, Network, VERSIONS } from '../support/traffic.js';

describeWith(['root'], 'OSPFv3 on real interfaces', () => {
  test('lab run n10-n19 --igp ospf3 passes on TAPs', async () => {
    const box = sandbox();
    const { status, stdout } = await box.srv6d('lab', 'run', 'n10-n19', '--igp', 'ospf3', '--name', box.name);
    expect([status, stdout]).toEqual([
      0,
      expect.stringMatching(/ with .*ospf3\n[^]*(\d) of \1 checks passed/),
    ]);
  });

  test('both groups and unicast reach xdp and packet ports, and a router with workers, on a LAN with keys', async () => {
    const lab = new Network(sandbox());
    const on = (driver, priority, more = {}) => ({
      interfaces: { lan: { driver } },
      ospf3: { priority },
      ...more,
    });
    const host = (addresses) => ({ kind: 'host', loopback: Object.values(addresses) });
    const file = {
      igp: 'ospf3',
      ospf3: { auth: { secret: 'sesame' }, wait: 1 },
      nodes: {
        r1: on('packet', 0, { workers: 2 }),
        r2: on('xdp', 9),
        r3: on('packet', 1),
        lan: 'lan',
        h1: host(H1),
        h2: host(H2),
      },
      links: ['h1-r1', 'r1-lan', 'r2-lan', 'r3-lan', 'r3-h2'],
    };
    await lab.up(scratchFile('lab.json', JSON.stringify(file)));
    expect((await lab.box.show('interfaces', 'r2'))[0].driver).toBe('xdp');
    for (const version of VERSIONS) await lab.reaches('h1', H2[version]);
    const show = async (topic) => (await lab.box.srv6d('show', 'ospf3', topic, 'r1')).stdout;
    expect(await show('neighbors')).toMatch(
      /^ospf3 +lan +0\.0\.0\.2 +r2 +Full +area 0\.0\.0\.0, B?DR +fe80::2 /m,
    );
    expect(await show('routes')).toMatch(
      /^ospf3 +fcbb:bb00:3::\/48 +10 +intra-area, locator .*via fe80::3 dev lan/m,
    );
    expect(await show('database')).toMatch(
      /^ospf3 area 0\.0\.0\.0 +SRv6-Locator \S+ of 0\.0\.0\.3 \(r3\) +sequence 0x8.*\n +locator fcbb:bb00:3::\/48/m,
    );
  });
});
