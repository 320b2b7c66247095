// Whatever happens to a network, its routers end up with one database, and with the routes that follow from the map.
/** @module-tag slow */
import { describe, expect, test } from 'vitest';
import { formatAddress } from '../../src/wire/address.js';
import { seeded } from '../support/random.js';
import { Network } from './network.js';
import { PROTOCOLS } from './protocols.js';
import { joins, labOf, randomTopology, Reference } from './topologies.js';

const SEEDS = Array.from({ length: Number(process.env.SRV6D_SEEDS ?? 6) }, (_, i) => i + 1);

describe.each(PROTOCOLS)('$igp', ({ igp, versions, isPurged, holdTime }) => {
  function expectRoutes(network, { routers }, reference) {
    const addressOf = ({ dev, router }, from) => {
      const { ends } = network.plan.nodes.find(({ name }) => name === router);
      return formatAddress(ends.find(({ name }) => name === (dev === router ? from : dev)).linkLocal);
    };
    for (const from of routers) {
      const [routes, fib] = [network.show(from, 'routes'), network.node(from).show('routes')];
      for (const to of routers.filter((other) => other !== from)) {
        const metric = reference.distance[from][to];
        const nexthops = reference
          .nextHops(from, to)
          .map((hop) => `via ${addressOf(hop, from)} dev ${hop.dev}`);
        for (const prefix of versions.map((version) => network.hostPrefix(to, version))) {
          const [route, entry] = [routes, fib].map((rows) => rows.find((row) => row.prefix === prefix));
          const found = { metric: route?.metric, nexthops: entry?.action.split(', ').sort() };
          expect(found, `${from} to ${to}`).toEqual(
            metric === Infinity ? {} : { metric, nexthops: nexthops.sort() },
          );
        }
      }
    }
  }

  function expectOneDatabase(network, { routers }) {
    const [first, ...others] = routers.map((router) =>
      network
        .show(router, 'database')
        .filter((row) => !isPurged(row) && !row.scope.startsWith('link'))
        .map(({ scope, id, sequence, checksum }) => ({ scope, id, sequence, checksum })),
    );
    expect(first.length).toBeGreaterThanOrEqual(routers.length);
    for (const other of others) expect(other).toEqual(first);
  }

  test.each(SEEDS)('seed %i: loss, cuts, a partition and restarts', (seed) => {
    const random = seeded(seed);
    const size = random.between(5, 10);
    const topology = randomTopology(random, { size, extra: random.between(2, size), lans: random.below(3) });
    const { routers, lans, links } = topology;
    const network = new Network(igp, labOf(topology, igp));
    const cut = new Set();
    let island = new Set();
    const parted = (a, b) => island.has(a) !== island.has(b);
    const upset = () => {
      network.loses = (from, to) => parted(from, to) || random.chance(0.25);
      for (let events = 0; events < 6; events++) {
        const link = random.pick(links);
        if (random.chance(0.4)) network.restart(random.pick(routers));
        else network.setLink(link.a, link.b, cut.delete(link) || !cut.add(link));
        network.run(random.pick([0, 30, 500, 4000]));
      }
      network.loses = parted;
      network.run(2 * holdTime);
      expectRoutes(
        network,
        topology,
        new Reference(topology, (link) => !cut.has(link) && !parted(link.a, link.b)),
      );
    };

    upset();
    // No router is told of this: their neighbors just fall silent.
    island = new Set([...routers, ...lans].filter(() => random.chance(0.4)));
    upset();
    island = new Set();
    for (const { a, b } of cut) network.setLink(a, b, true);
    network.run(holdTime);
    network.settle();
    expectOneDatabase(network, topology);
    expectRoutes(network, topology, new Reference(topology));
    expect(network.follow(routers[0], routers.at(-1)).answered).toBe(true);
  });

  test('the reference finds what a square shows at a glance', () => {
    const links = ['ab', 'bd', 'ac', 'cd'].map(([a, b]) => ({ a, b, there: 1, back: 1 }));
    const square = { routers: [...'abcd'], lans: [], links };
    expect(new Reference(square).nextHops('a', 'd').map(({ dev }) => dev)).toEqual(['b', 'c']);
    expect(new Reference(square, (link) => !joins(link, 'a', 'b')).distance.a.b).toBe(3);
  });
});
