// VPNs and policies whose routers are in different IS-IS levels or OSPFv3 areas.
import { describe, expect, test } from 'vitest';
import { parseLab } from '../../../src/index.js';
import { inBothFamilies, passes, warningsOf } from './support.js';

const isis = (level, area = undefined) => ({ isis: { level, area } });
const toArea1 = (name) => ({ ospf3: { interfaces: { [name]: { area: 1 } } } });
const IN_AREA_1 = { ospf3: { area: 1 } };

// h1 - r1 - r2 - r3 - r4 - h2
const LINKS = ['h1-r1', 'r1-r2', 'r2-r3', 'r3-r4', 'r4-h2'];
const LAYOUTS = [
  ['two levels of one area', 'isis', [isis(1), isis('1-2'), {}, {}]],
  ['two areas', 'isis', [isis(1), isis('1-2'), isis('1-2', '49.0002'), isis(1, '49.0002')]],
  ['an area and the backbone', 'ospf3', [IN_AREA_1, toArea1('r1'), {}, {}]],
  ['two parts of one area', 'ospf3', [IN_AREA_1, toArea1('r1'), toArea1('r4'), IN_AREA_1]],
];
const lab = (igp, [r1, r2, r3, r4], host = {}) => ({
  igp,
  nodes: { h1: { kind: 'host', ...host }, r1, r2, r3, r4, h2: { kind: 'host', ...host } },
  links: LINKS,
  checks: inBothFamilies({ from: 'h1', ping: 'h2' }),
});

describe.each(LAYOUTS)('across %s of %s', (_, igp, routers) => {
  test.each([{ vpn: 'red' }, { l2vpn: 'wire' }])('the sites of %j reach each other', (host) =>
    passes(lab(igp, routers, host)),
  );

  test('policies steer both ways', async () => {
    const policies = {
      there: { from: 'r1', to: 'h2', path: ['r3->r2', 'r4'] },
      back: { from: 'r4', to: 'h1', path: ['r2->r1'] },
    };
    const path = ['h1', 'r1', 'r2', 'r3', 'r2', 'r3', 'r4', 'h2'];
    const journey = [{ link: 'r4-r3', packet: 'echo-reply', overhead: 40 }];
    await passes({
      ...lab(igp, routers),
      policies,
      checks: inBothFamilies({ from: 'h1', ping: 'h2', path, journey }),
    });
  });

  test('a computed path opens with a warning', () => {
    const policies = { p: { from: 'r1', to: 'h2', optimize: 'delay' } };
    expect(warningsOf({ ...lab(igp, routers), policies })).toContainEqual(
      expect.stringContaining('outside its levels and areas'),
    );
  });
});

const [[, , ONE_AREA], [, , TWO_AREAS]] = LAYOUTS;

test('a path may cross a LAN in another level', () =>
  passes({
    igp: 'isis',
    nodes: { ...lab('isis', ONE_AREA).nodes, sw: 'lan' },
    links: ['h1-r1', 'r1-r2', 'r2-sw', 'r3-sw', 'r4-sw', 'r4-h2'],
    policies: { p: { from: 'r1', to: 'h2', path: ['r2->r3', 'r3->r4'] } },
    checks: [{ from: 'h1', ping: 'h2', path: ['h1', 'r1', 'r2', 'sw', 'r3', 'sw', 'r4', 'h2'] }],
  }));

test('a path within one level still goes by name', () => {
  const policies = { p: { from: 'r2', to: 'h2', path: ['r3', 'r4'] } };
  const { file } = parseLab({ ...lab('isis', ONE_AREA), policies }).nodes[2];
  expect(file.policies.p.path).toEqual(['r3', 'r4']);
});

test('routes are leaked only where there is no attached bit, and the file does not say otherwise', () => {
  const leakOf = (routers) => parseLab(lab('isis', routers)).nodes[2].file.isis[0].leak;
  expect(leakOf(TWO_AREAS)).toBeUndefined();
  expect(leakOf(ONE_AREA.with(1, { isis: { level: '1-2', leak: [] } }))).toEqual([]);
});

test('an FRR border router that would have to leak is named', () => {
  const routers = ONE_AREA.with(1, { kind: 'frr', ...isis('1-2') });
  expect(warningsOf(lab('isis', routers))).toEqual([expect.stringContaining('r2 gives level 1 no routes')]);
});
