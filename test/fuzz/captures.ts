// Capture files through the reader, and now and then through a whole replay.
import { deepEqual, equal, ok } from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { InputError, parseRouter, replay } from '../../src/index.js';
import { readCapture } from '../../src/ports/capture/reader.js';
import { recordSplitter } from '../../src/ports/pcap/frame-records.js';
import { ethernetFrame } from '../../src/wire/capture/link-layer.js';
import { ZERO_MAC } from '../../src/wire/ethernet.js';
import { classicParts, LINK, pcapngBlocks, pcapngParts } from '../support/capture-files.js';
import { build, bytes, u16 } from '../support/packets.js';
import { decodePcap } from '../support/pcap.js';
import { arriving, CAPTURE_START, datagram, testRouter } from '../support/replay.js';
import { scratchPath } from '../support/scratch.js';
import { mutate, type Item, type Seed } from './support/mutate.js';
import type { Random, Target } from './target.js';

const CONFIG = parseRouter(testRouter());
const [FILE, OUT] = [scratchPath('in.pcap'), scratchPath('out')];
/** The reader turns any exception into a warning, so only these causes are its own. */
const CAUSES =
  /not a pcap or pcapng capture|link type \d+ is not supported|cut off|(?<=damaged \()(gzip|a (header|packet|block|section)[^)]*)/;

function packetsOn(link: number) {
  return [6, 4, 6].map((version, i) => {
    const [packet, type] = [build(datagram(version)), u16(version === 6 ? 0x86dd : 0x0800)];
    const data = {
      [LINK.ethernet]: arriving('west', datagram(version)).frame,
      [LINK.cooked]: bytes(u16(i), u16(1), u16(6), Buffer.alloc(8, 2), type, packet),
      [LINK.cooked2]: bytes(type, Buffer.alloc(6), u16(1), i, 6, Buffer.alloc(8, 2), packet),
    }[link];
    return { time: CAPTURE_START + i, data: data ?? packet };
  });
}

/** `shape` gives where the fixed fields and the lengths of a part are, from its start. */
function seedOf(parts: Buffer[], big: boolean, shape): Seed {
  let start = 0;
  const items = parts.map((part, i): Item => {
    const { body, lengths } = shape(part, i);
    const item = {
      start,
      body: start + body,
      end: start + part.length,
      lengths: lengths.map((at) => start + at),
    };
    start += part.length;
    return { ...item, size: 4, little: !big };
  });
  return { bytes: Buffer.concat(parts), items };
}

const record = (_, i) => (i === 0 ? { body: 24, lengths: [] } : { body: 16, lengths: [8, 12] });
const block = ({ length }) => ({ body: Math.min(length, 48), lengths: [4, length - 4] });

function mixedBlocks(big: boolean) {
  const [blocks, [one, two]] = [pcapngBlocks(big), packetsOn(LINK.ethernet)];
  return [
    blocks.section(),
    blocks.iface({ resolution: 9, offset: -5 }),
    blocks.iface({ resolution: 0x8a, link: LINK.raw }),
    blocks.simple(one),
    blocks.obsolete(two),
    blocks.block(4, bytes('names')),
    blocks.packet(packetsOn(LINK.raw)[1], { iface: 1 }),
    ...pcapngParts([one], { big: !big }),
  ];
}

const SEEDS = [false, true].flatMap((big) => [
  ...Object.values(LINK).flatMap((link, i) => [
    seedOf(classicParts(packetsOn(link), { big, link, nano: i % 2 === 0 }), big, record),
    seedOf(pcapngParts(packetsOn(link), { big, link }), big, block),
  ]),
  ...Array(6).fill(seedOf(mixedBlocks(big), big, block)),
]);

/** In copies, as a pipe might give them. */
function inPieces(random: Random, file: Buffer): Buffer[] {
  const cuts = [random.below(6), random.below(file.length + 1), random.below(file.length + 1)].sort(
    (a, b) => a - b,
  );
  return [0, ...cuts]
    .map((from, i) => Buffer.from(file.subarray(from, cuts[i])))
    .filter(({ length }) => length > 0);
}

/** All that comes of a file, as plain data. */
async function read(pieces: Buffer[]) {
  const result = { packets: [], warning: '', refusal: '' };
  const warn = (message) => (result.warning = message);
  try {
    for await (const batch of readCapture('in', warn, undefined, () => Readable.from(pieces))) {
      for (const packet of batch) {
        ok(Number.isInteger(packet.time) && packet.time >= 0, `a packet has the time ${packet.time}`);
        result.packets.push(
          `${packet.time} ${packet.length} ${ethernetFrame('in', packet, ZERO_MAC).toString('latin1')}`,
        );
      }
    }
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    result.refusal = error.message;
  }
  return result;
}

/** It reads what the reader reads, refuses what that refuses, and writes whole captures. */
async function expectReplay(file: Buffer, { packets, refusal }) {
  writeFileSync(FILE, file);
  try {
    const { counters, files } = await replay(CONFIG, { inputs: [{ iface: 'west', file: FILE }], out: OUT });
    deepEqual([counters.received, ''], [packets.length, refusal]);
    for (const path of Object.values(files)) decodePcap(readFileSync(path));
  } catch (error) {
    if (!(error instanceof InputError && refusal)) throw error;
  }
}

function outcomeOf({ warning, refusal }): string {
  if (!refusal && !warning) return 'read';
  const cause = CAUSES.exec(refusal || warning);
  ok(cause, refusal || warning);
  return `${refusal ? 'refused' : 'read in part'}: ${cause[0].replace(/(?<= )\d+(?=[ ,])/, 'N')}`;
}

export const target: Target<Buffer> = {
  about: 'pcap and pcapng files, gzipped or not, with every link type',
  counts: { long: 1_000_000, quick: 1500 },
  start: (random) => ({
    next() {
      const file = mutate(random, random.pick(SEEDS), random.pick(SEEDS), 4);
      if (random.chance(0.97)) return file;
      const packed = { bytes: gzipSync(file), items: [] };
      return random.chance(0.5) ? packed.bytes : mutate(random, packed, packed);
    },
    async run(file) {
      const packed = file[0] === 0x1f && file[1] === 0x8b;
      const result = await read([Buffer.from(file)]);
      // What zlib gives before it meets damage depends on the pieces.
      if (!packed && random.chance(0.25)) deepEqual(await read(inPieces(random, file)), result);
      if (!packed && random.chance(0.002)) await expectReplay(file, result);
      // The records on the pipe of a live capture.
      const [records, split] = [file.subarray(24), recordSplitter()];
      equal(inPieces(random, records).flatMap(split).length, recordSplitter()(records).length);
      return outcomeOf(result);
    },
  }),
};
