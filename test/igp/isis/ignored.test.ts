// What a receiver must ignore, by RFC 9352 and draft-ietf-lsr-isis-srv6-extensions. Each case has a sound twin that counts.
import { describe, expect, test } from 'vitest';
import { address, bytes, tlv, u32 } from '../../support/packets.js';
import { Bench } from './bench.js';
import * as is from './pdus.js';

const LOCATOR = 'fcbb:bb00:2::/48';
const [GOOD, OTHER, OUTSIDE] = ['fcbb:bb00:2:1::', 'fcbb:bb00:2:2::', 'fcbb:bb00:9:2::'];
const SHAPE = is.structure(32, 16, 16, 0);
const hearing = (...tlvs) => new Bench().greet().hear(tlvs);
const linesOf = (bench) => bench.stored(2)[0].contents;

const PLACES = {
  End: { code: 1, wrong: [5, 16, 17], make: is.endSid, tlvs: (sids) => [is.locator(LOCATOR, sids)] },
  'End.X': {
    code: 5,
    wrong: [1, 18, 19, 20],
    make: is.endXSid,
    tlvs: (sids) => [is.locator(LOCATOR), is.neighbor(1, sids)],
  },
  'LAN End.X': {
    code: 5,
    wrong: [1, 20],
    make: (sid, options) => is.endXSid(sid, { ...options, lan: 1 }),
    tlvs: (sids) => [is.locator(LOCATOR), is.neighbor(1, sids)],
  },
};

describe.each(Object.entries(PLACES))('%s SID', (_, { wrong, make, tlvs }) => {
  const beside = (sid, options = {}) => hearing(...tlvs([make(sid, options), make(GOOD, { subs: [SHAPE] })]));

  test.each([
    ['§7.2, §8: outside its locator', OUTSIDE, {}],
    ['§7.2, §8.1, §8.2: an unknown behavior', OTHER, { code: 31999 }],
    ['§7.2: End.T, which has no place', OTHER, { code: 9 }],
    ...wrong.map((code) => [`§10: behavior ${code}, which belongs in another sub-TLV`, OTHER, { code }]),
    ['§9: two structures', OTHER, { subs: [SHAPE, SHAPE] }],
    ['§9: a structure of 129 bits', OTHER, { subs: [is.structure(32, 16, 16, 65)] }],
    ['§9: a structure of 3 bytes', OTHER, { subs: [is.structure(32, 16, 16)] }],
  ])('is ignored, %s', (_, sid, options) => expect(beside(sid, options).peerSids).toEqual([GOOD]));

  test.each([
    ['§9: a structure of 128 bits', { subs: [is.structure(32, 16, 16, 64)] }],
    ['§7.2, §8.1, §8.2: an unknown sub-sub-TLV', { subs: [tlv(200, bytes(1, 2, 3))] }],
    ['§7.2, §8.1, §8.2: reserved flags', { flags: 0x1f }],
  ])('counts, %s', (_, options) => {
    const bench = beside(OTHER, options);
    expect(bench.peerSids).toEqual([OTHER, GOOD]);
    expect(bench.peerLocators[0].sids[0].text).not.toContain('flags');
  });

  test('§5: is not in the FIB, and its locator is', () => expect(beside(OTHER).fib).toEqual([LOCATOR]));
});

describe('§8: an End.X SID needs a locator', () => {
  const link = (algorithm) => is.neighbor(1, [is.endXSid(GOOD, { algorithm })]);

  test('of its algorithm', () => {
    expect(hearing(is.locator(LOCATOR), link(1)).peerSids).toEqual([]);
    expect(hearing(is.locator(LOCATOR, [], { algorithm: 1 }), link(1)).peerSids).toEqual([GOOD]);
  });

  test.each([
    ['of its topology', [is.locators(2, is.locatorEntry(LOCATOR))], []],
    ['of its own router', [], [is.locator(LOCATOR)]],
  ])('%s', (_, own, others) => {
    const bench = new Bench({}, { policies: { p: { path: ['peer->us'] } } }).greet();
    bench.receive(is.lsp(3, [is.AREA, is.neighbor(1), ...others]), 'east');
    expect(bench.hear([...own, link(0)]).show('policies')[0].problem).toBe(
      'peer->us advertises no End.X SID',
    );
    expect(bench.hear([is.locator(LOCATOR), link(0)]).show('policies')[0].segments).toEqual([GOOD]);
  });
});

describe('a locator', () => {
  test.each([
    [0, bytes()],
    [129, bytes(address('fcbb::'), 0)],
  ])('§7.1: of %i bits voids its whole TLV, and no other', (size, value) => {
    const bad = bytes(u32(0), 0, 0, size, value, 0);
    const bench = hearing(is.locators(0, is.locatorEntry('fcbb:bb00:7::/48'), bad), is.locator(LOCATOR));
    expect(bench.fib).toEqual([LOCATOR]);
    expect(bench.counter('malformedTlvs')).toBe(1);
  });

  test('§7.2: with two algorithms is ignored in all its TLVs, whichever fragment has them', () => {
    const second = (algorithm) =>
      is.lsp(2, [is.locator(LOCATOR, [is.endSid(OTHER)], { algorithm })], {
        fragment: 1,
        sequence: algorithm + 1,
      });
    const bench = hearing(is.locator(LOCATOR, [is.endSid(GOOD)]))
      .receive(second(0))
      .run();
    expect(bench.peerSids).toEqual([GOOD, OTHER]);
    bench.receive(second(1)).run();
    expect([bench.peerSids, bench.fib]).toEqual([[], []]);
  });

  test('§7.1: reserved bits, trailing bits and foreign sub-TLVs change nothing', () => {
    const subs = [tlv(3, bytes(0, 0, u32(5))), tlv(200, bytes(9)), is.endSid(GOOD)];
    const bench = hearing(is.locators(0xf000, is.locatorEntry('fcbb:bb00:3::/47', subs, { flags: 0x7f })));
    expect([bench.fib, bench.peerSids]).toEqual([['fcbb:bb00:2::/47'], [GOOD]]);
    expect(bench.peerLocators).toMatchObject([{ own: true, anycast: false }]);
  });

  test('§5: of an algorithm that is not supported gets no route', () => {
    expect(hearing(is.locator(LOCATOR, [], { algorithm: 128 })).fib).toEqual([]);
  });

  test('§5: gives way to the same prefix in TLV 236, whatever the metrics', () => {
    const bench = hearing(is.locator(LOCATOR, [is.endSid(GOOD)]));
    const nextHops = () => bench.show('isis routes').find(({ prefix }) => prefix === LOCATOR).nexthops;
    expect(nextHops()).toEqual(['via fe80::2 dev west']);
    bench.receive(is.lsp(3, [is.AREA, is.neighbor(1), is.prefix(LOCATOR, { metric: 500 })]), 'east').run();
    expect([nextHops(), bench.peerSids]).toEqual([['via fe80::3 dev east'], [GOOD]]);
  });

  const flagged = (flags) => (flags === undefined ? [] : [is.attributes(flags)]);
  test.each([
    [0x08, 0x00, false],
    [0x00, 0x08, true],
    [0x08, undefined, true],
  ])('§6: with flags %i, and %s on its prefix, is anycast: %s', (own, ofPrefix, anycast) => {
    const bench = hearing(is.locator(LOCATOR, flagged(own)), is.prefix(LOCATOR, { subs: flagged(ofPrefix) }));
    expect(bench.peerLocators).toMatchObject([{ anycast }]);
  });

  test('§6: is anycast if another router says so', () => {
    const other = is.lsp(3, [is.AREA, is.neighbor(1), is.locator(LOCATOR, flagged(0x08))]);
    expect(hearing(is.locator(LOCATOR)).receive(other, 'east').run().peerLocators).toMatchObject([
      { anycast: true },
    ]);
  });
});

test.each([
  ['N alone is kept', 0x20, 0x60],
  ['beside A, N is ignored and A is kept', 0x28, 0x48],
])('§6: when a prefix goes up a level, %s', (_, flags, leaked) => {
  const host = (own) =>
    is.prefix('2001:db8::5/128', { metric: own === flags ? 0 : 10, subs: [is.attributes(own)] });
  const bench = new Bench({ level: '1-2' }).greet().hear([host(flags)], { level: 1 });
  expect(bench.lsps(1).at(-1).includes(host(leaked).subarray(2))).toBe(true);
});

test('§2: of the capability flags, the reserved ones are ignored', () => {
  expect(linesOf(hearing(is.capability(is.srv6(0xbffe))))).toContain('SRv6');
  expect(linesOf(hearing(is.capability(is.srv6(0x4000))))).toContain('SRv6, O flag');
});

test('the U flag without a U-Domain means the 32-bit domain, and a U-Domain without the flag nothing', () => {
  expect(linesOf(hearing(is.capability(is.srv6(0x0001))))).toContain('SRv6, U flag, U-Domain u32');
  expect(linesOf(hearing(is.capability(is.srv6(0, tlv(250, bytes(0, 2))))))).toContain('SRv6');
});

test('RFC 5305 §4, RFC 5308 §2: a prefix beyond the highest metric, or a link-local one, gets no route', () => {
  const prefixes = [0xfe000000, 0xfe000001].map((metric, i) =>
    is.prefix(`2001:db8:${i + 1}::/48`, { metric }),
  );
  expect(hearing(...prefixes, is.prefix('fe80::/64')).fib).toEqual(['2001:db8:1::/48']);
});

test('ISO 10589 §7.2: a router counts only with its first fragment, and with a link back', () => {
  const bench = new Bench().greet();
  expect(bench.receive(is.lsp(2, [is.neighbor(1), is.prefix(LOCATOR)], { fragment: 1 })).run().fib).toEqual(
    [],
  );
  expect(bench.receive(is.lsp(2, [is.AREA])).run().fib).toEqual([LOCATOR]);
  expect(bench.receive(is.lsp(2, [is.prefix(LOCATOR)], { fragment: 1, sequence: 2 })).run().fib).toEqual([]);
});
