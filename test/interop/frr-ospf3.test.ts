// Against FRR's ospf6d, which knows nothing of SRv6.
//
//   h1 - r1 - f - lan - r2 - r4 - h2
//             |    |
//             h3   r3
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { scratchFile } from '../support/cli.js';
import { NOTHING } from '../support/live.js';
import { describeWith } from '../support/machine.js';
import { H1, H2, Network } from '../support/traffic.js';

const [H3, OF_FRR] = ['2001:db8:a:f3::', '2001:db8:a:f::'];
/** So many that the exchange takes several descriptions, requests and updates. */
const ROUTES = Array.from({ length: 150 }, (_, i) => ({
  prefix: `2001:db8:f:${i + 1}::/64`,
  type: 'blackhole',
}));
/** The Locator LSA of r1 then nearly fills a packet. FRR 8.4 cannot pass on a larger one. */
const SIDS = Array.from({ length: 38 }, (_, i) => ({
  sid: `fcbb:bb00:1:${i + 1}::`,
  behavior: 'End.DT6',
  table: 'main',
  structure: '32/16/16/0',
}));
const AUTH = { auth: { id: 7, secret: 'sesame' }, 'frr-legacy-auth': true };

const SETUPS = [
  { name: 'one area, FRR as DR', link: 'veth', dr: 'f', areas: {} },
  {
    name: 'FRR between two areas, our router as DR, with authentication',
    link: 'tap',
    dr: 'r3',
    keys: AUTH,
    areas: { r1: { area: 1 }, f: { interfaces: { r1: { area: 1 } } } },
  },
  {
    name: 'our router between two areas, FRR as DR, with authentication',
    link: 'tap',
    dr: 'f',
    keys: AUTH,
    areas: { r1: { area: 1 }, f: { area: 1 }, r3: { area: 1 }, r2: { interfaces: { lan: { area: 1 } } } },
  },
];

function labFile({ dr, keys = {}, areas }) {
  const router = (name, id, more = {}, own = {}) => ({
    id,
    ...more,
    ospf3: { priority: Number(name === dr), ...areas[name], ...own },
  });
  const host = (loopback) => ({ kind: 'host', loopback });
  const nodes = {
    r1: router('r1', 1, { sids: SIDS }),
    r2: router('r2', 2),
    r3: router('r3', 3),
    r4: router('r4', 4, { routes: ROUTES }, { redistribute: 'static' }),
    f: router('f', 'f', { kind: 'frr', loopback: OF_FRR }),
    lan: 'lan',
    h1: host(H1[6]),
    h2: host(H2[6]),
    h3: host(H3),
  };
  const links = ['h1-r1', 'r1-f', 'f-lan', 'r2-lan', 'r3-lan', 'r2-r4', 'r4-h2', 'f-h3'];
  return scratchFile(
    'lab.json',
    JSON.stringify({ igp: 'ospf3', block: 'fcbb:bb00::/32', ospf3: { ipv4: false, ...keys }, nodes, links }),
  );
}

describeWith(['root', 'frr'], 'ospf6d', () => {
  describe.each(SETUPS)('$name', (setup) => {
    const lab = new Network();
    const { box } = lab;
    const vtysh = async (command) => (await box.srv6d('lab', 'exec', 'f', 'vtysh', '-c', command)).stdout;
    const show = (topic, router) => box.show(`ospf3 ${topic}`, router);
    const areaOf = (router) => `area 0.0.0.${setup.areas[router]?.area ?? 0}`;
    beforeAll(async () => void (await lab.up(labFile(setup), setup.link)));
    afterAll(async () => {
      await box.srv6d('lab', 'down');
      const remains = box.remains();
      await box.clear();
      expect(remains).toEqual(NOTHING);
    });

    /** By scope: the id, router, sequence number, checksum and length of each LSA that lives. */
    async function frrDatabase() {
      const parts = (await vtysh('show ipv6 ospf6 database detail'))
        .split(/^ +(?=\S+ Scoped Link State)/m)
        .slice(1);
      const fields =
        /Age: +(\d+) .*\nLink State ID: (\S+)\nAdvertising Router: (\S+)\nLS Sequence Number: (\w+)\nCheckSum: (\w+) Length: (\d+)/g;
      return parts.flatMap((part) => {
        const [, dev, area] = /^.*?(?:\((?:I\/F (\w+) in )?Area (\S+)\))?$/m.exec(part);
        const scope = dev ? `link ${dev}` : area ? `area ${area}` : 'AS';
        return [...part.matchAll(fields)]
          .filter(([, age]) => age < 3600)
          .map(([, , id, router, ...numbers]) => ({
            scope,
            text: [`${id} of ${router}`, ...numbers.map(Number)].join(),
          }));
      });
    }

    async function expectEqualDatabases(router, dev, devOfFrr) {
      const [ours, theirs] = await Promise.all([show('database', router), frrDatabase()]);
      for (const [scope, theirScope = scope] of [
        [areaOf(router)],
        ['AS'],
        [`link ${dev}`, `link ${devOfFrr}`],
      ]) {
        const own = ours
          .filter((row) => row.scope === scope && row.time < 3600)
          .map(({ id, sequence, checksum, length }) =>
            [id.replace(/^\S+ /, ''), sequence, checksum, length].join(),
          );
        expect(own.length).toBeGreaterThan(1);
        expect(theirs.flatMap((lsa) => (lsa.scope === theirScope ? lsa.text : [])).sort(), scope).toEqual(
          own.sort(),
        );
      }
    }

    const agree = () =>
      vi.waitFor(
        () => Promise.all([expectEqualDatabases('r1', 'f', 'r1'), expectEqualDatabases('r3', 'lan', 'lan')]),
        {
          timeout: 30_000,
          interval: 300,
        },
      );

    test('adjacencies are Full at both ends, and the databases are equal', async () => {
      const theirs = [...(await vtysh('show ipv6 ospf6 neighbor')).matchAll(/^(\d\S+) +\d+ +\S+ +(\S+)/gm)];
      expect(Object.fromEntries(theirs.map(([, id, state]) => [id, state]))).toEqual({
        '0.0.0.1': 'Full/PointToPoint',
        '0.0.0.2': setup.dr === 'f' ? 'Full/DROther' : 'Twoway/DROther',
        '0.0.0.3': setup.dr === 'f' ? 'Full/DROther' : 'Full/DR',
      });
      expect(await show('neighbors', 'r1')).toMatchObject([{ id: '0.0.0.15', state: 'Full' }]);
      expect((await show('neighbors', 'r3')).find(({ id }) => id === '0.0.0.15')).toMatchObject({
        state: 'Full',
        scope: `${areaOf('r3')}${setup.dr === 'f' ? ', DR' : ''}`,
      });
      await agree();
      const counters = await show('counters', 'r3');
      expect(counters.filter(({ counter, value }) => value > 0 && /malformed/.test(counter))).toEqual([]);
    });

    test('routes go both ways', async () => {
      for (const far of [H2[6], H3, OF_FRR]) await lab.reaches('h1', far);
      await lab.reaches('h2', H3);
      const routes = await lab.must('f', 'ip', '-6', 'route', 'show', 'proto', 'ospf');
      expect(routes.match(/^2001:db8:f:/gm)).toHaveLength(ROUTES.length);
      expect(routes).toMatch(/^fcbb:bb00:1::\/48 .*dev r1/m);
      expect(routes).toMatch(/^fcbb:bb00:4::\/48 .*via fe80::2 dev lan/m);
      const atR4 = Object.fromEntries((await show('routes', 'r4')).map((route) => [route.prefix, route]));
      expect(atR4[`${H3}/128`].type).toBe('external type 1, redistributed');
      expect(atR4[`${H1[6]}/128`]).toMatchObject({
        metric: 40,
        type: areaOf('r1') === areaOf('r4') ? 'intra-area' : 'inter-area',
      });
    });

    test.runIf(areaOf('r1') === areaOf('r3'))('our SRv6 LSAs cross it intact', async () => {
      const srv6Of = async (name, at) =>
        (await show('database', at))
          .filter(
            (row) =>
              row.name === name && row.scope === areaOf(at) && /^(E-Router|SRv6|Router-Info)/.test(row.id),
          )
          .map(({ id, checksum, length, contents }) => ({ id, checksum, length, contents }));
      for (const [name, far] of [
        ['r1', 'r3'],
        ['r3', 'r1'],
      ]) {
        const own = await srv6Of(name, name);
        expect(own).toHaveLength(3);
        expect(await srv6Of(name, far)).toEqual(own);
      }
      expect((await srv6Of('r1', 'r3')).at(-1).length).toBeGreaterThan(1200);
      const ofR4 = (await box.show('locators', 'r1')).find(({ locator }) => locator === 'fcbb:bb00:4::/48');
      expect(ofR4.sids[0]).toMatchObject({ sid: 'fcbb:bb00:4::', behavior: 'End' });
    });

    test.runIf(setup.dr === 'r3')('all comes back after its links were cut', async () => {
      for (const state of ['down', 'up']) {
        for (const name of ['r1-f', 'f-lan']) await box.json('lab', 'link', name, state);
        if (state === 'down')
          await expect.poll(() => vtysh('show ipv6 ospf6 neighbor')).not.toContain('Full');
      }
      await lab.reaches('h1', H2[6]);
      await agree();
    });
  });
});
