import { isIP } from 'node:net';
import { expect, test } from 'vitest';
import { parsePrefix, tryParseAddress } from '../../src/wire/address.js';
import { seeded } from '../support/random.js';

test("takes the same texts for addresses as Node's own isIP", () => {
  const random = seeded(2);
  const pieces = [
    '::',
    ':',
    ':',
    '0',
    '1:',
    'ffff:',
    'a:b:c:',
    '12345',
    'g',
    '192.0.2.1',
    '192.0.2.256',
    '1.2.3',
  ];
  const texts = Array.from({ length: 20_000 }, () =>
    Array.from({ length: random.between(1, 6) }, () => random.pick(pieces)).join(''),
  );
  expect(texts.filter((text) => isIP(text) === 6).length).toBeGreaterThan(200);
  expect(texts.filter((text) => (tryParseAddress(text) !== undefined) !== (isIP(text) !== 0))).toEqual([]);
});

// The first is one of the illegal forms in RFC 4291 §2.3.
test.each(['2001:0DB8:0:CD3/60', '2001:db8::/32/48', '/64', '2001:db8::/129', '192.0.2.0/33'])(
  '%s is no prefix',
  (text) => {
    expect(() => parsePrefix(text)).toThrow(RangeError);
  },
);
