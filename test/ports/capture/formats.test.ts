import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { classic, hex, LINK, pcapng, pcapngBlocks } from '../../support/capture-files.js';
import { arriving, EPOCH, forwarded, replayed, series, traffic } from './transit.js';

const PACKETS = series(6);
const FRAMES = arriving(PACKETS);
const MACS = '02000000000a 02000000000b';
const cooked = (type) => `0000 0001 0006 02000000000b0000 ${type}`;
const cooked2 = (type) => `${type} 0000 00000002 0001 00 06 02000000000b0000`;

const FILES = [
  ['classic', classic, {}],
  ['big-endian classic', classic, { big: true }],
  ['nanosecond', classic, { nano: true }],
  ['big-endian nanosecond', classic, { big: true, nano: true }],
  ['pcapng', pcapng, {}],
  ['big-endian pcapng', pcapng, { big: true }],
];

describe.each(FILES)('a %s capture', (_, write, options) => {
  test.each([
    ['Ethernet', LINK.ethernet, undefined],
    ['802.1Q', LINK.ethernet, (type) => `${MACS} 8100 0064 ${type}`],
    ['802.1ad', LINK.ethernet, (type) => `${MACS} 88a8 00c8 8100 0064 ${type}`],
    ['Linux cooked v1', LINK.cooked, cooked],
    ['Linux cooked v1 with a VLAN tag', LINK.cooked, (type) => cooked(`8100 0064 ${type}`)],
    ['Linux cooked v2', LINK.cooked2, cooked2],
    ['raw IP', LINK.raw, () => ''],
  ])('of %s is read', async (_, link, wrap) => {
    const west = write(arriving(PACKETS, wrap), { ...options, link });
    expect(await replayed({ west })).toEqual(forwarded(PACKETS));
  });

  test('is read when gzipped', async () => {
    expect(await replayed({ west: gzipSync(write(FRAMES, options)) })).toEqual(forwarded(PACKETS));
  });

  test('may hold no packets', async () => {
    expect(await replayed({ west: write([], options) })).toEqual(forwarded([]));
  });
});

test.each([4, 6])('the link type for IPv%i alone is read', async (version) => {
  const packets = series(3, { version });
  const west = classic(
    arriving(packets, () => ''),
    { link: LINK[`ipv${version}`] },
  );
  expect(await replayed({ west })).toEqual(forwarded(packets));
});

test('a frame check sequence is not forwarded', async () => {
  const frames = FRAMES.map(({ time, data }) => ({ time, data: Buffer.concat([data, hex('deadbeef')]) }));
  // Two 16-bit words of FCS, and the bit that says so.
  expect(await replayed({ west: classic(frames, { link: 0x24000001 }) })).toEqual(forwarded(PACKETS));
});

test('gzip files that were joined are read as one', async () => {
  const bytes = classic(FRAMES);
  const west = Buffer.concat([bytes.subarray(0, 2), bytes.subarray(2)].map((part) => gzipSync(part)));
  expect(await replayed({ west })).toEqual(forwarded(PACKETS));
});

test.each([
  ['classic', classic],
  ['pcapng', pcapng],
  ['gzipped', (frames) => gzipSync(classic(frames), { level: 0 })],
])('a %s capture of more than a megabyte loses nothing', async (_, write) => {
  const packets = series(900, { size: 1401 });
  const { sent, warnings } = await replayed({ west: write(arriving(packets)) });
  expect(warnings).toEqual([]);
  expect(classic(sent).equals(classic(forwarded(packets).sent))).toBe(true);
});

describe('pcapng', () => {
  const [little, big] = [pcapngBlocks(), pcapngBlocks(true)];
  const read = (...blocks) => replayed({ west: Buffer.concat(blocks) });

  test('has interfaces of different link types, which each section numbers anew', async () => {
    const result = await read(
      ...[little.section(), little.iface(), little.packet(FRAMES[0]), little.iface({ link: LINK.raw })],
      little.packet(
        PACKETS[1].arriving(() => ''),
        { iface: 1 },
      ),
      ...[big.section(), big.iface({ link: LINK.cooked2 }), big.iface()],
      big.packet(PACKETS[2].arriving(cooked2)),
      big.packet(FRAMES[3], { iface: 1 }),
    );
    expect(result).toEqual(forwarded(PACKETS.slice(0, 4)));
  });

  test.each([
    ['milliseconds', { resolution: 3 }, 1_700_000_000_500n],
    ['nanoseconds', { resolution: 9 }, 1_700_000_000_500_000_999n],
    ['1024ths of a second', { resolution: 0x80 | 10 }, 1_700_000_000n * 1024n + 512n],
    ['microseconds after an offset', { offset: 1_700_000_000 }, 500_000n],
  ])('may count in %s', async (_, options, ticks) => {
    const packet = traffic(0, { time: EPOCH + 500_000 });
    for (const { section, iface, packet: block } of [little, big]) {
      const result = await read(
        section(),
        iface(),
        iface(options),
        block(packet.arriving(), { iface: 1, ticks }),
      );
      expect(result).toEqual(forwarded([packet]));
    }
  });

  test('has older and simpler packet blocks, and blocks that are not packets', async () => {
    const packets = series(2, { time: EPOCH });
    const [first, second] = arriving(packets);
    const others = [4, 5, 0x40000bad].map((type) => big.block(type, Buffer.alloc(12)));
    const result = await read(big.section(), big.iface(), big.obsolete(first), ...others, big.simple(second));
    expect(result).toEqual(forwarded(packets));
  });
});

describe('several inputs', () => {
  const only = (...numbers) => numbers.map((n) => FRAMES[n]);

  test('are merged by time, whatever their formats and interfaces', async () => {
    const west = [classic(only(1, 2), { nano: true }), gzipSync(classic(only(5)))];
    expect(await replayed({ west, north: pcapng(only(0, 3, 4)) })).toEqual(forwarded(PACKETS));
  });

  test('with equal times go in the order they were given', async () => {
    const packets = series(2, { time: EPOCH });
    const [north, west] = arriving(packets).map((frame) => classic([frame]));
    expect(await replayed({ north, west })).toEqual(forwarded(packets));
  });

  test('each keep their own order when their time runs backwards', async () => {
    expect(await replayed({ west: classic(FRAMES.toReversed()) })).toEqual(forwarded(PACKETS.toReversed()));
  });
});
