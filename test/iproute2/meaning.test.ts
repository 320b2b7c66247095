// Commands whose meaning in Linux is not what their words suggest. test/interop/import.test.ts asks the kernel.
import { describe, expect, test } from 'vitest';
import { importIproute2 } from '../../src/index.js';
import { address, bytes, icmp6, ipv6 } from '../support/packets.js';
import { arriving, clockedRouter, LINKS } from '../support/replay.js';

const ADDRESSES = 'ip a a fd00::1/128 dev lo; ip a a fd01::1/64 dev west; ip a a 10.0.0.1/24 dev west\n';
const sidOf = (words) => importIproute2(`${ADDRESSES}ip -6 route add ${words}`);

test.each([
  ['End.DX6 nh6 ::', 'End.DT6'],
  ['End.DX4 nh4 0.0.0.0', 'End.DT4'],
  ['End.DT6 table 0', 'End.DT6'],
  ['End.T table unspec', 'End.T'],
])('%s looks in table main', (action, behavior) => {
  const { router, warnings } = sidOf(`fc00::6 encap seg6local action ${action} dev west`);
  expect(router.sids).toEqual([{ sid: 'fc00::6', behavior, table: 'main' }]);
  expect([router.routes, warnings]).toEqual([undefined, []]);
});

test("FRR's uA has a node and a function", () => {
  const { router, warnings } = importIproute2(
    'fc00:0:2:e003::/64 nhid 4 encap seg6local action End.X nh6 fe80::3 flavors next-csid lblen 32 nflen 16 dev e proto isis',
  );
  expect(router.sids).toMatchObject([{ sid: 'fc00:0:2:e003::', structure: '32/16/16/64', via: 'fe80::3' }]);
  expect(warnings).toMatchObject([{ message: expect.stringContaining('Linux shifts only 16 bits') }]);
});

test.each([
  ['local fc00::1 encap seg6local action End dev lo', []],
  ['fc00::1 encap seg6local action End dev lo', [/Linux drops/]],
  ['fd00::1 encap seg6local action End dev west', [/own address takes precedence/]],
])('the route %s is a SID', (words, messages) => {
  const { router, warnings } = sidOf(words);
  expect(router).toMatchObject({ loopback: ['fd00::1'], sids: [{ behavior: 'End' }] });
  expect(warnings).toMatchObject(messages.map((message) => ({ message: expect.stringMatching(message) })));
});

test('a BPF program is left out with a warning', () => {
  const { router, warnings } = sidOf(
    'fc00::1 encap seg6local action End.BPF endpoint obj a.o sec b dev west',
  );
  expect([router.sids, warnings]).toMatchObject([undefined, [{ message: expect.stringContaining('BPF') }]]);
});

describe('seg6_enabled', () => {
  const set = (device, value = 1) => `sysctl -w net.ipv6.conf.${device}.seg6_enabled=${value}\n`;

  test.each([
    set('all') + set('west'),
    `${set('all')}${set('default')}ip link add west type veth peer name far\n`,
    'for f in /proc/sys/net/ipv6/conf/*/seg6_enabled; do echo 1 > $f; done\n',
    'echo 1 | sudo tee /proc/sys/net/ipv6/conf/{all,west}/seg6_enabled\n',
    `${set('all')}for d in $(ls /sys/class/net); do ${set('$d')}done\n`,
    'net.ipv6.conf.all.seg6_enabled = 1\nnet.ipv6.conf.west.seg6_enabled = 1\n',
  ])('makes SIDs of the addresses: %j', (settings) => {
    expect(importIproute2(settings + ADDRESSES).router.sids).toEqual(
      expect.arrayContaining(
        ['fd00::1', 'fd01::1'].map((sid) => ({ sid, behavior: 'End', flavors: ['usd'] })),
      ),
    );
  });

  test.each([set('all'), set('west'), set('all') + set('default'), set('all') + set('west') + set('all', 0)])(
    'needs both "all" and an interface: %j',
    (settings) => {
      const { router, warnings } = importIproute2(ADDRESSES + settings);
      expect(router.sids).toBeUndefined();
      expect(warnings).toMatchObject([{ message: expect.stringContaining('do not become End SIDs') }]);
    },
  );

  test('names the interfaces on which only srv6d would accept an SRH', () => {
    const { warnings } = importIproute2(
      `${ADDRESSES}ip a a fd02::1/64 dev east\n${set('all')}${set('west')}`,
    );
    expect(warnings).toMatchObject([{ message: expect.stringContaining('is not set on east') }]);
  });
});

test('an address that has become a SID still takes part in neighbor discovery', () => {
  const { own, peer, mac } = LINKS.west;
  const { router } = importIproute2(`ip link set west address ${mac}; ip a a ${own[6]}/64 dev west
    sysctl net.ipv6.conf.{all,west}.seg6_enabled=1`);
  // RFC 4861 §7.3.3: a neighbor confirms reachability with a unicast solicitation.
  const solicitation = [
    ipv6({ src: peer[6], dst: own[6], hopLimit: 255 }),
    icmp6({ type: 135 }),
    address(own[6]),
    bytes(1, 1, 2, 0, 0, 0, 1, 2),
  ];
  const sent = clockedRouter(router).receive(arriving('west', solicitation));
  expect(sent.map(({ frame }) => frame[54])).toContain(136);
});
