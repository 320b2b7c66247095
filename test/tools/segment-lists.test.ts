// `compress` and `expand` of the library. The entries are worked out by hand from RFC 9800 and its first draft.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { compress, EncodingError, expand, InputError } from '../../src/index.js';
import { ROOT, scratchFile } from '../support/scratch.js';

const NEXT = { flavor: 'next-csid', structure: '32/16/0/80' };
const REPLACE = { flavor: 'replace-csid', structure: '48/16/16/48' };
const REPLACE_16 = { flavor: 'replace-csid', structure: '48/16/0/64' };

const upTo = (count, make) => Array.from({ length: count }, (_, i) => make((i + 1).toString(16)));
const next = (n) => `fcbb:bb00:${n}::`;
const replace = (n) => `2001:db8:b2:${n}:1::`;
const short = (n) => `2001:db8:b:${n}::`;

test.each([
  ['one SID', NEXT, [next(1)], [next(1)], next(1)],
  ['a full NEXT container', NEXT, upTo(6, next), ['fcbb:bb00:1:2:3:4:5:6'], next(6)],
  ['one CSID more', NEXT, upTo(7, next), ['fcbb:bb00:1:2:3:4:5:6', next(7)], next(7)],
  ['REPLACE', REPLACE, upTo(7, replace), [replace(1), '5:1:4:1:3:1:2:1', '::7:1:6:1'], '2001:db8:b2:7:1::2'],
  ['16-bit REPLACE', REPLACE_16, upTo(4, short), [short(1), '::4:3:2'], '2001:db8:b:4::5'],
  [
    "the first draft's place for the index",
    { ...REPLACE, structure: '48/16/16/2' },
    upTo(3, replace),
    [replace(1), '::3:1:2:1'],
    '2001:db8:b2:3:1:8000::',
  ],
  [
    'NEXT-and-REPLACE',
    { flavor: 'next-and-replace-csid', structure: '64/16/0/48' },
    upTo(6, (n) => `2001:db8:b:0:${n}::`),
    ['2001:db8:b:0:1:2:3:0', '::4:5:6'],
    '2001:db8:b:0:6::5',
  ],
  [
    'a SID outside the block',
    { ...NEXT, block: ['fcbb:bb00::/32'] },
    [next(1), next(2), '2001:db8::9', next(3), next(4)],
    ['fcbb:bb00:1:2::', '2001:db8::9', 'fcbb:bb00:3:4::'],
    next(4),
  ],
  ['no knowledge', {}, upTo(2, next), upTo(2, next), next(2)],
  [
    "a lab's block swap",
    { sids: join(ROOT, 'netns/block-swap.yaml') },
    ['fcbb:bb01:13::', 'fcbb:bb01:f003::', 'fcbb:bb02:22::'],
    ['fcbb:bb01:13:f003:22::'],
    'fcbb:bb02:22::',
  ],
  [
    "a lab's scheme",
    { sids: 'metro-core-metro', scheme: 'replace-16' },
    ['fcbb:bb02:21::', 'fcbb:bb02:22::'],
    ['fcbb:bb02:21::', '::22'],
    'fcbb:bb02:22::7',
  ],
  [
    "a router file's two flavors",
    {
      sids: scratchFile(
        'router.yaml',
        `interfaces: { west: {} }
remote-sids:
  - { prefix: "fcbb:bb00::/32", flavors: [next-csid], structure: 32/16/0/80 }
  - { prefix: "2001:db8:b2::/48", flavors: [replace-csid], structure: 48/16/16/48 }`,
      ),
    },
    [...upTo(2, next), ...upTo(2, replace)],
    ['fcbb:bb00:1:2::', replace(1), '::2:1'],
    '2001:db8:b2:2:1::3',
  ],
])('%s: compress, and back', (_, known, segments, entries, final) => {
  const bytes = (count) => (count === 1 ? 40 : 40 + 8 + 16 * (count - 1));
  expect(compress(segments, known)).toMatchObject({
    entries,
    bytes: bytes(entries.length),
    uncompressedBytes: bytes(segments.length),
  });
  expect(expand(entries, known)).toEqual({ segments, final, destinations: expect.any(Array) });
});

test.each([
  [NEXT, [next(1), `${replace(1)},replace-csid,48/16/16/48`], [next(1), replace(1)]],
  [NEXT, [next(1), 'fcbb:bb00:2:d46::,none,End.DT46,32/16/16/0'], ['fcbb:bb00:1:2:d46::']],
  [NEXT, [`${next('f001')},End.XPS,block=fcbb:bb02::/32`, 'fcbb:bb02:22::'], ['fcbb:bb00:f001:22::']],
  [REPLACE_16, [short(1), '2001:db8:b:e000:7::,End.DX2,combine=2'], [short(1), '::7:e000']],
  [REPLACE, [replace(1), `${replace(2)},none`, '2001:db8::9,unknown'], [replace(1), '::2:1', '2001:db8::9']],
])('words behind a SID describe it alone: %j %j', (known, segments, entries) => {
  expect(compress(segments, known).entries).toEqual(entries);
});

test.each([
  [NEXT, upTo(7, next), 'the previous container has no room'],
  [NEXT, [next(1), 'fcbb:bb01:2::'], 'its block fcbb:bb01::/32 is not fcbb:bb00::/32'],
  [NEXT, [next(1), `${next(2)},unknown`], 'its structure is not known'],
  [NEXT, [`${next(1)},none`, next(2)], 'the previous SID fcbb:bb00:1:: has no CSID flavor'],
  [NEXT, ['fcbb:bb00:1:2::', next(3)], 'the previous SID fcbb:bb00:1:2:: already has an argument'],
  [{ ...NEXT, structure: '32/16/0/0' }, upTo(2, next), 'did you mean 32/16/0/80'],
  [REPLACE, [...upTo(2, replace), '2001:db8:b2:3::,48/16/0/64'], 'its CSID has 16 bits, not 32'],
])('the last SID stays whole, with a reason: %j %j', (known, segments, reason) => {
  expect(compress(segments, known).segments.at(-1)).toMatchObject({
    form: 'whole',
    reason: expect.stringContaining(reason),
  });
});

test('a run that would end in a full container is cut in two', () => {
  // The method of RFC 9800 §6.2 would pack the four, and then read 2001:db8::9 as a container.
  const segments = [...upTo(5, replace), '2001:db8::9'];
  const known = { ...REPLACE, block: ['2001:db8:b2::/48'] };
  const { entries } = compress(segments, known);
  expect(entries).toEqual([replace(1), '::3:1:2:1', replace(4), '::5:1', '2001:db8::9']);
  expect(expand(entries, known).segments).toEqual(segments);
});

describe('a list that cannot be encoded safely is refused by its SID', () => {
  test.each([
    ['a zero CSID', NEXT, [next(1), 'fcbb:bb00::'], 1, 'fcbb:bb00:: has CSID 0'],
    ['128 entries', {}, upTo(128, next), 127, 'fcbb:bb00:80:: needs 128 entries'],
    ['a run that would misroute', REPLACE, [replace(1), '2001:db8::9,unknown'], 0, `${replace(1)} has the`],
    ['a service too early', NEXT, [`${next(1)},End.DT6`, next(2)], 0, 'must be the last segment'],
    ['a link-local destination', {}, ['fe80::1'], 0, 'fe80::1 is not a routable unicast address'],
  ])('%s', (_, known, segments, index, message) => {
    expect(() => compress(segments, known)).toThrow(EncodingError);
    expect(() => compress(segments, known)).toThrow(
      expect.objectContaining({ index, message: expect.stringContaining(message) }),
    );
  });
});

test('expand takes up a REPLACE sequence in its middle', () => {
  expect(expand(['2001:db8:b2:4:1::1', '5:1:4:1:3:1:2:1', '::6:1'], REPLACE).destinations).toEqual([
    '2001:db8:b2:4:1::1',
    '2001:db8:b2:5:1::',
    '2001:db8:b2:6:1::3',
  ]);
});

test('expand says where a SID would drop the packet', () => {
  expect(expand(upTo(2, next), { ...NEXT, flavor: 'next-csid,End.DT6' })).toMatchObject({
    segments: [next(1)],
    broken: true,
  });
});

test.each([compress, expand])('an empty list is bad input %#', (tool) => {
  expect(() => tool([])).toThrow(InputError);
});
