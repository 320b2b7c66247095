// IS-IS as an operator meets it: in files, in labs, and through `show`.
import { describe, expect, test } from 'vitest';
import { loadLab, parseLab, parseRouter, Simulation } from '../../../src/index.js';
import { scratchFile, srv6d } from '../../support/cli.js';
import { describeWith } from '../../support/machine.js';
import { sharedLab } from '../../support/traffic.js';

test('N10-N19 passes its checks with no static route in any router', async () => {
  const lab = loadLab('n10-n19', { igp: 'isis' });
  const routes = lab.nodes.filter(({ isHost }) => !isHost).flatMap(({ config }) => config.routes);
  expect(new Set(routes.map(({ action }) => action.kind))).toEqual(new Set(['policy']));
  expect((await new Simulation(lab).check()).map(({ failures }) => failures)).toEqual([[], [], []]);
});

test('the simulation says that it stands in for FRR', async () => {
  const lab = {
    igp: 'isis',
    nodes: { h1: 'host', r: {}, f: 'frr', h2: 'host' },
    links: ['h1-r', 'r-f', 'f-h2'],
  };
  const { status, stdout } = await srv6d('lab', 'run', scratchFile('lab.json', JSON.stringify(lab)), '--sim');
  expect([status, stdout]).toEqual([0, expect.stringContaining("srv6d's engine stands in for FRR on f")]);
});

describe('mistakes', () => {
  test.each([
    ['is not a NET', { isis: { net: '49.0001.1.00' } }],
    ['give either "net", or', { isis: { net: '49.0001.0000.0000.0001.00', area: '49.0002' } }],
    ['1 to 3 areas', { isis: { area: ['01', '02', '03', '04'] } }],
    ['only a router of "level: 1-2" can leak', { isis: { level: 2, leak: '::/0' } }],
    ['the router itself is at level 2', { isis: { level: 2, interfaces: { west: { level: 1 } } } }],
    ['unknown interface "north"', { isis: { interfaces: ['north'] } }],
    ['unknown instance "other"', { isis: { redistribute: 'other' } }],
    ['runs on west already', { isis: [{ name: 'a' }, { name: 'b' }] }],
    ['needs a routing protocol', { policies: { p: { path: ['n12'] } } }],
    ['"avoid" needs "to"', { isis: {}, policies: { p: { path: ['n12'], avoid: 'n13' } } }],
    ['both u32 and u16', { sids: [{ sid: 'fc00::', behavior: 'End', flavors: ['u32', 'u16'] }] }],
  ])('in a router file: %s', (message, keys) => {
    const router = { loopback: '2001:db8::1', interfaces: { west: { addresses: ['fe80::1/64'] } }, ...keys };
    expect(() => parseRouter(router)).toThrow(message);
  });

  test.each([
    ['"kind: frr" needs a routing protocol', 'frr', { igp: 'static' }],
    ['"kind: lan" needs a routing protocol', 'lan', { igp: 'static' }],
    ['FRR takes one key', 'frr', { isis: { auth: { secret: 'x' } } }],
    ['FRR does not leak', { kind: 'frr', isis: { level: '1-2', leak: '::/0' } }, {}],
    ['x runs FRR, and has no SIDs', 'frr', { policies: { p: { from: 'r', to: 'h', path: ['x'] } } }],
    ['x is a LAN, and has no SIDs', 'lan', { policies: { p: { from: 'r', to: 'h', path: ['x'] } } }],
    ['x is a LAN; name a router on it', 'lan', { policies: { p: { from: 'r', to: 'h', path: ['r->x'] } } }],
    ['these lines are for a node of "kind: frr"', { frr: 'ip forwarding' }, {}],
    ['a LAN can be linked only to routers', 'lan', { links: ['h-x', 'r-x'] }],
  ])('in a lab file: %s', (message, x, keys) => {
    expect(() =>
      parseLab({ igp: 'isis', nodes: { h: 'host', r: {}, x }, links: ['h-r', 'r-x'], ...keys }),
    ).toThrow(message);
  });
});

describeWith(['root'], 'a lab that is up', () => {
  const file = {
    igp: 'isis',
    nodes: { r1: {}, r2: {}, h: { kind: 'host', loopback: '2001:db8:f::1' } },
    links: ['r1-r2', 'r2-h'],
    policies: { p: { from: 'r1', to: 'h', path: ['r1->r2'] } },
  };
  const lab = sharedLab(scratchFile('lab.json', JSON.stringify(file)));
  const show = async (topic) => (await lab.box.srv6d('show', ...topic.split(' '), 'r1')).stdout;

  test.each([
    ['isis neighbors', /isis +r2 +0000\.0000\.0002 +r2 +up +level 2 +fe80::2/],
    ['isis database', /level 2 +0000\.0000\.0002\.00-00 \(r2\) +sequence .*\n +hostname r2, area 49\.0001/],
    ['isis routes', /fcbb:bb00:2::\/48 +10 +level 2, locator .* via fe80::2 dev r2/],
    ['isis counters', /malformedPdus +0/],
    ['locators', /fcbb:bb00:2::\/48 +of r2 .*\n +SID fcbb:bb00:2:: End.*code 47, structure 32\/16\/0\/80/],
    ['convergence', /^settled\n$/],
    ['policies', /p +encap\.red +active/],
  ])('show %s', async (topic, pattern) => expect(await show(topic)).toMatch(pattern));

  test('`lab link` cuts a link, a policy says why it is down, and a host keeps its addresses', async () => {
    for (const link of ['r1-r2', `${lab.box.name}/h-r2`]) await lab.box.json('lab', 'link', link, 'down');
    await expect.poll(() => show('policies')).toContain('r1 and r2 are not both reachable');
    expect(await show('isis neighbors')).toContain('the link is down');
    expect((await lab.box.srv6d('lab', 'link', 'r1-r2', 'up')).stdout).toBe('r1-r2 is up\n');
    await lab.box.json('lab', 'link', 'r2-h', 'up');
    await lab.reaches('h', '2001:db8:a:1::');
  });

  test.each([
    ['r1-h', 'down', 'has no link r1-h'],
    ['r9-r1', 'down', 'unknown lab node "r9"'],
    ['r1', 'down', 'is not a link'],
    ['r1-r2', 'sideways', 'down, up'],
  ])('`lab link %s %s` is refused', async (link, state, message) => {
    expect(await lab.box.srv6d('lab', 'link', link, state)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    });
  });
});
