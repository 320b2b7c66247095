// Past 16 MiB, the records of a classic capture are read without pcap-parser.
/** @module-tag slow */
import { createHash } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { classic } from '../../support/capture-files.js';
import { arriving, forwarded, replayed, traffic } from './transit.js';

const PACKETS = Array.from({ length: 20_000 }, (_, n) =>
  traffic(n, { size: n % 4 ? 1400 - (n % 97) : 20 + (n % 200) }),
);
const digest = (packets) =>
  packets
    .reduce(
      (hash, { time, data }) => hash.update(`${time} ${data.length} `).update(data),
      createHash('sha256'),
    )
    .digest('hex');

describe('a capture of 22 MB', () => {
  test.each([
    ['little-endian', {}, 0],
    ['big-endian in nanoseconds', { big: true, nano: true }, 0],
    ['cut off', {}, 1],
  ])('%s, gives its whole packets', async (_, options, cut) => {
    const bytes = classic(arriving(PACKETS), options);
    const { sent, warnings } = await replayed({ west: bytes.subarray(0, bytes.length - cut) });
    expect(digest(sent)).toBe(digest(forwarded(PACKETS.slice(0, PACKETS.length - cut)).sent));
    expect(warnings).toEqual(cut ? [expect.stringContaining('cut off; using the 19999 whole packets')] : []);
  });
});
