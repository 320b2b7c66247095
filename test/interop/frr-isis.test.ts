// Against FRR, which has a point-to-point link to r1, and a LAN with r2 and r3. It knows nothing of SRv6.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { scratchFile } from '../support/cli.js';
import { NOTHING, sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';
import { H1, H2, Network, VERSIONS } from '../support/traffic.js';

const H3 = { 6: '2001:db8:a:f3::', 4: '192.0.2.3' };
const OF_FRR = { 6: '2001:db8:a:f::', 4: '203.0.113.15' };
/** So many that r1 needs several fragments. */
const ROUTES = Array.from({ length: 150 }, (_, i) => ({
  prefix: `2001:db8:f:${i + 1}::/64`,
  type: 'blackhole',
}));

function labFile(isis, frr) {
  const host = (addresses) => ({ kind: 'host', loopback: Object.values(addresses) });
  const lab = {
    igp: 'isis',
    block: 'fcbb:bb00::/32',
    isis,
    nodes: {
      r1: { routes: ROUTES, isis: { redistribute: 'static' } },
      r2: {},
      r3: {},
      f: { kind: 'frr', loopback: Object.values(OF_FRR), ...frr },
      lan: 'lan',
      h1: host(H1),
      h2: host(H2),
      h3: host(H3),
    },
    links: ['h1-r1', 'r1-f', 'f-lan', 'r2-lan', 'r3-lan', 'r3-h2', 'f-h3'],
    policies: { p: { from: 'r1', to: 'h2', path: ['r2->r3'] } },
  };
  return scratchFile('lab.json', JSON.stringify(lab));
}

describeWith(['root', 'frr'], 'FRR', () => {
  describe.each([
    {
      name: 'level 1, multi-topology, a password, FRR as DIS',
      level: '1',
      multi: true,
      type: 'clear',
      priority: 100,
      link: 'veth',
    },
    { name: 'level 2, single topology, FRR as DIS', level: '2', multi: false, priority: 100, link: 'tap' },
    {
      name: 'both levels, HMAC-MD5, our router as DIS',
      level: '1-2',
      multi: false,
      type: 'hmac-md5',
      priority: 1,
      link: 'tap',
    },
  ])('$name', ({ level, multi, type, priority, link }) => {
    const lab = new Network();
    const { box } = lab;
    const vtysh = async (command) => (await box.srv6d('lab', 'exec', 'f', 'vtysh', '-c', command)).stdout;
    const isis = { level, 'multi-topology': multi, ...(type && { auth: { type, secret: 'sesame' } }) };
    const frr = { isis: { priority }, frr: ['interface lan', 'description from the lab file', 'exit'] };
    beforeAll(async () => void (await lab.up(labFile(isis, frr), link)));
    afterAll(async () => {
      await box.srv6d('lab', 'down');
      const remains = box.remains();
      await box.clear();
      expect(remains).toEqual(NOTHING);
    });

    /** For FRR and each of our routers: the level, name, sequence number and checksum of each LSP that lives. */
    async function databases() {
      const theirs = (await vtysh('show isis database'))
        .split('IS-IS Level-')
        .flatMap((part) =>
          [...part.matchAll(/^(\S+-\w\w) +\*? +\d+ +(0x\w+) +(0x\w+) +\d/gm)].map(([, id, ...numbers]) =>
            [part[0], id, ...numbers.map(Number)].join(),
          ),
        );
      const ours = await Promise.all(['r1', 'r2', 'r3'].map((router) => box.show('isis database', router)));
      const entry = ({ scope, name, id, sequence, checksum }) =>
        [scope.at(-1), name + id.slice(14), sequence, checksum].join();
      return [theirs, ...ours.map((rows) => rows.filter(({ time }) => time > 0).map(entry))].map((list) =>
        list.sort(),
      );
    }
    const agree = () =>
      expect
        .poll(databases, { interval: 300 })
        .toSatisfy(
          ([theirs, ...ours]) => theirs.length > 5 && ours.every((own) => own.join() === theirs.join()),
        );

    test('adjacencies are up at both ends, and the databases agree', async () => {
      const levels = level.split('-');
      expect((await vtysh('show isis neighbor')).match(/ Up /g)).toHaveLength(1 + 2 * levels.length);
      const onLan = (await box.show('isis neighbors', 'r2')).map(
        ({ name, state, scope }) => `${name} ${state} ${scope}`,
      );
      const rows = (name, isDis) => levels.map((own) => `${name} up level ${own}${isDis ? ', DIS' : ''}`);
      expect(onLan.sort()).toEqual([...rows('f', priority > 64), ...rows('r3', priority < 64)]);
      await agree();
      // Not badAuthentication: FRR may send a hello before the line with its password has been read.
      const counters = await box.show('isis counters', 'r2');
      expect(counters.filter(({ counter, value }) => value > 0 && /malformed/.test(counter))).toEqual([]);
      expect(await vtysh('show running-config')).toContain('description from the lab file');
    });

    test('routes go both ways, for IPv6 and IPv4', async () => {
      for (const version of VERSIONS)
        for (const far of [H2, H3, OF_FRR]) await lab.reaches('h1', far[version]);
      const routes = await lab.must('f', 'ip', '-6', 'route', 'show', 'proto', 'isis');
      expect(routes.match(/^2001:db8:f:/gm)).toHaveLength(ROUTES.length);
      expect(routes).toMatch(/^fcbb:bb00:1::\/48 .*dev r1/m);
    });

    test("our routers learn each other's SIDs through it, and a policy uses them", async () => {
      const sidsOfR2 = async (at) =>
        (await box.show('locators', at)).find(({ router, own }) => own && router === 'r2').sids;
      expect(await sidsOfR2('r1')).toEqual(await sidsOfR2('r2'));
      const toR3 = (await box.show('sids', 'r2')).find(
        ({ nexthops, sid }) => nexthops.join() === 'via fe80::3 dev lan' && sid.startsWith('fcbb:bb00:2:'),
      );
      const [policy] = await box.show('policies', 'r1');
      expect(policy.entries).toEqual([toR3.sid]);
      expect(toR3.packets).toBeGreaterThan(0);
    });

    if (type === 'hmac-md5')
      test('all comes back after its links were cut', async () => {
        // Not f-lan: FRR 8.4 crashes when a LAN with level 2 neighbors loses its carrier.
        const cut = ['r1-f', 'r2-lan', 'r3-lan', 'f-h3'];
        for (const name of cut) await box.json('lab', 'link', name, 'down');
        await expect.poll(() => vtysh('show isis neighbor')).not.toMatch(/r1 .* Up /);
        for (const name of cut) await box.json('lab', 'link', name, 'up');
        for (const far of [H2, H3]) await lab.reaches('h1', far[6]);
        await agree();
      });

    if (level === '2')
      test('a daemon that has ended shows in `lab list`', async () => {
        for (const pid of box.processes('isisd')) process.kill(pid, 'SIGKILL');
        await expect.poll(() => box.json('lab', 'list')).toMatchObject([{ status: 'broken', dead: ['f'] }]);
      });
  });

  test('a line that it refuses is named, and nothing is left', async () => {
    const box = sandbox();
    const lab = { igp: 'isis', nodes: { r: {}, f: { kind: 'frr', frr: ['no such thing'] } }, links: ['r-f'] };
    const { status, stderr } = await box.srv6d(
      'lab',
      'up',
      scratchFile('lab.json', JSON.stringify(lab)),
      '--name',
      box.name,
    );
    expect([status, stderr]).toEqual([1, expect.stringContaining('FRR refused a line for f: no such thing')]);
    expect(box.remains()).toEqual(NOTHING);
  });
});
