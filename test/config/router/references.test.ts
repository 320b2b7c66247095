// Mistakes in a router file where each value is sound, but the parts do not fit together.
import { describe } from 'vitest';
import { parseRouter } from '../../../src/index.js';
import { testMistakes } from '../../support/mistakes.js';

const HEAD = [
  'loopback: 2001:db8:a::1',
  'interfaces:',
  '  west: { addresses: [2001:db8:1::1/64] }',
  '  east: { addresses: [2001:db8:2::1/64] }',
  '  ce: { table: red, addresses: [192.0.2.1/24] }',
];
const list =
  (key) =>
  (...items) =>
    [`${key}:`, ...items.map((keys) => `  - { ${keys} }`)].join('\n');
const [routes, sids, neighbors, remote] = ['routes', 'sids', 'neighbors', 'remote-sids'].map(list);
const route = (keys) => routes(`prefix: 2001:db8:9::/48, ${keys}`);
const sid = (keys) => sids(`sid: 2001:db8:b:100::, ${keys}`);
const policy = (segments) => `policies:\n  detour: { segments: [${segments}] }`;

describe('interfaces and neighbors', () => {
  const neighbor = 'address: 2001:db8:1::2, mac: 02:00:00:00:00:02';
  testMistakes(parseRouter, HEAD, [
    ['  sixteen-letters-: {}', 'interfaces.sixteen-letters-', 'at most 15 characters.*"device"'],
    ['  north: { device: west }', 'interfaces.north', 'west uses device west already'],
    [
      neighbors(`${neighbor}, dev: wets`),
      'neighbors[0].dev',
      'unknown interface "wets"; did you mean "west"',
    ],
    [neighbors(neighbor, neighbor), 'neighbors[1].address', '2001:db8:1::2 on west is listed twice'],
    [neighbors('address: fe80::1, mac: 02:00:00:00:00:02'), 'neighbors[0].address', 'link-local.*add "dev"'],
  ]);
});

describe('routes', () => {
  const onWest = 'prefix: ::/0, via: 2001:db8:1::2';
  testMistakes(parseRouter, HEAD, [
    [route('dev: eats'), 'routes[0].dev', 'unknown interface "eats"; did you mean "east"'],
    [route('via: fe80::1, dev: uplink0'), 'routes[0].dev', 'choose from west, east, ce'],
    [route('via: fe80::1'), 'routes[0].via', 'fe80::1 is link-local.*add "dev"'],
    [route('nexthops: [{ via: fe80::1 }]'), 'routes[0].nexthops[0].via', 'link-local.*add "dev"'],
    [route('via: 2001:db8:7::1'), 'routes[0].via', 'subnet of no interface; add "dev"'],
    [`  north: { addresses: 2001:db8:1::3/64 }\n${routes(onWest)}`, 'routes[0].via', 'west and north'],
    [route('via: 2001:db8:1::1'), 'routes[0].via', "this router's own address on west"],
    [route('policy: detour'), 'routes[0].policy', 'unknown policy "detour"; none is defined'],
    [route('policy: constructor'), 'routes[0].policy', 'unknown policy'],
    [`${policy('fc00:1::')}\n${route('policy: detor')}`, 'routes[0].policy', 'did you mean "detour"'],
    [route('table: rde, dev: ce'), 'routes[0].table', 'unknown table "rde"; did you mean "red"'],
    [route('table: red'), 'routes[0]', 'exactly one of'],
    [route('dev: west, type: blackhole'), 'routes[0]', 'exactly one of'],
    [route('dev: west, nexthops: [{ via: 2001:db8:1::2 }]'), 'routes[0].nexthops', 'give either'],
    [routes('prefix: default, dev: west'), 'routes[0].prefix', 'write ::/0 or 0.0.0.0/0'],
    [routes(onWest, onWest), 'routes[1].prefix', 'duplicate route for ::/0 in table main'],
    [
      `${sid('behavior: End')}\n${routes('prefix: 2001:db8:b:100::/128, dev: west')}`,
      'routes[0].prefix',
      "one of this router's SIDs",
    ],
  ]);
});

describe('SIDs', () => {
  const next = 'behavior: End, flavors: next-csid';
  const replace = 'behavior: End, flavors: replace-csid';
  testMistakes(parseRouter, HEAD, [
    [
      sids('sid: 2001:db8:b:100::, behavior: End', 'sid: 2001:DB8:B:0100:0:0:0:0, behavior: End.DT6'),
      'sids[1].sid',
      'duplicate SID 2001:db8:b:100::: sids\\[0\\] has it too',
    ],
    [sid('behavior: End.DT4, table: rde'), 'sids[0].table', 'unknown table "rde"; did you mean "red"'],
    [sid('behavior: End.T'), 'sids[0].behavior', 'needs a table; add "table"'],
    [sid('behavior: End, table: red'), 'sids[0].table', 'End has no table'],
    [sid('behavior: End.X'), 'sids[0].behavior', 'needs a next hop; add "via"'],
    [sid('behavior: End.X, via: fe80::1'), 'sids[0].via', 'link-local.*add "dev"'],
    [sid('behavior: End.X, via: fe80::1, dev: est'), 'sids[0].dev', 'unknown interface "est"'],
    [sid('behavior: End, via: 2001:db8:1::2'), 'sids[0].via', 'End has no next hop'],
    [sid('behavior: End.DT6, flavors: psp'), 'sids[0].flavors', 'psp is a flavor of .*not of End.DT6'],
    [sid('behavior: uN, flavors: replace-csid'), 'sids[0].flavors', 'both next-csid and replace-csid'],
    [sid(next), 'sids[0].flavors', 'needs a structure.*"structure: 48/16/0/64"'],
    [sid(`${next}, structure: 48/16/0/0`), 'sids[0].structure', 'did you mean 48/16/0/64'],
    [sid(`${next}, structure: 0/64/0/64`), 'sids[0].structure', 'needs a block'],
    [sid(`${next}, structure: 64/0/0/64`), 'sids[0].structure', 'needs node or function bits'],
    [sid(`${next}, structure: 32/16/0/80`), 'sids[0].sid', 'in its argument; did you mean 2001:db8:b::,'],
    [sid(`${next}, structure: 64/16/0/48`), 'sids[0].sid', 'CSID 0'],
    [sid(`${replace}, structure: 48/16/8/56`), 'sids[0].structure', '16 or 32 bits, not 24'],
    // RFC 9800 §4.2: four 32-bit CSIDs to a container take an index of two bits.
    [sid(`${replace}, structure: 48/16/16/0`), 'sids[0].structure', 'needs 2 argument bits.*48/16/16/48'],
    [sid('behavior: End, structure: 0/0/0/0'), 'sids[0].structure', 'would match every address'],
    [sids('sid: 2001:db8:b:100::/64, behavior: End'), 'sids[0].sid', 'as a /128, not a /64'],
    [sids('sid: fe80::5, behavior: End'), 'sids[0].sid', 'not a routable unicast address'],
    [remote('behavior: End'), 'remote-sids[0]', 'give either "prefix".* or "sid"'],
  ]);
});

describe('policies', () => {
  // RFC 8754 §2: Hdr Ext Len counts up to 255 units of 8 bytes, which is 127 entries.
  const tooMany = Array.from({ length: 200 }, (_, i) => `fc00:${i + 1}::1`);
  testMistakes(parseRouter, HEAD, [
    [policy(''), 'policies.detour.segments', 'at least one segment'],
    [policy('ff02::1'), 'policies.detour.segments[0]', 'not a routable unicast address'],
    [policy('{ sid: fc00:1::, behavior: End.DT6 }, fc00:2::'), 'policies.detour.segments[0]', 'the last'],
    [policy(tooMany), 'policies.detour.segments[199]', 'needs 200 entries, but an SRH holds 127'],
  ]);
  testMistakes(parseRouter, [], [[policy('fc00:1::'), 'policies.detour', 'IPv6 source; add "loopback"']]);
});
