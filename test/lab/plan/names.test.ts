// Node names as containerlab takes them, and links that are written with such names.
import { describe, expect, test } from 'vitest';
import { parseLab } from '../../../src/index.js';
import { frrConfig } from '../../../src/lab/nodes/frr/config.js';
import { findingsOf } from '../../support/mistakes.js';
import { IGPS, inBothFamilies, passes } from './support.js';

const LONGEST = 'x'.repeat(63);
const NAMES = ['pe-1', 'pe-', 'p.1', '7', '1st', 'lo', 'default', 'v-r1', 'to.kernel', 'R1', LONGEST];
const messagesOf = (lab) => findingsOf(parseLab, lab).map(({ message }) => message);

describe.each(IGPS)('with %s', (igp) => {
  test.each(NAMES)('a waypoint may be called %s', async (name) => {
    const lab = {
      nodes: { h1: 'host', r1: 'router', [name]: 'router', r3: 'router', h2: 'host' },
      links: ['h1-r1', `r1-${name}`, `${name}-r3`, 'r1-r3', 'r3-h2'],
      policies: { p: { from: 'r1', to: 'h2', path: [name, `${name}->r3`] } },
      checks: inBothFamilies({
        from: 'h1',
        ping: 'h2',
        path: ['h1', 'r1', name, 'r3', 'h2'],
        journey: [{ link: `r1-${name}` }, { link: [name, 'r3'] }],
      }),
    };
    await passes(lab, igp);
  });

  test.each(['site.example.net', LONGEST])('a site of a VPN may be called %s', async (name) => {
    const site = { kind: 'host', vpn: 'red' };
    const lab = {
      nodes: { a: site, r1: 'router', r2: 'router', [name]: site },
      links: ['a-r1', 'r1-r2', ['r2', name]],
    };
    await passes(lab, igp);
    await passes({ ...lab, policies: { p: { from: 'r1', to: name } } }, igp);
  });
});

test('two VPNs stay apart when their names and those of their sites join to the same text', async () => {
  const site = (vpn) => ({ kind: 'host', vpn });
  await passes({
    nodes: { r1: 'router', r2: 'router', x: site('a-b'), c: site('a-b'), y: site('a'), 'b-c': site('a') },
    links: ['r1-r2', 'x-r1', 'y-r1', 'c-r2', 'b-c-r2'],
    checks: [
      { from: 'x', ping: 'c' },
      { from: 'y', ping: 'b-c' },
      { from: 'x', ping: 'b-c', expect: 'unreachable' },
    ],
  });
});

test("an L2 VPN's tunnel to pe-flood is not its flooding tunnel to pe", async () => {
  const site = { kind: 'host', l2vpn: 'lan' };
  await passes({
    nodes: { a: site, b: site, c: site, r1: 'router', pe: 'router', 'pe-flood': 'router' },
    links: ['a-r1', 'b-pe', 'c-pe-flood', 'r1-pe', 'r1-pe-flood'],
  });
});

describe('a device', () => {
  const far = ['thirteen_char', 'provider-edge-west', 'provider-edge-east', 'r2', 'v-r2', 'b-r2', 'lo'];
  const lab = (keys = {}) => ({
    igp: 'isis',
    nodes: { hub: keys, ...Object.fromEntries(far.map((name) => [name, 'router'])) },
    links: far.map((name) => ['hub', name]),
  });

  test('keeps a short name, and never has that of another device in its namespace', () => {
    const devices = parseLab(lab()).nodes[0].config.interfaces.map(({ device }) => device);
    expect([devices[0], devices[3]]).toEqual(['thirteen_char', 'r2']);
    const all = ['lo', ...devices.flatMap((device) => [device, `v-${device}`, `b-${device}`])];
    expect(new Set(all).size).toBe(all.length);
    expect(all.filter((name) => name.length > 15)).toEqual([]);
  });

  test.each(['isis', 'ospf3'])("is what FRR's %s is told of", (igp) => {
    const { config } = parseLab(lab({ kind: 'frr' }), { igp }).nodes[0];
    const told = [...frrConfig(config, []).matchAll(/^interface (.*)/gm)].map(([, name]) => name);
    expect(told).toEqual(['lo', ...config.interfaces.map(({ device }) => device)]);
  });
});

describe('what can be read in two ways is refused with both readings:', () => {
  const nodes = { h: 'host', a: 'router', 'a-b': 'router', 'b-c': 'router', c: 'router', b: 'router' };
  const links = ['h-a', ['a', 'b-c'], ['a-b', 'c'], ['a', 'b'], 'a-c'];
  const BOTH = '"a-b-c" can be read as [a, b-c] or as [a-b, c]; write the one that you mean';

  test('a link', () => {
    expect(messagesOf({ nodes, links: [...links, 'a-b-c'] })).toEqual([BOTH]);
  });

  test('a link of a journey', () => {
    const checks = [{ from: 'h', ping: 'c', journey: [{ link: 'a-b-c' }] }];
    expect(messagesOf({ nodes, links, checks })).toEqual([BOTH]);
  });

  test.each([
    ['a-b', 'the node a-b or as the link a->b'],
    ['a-b-c', 'the link a->b-c or as the link a-b->c'],
  ])('avoid: %s', (avoid, readings) => {
    const lab = (avoid) => ({ igp: 'isis', nodes, links, policies: { p: { from: 'a', to: 'c', avoid } } });
    expect(messagesOf(lab(avoid))).toEqual([expect.stringContaining(readings)]);
    expect(() => parseLab(lab('a->b-c'))).not.toThrow();
  });

  test('the name of a second link, if a neighbor has it', () => {
    expect(messagesOf({ nodes: ['a', 'b', 'b_2'], links: ['a-b', 'a-b', 'a-b_2'] })).toEqual([
      expect.stringContaining('as link 2 to b or as the link to the node b_2'),
    ]);
  });
});

test.each(['a--b', 'a - b', 'a -- b'])('%s is a link', (link) => {
  const [{ ends }] = parseLab({ nodes: ['a', 'b'], links: [link] }).links;
  expect(ends.map(({ node }) => node.name)).toEqual(['a', 'b']);
});
