import { expect, test } from 'vitest';
import { announced } from '../../support/live.js';
import { describeWith } from '../../support/machine.js';
import { H2, lineLab, sharedLab } from '../../support/traffic.js';

const LOOP = { 6: '3fff::1', 4: '198.51.100.1' };
const TUNNEL_LOOP = '3fff:1::1';

// Both ends of each link are fe80::1 and fe80::2, in the order of its name.
const towards = (via, dev) => Object.values(LOOP).map((prefix) => ({ prefix, via, dev }));
const bouncing = (to) => ({
  policies: { bounce: { mode: 'encap.red', segments: [to] } },
  route: { prefix: TUNNEL_LOOP, policy: 'bounce' },
});

describeWith(['root', 'traceroute'], 'with a hop limit that propagates', () => {
  const [there, back] = [bouncing('fcbb:bb00:3::'), bouncing('fcbb:bb00:1::')];
  const nodes = {
    r1: { policies: there.policies, routes: [...towards('fe80::2', 'r2'), there.route] },
    r2: { routes: towards('fe80::1', 'r1') },
    r3: { policies: back.policies, routes: [back.route] },
  };
  const lab = sharedLab(lineLab({ 'hop-limit': 'propagate', nodes }));

  async function hopsTo(address, ...options) {
    const output = await lab.must('h1', 'traceroute', '-n', '-q1', '-N1', '-w30', '-m8', ...options, address);
    return [...output.matchAll(/^ *\d+ +(\S+)/gm)].map((match) => match[1]);
  }

  test.each(['-U', '-I'])("a host's traceroute %s lists every hop through a policy", async (method) => {
    expect(await hopsTo(H2[6], method)).toEqual([
      '2001:db8:a:1::',
      '2001:db8:a:2::',
      '2001:db8:a:3::',
      H2[6],
    ]);
    // A hop inside the tunnel speaks IPv6, and gets the dummy address of RFC 7600 §4.8.
    expect(await hopsTo(H2[4], method)).toEqual(['203.0.113.1', '192.0.0.8', '203.0.113.3', H2[4]]);
  });

  test.each([...Object.values(LOOP), TUNNEL_LOOP])('the routing loop of %s ends', async (address) => {
    const received = async () => {
      const [west, east] = await lab.box.show('interfaces', 'r2');
      return west.received.packets + east.received.packets;
    };
    for (const router of ['r1', 'r3']) await announced(() => lab.box.show('interfaces', router));
    const before = await received();
    const output = await lab.pingOnce('h1', address, '-t', 41);
    expect(output).toMatch(/Time exceeded|Time to live exceeded/);
    // Every second hop is r2. A few more packets are the error and neighbor discovery.
    const rounds = (await received()) - before;
    expect(rounds).toBeGreaterThanOrEqual(20);
    expect(rounds).toBeLessThan(30);
  });
});
