// The numbers of RFC 8986 Table 6 and RFC 9800 Table 1.
import { expect, test } from 'vitest';
import { behaviorOfCodePoint, codePointOf } from '../../src/sid/code-points.js';

const POPS = [
  [],
  ['psp'],
  ['usp'],
  ['psp', 'usp'],
  ['usd'],
  ['psp', 'usd'],
  ['usp', 'usd'],
  ['psp', 'usp', 'usd'],
];
const [NEXT, REPLACE] = [['next-csid'], ['replace-csid']];

/** Each row has its numbers in the order of POPS. */
const ROWS = [
  ['End', [], [1, 2, 3, 4, 28, 29, 30, 31]],
  ['End.X', [], [5, 6, 7, 8, 32, 33, 34, 35]],
  ['End.T', [], [9, 10, 11, 12, 36, 37, 38, 39]],
  ['End', NEXT, [43, 44, 45, 46, 47, 48, 49, 50]],
  ['End.X', NEXT, [52, 53, 54, 55, 56, 57, 58, 59]],
  ['End.T', NEXT, [85, 86, 87, 88, 89, 90, 91, 92]],
  ['End', REPLACE, [101, 102, 103, 104, 128, 129, 130, 131]],
  ['End.X', REPLACE, [105, 106, 107, 108, 132, 133, 134, 135]],
  ['End.T', REPLACE, [109, 110, 111, 112, 136, 137, 138, 139]],
  ...[
    ['End.B6.Encaps', 14, 93, 114],
    ['End.B6.Encaps.Red', 27, 94, 127],
    ['End.BM', 15, 95, 115],
    ['End.DX6', 16, undefined, 116],
    ['End.DX4', 17, undefined, 117],
    ['End.DT6', 18, undefined, 118],
    ['End.DT4', 19, undefined, 119],
    ['End.DT46', 20, undefined, 120],
    ['End.DX2', 21, undefined, 121],
    ['End.DX2V', 22, undefined, 122],
    ['End.DT2U', 23, undefined, 123],
    ['End.DT2M', 24, undefined, 124],
    ['End.LBS', undefined, 96, 140],
    ['End.XLBS', undefined, 97, 141],
  ].flatMap(([behavior, ...codes]) =>
    [[], NEXT, REPLACE].flatMap((flavors, i) => (codes[i] ? [[behavior, flavors, [codes[i]]]] : [])),
  ),
];

test.each(ROWS)('%s %j', (behavior, flavor, codes) => {
  const mixes = POPS.map((pops) => ({ behavior, flavors: [...flavor, ...pops] }));
  expect(mixes.map(codePointOf)).toEqual(POPS.map((_, i) => codes[i]));
  expect(codes.map(behaviorOfCodePoint)).toEqual(mixes.slice(0, codes.length));
});

test('NEXT-and-REPLACE has numbers of its own, in the range for private use', () => {
  const mixes = ['End', 'End.X', 'End.T'].flatMap((behavior) =>
    POPS.map((pops) => ({ behavior, flavors: ['next-and-replace-csid', ...pops] })),
  );
  const codes = mixes.map(codePointOf);
  expect(codes.filter((code) => code >= 32768 && code <= 34815)).toHaveLength(24);
  expect(codes.map(behaviorOfCodePoint)).toEqual(mixes);
});

test.each([0, 25, 32767, 65535])('%i names no behavior', (code) => {
  expect(behaviorOfCodePoint(code)).toBeUndefined();
});
