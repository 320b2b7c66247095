// Several IGP instances in one router, on the shipped metro-core-metro lab and on smaller ones.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { loadLab, Simulation } from '../../../src/index.js';
import { ROOT } from '../../support/scratch.js';
import { Network } from '../network.js';

const FILE = `${ROOT}/netns/metro-core-metro.yaml`;
const OF_N4 = 'fcbb:bb03:4::/48';

const rowsOf = (network, router, topic) =>
  ['isis', 'ospf3'].flatMap((igp) => network.node(router).show(`${igp} ${topic}`));
const installed = (network, router, prefix) =>
  rowsOf(network, router, 'routes').find((row) => row.prefix === prefix && row.installed);

describe('metro-core-metro with three IGPs', () => {
  async function metro() {
    const simulation = new Simulation(await loadLab(FILE, { scheme: 'three-igps' }));
    expect(simulation.converge()).toEqual([]);
    return simulation;
  }

  test('carries the VPN over the compressed policy, and each domain keeps its topology to itself', async () => {
    const network = await metro();
    expect((await network.check()).map(({ passed }) => passed)).toEqual([true, true]);
    const known = (router, igp) =>
      [
        ...new Set(
          network
            .node(router)
            .show(`${igp} database`)
            .map(({ name }) => name),
        ),
      ]
        .sort()
        .join(' ');
    expect([known('n3', 'isis'), known('c2', 'ospf3'), known('n4', 'isis')]).toEqual([
      'ma1 ma2 ma3 n3 n5 n6',
      'c1 c2 c3 n5 n6 n7 n8',
      'mb1 mb2 mb3 n4 n7 n8',
    ]);
    expect([known('n3', 'ospf3'), known('c2', 'isis')]).toEqual(['', '']);
  });

  test('a locator crosses both borders with its SIDs, and the metrics add up', async () => {
    const network = await metro();
    expect(installed(network, 'n3', OF_N4)).toMatchObject({ metric: 30, nexthops: ['via fe80::2 dev n6'] });
    const sidsAt = (router) =>
      network
        .node(router)
        .show('locators')
        .find(({ locator }) => locator === OF_N4)
        .sids.filter(({ behavior }) => behavior !== 'End.X');
    expect(sidsAt('n3').map(({ behavior }) => behavior)).toEqual(['End', 'End.DT46']);
    expect(sidsAt('n3')).toEqual(sidsAt('n4'));
    network.setLink('n6', 'n8', false);
    network.converge();
    expect(installed(network, 'n3', OF_N4).metric).toBe(120);
  });

  test('a route that is gone does not live on between the border routers', async () => {
    const network = await metro();
    for (const neighbor of ['mb3', 'n8']) network.setLink('n4', neighbor, false);
    expect(network.converge()).toEqual([]);
    const routers = Object.keys(parse(readFileSync(FILE, 'utf8')).nodes).filter((name) => name !== 'n4');
    expect(
      routers.filter((router) => rowsOf(network, router, 'routes').some(({ prefix }) => prefix === OF_N4)),
    ).toEqual([]);
  });
});

describe.each([
  ['isis', 'ospf3'],
  ['ospf3', 'isis'],
  ['ospf3', 'ospf3'],
  ['isis', 'isis'],
])('%s beside %s, with two border routers', (west, east) => {
  const square = () =>
    new Network(west, {
      domains: { west: { block: 'fcbb:bb01::/32' }, east: { block: 'fcbb:bb02::/32', igp: east } },
      nodes: {
        w: { domain: 'west' },
        b1: { domain: ['west', 'east'] },
        b2: { domain: ['west', 'east'] },
        e: { domain: 'east' },
      },
      links: ['w-b1', 'b1-e', { link: 'w-b2', metric: 50 }, 'b2-e'],
    }).settle();

  test('both IP versions cross, and a border router prefers the instance that a route began in', () => {
    const network = square();
    for (const version of [6, 4]) {
      expect(network.follow('w', 'e', { version })).toMatchObject({ path: ['w', 'b1', 'e'], answered: true });
      expect(installed(network, 'b2', network.hostPrefix('w', version))).toMatchObject({
        instance: 'west',
        metric: 50,
      });
    }
  });

  test('the other instance stands in when a link fails, and all is withdrawn when the last one does', () => {
    const network = square();
    network.setLink('w', 'b1', false);
    expect(network.settle().follow('b1', 'w')).toMatchObject({
      path: ['b1', 'e', 'b2', 'w'],
      answered: true,
    });
    network.setLink('w', 'b2', false);
    network.settle();
    for (const router of ['b1', 'b2', 'e'])
      expect(installed(network, router, network.hostPrefix('w'))).toBeUndefined();
  });
});
