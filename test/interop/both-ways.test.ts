// Each behavior and headend mode between srv6d and the kernel, with the system's ping from end to end.
//
//   h1, v1 - s1 - k1 - s2 - k2 - h2, v2      s: srv6d, k: Linux, v: in the VPN red
//                  \   /
//                    x
//
// Eastwards srv6d encapsulates, and Linux is midpoint and end. Westwards it is the other way round.
import { beforeAll, describe, expect, test } from 'vitest';
import { scratchFile } from '../support/cli.js';
import { Sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';

const WAYS = [
  { name: 'srv6d to Linux', id: 1, side: [1, 2], head: 's1', mid: 'k1', next: 's2', tail: 'k2' },
  { name: 'Linux to srv6d', id: 2, side: [2, 1], head: 'k2', mid: 's2', next: 'k1', tail: 's1' },
];
const KEY = { id: 7, secret: 'a shared secret', form: 'linux' };
const BARRED = "Linux keeps a host outside the domain from the domain's SIDs";
const DETOUR = { via: 'fe80::2', dev: 'x' };

/**
 * `mid` and `tail` are the SIDs of the path. What is `sent` by the headend and `passed` on by the midpoint is
 * as RFC 8986 §4 and §5 and RFC 9800 §4.1 have it: 40 bytes of IPv6, 8 of SRH, 16 an entry, 40 of HMAC.
 */
const CASES = {
  'End, encap': { mid: { behavior: 'End' }, sent: { sl: 1, overhead: 80 }, passed: { sl: 0, overhead: 80 } },
  'End.X': { mid: { behavior: 'End.X', ...DETOUR }, detour: true, passed: { sl: 0 } },
  'End.T': { mid: { behavior: 'End.T', table: 'detour' }, detour: true, passed: { sl: 0 } },
  PSP: { mid: { behavior: 'End', flavors: ['psp'] }, passed: { sl: 'none', overhead: 40 } },
  uN: { mid: { behavior: 'uN' }, micro: true, sent: { sl: 0, overhead: 64 } },
  uA: { mid: { behavior: 'uA', ...DETOUR }, micro: true, detour: true, sent: { sl: 0, overhead: 64 } },
  'uN without an SRH': {
    mid: { behavior: 'uN' },
    micro: true,
    mode: 'encap.red',
    sent: { sl: 'none', overhead: 40 },
  },
  'End.DT4': { tail: 'End.DT4', vpn: true, ipv4: true },
  'End.DT6': { tail: 'End.DT6', vpn: true },
  'End.DT46 with IPv4': { tail: 'End.DT46', vpn: true, ipv4: true },
  'End.DT46 with IPv6': { tail: 'End.DT46', vpn: true },
  'End.DT4 into table main': { tail: 'End.DT4', ipv4: true },
  'End.DX4': { tail: 'End.DX4', vpn: true, ipv4: true },
  'End.DX6': { tail: 'End.DX6', vpn: true },
  'End.DX2, l2encap': { tail: 'End.DX2', mode: 'l2encap', sent: { sl: 0, overhead: 64 + 14 } },
  'End.DX2, l2encap.red': { tail: 'End.DX2', mode: 'l2encap.red', sent: { sl: 'none', overhead: 40 + 14 } },
  'End.B6.Encaps': { mid: { behavior: 'End.B6.Encaps' }, bound: true, passed: { sl: 0, overhead: 80 + 64 } },
  'encap.red': {
    mid: { behavior: 'End' },
    mode: 'encap.red',
    sent: { sl: 1, overhead: 64 },
    passed: { sl: 0 },
  },
  inline: { mid: { behavior: 'End' }, tail: 'End', mode: 'inline', sent: { sl: 2 }, passed: { sl: 1 } },
  HMAC: { mid: { behavior: 'End' }, hmac: KEY.id, sent: { sl: 1, overhead: 120 } },
  'HMAC, encap.red': { mid: { behavior: 'End' }, hmac: KEY.id, mode: 'encap.red', sent: { overhead: 104 } },
  'steered by a rule': { mid: { behavior: 'End' }, ruled: true },
  'steered by a rule in a VPN': { ruled: true, vpn: true },
  'steered by an IPv4 rule in a VPN': { tail: 'End.DT4', ruled: true, vpn: true, ipv4: true },
  'weighted lists': { mid: { behavior: 'End' }, weighted: true },
  'a wrong HMAC is stopped': { mid: { behavior: 'End' }, hmac: 8, stopped: true },
};

function emptyLab() {
  const router = (kind, wrong) => ({
    kind,
    srv6: false,
    sids: [],
    routes: [],
    policies: {},
    rules: [],
    srh: { keys: [KEY, { ...KEY, id: 8, secret: wrong }] },
  });
  const host = (keys) => ({ kind: 'host', loopback: [], ...keys });
  // A frame out of an L2 tunnel still has the headend's MAC, which the host at the far end must own.
  const facing = (name, mac) => ({ interfaces: { [name]: { mac: `02:00:00:aa:00:0${mac}` } } });
  return {
    nodes: {
      h1: host({ loopback: ['2001:db8:e:1::', '10.0.1.0'], ...facing('s1', 2) }),
      h2: host({ loopback: ['2001:db8:e:2::', '10.0.2.0'], ...facing('k2', 1) }),
      v1: host({ loopback: ['2001:db8:e:3::', '10.0.3.0'], vpn: 'red' }),
      v2: host({ loopback: ['2001:db8:e:4::', '10.0.4.0'], vpn: 'red' }),
      s1: { ...router('router', 'one'), srv6: true, ...facing('h1', 1) },
      k1: router('linux', 'two'),
      s2: router('router', 'three'),
      k2: { ...router('linux', 'four'), srv6: true, ...facing('h2', 2) },
      x: { srv6: false },
    },
    links: ['h1-s1', 'v1-s1', 's1-k1', 'k1-s2', 's2-k2', 'h2-k2', 'v2-k2', 'k1-x', 's2-x'],
    checks: [],
  };
}

function tailBinding({ tail, vpn }, host) {
  if (tail === 'End.DX2') return { dev: host };
  if (tail?.startsWith('End.DX')) return { via: 'fe80::1', dev: host };
  return vpn ? { table: 'red' } : {};
}

/** Each case has a destination address, a policy and SIDs of its own. */
function addCase({ nodes, checks }, way, name, number) {
  const one = CASES[name];
  const n = 100 * way.id + number;
  const [from, to] = way.side.map((side) => `${one.vpn ? 'v' : 'h'}${side}`);
  const target = one.ipv4 ? `10.1.0.${n}` : `2001:db8:d::${n}`;
  const shape = one.micro ? { structure: '32/16/0/80' } : {};
  const [mid, tail, unwrap] = [1, 2, 3].map((k) => (one.micro ? `fc00:0:${k}${n}::` : `fc00:${k}::${n}`));
  const last = { sid: tail, behavior: one.tail ?? 'End.DT6', ...shape };
  nodes[to].loopback.push(target);
  nodes[way.tail].sids.push({ ...last, ...tailBinding(one, to) });
  if (one.mid)
    nodes[way.mid].sids.push({ sid: mid, ...one.mid, ...shape, ...(one.bound && { segments: [unwrap] }) });
  if (one.bound) nodes[way.next].sids.push({ sid: unwrap, behavior: 'End.DT6' });
  const segments = [...(one.mid ? [{ sid: mid, behavior: one.mid.behavior, ...shape }] : []), last];
  const lists = one.weighted ? { lists: [{ segments, weight: 2 }, { segments }] } : { segments };
  const steering = { policy: `p${n}`, ...(one.vpn && { table: 'red' }) };
  nodes[way.head].policies[steering.policy] = { mode: one.mode, hmac: one.hmac, ...lists };
  if (one.ruled)
    nodes[way.head].rules.push({ to: target, protocol: one.ipv4 ? 'icmp' : 'icmpv6', ...steering });
  else nodes[way.head].routes.push({ prefix: target, ...steering });
  // Only a cross-connect gets a packet past this. In table main, the reply counts as spoofed unless the route to its
  // source leads out of its link, so there the route has a next hop that does not exist.
  const deadEnd = one.vpn ? { type: 'blackhole', table: 'red' } : { via: 'fe80::dead', dev: to };
  if (one.tail?.startsWith('End.DX')) nodes[way.tail].routes.push({ prefix: target, ...deadEnd });

  const path = [from, way.head, way.mid, ...(one.detour ? ['x'] : []), way.next, way.tail, to];
  const first = one.micro ? `fc00:0:1${n}:2${n}::` : one.mid ? mid : tail;
  const journey = [
    { link: `${way.head}-${way.mid}`, dst: first, ...one.sent },
    { link: `${way.mid}-${path[3]}`, dst: one.bound ? unwrap : tail, ...one.passed },
    { link: `${way.tail}-${to}`, dst: target, overhead: 0 },
  ];
  const outcome = one.stopped ? { expect: 'nothing', path: path.slice(0, 3) } : { path, journey };
  checks.push({ name: `${way.name}: ${name}`, from, ping: target, ...outcome });
}

describeWith(['root', 'qemu'], 'srv6d and the kernel', () => {
  let checks;

  beforeAll(async () => {
    const lab = emptyLab();
    for (const way of WAYS) {
      lab.nodes[way.mid].routes.push({ prefix: 'fc00::/16', table: 'detour', ...DETOUR });
      Object.keys(CASES).forEach((name, i) => addCase(lab, way, name, i));
    }
    lab.checks.push({ name: BARRED, from: 'h2', ping: 'fc00:1::200', expect: 'nothing', path: ['h2', 'k2'] });
    const box = new Sandbox();
    try {
      const file = scratchFile('both-ways.json', JSON.stringify(lab));
      const { stdout, stderr } = await box.srv6d('lab', 'run', file, '--name', box.name, '--json');
      expect(stdout, stderr).not.toBe('');
      ({ checks } = JSON.parse(stdout));
    } finally {
      await box.clear();
    }
  });

  function expectPassed(name) {
    const { failures, journey } = checks.find((check) => check.name === name);
    expect(failures, JSON.stringify(journey, null, 1)).toEqual([]);
  }

  describe.each(WAYS.map(({ name }) => name))('%s', (way) => {
    test.each(Object.keys(CASES))('%s', (name) => expectPassed(`${way}: ${name}`));
  });

  test(BARRED, () => expectPassed(BARRED));
});
