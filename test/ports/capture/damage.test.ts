// Captures that are cut off, damaged or not captures at all.
/** @module-tag slow */
import { constants, gunzipSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { InputError } from '../../../src/index.js';
import {
  classic,
  classicParts,
  LINK,
  pcapng,
  pcapngBlocks,
  pcapngParts,
} from '../../support/capture-files.js';
import { arriving, EPOCH, forwarded, replayed, series } from './transit.js';

const PACKETS = series(3, { size: 9 });
const FRAMES = arriving(PACKETS);
const MAGIC_LENGTH = 4;

const warning = (fault, count) => expect.stringMatching(`${fault}.*using the ${count} whole packet`);

describe.each([
  ['classic', classicParts(FRAMES)],
  ['pcapng', pcapngParts(FRAMES)],
])('a %s capture', (_, parts) => {
  const bytes = Buffer.concat(parts);
  const ends = parts.map((_, i) => Buffer.concat(parts.slice(0, i + 1)).length);
  const wholeIn = (length) => PACKETS.filter((_, i) => ends.at(i - PACKETS.length) <= length);

  test('cut at any length gives its whole packets, and a warning if the cut shows', async () => {
    for (let length = MAGIC_LENGTH; length <= bytes.length; length++) {
      const whole = wholeIn(length);
      const warnings = ends.includes(length) ? [] : [warning('is cut off', whole.length)];
      expect(await replayed({ west: bytes.subarray(0, length) }), `${length} bytes`).toEqual(
        forwarded(whole, warnings),
      );
    }
  });

  test('gzipped and cut at any length gives all that can be unpacked, and a warning', async () => {
    const packed = gzipSync(bytes);
    for (let length = 1; length < packed.length; length++) {
      const west = packed.subarray(0, length);
      const unpacked = gunzipSync(west, { finishFlush: constants.Z_SYNC_FLUSH }).length;
      const whole = wholeIn(unpacked);
      if (unpacked < MAGIC_LENGTH) await expect(replayed({ west })).rejects.toThrow(InputError);
      else expect(await replayed({ west })).toEqual(forwarded(whole, [warning('is cut off', whole.length)]));
    }
  });
});

describe('damage after two good packets gives those two and a warning', () => {
  const blocks = pcapngBlocks();
  const [good, last] = [FRAMES.slice(0, 2), FRAMES[2]];
  const withWord = (part, at, value) => (part.writeUInt32LE(value, (at + part.length) % part.length), part);

  test.each([
    ['a record of four gigabytes', classic, withWord(classicParts([last])[1], 8, 0xffffffff)],
    ['a block of no length', pcapng, withWord(blocks.packet(last), 4, 0)],
    ['a block of four gigabytes', pcapng, withWord(blocks.packet(last), 4, 0xfffffffc)],
    ['a block whose lengths differ', pcapng, withWord(blocks.packet(last), -4, 12)],
    ['a packet longer than its block', pcapng, withWord(blocks.packet(last), 20, 1000)],
    ['a packet of nine megabytes', pcapng, blocks.packet({ time: EPOCH, data: Buffer.alloc(9 << 20) })],
    ['a packet of an unknown interface', pcapng, blocks.packet(last, { iface: 1 })],
    ['a section without a byte order', pcapng, withWord(blocks.section(), 8, 0)],
  ])('%s', async (_, write, damaged) => {
    expect(await replayed({ west: Buffer.concat([write(good), damaged]) })).toEqual(
      forwarded(PACKETS.slice(0, 2), [warning('is damaged', 2)]),
    );
  });
});

test('a classic capture of an unknown version is called that, and names no library', async () => {
  const { received, warnings } = await replayed({ west: classic(FRAMES).fill(9, 4, 8) });
  expect(received).toBe(0);
  expect(warnings).toEqual([warning('is damaged .a header has a version other than 2.4.;', 0)]);
});

test('packets that a snap length cut short are not forwarded, and the remedy is named', async () => {
  const snapped = FRAMES.map(({ time, data }) => ({ time, data: data.subarray(0, 40), length: data.length }));
  expect(await replayed({ west: classic(snapped) })).toEqual({
    sent: [],
    received: 3,
    warnings: [expect.stringMatching(/snap length cut 3 .*"-s 0"/)],
  });
});

test.each(Object.entries(LINK))('frames too short for the link type %s are counted', async (_, link) => {
  const runts = Array.from({ length: 20 }, (_, length) => ({
    time: EPOCH,
    data: Buffer.alloc(length, '8100', 'hex'),
  }));
  expect(await replayed({ west: classic(runts, { link }) })).toEqual({
    sent: [],
    received: 20,
    warnings: [],
  });
});

test('a gzip file that ends before the capture begins is called cut off', async () => {
  await expect(replayed({ west: gzipSync(classic(FRAMES)).subarray(0, 11) })).rejects.toThrow(/cut off/);
});

test('a gzip file that cannot be unpacked is called damaged, and gzip is named', async () => {
  // RFC 1951 §3.2.3: block type 3 is an error.
  const west = gzipSync(classic(FRAMES)).fill(0xff, 10, 11);
  await expect(replayed({ west })).rejects.toThrow(/damaged \(gzip: .*\) before its first packet/);
});
