// Policies that the headend works out from what its IGP knows. Router N has the locator fcbb:bb00:N::/48.
import { describe, expect, test } from 'vitest';
import { seeded } from '../support/random.js';
import { Network } from './network.js';
import { PROTOCOLS } from './protocols.js';
import { joins, labOf, randomTopology, Reference } from './topologies.js';

const SEEDS = Array.from({ length: Number(process.env.SRV6D_SEEDS ?? 4) }, (_, i) => i + 1);
const NAMES = ['r1', 'r2', 'r3', 'r4', 'r5', 'r6'];

describe.each(PROTOCOLS)('$igp', ({ igp }) => {
  /** A ring, with the policy `p` from r1 to r6, which are neighbors. */
  function ring(policy, nodes = {}, keys = {}) {
    return new Network(igp, {
      nodes: Object.fromEntries(NAMES.map((name) => [name, nodes[name] ?? {}])),
      links: ['r1-r2', 'r2-r3', 'r3-r4', 'r4-r5', 'r5-r6', 'r6-r1'],
      policies: { p: { from: 'r1', to: 'r6', ...policy } },
      ...keys,
    }).settle();
  }
  const THE_LONG_WAY = { path: NAMES.slice(1) };
  const expectLongWay = (lab) =>
    expect(lab.follow('r1', 'r6')).toMatchObject({ path: NAMES, answered: true });

  describe('waypoints', () => {
    test.each([
      // RFC 9800 §4.1 and §4.2, by hand.
      ['next-csid', ['fcbb:bb00:2:3:4:5:6:0']],
      ['replace-csid', ['fcbb:bb00:2:1::', '6:1:5:1:4:1:3:1']],
      ['none', [2, 3, 4, 5, 6].map((id) => `fcbb:bb00:${id}:1::`)],
    ])('are compressed as their routers advertise: %s', (flavor, entries) => {
      const lab = ring(THE_LONG_WAY, {}, { flavor });
      expect(lab.policy('r1').entries).toEqual(entries);
      expectLongWay(lab);
    });

    test("a link's SID is from the local range, and needs its router's only where the packet is not there yet", () => {
      const lab = ring({ path: ['r1->r2', 'r3->r4', 'r4->r5'] });
      expect(lab.policy('r1').entries).toEqual([expect.stringMatching(/^fcbb:bb00:f...:3:f...:f...::$/)]);
      expectLongWay(lab);
    });

    test("a link's SID goes with its adjacency, and so does the policy, until both come back as they were", () => {
      const lab = ring({ path: ['r3->r4'] });
      const state = () => ({
        sids: lab
          .node('r3')
          .show('sids')
          .map(({ sid }) => sid)
          .sort(),
        entries: lab.policy('r1').entries,
      });
      const before = state();
      lab.setLink('r3', 'r4', false);
      expect(lab.settle().policy('r1')).toMatchObject({ valid: false, problem: 'there is no link r3->r4' });
      expect(
        lab
          .node('r3')
          .show('sids')
          .flatMap(({ nexthops }) => nexthops)
          .join(),
      ).not.toContain('dev r4');
      lab.setLink('r3', 'r4', true);
      lab.settle();
      expect(state()).toEqual(before);
      expectLongWay(lab);
    });

    test('a candidate whose waypoint is gone gives way to the next', () => {
      const lab = ring({
        paths: [
          { path: ['r3', 'r4'], preference: 200 },
          { path: [], preference: 100 },
        ],
      });
      expectLongWay(lab);
      for (const other of ['r2', 'r4']) lab.setLink('r3', other, false);
      expect(lab.settle().follow('r1', 'r6').path).toEqual(['r1', 'r6']);
      expect(lab.policy('r1').problem).toContain('r3 is not reachable');
    });

    test('an anycast SID leads to the nearest router that has it, and then to the next', () => {
      const lab = ring({ path: ['any', 'r6'] }, {}, { anycast: { any: { id: 'aa', nodes: ['r2', 'r4'] } } });
      expect(lab.follow('r1', 'r6').path).toEqual(['r1', 'r2', 'r1', 'r6']);
      lab.setLink('r1', 'r2', false);
      expect(lab.settle().follow('r1', 'r6').path).toEqual(['r1', 'r6', 'r5', 'r4', 'r5', 'r6']);
    });
  });

  describe('goals', () => {
    test('take the fewest SIDs', () => {
      expect(ring({ optimize: 'metric' }).policy('r1').segments).toEqual(['fcbb:bb00:6::']);
      // In this ring a router's SID is unambiguous for two hops, and a link's adds a third: five hops take two.
      const lab = ring({ avoid: 'r1-r6' }, {}, { flavor: 'none' });
      expect(lab.policy('r1').segments).toHaveLength(2);
      expectLongWay(lab);
    });

    test('follow a change, and say why there is no path', () => {
      const lab = ring({ avoid: 'r3' });
      expect(lab.follow('r1', 'r6').path).toEqual(['r1', 'r6']);
      lab.setLink('r1', 'r6', false);
      expect(lab.settle().policy('r1')).toMatchObject({ valid: false, problem: 'no path to r6 avoids r3' });
      lab.setLink('r1', 'r6', true);
      expect(lab.settle().policy('r1').valid).toBe(true);
    });

    test.each(SEEDS)(
      'seed %i: every flow takes a best path by metric or delay, round what is avoided',
      (seed) => {
        const random = seeded(seed);
        const topology = randomTopology(random, { size: 8, extra: 7, lans: seed % 2 });
        for (const link of topology.links) link.delay = random.between(1, 9);
        const byDelay = topology.links.map((link) => ({
          ...link,
          there: link.delay,
          back: link.back && link.delay,
        }));
        const goals = topology.routers.slice(1).map((to) => {
          const node = random.pick(topology.routers.slice(1).filter((other) => other !== to));
          const link = random.pick(topology.links.filter(({ back }) => back > 0));
          const avoid = random.pick([[], [node], [`${link.a}-${link.b}`], [node, `${link.b}-${link.a}`]]);
          return { from: 'r1', to, optimize: random.pick(['metric', 'delay']), avoid };
        });
        const policies = Object.fromEntries(goals.map((goal) => [goal.to, goal]));
        const lab = new Network(igp, labOf(topology, igp, {}, { policies })).settle();
        for (const { to, optimize, avoid } of goals) {
          // Two routers that have a link may share a LAN too, and both ways between them are avoided.
          const isAvoided = (link) =>
            avoid.some((name) => [link.a, link.b].includes(name) || joins(link, ...name.split('-')));
          const best = new Reference(
            { ...topology, links: optimize === 'delay' ? byDelay : topology.links },
            (link) => !isAvoided(link),
          );
          const pair = avoid.find((name) => name.includes('-'))?.split('-') ?? [];
          if (
            pair.length > 0 &&
            pair.every((router) => topology.links.some((link) => joins(link, router, 'lan1')))
          )
            continue;
          expect(lab.policy('r1', to).valid, to).toBe(best.distance.r1[to] !== Infinity);
          for (let flowLabel = 1; flowLabel <= 12 && best.distance.r1[to] !== Infinity; flowLabel++) {
            const { path } = lab.follow('r1', to, { flowLabel });
            expect([path.at(-1), best.cost(path)], `${optimize}, not ${avoid}: ${path}`).toEqual([
              to,
              best.distance.r1[to],
            ]);
          }
        }
      },
    );
  });

  describe('MSDs (RFC 9352 §4)', () => {
    // Five whole SIDs in a reduced SRH: it lists 4, and r3 gets the packet with Segments Left 3.
    test.each([
      [
        'r1',
        'encaps',
        4,
        'this router has a Maximum SID Depth of 3 for pushing an SRH, and this list needs 4',
        [],
      ],
      [
        'r3',
        'segments-left',
        3,
        'r3 has a Maximum SID Depth of 2 for Segments Left, and this list needs 3',
        [],
      ],
      [
        'r6',
        'end-d',
        4,
        'r6 has a Maximum SID Depth of 3 for decapsulating an SRH, and this list needs 4',
        [],
      ],
      [
        'r5',
        'end-pop',
        4,
        'r5 has a Maximum SID Depth of 3 for popping an SRH, and this list needs 4',
        ['psp'],
      ],
    ])('%s has a limit on %s', (router, type, needed, problem, pops) => {
      const withLimit = (limit, flavor) =>
        ring(
          THE_LONG_WAY,
          { [router]: { srv6: { msd: { [type]: limit } } } },
          { flavor, 'end-flavors': ['usd', ...pops] },
        );
      expectLongWay(withLimit(needed, 'none'));
      expect(withLimit(needed - 1, 'none').policy('r1')).toMatchObject({ valid: false, problem });
      // Compressed, the list needs no SRH at all.
      expectLongWay(withLimit(0, 'next-csid'));
    });

    test("a link's own goes before its router's", () => {
      const r2 = { [igp]: { interfaces: { r3: { msd: { 'segments-left': 1 } } } } };
      const { problem } = ring({ path: ['r2->r3', 'r4', 'r6'] }, { r2 }, { flavor: 'none' }).policy('r1');
      expect(problem).toBe('r2 has a Maximum SID Depth of 1 for Segments Left, and this list needs 2');
    });
  });

  describe('U-SIDs (draft-chen-lsr-igp-shorter-srv6-extensions §5)', () => {
    const inDomains = (domains, keys = {}) =>
      ring(
        THE_LONG_WAY,
        Object.fromEntries(
          NAMES.flatMap((name, i) => (domains[i] ? [[name, { srv6: { 'u-domains': domains[i] } }]] : [])),
        ),
        { flavor: 'none', ...keys },
      );
    const whole = (...ids) => ids.map((id) => `fcbb:bb00:${id}:1::`);
    const [u32, u16] = [['u32'], ['u16']];

    // Function 2 has the U flavor, and says that the next SID is short. Function 1 says that it is whole.
    test.each([
      ['one domain', [[], u32, u32, u32, u32, u32], ['fcbb:bb00:2:2::', '6:1:5:2:4:2:3:2']],
      [
        'a router outside it',
        [[], u32, u32, u32, undefined, u32],
        ['fcbb:bb00:2:2::', '::4:1:3:2', ...whole(5, 6)],
      ],
      [
        'a router in the MPLS domain alone',
        [[], u32, u32, u32, ['mpls'], u32],
        ['fcbb:bb00:2:2::', '::4:1:3:2', ...whole(5, 6)],
      ],
      ['a headend without the U flag', [undefined, u32, u32, u32, u32, u32], whole(2, 3, 4, 5, 6)],
    ])('%s', (_, domains, entries) => {
      const lab = inDomains(domains);
      expect(lab.policy('r1').entries).toEqual(entries);
      expectLongWay(lab);
    });

    test('16 bits', () => {
      const lab = inDomains([[], u16, u16, u16, u16, u16], { structure: '32/8/8/0' });
      expect(lab.policy('r1').entries).toEqual(['fcbb:bb00:202::', '::601:502:402:302']);
      expectLongWay(lab);
    });
  });

  describe('redistribution', () => {
    const domains = () =>
      new Network(igp, {
        domains: { west: {}, east: {} },
        nodes: {
          w: {
            domain: 'west',
            routes: [{ prefix: '2001:db8:5::/48', type: 'blackhole' }],
            [igp]: { redistribute: 'static' },
          },
          b1: { domain: ['west', 'east'] },
          b2: { domain: ['west', 'east'] },
          e: { domain: 'east' },
        },
        links: ['w-b1', 'w-b2', 'b1-e', { link: 'b2-e', metric: 50 }],
      }).settle();

    test('carries static routes, and locators with their SIDs, from one instance to another', () => {
      const lab = domains();
      expect(lab.route('e', '2001:db8:5::/48')).toMatchObject({
        installed: true,
        type: expect.stringContaining('redistributed'),
      });
      expect(lab.node('e').show('locators')).toContainEqual(
        expect.objectContaining({
          locator: 'fcbb:bb00:1::/48',
          own: false,
          sids: [expect.objectContaining({ sid: 'fcbb:bb00:1::' })],
        }),
      );
      expect(lab.follow('e', 'w')).toMatchObject({ path: ['e', 'b1', 'w'], answered: true });
    });

    test('a route that is gone does not live on between two border routers', () => {
      const lab = domains();
      for (const border of ['b1', 'b2']) lab.setLink('w', border, false);
      lab.settle();
      for (const router of ['b1', 'b2', 'e']) expect(lab.route(router, lab.hostPrefix('w'))).toBeUndefined();
    });
  });
});
