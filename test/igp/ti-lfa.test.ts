// TI-LFA (RFC 9855) in the simulation. No time passes between a failure and the packets, so no SPF can have run.
import { describe, expect, test } from 'vitest';
import { seeded } from '../support/random.js';
import { Network } from './network.js';
import { PROTOCOLS } from './protocols.js';
import { labOf, randomTopology, Reference } from './topologies.js';

const SEEDS = Array.from({ length: Number(process.env.SRV6D_SEEDS ?? 3) }, (_, i) => i + 1);
const FLAVORS = ['next-csid', 'replace-csid', 'none'];

describe.each(PROTOCOLS)('$igp', ({ igp, versions }) => {
  /** Cuts each set of links in turn. Returns how many packets took a repair list. */
  function tryFailures(seed, protection, failuresOf) {
    const topology = randomTopology(seeded(seed), { size: 7, extra: 5, lans: seed % 2 });
    const file = labOf(topology, igp, { 'ti-lfa': protection }, { flavor: FLAVORS[seed % FLAVORS.length] });
    const [network, before] = [new Network(igp, file), new Reference(topology)];
    let listed = 0;
    for (const links of failuresOf(topology)) {
      // Neighbor discovery may still be asking for a router that was gone.
      network.settle().run(4000);
      const after = new Reference(topology, (link) => !links.includes(link));
      // Those on a LAN do not see it when another leaves.
      const unseen = links.filter(({ b }) => topology.lans.includes(b)).map(({ b }) => b);
      for (const { a, b } of links) network.setLink(a, b, false);
      const failed = links.flatMap(({ a, b }) => [
        [a, b],
        [b, a],
      ]);
      for (const [from, dev] of failed.filter(([router]) => topology.routers.includes(router))) {
        for (const to of topology.routers.filter((other) => after.distance[from][other] !== Infinity)) {
          const hops = before.nextHops(from, to);
          const others = hops.filter((hop) => hop.dev !== dev);
          if (
            others.length === hops.length ||
            (protection === 'node' && others.length > 0 && unseen.length > 0)
          )
            continue;
          for (const version of versions) {
            const { path, answered, hops: seen } = network.follow(from, to, { version });
            const what = `without ${from}-${dev}, IPv${version} to ${to} went ${path.join(' ')}`;
            expect(path.at(-1), what).toBe(to);
            expect(answered || unseen.length > 0, what).toBe(true);
            // A repair takes the path that routing will settle on.
            if (others.length === 0 || protection === 'link')
              expect(after.cost(path), what).toBe(after.distance[from][to]);
            listed += Number(seen[0].overhead > 0);
          }
        }
      }
      for (const { a, b } of links) network.setLink(a, b, true);
    }
    return listed;
  }

  test('link protection reaches all that can be reached, on random topologies', { tags: 'slow' }, () => {
    const listed = SEEDS.map((seed) => tryFailures(seed, 'link', ({ links }) => links.map((link) => [link])));
    expect(Math.max(...listed)).toBeGreaterThan(0);
  });

  test('node protection does so when a whole router goes', { tags: 'slow' }, () => {
    const ofRouters = ({ routers, links }) =>
      routers.map((router) => links.filter(({ a, b }) => a === router || b === router));
    expect(Math.max(...SEEDS.map((seed) => tryFailures(seed, 'node', ofRouters)))).toBeGreaterThan(0);
  });

  /** From r1, the way round r1-r2 needs r5's SID, and then that of its costly link to r6. */
  function ring(keys, labKeys = {}) {
    return new Network(igp, {
      block: 'fcbb:bb00::/32',
      [igp]: keys,
      nodes: ['r1', 'r2', 'r3', 'r4', 'r5', 'r6'],
      links: ['r1-r2', 'r2-r3', 'r1-r4', 'r4-r5', { link: 'r5-r6', metric: 100 }, 'r6-r3'],
      ...labKeys,
    }).settle();
  }
  const ROUND = ['r1', 'r4', 'r5', 'r6', 'r3'];

  test('a repair list is compressed into the destination address, and gives way to plain routing', () => {
    const network = ring({ 'ti-lfa': 'link' });
    expect(network.route('r1', network.hostPrefix('r3')).repair).toMatch(
      /dev r4 segments fcbb:bb00:5:f\w{3}::$/,
    );
    network.setLink('r1', 'r2', false);
    const repaired = network.follow('r1', 'r3');
    expect(repaired.path).toEqual(ROUND);
    expect(repaired.hops.map(({ overhead }) => overhead)).toEqual([40, 40, 0, 0]);
    const routed = network.settle().follow('r1', 'r3');
    expect(routed.path).toEqual(ROUND);
    expect(routed.hops.map(({ overhead }) => overhead)).toEqual([0, 0, 0, 0]);
  });

  test('no packet is lost at any moment while the network converges', () => {
    const network = ring({ 'ti-lfa': 'link' });
    network.setLink('r1', 'r2', false);
    for (let waited = 0; waited < 3000; waited += 10, network.run(10))
      expect(network.follow('r1', 'r3').path, `after ${waited} ms`).toEqual(ROUND);
  });

  test("a link's SID is protected: the packet still gets to the far end", () => {
    const network = ring(
      { 'ti-lfa': 'link' },
      { policies: { p: { from: 'r4', to: 'r3', path: ['r1->r2'] } } },
    );
    network.setLink('r1', 'r2', false);
    expect(network.follow('r4', 'r3').path).toEqual(['r4', ...ROUND, 'r2', 'r3']);
    // It outlasts the link for a while, for headends that are slow.
    const keepsSid = (after) => (
      network.run(after),
      network
        .node('r1')
        .show('sids')
        .some(({ binding }) => binding.endsWith('dev r2'))
    );
    expect([keepsSid(5000), keepsSid(6000)]).toEqual([true, false]);
  });

  test('two links to one neighbor are no protection against its failure, so the route still has a repair', () => {
    const nodes = { r1: {}, r2: {}, r3: {}, r4: {}, lan: 'lan' };
    const links = ['r1-r2', 'r1-lan', 'r2-lan', 'r2-r3', 'r1-r4', { link: 'r4-r3', metric: 100 }];
    const network = new Network(igp, { [igp]: { 'ti-lfa': 'node' }, nodes, links }).settle();
    for (const dev of ['r2', 'lan']) network.setLink('r1', dev, false);
    expect(network.follow('r1', 'r3').path).toEqual(['r1', 'r4', 'r3']);
  });

  test('without it, packets are lost until SPF has run', () => {
    const network = ring({});
    network.setLink('r1', 'r2', false);
    expect(network.follow('r1', 'r3').path).toEqual(['r1']);
    expect(network.settle().follow('r1', 'r3').path).toEqual(ROUND);
  });
});
