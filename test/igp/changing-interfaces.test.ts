// A reload starts and stops an IGP on single interfaces.
import { describe, expect, test } from 'vitest';
import { parseRouter } from '../../src/index.js';
import { Network } from './network.js';
import { PROTOCOLS } from './protocols.js';

const TRIANGLE = { nodes: { a: {}, b: {}, c: {} }, links: ['a-c', 'a-b', 'b-c'] };

/** Reloads a router with its planned file, less these interfaces. With `keep`, they leave only the IGP. */
function without(network, name, gone, { keep = false } = {}) {
  const file = structuredClone(network.plan.nodes.find((node) => node.name === name).file);
  const [instance] = [file[network.igp]].flat();
  for (const dev of gone) {
    if (!keep) delete file.interfaces[dev];
    if (Array.isArray(instance.interfaces))
      instance.interfaces = instance.interfaces.filter((own) => own !== dev);
    else delete instance.interfaces?.[dev];
  }
  return network.node(name).reload(parseRouter(file));
}

/** Collects what the routers log of adjacencies. */
function adjacencyLog(network, names) {
  const lines = [];
  for (const name of names)
    network.node(name).router.onLog = (_, message) =>
      /adjacency/.test(message) && lines.push(`${name} ${message}`);
  return lines;
}

describe.each(PROTOCOLS)('with $igp', ({ igp }) => {
  const upOn = (network, name) =>
    network
      .show(name, 'neighbors')
      .filter(({ up }) => up)
      .map(({ dev }) => dev);
  const linkSids = (network, name) => JSON.stringify(network.node(name).show('sids')).match(/dev \w+/g) ?? [];

  test.each([false, true])(
    'a link goes and comes back, and no other adjacency notices (device kept: %s)',
    (keep) => {
      const network = new Network(igp, TRIANGLE).settle();
      const log = adjacencyLog(network, ['a', 'b', 'c']);
      const sids = linkSids(network, 'a');
      expect(sids).toContain('dev c');
      for (let round = 0; round < 3; round++) {
        without(network, 'a', ['c'], { keep });
        // Far less than the hold time, so the neighbor has been told.
        network.run(3000);
        expect(new Set(upOn(network, 'c'))).toEqual(new Set(['b']));
        expect(network.follow('a', 'c')).toMatchObject({ path: ['a', 'b', 'c'], answered: true });
        expect(linkSids(network, 'a')).toEqual(sids.filter((dev) => dev !== 'dev c'));
        without(network, 'a', []);
        network.settle();
        for (const version of [6, 4])
          expect(network.follow('a', 'c', { version })).toMatchObject({ path: ['a', 'c'], answered: true });
        expect(linkSids(network, 'a').sort()).toEqual(sids.toSorted());
      }
      expect(log.filter((line) => /^a .* on c\b/.test(line)).length).toBeGreaterThanOrEqual(6);
      expect(log.filter((line) => !/^a .* on c\b|^c .* on a\b/.test(line))).toEqual([]);
    },
  );

  test('with TI-LFA, the traffic of a removed link is repaired at once, and returns to one that is back at once', () => {
    const network = new Network(igp, { ...TRIANGLE, [igp]: { 'ti-lfa': 'link' } }).settle();
    without(network, 'a', ['c']);
    expect(network.follow('a', 'c').path).toEqual(['a', 'b', 'c']);
    without(network, 'a', []);
    network.settle().run(15_000);
    expect(network.follow('a', 'c')).toMatchObject({ path: ['a', 'c'], answered: true });
  });

  test.each(['a', 'b', 'c'])('%s leaves a LAN and joins it again', (name) => {
    const nodes = { a: {}, b: {}, c: {}, s: { kind: 'lan' } };
    const network = new Network(igp, { nodes, links: ['a-s', 'b-s', 'c-s'] }).settle();
    const [one, other] = ['a', 'b', 'c'].filter((own) => own !== name);
    without(network, name, ['s']);
    network.run(60_000);
    expect(network.follow(one, other).answered).toBe(true);
    expect(network.route(one, network.hostPrefix(name))).toBeUndefined();
    expect(network.show(name, 'routes').filter(({ installed }) => installed)).toEqual([]);
    without(network, name, []);
    network.settle();
    expect(network.follow(one, name).answered).toBe(true);
  });
});

test('an OSPFv3 router becomes an area border router with its first interface in another area', () => {
  const network = new Network('ospf3', {
    nodes: { a: {}, b: { ospf3: { interfaces: { c: { area: 1 } } } }, c: { ospf3: { area: 1 } } },
    links: ['a-b', 'b-c'],
  }).settle();
  const scopes = () =>
    new Set(network.show('b', 'database').map(({ scope }) => scope.match(/area \S+/)?.[0]));
  without(network, 'b', ['c']);
  network.run(10_000);
  expect(scopes()).not.toContain('area 0.0.0.1');
  expect(network.route('a', network.hostPrefix('c'))).toBeUndefined();
  without(network, 'b', []);
  network.settle();
  expect(scopes()).toContain('area 0.0.0.1');
  expect(network.route('a', network.hostPrefix('c')).type).toMatch(/inter-area/);
  expect(network.follow('a', 'c').answered).toBe(true);
});
