// Mistakes in a router file that show in one key or value.
import { describe, expect, test } from 'vitest';
import { parseRouter } from '../../../src/index.js';
import { findingsOf, testMistakes } from '../../support/mistakes.js';

const HEAD = ['# a router', 'name: r1'];
const iface = (keys) => `interfaces:\n  west: { ${keys} }`;
const sid = (keys) => `sids:\n  - { sid: 2001:db8:b:100::, ${keys} }`;
const route = (keys) => `routes:\n  - { ${keys} }`;

describe('an unknown key', () => {
  testMistakes(parseRouter, HEAD, [
    ['intefaces: {}', 'intefaces', 'unknown key "intefaces"; did you mean "interfaces"'],
    ['neighbours: []', 'neighbours', 'did you mean "neighbors"'],
    ['remote_sids: []', 'remote_sids', 'did you mean "remote-sids"'],
    ['wallpaper: blue', 'wallpaper', 'choose from .*interfaces'],
    [iface('address: 192.0.2.1/24'), 'interfaces.west.address', 'did you mean "addresses"'],
    [iface('vrf: red'), 'interfaces.west.vrf', 'did you mean "table"'],
    [sid('behavior: End, flavours: [psp]'), 'sids[0].flavours', 'did you mean "flavors"'],
    [sid('behavior: End.X, nh6: fe80::1'), 'sids[0].nh6', 'did you mean "via"'],
    [route('prefix: ::/0, oif: west'), 'routes[0].oif', 'did you mean "dev"'],
    ['icmp:\n  errors:\n    rte: 5', 'icmp.errors.rte', 'did you mean "rate"'],
  ]);
});

describe('a wrong value', () => {
  testMistakes(parseRouter, HEAD, [
    ['loopback: 2001:db8:::1', 'loopback[0]', '"2001:db8:::1" is not an IP address'],
    ['loopback: 192.0.2.256', 'loopback[0]', 'not an IP address'],
    ['loopback: 2001:db8::1/64', 'loopback[0]', 'not a prefix; did you mean 2001:db8::1\\?'],
    ['loopback: ff02::1', 'loopback[0]', 'not a unicast address'],
    ['loopback: ::', 'loopback[0]', '^:: is not a unicast address'],
    ['hop-limit: 256', 'hop-limit', 'from 1 to 255'],
    ['hop-limit: propogate', 'hop-limit', 'did you mean "propagate"'],
    ['locators: [192.0.2.0/24]', 'locators[0]', 'not an IPv6 prefix'],
    ['interfaces: [west, east]', 'interfaces', 'expected names, each with its settings, but found a list'],
    ['interfaces:\n  ../west: {}', 'interfaces.../west', 'is not a name'],
    ['interfaces:\n  west: tap', 'interfaces.west', 'expected keys and values .*but found "tap"'],
    [iface('driver: tapp'), 'interfaces.west.driver', 'did you mean "tap"'],
    [iface('mtu: 1.5k'), 'interfaces.west.mtu', 'not a whole number from 68 to 65535'],
    [iface('mac: 02:00:00:01'), 'interfaces.west.mac', 'not a MAC address such as'],
    [iface('mac: 01:00:5e:00:00:01'), 'interfaces.west.mac', 'multicast MAC'],
    [iface('addresses: [192.0.2.1/33]'), 'interfaces.west.addresses[0]', 'between 0 and 32'],
    [route('prefix: 192.0.2.1/24, type: blackhole'), 'routes[0].prefix', 'did you mean 192.0.2.0/24'],
    [route('prefix: ::/0, type: blackhol'), 'routes[0].type', 'did you mean "blackhole"'],
    [route('type: blackhole'), 'routes[0].prefix', 'missing; this needs a prefix'],
    [sid('flavors: [psp]'), 'sids[0].behavior', 'missing; this needs a behavior'],
    [sid('behavior: Endd'), 'sids[0].behavior', 'unknown behavior "Endd"; did you mean "End"'],
    [sid('behavior: End, flavors: [psp, nextcsid]'), 'sids[0].flavors[1]', 'did you mean "next-csid"'],
    [sid('behavior: End, flavors: usid'), 'sids[0].flavors[0]', 'did you mean "next-csid"'],
    [sid('behavior: End, structure: 48/16'), 'sids[0].structure', 'block/node/function/argument'],
    [sid('behavior: End, structure: 48/16/16/64'), 'sids[0].structure', '144 bits.*did you mean 48/16/16/48'],
    [sid('behavior: End, structure: 96/32/16/0'), 'sids[0].structure', '144 bits, but a SID has 128$'],
    ['sids:\n  - { sid: 192.0.2.1, behavior: End }', 'sids[0].sid', 'not an IPv6 address'],
    [
      'policies:\n  p: { segments: fc00:1::, mode: encap-red }',
      'policies.p.mode',
      'did you mean "encap.red"',
    ],
    ['policies:\n  p: { segments: fc00:1::, compress: maybe }', 'policies.p.compress', 'true nor false'],
    [
      'loopback: fc00::\npolicies:\n  p:\n    segments:\n      - fc00:1::\n      - n13',
      expect.stringContaining('policies.p.segments[1]'),
      '"n13"',
    ],
  ]);
});

describe('text that is not YAML', () => {
  testMistakes(parseRouter, HEAD, [
    ['name: r2', '', 'the key "name" is there twice'],
    ['interfaces:\n\twest: {}', '', 'spaces, not tabs'],
    ['--- # here\nname: r2', '', 'more than one YAML document'],
    ['loopback: [2001:db8::1', '', 'not valid YAML'],
    ['x-port: &port { mtu: 9000 }\ninterfaces:\n  west: *prot', '', 'anchor "prot"; did you mean "port"'],
  ]);
  testMistakes(parseRouter, [], [['```yaml # here\nname: r1\n```', '', 'Markdown.*remove']]);
});

describe('a file of another kind', () => {
  testMistakes(
    parseRouter,
    [],
    [
      ['', '', 'not a router file'],
      ['- name: r1', '', 'not a router file'],
      ['nodes: [r1, r2]', '', 'a lab file; run it with "srv6d lab run"'],
    ],
  );
});

test('all mistakes are listed at once, in the order of the file, with their columns', () => {
  const text = ['hop-limit: 0', 'interfaces:', '  west: { mtu: 1, colour: red }', 'name: a b'].join('\n');
  expect(findingsOf(parseRouter, text)).toMatchObject([
    { line: 1, column: 1, key: 'hop-limit' },
    { line: 3, column: 11, key: 'interfaces.west.mtu' },
    { line: 3, column: 19, key: 'interfaces.west.colour' },
    { line: 4, column: 1, key: 'name' },
  ]);
});

test('a long list of mistakes is cut short', () => {
  const loopback = Array.from({ length: 50 }, () => 'nowhere');
  expect(() => parseRouter({ loopback })).toThrow(/^(router: loopback\[\d+\]: .*\n){20}and 30 more$/);
});

test('aliases that multiply without bound are refused', () => {
  const levels = Array.from({ length: 9 }, (_, i) => `x-${i + 1}: &a${i + 1} [${Array(9).fill(`*a${i}`)}]`);
  expect(findingsOf(parseRouter, ['x-0: &a0 [x]', ...levels].join('\n'))[0].message).toMatch(/alias/);
});
