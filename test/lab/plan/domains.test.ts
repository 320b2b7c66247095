// A lab's domains, anycast SIDs, CSID ranges and access lists, judged by the packets in the simulation.
import { describe, expect, test } from 'vitest';
import { parseLab, Simulation } from '../../../src/index.js';
import { scratchFile, srv6d } from '../../support/cli.js';
import { testMistakes } from '../../support/mistakes.js';
import { addressValue } from '../../support/packets.js';

// h1 - a - b - c - d - h2
const NODES = { h1: 'host', a: { id: 'a' }, b: { id: 'b' }, c: { id: 'c' }, d: { id: 'd' }, h2: 'host' };
const LINKS = ['h1-a', 'a-b', 'b-c', 'c-d', 'd-h2'];

const along = (...path) => ({ p: { from: 'a', to: 'h2', path: [...path, 'd'] } });

/** The lab, and the outcome and the request's hops of one ping. */
async function ping(keys, check = {}) {
  const checks = [{ from: 'h1', ping: 'h2', ...check }];
  const lab = new Simulation(parseLab({ links: LINKS, checks, ...keys, nodes: { ...NODES, ...keys.nodes } }));
  const [{ outcome, journey }] = await lab.check();
  const hops = journey.filter(({ packet }) => packet === 'echo-request');
  return { lab, outcome, hops, path: hops.map(({ to }) => to).join(' ') };
}

async function destinations(keys) {
  const { outcome, hops } = await ping(keys);
  expect(outcome).toBe('reply');
  return hops.slice(1, -1).map(({ dst }) => dst);
}

describe('domains', () => {
  const inDomains = (east, own = {}) => ({
    domains: { west: { block: 'fcbb:1::/32' }, east: { block: 'fcbb:2::/32', ...east } },
    nodes: {
      a: { id: 'a', domain: 'west' },
      b: { id: 'b', domain: ['west', 'east'] },
      c: { id: 'c', domain: 'east' },
      d: { id: 'd', domain: 'east', ...own },
    },
  });

  test('give their routers a block, and a border router that of its first', async () => {
    expect(await destinations({ ...inDomains(), policies: along('b', 'c') })).toEqual([
      'fcbb:1:b::',
      'fcbb:2:c:d::',
      'fcbb:2:d::',
    ]);
  });

  test('may have a flavor of their own, and so may a router in one', async () => {
    const keys = inDomains({ flavor: 'replace-csid' }, { flavor: 'none' });
    expect(await destinations({ ...keys, policies: along('b', 'c') })).toEqual([
      'fcbb:1:b::',
      'fcbb:2:c:1::',
      'fcbb:2:d:1::3',
    ]);
  });

  describe.each(['next-csid', 'replace-csid', 'next-and-replace-csid'])('with %s', (flavor) => {
    test.each([
      ['b=>c', 'End.XLBS'],
      ['b=>east', 'End.LBS'],
    ])('%s swaps to a longer block by %s', async (step, behavior) => {
      const keys = { ...inDomains({ block: 'fcbb:2:2::/48' }), flavor, policies: along(step, 'c') };
      const { lab, outcome, hops } = await ping(keys);
      expect(outcome).toBe('reply');
      expect(hops.slice(2, 4).map(({ dst }) => dst.slice(0, 11))).toEqual(['fcbb:2:2:c:', 'fcbb:2:2:d:']);
      expect(hops[1].overhead).toBe(flavor === 'replace-csid' ? 64 : 40);
      expect(lab.node('b').show('sids')).toContainEqual(expect.objectContaining({ behavior, packets: 1 }));
    });
  });
});

describe('an anycast SID', () => {
  const keys = (metric) => ({
    links: ['h1-a', { link: 'a-b', metric }, 'a-c', 'b-d', 'c-d', 'd-h2'],
    anycast: { middle: { id: '99', nodes: ['b', 'c'] } },
    policies: along('middle'),
  });

  test.each([
    [9, 'a b d h2'],
    [11, 'a c d h2'],
  ])('is served by the nearest of its routers (metric %i)', async (metric, path) => {
    expect(await ping(keys(metric))).toMatchObject({ path, outcome: 'reply' });
    expect(await destinations(keys(metric))).toEqual(['fcbb:bb00:99:d::', 'fcbb:bb00:d::']);
  });

  test('may be written out, if all its routers say so', async () => {
    const sids = [{ sid: '2001:db8:e::1', behavior: 'End', anycast: true }];
    const nodes = { b: { id: 'b', sids }, c: { id: 'c', sids } };
    expect(await ping({ ...keys(11), nodes, policies: along('2001:db8:e::1') })).toMatchObject({
      path: 'a c d h2',
      outcome: 'reply',
    });
  });
});

describe('local CSIDs', () => {
  // Each router's second link has its second adjacency SID, in the upper half of the LIB.
  test.each([
    [{}, 'f001'],
    [{ lib: '8000-8fff' }, '8801'],
    [{ gib: '1-7fff' }, 'c001'],
  ])('come from the LIB of %j, and mean another link at each router', async (ranges, csid) => {
    expect(await destinations({ ...ranges, policies: along('b->c', 'c->d') })).toEqual([
      `fcbb:bb00:b:${csid}:${csid}:d::`,
      `fcbb:bb00:${csid}:d::`,
      'fcbb:bb00:d::',
    ]);
  });

  test('that a router has not allocated are dropped there without an answer', async () => {
    const nodes = { h1: { kind: 'host', trusted: true } };
    expect(await ping({ nodes }, { ping: 'fcbb:bb00:b:f123::' })).toMatchObject({
      path: 'a b',
      outcome: 'nothing',
    });
  });
});

describe('the access lists', () => {
  const SID = { ping: 'fcbb:bb00:c::' };

  test.each([
    ['stop a host at the edge', {}, 'a', 'nothing'],
    ['let a trusted host in', { nodes: { h1: { kind: 'host', trusted: true } } }, 'a b c', 'reply'],
    ['can be switched off', { access: false }, 'a b c', 'reply'],
  ])('%s', async (_, keys, path, outcome) => {
    expect(await ping(keys, SID)).toMatchObject({ path, outcome });
  });

  test('stop a source from outside at the SID, where the edge is open', async () => {
    const nodes = {
      h1: { kind: 'host', loopback: '2001:db8:f::1' },
      a: { id: 'a', interfaces: { h1: { external: false } } },
    };
    expect(await ping({ nodes }, SID)).toMatchObject({ path: 'a b c', outcome: 'nothing' });
  });

  test.each([
    ['derived', {}, '2001:db8:a:1::'],
    ['its own', { loopback: '2001:db8:a:a::7' }, '2001:db8:a:a::7'],
    ['on its link', { interfaces: { a: { addresses: ['2001:db8:7::2/64'] } } }, '2001:db8:7::2'],
  ])("trust a host's address that is %s only if the host is trusted", (_, keys, address) => {
    const a = { id: 'a', interfaces: { h1: { addresses: ['2001:db8:7::1/64'] } } };
    const trusts = (trusted, source) => {
      const lab = parseLab({ links: LINKS, nodes: { ...NODES, a, h1: { kind: 'host', trusted, ...keys } } });
      const { sources } = lab.nodes.find(({ name }) => name === 'd').config.access;
      return sources.some((own) => (own.address ^ addressValue(source)) >> BigInt(128 - own.length) === 0n);
    };
    expect([trusts(false, address), trusts(true, address)]).toEqual([false, true]);
    for (const router of ['2001:db8:a:a::', '2001:db8:a:d::', '2001:db8:7::1'])
      expect(trusts(false, router)).toBe(true);
  });

  test("cover every domain's block", async () => {
    const keys = { domains: { far: { block: 'fcbb:2::/32' } }, nodes: { d: { id: 'd', domain: 'far' } } };
    expect(await ping(keys, { ping: 'fcbb:2:d::' })).toMatchObject({ path: 'a', outcome: 'nothing' });
  });
});

describe('clashes', () => {
  const head = ['links: [a-b, b-c]', 'nodes:', '  a: { id: a }', '  b: { id: b }'];
  const sid = (csid, structure) =>
    `  c: { id: c, sids: [{ sid: "fcbb:bb00:${csid}::", behavior: End, flavors: [next-csid], structure: ${structure} }] }`;
  const [GLOBAL, LOCAL] = ['32/16/0/80', '32/0/16/80'];

  testMistakes(parseLab, head, [
    ['  c: { id: e000 }', 'nodes.c.id', 'from 1 to dfff .* the GIB'],
    [sid('b', GLOBAL), 'nodes.c.sids[0].sid', 'b has the SID fcbb:bb00:b:: too'],
    [sid('e100', GLOBAL), 'nodes.c.sids[0].sid', 'global CSID, but it is in the LIB'],
    [sid('b', LOCAL), 'nodes.c.sids[0].sid', 'local CSID, but it is in the GIB'],
    ['  c: { domain: nowhere }', 'nodes.c.domain[0]', 'unknown domain'],
  ]);
  testMistakes(
    parseLab,
    [...head, '  c: { id: c }'],
    [
      ['gib: 1-8000\nlib: 8000-ffff', 'lib', 'the GIB and the LIB overlap'],
      ['lib: 0-ff', 'lib', 'CSID 0'],
      ['lib: 10000-1ffff', 'lib', "does not fit the structure's 16 node bits"],
      ['anycast: { x: { id: f000, nodes: [a] } }', 'anycast.x.id', 'the GIB'],
      ['anycast: { x: { id: c, nodes: [a, b] } }', 'anycast.x.id', 'the router c has this id'],
      ['anycast: { c: { id: 99, nodes: [a, b] } }', 'anycast.c', 'a node has this name'],
      ['anycast: { x: { id: 99, nodes: [a, z] } }', 'anycast.x.nodes[1]', 'unknown node'],
    ],
  );

  test('`check` names the file, the line and the SID', async () => {
    const file = scratchFile('lab.yaml', [...head, sid('b', GLOBAL)].join('\n'));
    expect(await srv6d('check', file)).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/lab\.yaml:5.*fcbb:bb00:b::/),
    });
  });
});
