// The listings here are in the form that iproute2 6.1 prints. test/interop imports those of a live kernel.
import { describe, expect, test } from 'vitest';
import { ConfigError, exportIproute2, importIproute2, loadRouter, parseRouter } from '../../src/index.js';
import { MAIN, run, scratchFile, srv6d, srv6dJson } from '../support/cli.js';
import { seeded } from '../support/random.js';
import { meaningOf, ROUTER_FILE } from './sample.js';

const imported = (text, options = {}) => importIproute2(text, options).router;
const SCRIPT = exportIproute2(loadRouter(ROUTER_FILE)).commands.join('\n');

test('what was exported comes back with the same meaning', () => {
  const { router, warnings } = importIproute2(SCRIPT);
  expect(meaningOf(parseRouter(router))).toEqual(meaningOf(loadRouter(ROUTER_FILE)));
  expect(warnings).toEqual([]);
});

test.each([
  'ip -6 route add 2001:db8:9::/64 encap seg6 mode encap segs fc00::1,fc00::2 dev eth0',
  'sudo -E /sbin/ip -6 r a 2001:DB8:9::5/64 dev eth0 encap seg6 mode encap segs fc00::1, fc00::2 # steer',
  '$ ip -f inet6 ro replace to 2001:db8:9::/64 \\\r\n>    encap seg6 mode encap \\  \r\n   segs "fc00::1,fc00::2" dev eth0 met 5\r\n',
  '\ufeff```sh\nroot@r1:~# ip\u00a0route add 2001:db8:9::/64 encap seg6 mode encap segs fc00::1,fc00::2 dev eth0\n```',
  '#!/bin/sh\nset -e\nIP="ip -6"; NET=2001:db8:9\n$IP route add ${NET}::/64 encap seg6 mode encap segs fc00::1,fc00::2 dev eth0 2>/dev/null || true',
  'route add 2001:db8:9::/64 encap seg6 mode encap segs fc00::1,fc00::2 dev eth0',
  '$ ip -6 route show\n2001:db8:9::/64  encap seg6 mode encap segs 2 [ fc00::1 fc00::2 ] dev eth0 metric 1024 pref medium',
  '[{"dst":"2001:db8:9::/64","encap":"seg6","mode":"encap","segs":["fc00::1","fc00::2"],"dev":"eth0","flags":[]}]\n[]',
])('reads %j', (text) => {
  const { router, warnings } = importIproute2(text);
  expect(router).toMatchObject({
    interfaces: { eth0: {} },
    routes: [{ prefix: '2001:db8:9::/64', policy: 'policy1' }],
    policies: { policy1: { mode: 'encap', segments: ['fc00::1', 'fc00::2'], compress: false } },
  });
  expect(warnings).toMatchObject([{ message: expect.stringContaining('no source for tunnels') }]);
});

test.each([
  ['fc00::/64 encap seg6local action End count dev eth0', { sid: 'fc00::', structure: '48/16/0/64' }],
  ['fc00:0:1::/48 encap seg6local action End flavors next-csid dev eth0', { structure: '32/16/0/80' }],
  ['fc00::1 encap seg6local action End.X nh6 fe80::2 dev eth1', { via: 'fe80::2', dev: 'eth1' }],
  ['fc00::1 encap seg6local action End.X nh6 fe80::2 oif eth2 dev eth1', { dev: 'eth2' }],
  [
    'fc00::1 encap seg6local action End.DX4 nh4 10.0.0.2 dev eth1 table 100',
    { via: '10.0.0.2', dev: 'eth1' },
  ],
  ['fc00::1 table 9 encap seg6local action End.DT6 table 254 dev eth1', { table: 'main' }],
  ['fc00::1 encap seg6local action End.T table 100 dev eth1 table 9', { table: '100' }],
])('reads the SID %s', (words, sid) => {
  expect(imported(`ip -6 route add ${words}`).sids).toMatchObject([sid]);
});

test('keeps both tables of a listed End.T apart', () => {
  const text = '[{"dst":"fc00::1","encap":"seg6local","action":"End.T","table":"7","dev":"e","table":"9"}]';
  expect(imported(text).sids).toMatchObject([{ table: '7' }]);
});

test('follows VRFs, addresses, and routes that are replaced, appended and deleted', () => {
  const { router, warnings } = importIproute2(`
    ip link add blue type vrf table 10 && ip l s blue up
    ip link set eth1 master blue
    ip a a 10.1.0.1/24 brd + dev eth1; ip -6 addr add fc00::9/128 dev lo; ip addr add fd00::1/64 dev eth0
    sysctl -w net.vrf.strict_mode=1
    ip route add 10/8 via 10.1.0.2 vrf blue
    ip route replace 10/8 via 10.1.0.3 table 10
    ip -6 route add default via fd00::2
    ip -6 route append default via fd00::3
    ip -6 route add default via fd00::4 metric 2000
    ip route add blackhole 192.0.2.0/24; ip route del 192.0.2.0/24
    ip -6 route add fc00::46 encap seg6local action End.DT46 vrftable 10 dev blue`);
  expect(router).toEqual({
    name: 'linux',
    loopback: ['fc00::9'],
    interfaces: { eth1: { table: 'blue', addresses: ['10.1.0.1/24'] }, eth0: { addresses: ['fd00::1/64'] } },
    routes: [
      { prefix: '10.0.0.0/8', table: 'blue', via: '10.1.0.3' },
      { prefix: '::/0', nexthops: [{ via: 'fd00::2' }, { via: 'fd00::3' }] },
    ],
    sids: [{ sid: 'fc00::46', behavior: 'End.DT46', table: 'blue' }],
  });
  expect(warnings).toMatchObject([{ line: 10, message: expect.stringContaining('line 8 takes precedence') }]);
});

test('takes one namespace of several', () => {
  const text =
    'ip netns add a\nip -n a addr add fd00::1/64 dev e\nip netns exec b ip addr add fd00::2/64 dev e';
  expect(() => imported(text)).toThrow(/input:3:.*--netns from a, b/);
  expect(imported(text, { netns: 'b' })).toEqual({
    name: 'b',
    interfaces: { e: { addresses: ['fd00::2/64'] } },
  });
});

test.each([
  ['ip -6 route add fc00::1 encap seg6local action End.Q dev e', /unknown action "End.Q"/],
  ['ip -6 route add fc00::1 encap seg6local action End.X dev e', /End.X needs a next hop/],
  ['ip -6 route add fc00::/32 encap seg6local action End flavors next-csid dev e', /make a \/48/],
  ['ip -6 route add fc00::/64 encap seg6 mode encap segs fc00::zz dev e', /"fc00::zz" is not an IP address/],
  ['ip -6 route add fc00::/64 encap seg6 mode encap segs', /segments is missing/],
  ['ip -6 route add fc00::/64 encap seg6 mode encap segs fd00::1 hmac 3 dev e', /key 3 has no secret/],
  ['ip route add 10.0.0.0/8 encap seg6 mode inline segs fd00::1 dev e', /an IPv4 packet cannot carry/],
  ['ip route add 10.0.0.0/8 encap mpls 100 dev e', /no "encap mpls"/],
  ['ip route add 10.0.0.0/8 vai 10.1.1.1', /did you mean "via"/],
  ['ip route add 10.0.0.0/8 via 10.1.1.1', /in the subnet of no interface/],
  ['ip route add 192.0.2.0/24 dev f', /line 2 has a route/],
  ['ip -6 route add 10.0.0.0/8 dev e', /takes an IPv6 prefix/],
  ['ip route add $NET dev e', /\$NET has no value/],
  ['ip route add "10.0.0.0/8 dev e', /never closed/],
  ['ip route add <prefix> dev e', /placeholder in angle brackets/],
  ['ip rute add 10.0.0.0/8 dev e', /did you mean "route"/],
  ['pi route add 10.0.0.0/8 dev e', /unknown command "pi"/],
])('refuses %s, at its line', (line, message) => {
  const text = `# first\nip route add 192.0.2.0/24 dev e\n${line}\n`;
  expect(() => imported(text)).toThrow(message);
  expect(() => imported(text)).toThrow(/^input:3:/);
});

test('damaged input gives a valid router or a ConfigError, and nothing else', { tags: 'slow' }, () => {
  const { below, pick } = seeded(4);
  const json =
    '[{"dst":"fc00::1","flags":[],"nexthops":[{"encap":"seg6","mode":"encap","segs":["fd00::1"],"dev":"e"}]}]';
  for (let i = 0; i < 1500; i++) {
    const parts = pick([SCRIPT, json]).split(/(?=[ \n",[\]{}])/);
    parts.splice(below(parts.length), below(4), pick([...parts, '']));
    try {
      parseRouter(imported(parts.join('')));
    } catch (error) {
      expect(error, parts.join('')).toBeInstanceOf(ConfigError);
      expect(error.findings[0].file).toBe('input');
    }
  }
});

describe('srv6d import', () => {
  const piped = (input, ...args) => run(process.execPath, [MAIN, 'import', ...args], { input });

  test('writes a file that check accepts, from a file or from standard input', async () => {
    const { stdout } = await srv6d('import', scratchFile('up.sh', SCRIPT), '--name', 'r9');
    expect(await srv6dJson('check', scratchFile('r.yaml', stdout))).toMatchObject({
      valid: true,
      name: 'r9',
    });
    expect(await piped(SCRIPT, '-', '--name', 'r9')).toMatchObject({ status: 0, stdout, stderr: '' });
    expect(JSON.parse((await piped(SCRIPT, '--json')).stdout)).toEqual(imported(SCRIPT));
  });

  test.each([
    ['', /no route or address/],
    ['\nip route add', /stdin:2:1: the route has no prefix/],
    ['[{"dst":"10.0.0.0/8",\n"dev":"e"', /stdin:2:.*cut short/],
    ['[{"ifname":"lo"}]', /not the output of "ip -j route"/],
    ['\0\x01', /not a text file/],
  ])('exits with 2 for %j', async (input, message) => {
    expect(await piped(input)).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringMatching(message),
    });
  });

  test('exits with 2 for a file that is not there', async () => {
    expect(await srv6d('import', 'nowhere.sh')).toMatchObject({ status: 2 });
  });
});
