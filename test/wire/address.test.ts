import { SocketAddress } from 'node:net';
import { expect, test } from 'vitest';
import {
  contains,
  formatAddress,
  parseAddress,
  parsePrefix,
  tryParseAddress,
} from '../../src/wire/address.js';
import { seeded } from '../support/random.js';

test.each([
  // RFC 5952 §4
  ['2001:0DB8:0:0:0:0:2:1', '2001:db8::2:1'],
  ['2001:db8:0:1:1:1:1:1', '2001:db8:0:1:1:1:1:1'],
  ['2001:0:0:1:0:0:0:1', '2001:0:0:1::1'],
  ['2001:db8:0:0:1:0:0:1', '2001:db8::1:0:0:1'],
  ['0:0:0:0:0:0:0:0', '::'],
  ['64:ff9b::192.0.2.33', '64:ff9b::c000:221'],
  ['192.0.2.1', '192.0.2.1'],
])('%s is written %s', (text, canonical) => {
  expect(formatAddress(parseAddress(text))).toBe(canonical);
});

test("writes random addresses as Node's own inet_ntop does", () => {
  const random = seeded(1);
  for (let i = 0; i < 2000; i++) {
    const text = [
      '2001',
      ...Array.from({ length: 7 }, () => random.pick(['0', '0', '10', 'a00', 'ffff'])),
    ].join(':');
    expect(formatAddress(parseAddress(text))).toBe(
      new SocketAddress({ address: text, family: 'ipv6' }).address,
    );
  }
});

test.each([
  '',
  ':',
  ':::',
  '1::2::3',
  '1:2:3:4:5:6:7',
  '1:2:3:4:5:6:7:8::',
  '12345::',
  'g::',
  '1.2.3',
  '256.0.0.1',
  '01.2.3.4',
])('"%s" is no address', (text) => expect(tryParseAddress(text)).toBeUndefined());

test('a prefix holds no address of the other version', () => {
  expect(contains(parsePrefix('::/0'), parseAddress('192.0.2.1'))).toBe(false);
  expect(contains(parsePrefix('0.0.0.0/0'), parseAddress('::1'))).toBe(false);
  expect(contains(parsePrefix('192.0.2.0/25'), parseAddress('192.0.2.127'))).toBe(true);
  expect(contains(parsePrefix('192.0.2.0/25'), parseAddress('192.0.2.128'))).toBe(false);
});
