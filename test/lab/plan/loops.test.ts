// Policies whose packets ordinary routing would take back to the headend.
import { describe, expect, test } from 'vitest';
import { IGPS, inBothFamilies, passes, requests, warningsOf } from './support.js';

//      r2
//      |
// h1 - r1 - r3 - h2
const SPUR = {
  nodes: { h1: 'host', r1: 'router', r2: 'router', r3: 'router', h2: { kind: 'host', loopback: '10.0.0.2' } },
  links: ['h1-r1', 'r1-r2', 'r1-r3', 'r3-h2'],
};
const PING = { from: 'h1', ping: 'h2' };
const ROUND = { ...PING, path: ['h1', 'r1', 'r2', 'r1', 'r3', 'h2'] };
const VIA_R2 = { from: 'r1', to: 'h2', path: ['r2'] };

async function delivers(lab, igp = undefined) {
  expect(warningsOf({ ...lab, igp })).toEqual([]);
  return passes(lab, igp);
}

describe.each(IGPS)('with %s, the delivering SID is added', (igp) => {
  test.each([
    [{}, inBothFamilies(ROUND)],
    [{ path: ['r1->r2'] }, [ROUND]],
    [{ path: ['r2->r1'] }, [ROUND]],
    [{ senders: 'h1' }, [ROUND]],
    [{ mode: 'inline' }, [ROUND]],
    [{ to: '10.0.0.2/32' }, [{ ...ROUND, family: 'ipv4' }]],
    [{ to: '10.0.0.0/8', protocol: 1 }, [{ ...ROUND, family: 'ipv4' }]],
  ])('to a policy with %j', (keys, checks) =>
    delivers({ ...SPUR, policies: { p: { ...VIA_R2, ...keys } }, checks }, igp),
  );

  test("where the headend is the host's own router", () => {
    const checks = inBothFamilies({ ...PING, path: ['h1', 'r1', 'r3', 'r1', 'r3', 'h2'] });
    return delivers({ ...SPUR, policies: { p: { from: 'r3', to: 'h2', path: ['r1'] } }, checks }, igp);
  });
});

test('it is added after an anycast SID', () => {
  const policies = { p: { ...VIA_R2, path: ['any'] } };
  return delivers({ ...SPUR, anycast: { any: { id: 77, nodes: ['r2'] } }, policies, checks: [ROUND] });
});

test.each([
  [19, 0],
  [20, 40],
])('with a link r2-r3 of metric %i, the packet arrives at r3 with %i bytes', async (metric, overhead) => {
  const links = [...SPUR.links, { link: 'r2-r3', metric }];
  const [result] = await delivers({ ...SPUR, links, policies: { p: VIA_R2 }, checks: [PING] });
  expect(requests(result).find(({ to }) => to === 'r3').overhead).toBe(overhead);
});

test('it is not added where another policy takes the packet on', async () => {
  const policies = { p: VIA_R2, q: { from: 'r2', to: 'h2' } };
  const journey = [{ link: 'r2-r1', src: '2001:db8:a:2::' }];
  await delivers({ ...SPUR, policies, checks: [{ ...ROUND, journey }] });
});

describe('a loop that remains is named:', () => {
  const loops = async (lab) => {
    await passes({ ...lab, checks: [{ ...PING, expect: 'time-exceeded' }] });
    return warningsOf(lab);
  };

  test('two policies that hand a packet to each other', async () => {
    const policies = { p: VIA_R2, q: { from: 'r2', to: 'h2', path: ['r1'] } };
    expect(await loops({ ...SPUR, policies })).toEqual([
      expect.stringMatching(
        /leave the path at r2, follow policy q from r2, reach r1, and enter policy p again/,
      ),
      expect.stringMatching(
        /leave the path at r1, follow policy p from r1, reach r2, and enter policy q again/,
      ),
    ]);
  });

  test('a path that ends in a SID which decapsulates', async () => {
    const r2 = { sids: [{ sid: '2001:db8:e::6', behavior: 'End.DT6', table: 'main' }] };
    const policies = { p: { ...VIA_R2, path: ['2001:db8:e::6'] } };
    expect(await loops({ ...SPUR, nodes: { ...SPUR.nodes, r2 }, policies })).toEqual([
      expect.stringContaining('leave the path at r2, reach r1, and enter policy p again'),
    ]);
  });

  test("a policy at a site's own PE", async () => {
    const site = { kind: 'host', vpn: 'red' };
    const policies = { p: { from: 'r3', to: 'h2', path: ['r1'] } };
    expect(await loops({ ...SPUR, nodes: { ...SPUR.nodes, h1: site, h2: site }, policies })).toEqual([
      expect.stringContaining('leave the path at r3, and enter policy p again'),
    ]);
  });
});
