// Large files go through another YAML reader, and repeated items through a short cut. Neither may show.
import { describe, expect, test } from 'vitest';
import { parseRouter } from '../../../src/index.js';

const HEAD = `name: big
loopback: 2001:db8:a::
interfaces: { west: { addresses: [2001:db8:1::1/64] }, east: { addresses: [2001:db8:2::1/64], table: red } }
routes:
`;
const COUNT = 3000;
const line = (i) =>
  i % 7 === 3
    ? `  - { prefix: 2001:db8:f:${i.toString(16)}::/64, table: red, via: 2001:db8:2:: }`
    : `  - { prefix: 2001:db8:f:${i.toString(16)}::/64, via: 2001:db8:1::${i % 5 ? 2 : 3} }`;
const LINES = Array.from({ length: COUNT }, (_, i) => line(i));
const file = (lines) => `${HEAD}${lines.join('\n')}\n`;

describe('a file of over 64 KiB', () => {
  test('gives each route its own prefix, table and next hop', () => {
    const routes = parseRouter(file(LINES)).routes.map(({ prefix, table, action }) => [
      prefix.address,
      table,
      action.nextHops[0].via,
    ]);
    const expected = LINES.map((_, i) => [
      ((0x20010db8000fn << 16n) | BigInt(i)) << 64n,
      ...(i % 7 === 3
        ? ['red', 0x20010db80002n << 80n]
        : ['main', (0x20010db80001n << 80n) | (i % 5 ? 2n : 3n)]),
    ]);
    expect(routes).toEqual(expected);
  });

  test('reads as it does with an alias in it, which needs the usual reader', () => {
    expect(parseRouter(`x-a: &a 1\nx-b: *a\n${file(LINES)}`)).toEqual(parseRouter(file(LINES)));
  });

  test.each([
    [
      'a bad prefix',
      '  - { prefix: 2001:db8:e::1/64, via: 2001:db8:1::2 }',
      /:2505:\d+: routes\[2500\]\.prefix: .*bits set/,
    ],
    [
      'an unknown key',
      '  - { prefix: 2001:db8:e::/64, via: 2001:db8:1::2, dve: west }',
      /:2505:\d+: .*"dve".*dev/,
    ],
    ['a duplicate', line(1), /:2505:\d+: routes\[2500\]\.prefix: duplicate route for 2001:db8:f:1::\/64/],
    ['a syntax error', '  - { prefix: [ }', /:2505:\d+: not valid YAML/],
  ])('has %s named with its line', (_, text, message) => {
    expect(() => parseRouter(file(LINES.with(2500, text)))).toThrow(message);
  });
});
