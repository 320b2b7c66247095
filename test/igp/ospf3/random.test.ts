// Three areas or three instances in a row, with two routers on each border, under random metrics and failures.
//
//   a1 - b1 - c1 - d1 - e1
//   |    |    |    |    |
//   a2 - b2 - c2 - d2 - e2
/** @module-tag slow */
import { expect, test } from 'vitest';
import { seeded } from '../../support/random.js';
import { Network } from '../network.js';

const LINKS = 'a1-a2 a1-b1 a2-b2 b1-b2 b1-c1 b2-c2 c1-c2 c1-d1 c2-d2 d1-d2 d1-e1 d2-e2 e1-e2'.split(' ');
const ROUTERS = [...new Set(LINKS.flatMap((link) => link.split('-')))];
const SEEDS = Array.from({ length: Number(process.env.SRV6D_SEEDS ?? 1) }, (_, i) => i + 5);

const nodesWith = (keysOf) => Object.fromEntries(ROUTERS.map((name) => [name, keysOf(name[0], name[1])]));

/** The network comes to rest, and then each router reaches just those that links still lead to. */
function expectReach(network, cut) {
  network.settle();
  expect(ROUTERS.filter((router) => !network.node(router).show('convergence').settled)).toEqual([]);
  const ends = LINKS.filter((link) => !cut.has(link)).map((link) => link.split('-'));
  for (const from of ROUTERS) {
    const island = new Set([from]);
    for (const near of island)
      for (const pair of ends) if (pair.includes(near)) pair.forEach((end) => island.add(end));
    for (const to of ROUTERS.filter((other) => other > from))
      for (const version of [6, 4])
        expect(network.follow(from, to, { version }).answered, `${from} to ${to}`).toBe(island.has(to));
  }
}

const MIXES = [
  { metro: 'isis', core: 'ospf3', type: 1 },
  { metro: 'ospf3', core: 'isis', type: 1 },
  { metro: 'ospf3', core: 'ospf3', type: 2 },
];

test.each(SEEDS.flatMap((seed) => MIXES.map((mix) => ({ ...mix, seed }))))(
  'seed $seed: $core between two of $metro, with external type $type',
  ({ metro, core, type, seed }) => {
    const random = seeded(seed);
    const domains = { a: ['west'], b: ['west', 'core'], c: ['core'], d: ['core', 'east'], e: ['east'] };
    const network = new Network(metro, {
      ospf3: { 'external-type': type },
      domains: {
        west: { block: 'fcbb:bb01::/32' },
        core: { block: 'fcbb:bb02::/32', igp: core },
        east: { block: 'fcbb:bb03::/32' },
      },
      nodes: nodesWith((column) => ({ domain: domains[column] })),
      links: LINKS.map((link) => ({ link, metric: random.between(1, 50) })),
    }).settle();
    const cut = new Set();
    for (let round = 0; round < 3; round++) {
      const link = random.pick(LINKS);
      network.setLink(...link.split('-'), cut.delete(link) || !cut.add(link));
      expectReach(network, cut);
    }
  },
);

test.each(SEEDS)('seed %i: three areas with keys, after loss and restarts', (seed) => {
  const random = seeded(seed);
  const keysOf = (column, row) =>
    ({
      a: { area: 1 },
      b: { interfaces: { [`a${row}`]: { area: 1 } } },
      d: { interfaces: { [`e${row}`]: { area: 2 } } },
      e: { area: 2 },
    })[column];
  const network = new Network('ospf3', {
    ospf3: { auth: { secret: 'sesame' } },
    nodes: nodesWith((column, row) => ({ ospf3: keysOf(column, row) })),
    links: LINKS.map((link) => ({
      link,
      metric: random.between(1, 50),
      network: random.pick(['broadcast', 'point-to-point']),
    })),
  });
  for (let round = 0; round < 2; round++) {
    network.loses = () => random.chance(0.3);
    for (let restarts = 0; restarts < 5; restarts++) {
      network.restart(random.pick(ROUTERS));
      network.run(random.pick([0, 50, 900, 6000]));
    }
    network.loses = undefined;
    network.run(45_000);
    const link = random.pick(LINKS);
    network.setLink(...link.split('-'), false);
    expectReach(network, new Set([link]));
    network.setLink(...link.split('-'), true);
  }
});
