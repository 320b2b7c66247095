// Levels (RFC 5302, RFC 9352 §7.1), the overload bit and the highest metric.
import { describe, expect, test } from 'vitest';
import { Network } from '../network.js';

/** a and its two border routers are one area, and z is another. */
function areas(border, common) {
  return new Network('isis', {
    block: 'fcbb:bb00::/32',
    isis: common,
    nodes: {
      a: { isis: { level: 1 } },
      b1: { isis: { level: '1-2', ...border } },
      b2: { isis: { level: '1-2' } },
      z: { isis: { area: '49.0002' } },
    },
    links: [{ link: 'a-b1', metric: 30 }, 'a-b2', 'b1-z', { link: 'b2-z', metric: 100 }],
  }).settle();
}
const [OF_A, OF_Z] = ['fcbb:bb00:1::/48', 'fcbb:bb00:4::/48'];
const said = (lab, name, level, prefix) =>
  lab
    .show('b2', 'database')
    .filter((row) => row.name === name && row.scope === `level ${level}`)
    .flatMap(({ contents }) => contents.filter((line) => line.includes(`${prefix},`)));

describe.each([false, true])('with multi-topology %s', (multi) => {
  const common = { 'multi-topology': multi };
  const topology = multi ? ', topology 2' : '';

  test('level 1 goes up with its SIDs, and leaves by the nearest attached router', () => {
    const lab = areas({}, common);
    expect(said(lab, 'b1', 2, OF_A)).toEqual(
      ['locator', 'prefix'].map((kind) => `${kind} ${OF_A}, metric 30${topology}, leaked`),
    );
    expect(lab.node('z').show('locators')).toContainEqual(
      expect.objectContaining({
        locator: OF_A,
        router: 'b1',
        own: false,
        sids: [expect.objectContaining({ sid: 'fcbb:bb00:1::' })],
      }),
    );
    expect(lab.route('a', OF_Z)).toBeUndefined();
    for (const version of [6, 4])
      expect(lab.follow('a', 'z', { version })).toMatchObject({ path: ['a', 'b2', 'z'], answered: true });
    lab.setLink('b2', 'z', false);
    expect(lab.settle().follow('a', 'z').path).toEqual(['a', 'b1', 'z']);
  });

  test('what is leaked down has the D bit, ranks below level 2, and never goes up again', () => {
    const lab = areas({ leak: 'fcbb:bb00::/32' }, common);
    expect(said(lab, 'b1', 1, OF_Z)).toEqual(
      ['locator', 'prefix'].map((kind) => `${kind} ${OF_Z}, metric 10${topology}, down, leaked`),
    );
    expect(lab.route('a', OF_Z)).toMatchObject({ metric: 40, type: 'leaked down, locator' });
    expect(lab.route('a', lab.hostPrefix('z'))).toBeUndefined();
    expect(lab.route('b2', OF_Z)).toMatchObject({ metric: 100, type: 'level 2, locator' });
    lab.setLink('b2', 'z', false);
    expect(lab.settle().route('b2', OF_Z)).toMatchObject({ metric: 50, type: 'leaked down, locator' });
    expect(said(lab, 'b2', 2, OF_Z)).toEqual([]);
    lab.setLink('b1', 'z', false);
    expect(['a', 'b1', 'b2'].map((router) => lab.settle().route(router, OF_Z))).toEqual([
      undefined,
      undefined,
      undefined,
    ]);
  });

  test('an overloaded router is reached, and carries no transit', () => {
    const nodes = { a: {}, busy: { isis: { overload: true } }, c: {}, leaf: {} };
    const links = ['a-busy', 'busy-c', { link: 'a-c', metric: 100 }, 'busy-leaf'];
    const lab = new Network('isis', { isis: common, nodes, links }).settle();
    for (const version of [6, 4]) {
      expect(lab.follow('a', 'c', { version }).path).toEqual(['a', 'c']);
      expect(lab.follow('a', 'busy', { version }).answered).toBe(true);
      expect(lab.route('a', lab.hostPrefix('leaf', version))).toBeUndefined();
    }
  });
});

test('RFC 5305 §3: a link of the highest metric carries no route, even if the far end has a lower one', () => {
  const routeWith = (metric) => {
    const lab = new Network('isis', {
      nodes: { a: { isis: { interfaces: { b: { metric } } } }, b: {} },
      links: ['a-b'],
    }).settle();
    return lab.route('a', lab.hostPrefix('b'))?.metric;
  };
  expect([0xfffffe, 0xffffff].map(routeWith)).toEqual([0xfffffe, undefined]);
});
