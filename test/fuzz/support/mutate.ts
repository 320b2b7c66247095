// Mutations of bytes. Where a format's outline is known, most of them aim at its fields and its lengths.
import { address } from '../../support/packets.js';
import type { Random } from '../target.js';

/** A header, a TLV or a block: something that states its own length. */
export interface Item {
  readonly start: number;
  /** Its fixed fields end here. */
  readonly body: number;
  readonly end: number;
  /** Where its length is stated, in so many bytes, and in units of so many. */
  readonly lengths: readonly number[];
  readonly size: number;
  readonly unit?: number;
  readonly little?: boolean;
  readonly parent?: Item;
}

export interface Seed {
  readonly bytes: Buffer;
  readonly items: readonly Item[];
}

/** Besides the edges of each width: lengths of addresses and headers, and the numbers of protocols. */
const BYTES = [
  0, 0, 1, 1, 2, 3, 4, 5, 6, 8, 15, 16, 17, 32, 33, 41, 43, 44, 58, 59, 60, 64, 127, 128, 129, 143, 254, 255,
];
const SHORTS = [
  0, 1, 8, 20, 40, 0xff, 0x100, 1280, 3600, 0x7fff, 0x8000, 0x0800, 0x8100, 0x86dd, 0xfe80, 0xfff8, 0xffff,
];
const WORDS = [0, 1, 0xffffff, 0x7fffffff, 0x80000000, 0x80000001, 0xfe000000, 0xfffffffe, 0xffffffff];

/** Addresses with rules of their own. */
const ADDRESSES = [
  '::',
  '::1',
  '::ffff:a00:102',
  'fe80::1',
  'ff02::1',
  '0.0.0.0',
  '127.0.0.1',
  '224.0.0.1',
  '255.255.255.255',
].map(address);

export function randomBytes(random: Random, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  for (let i = 0; i < length; i++) bytes[i] = random.below(256);
  return bytes;
}

/** Mostly small, and now and then up to `limit`. */
const smallish = (random: Random, limit: number) =>
  random.below(random.below(random.below(limit + 1) + 1) + 1);

function changeLength(bytes: Buffer, { lengths, size, little }: Item, change: (length: number) => number) {
  for (const at of lengths) {
    const value = (change(bytes[little ? 'readUIntLE' : 'readUIntBE'](at, size)) >>> 0) % 256 ** size;
    bytes[little ? 'writeUIntLE' : 'writeUIntBE'](value, at, size);
  }
}

/** Puts `piece` in place of the bytes from `from` to `to`, and keeps the lengths of `inside` and all around it right. */
function replace(bytes: Buffer, from: number, to: number, piece: Buffer, inside?: Item): Buffer {
  for (let item = inside; item; item = item.parent) {
    const growth = Math.round((piece.length - to + from) / (item.unit ?? 1));
    changeLength(bytes, item, (length) => length + growth);
  }
  return Buffer.concat([bytes.subarray(0, from), piece, bytes.subarray(to)]);
}

function mutateItem(random: Random, bytes: Buffer, item: Item, donor: Seed): Buffer {
  const { start, end, parent, unit = 1 } = item;
  const other = donor.items.length > 0 ? random.pick(donor.items) : { start: 0, end: 0 };
  const graft = donor.bytes.subarray(other.start, other.end);
  const units = (count: number) => count - (count % unit);
  switch (random.below(8)) {
    case 0:
      changeLength(bytes, item, (length) =>
        random.pick([0, 1, -1, length - 1, length + 1, length - 4, length + 4]),
      );
      return bytes;
    case 1:
      return replace(bytes, end - units(random.below(end - start)), end, Buffer.alloc(0), item);
    case 2:
      return replace(bytes, end, end, randomBytes(random, unit * (1 + smallish(random, 32))), item);
    case 3:
      return replace(bytes, start, end, Buffer.alloc(0), parent);
    case 4: {
      const copies = 1 + smallish(random, random.chance(0.1) ? 64 : 2);
      const again = Buffer.alloc(Math.min(copies * (end - start), 0xffff), bytes.subarray(start, end));
      return replace(bytes, end, end, again, parent);
    }
    case 5:
      return replace(bytes, start, random.pick([start, end]), graft, parent);
    case 6:
      return replace(bytes, end, end, graft, item);
    default:
      return replace(bytes, end - Math.min(unit, end - start), end, Buffer.alloc(0), item);
  }
}

/** Changes the bytes at `at` in place. */
function mutateField(random: Random, bytes: Buffer, at: number, donor: Buffer) {
  const left = bytes.length - at;
  const kind = random.below(13);
  if (kind < 3) bytes[at] = random.pick(BYTES);
  else if (kind < 5) bytes[at] += random.pick([-2, -1, -1, 1, 1, 2]);
  else if (kind < 7) bytes[at] ^= 1 << random.below(8);
  else if (kind === 7 && left >= 2) bytes.writeUInt16BE(random.pick(SHORTS), at);
  else if (kind === 8 && left >= 4) bytes.writeUInt32BE(random.pick(WORDS), at);
  else if (kind === 9)
    bytes.fill(random.pick([0, 0, 255]), at, at + Math.min(left, random.pick([2, 4, 8, 16])));
  else if (kind === 10 && at < donor.length) donor.copy(bytes, at, at, at + random.pick([2, 4, 6, 16]));
  else if (kind === 11) random.pick(ADDRESSES).copy(bytes, Math.max(at - ((at - 6) & 3), 0));
  else bytes[at] = random.below(256);
}

/** Cuts, shifts or splices, with no regard to any length. */
function mutateShape(random: Random, bytes: Buffer, donor: Buffer): Buffer {
  const at = random.below(bytes.length + 1);
  switch (random.below(5)) {
    case 0:
      return bytes.subarray(0, at);
    case 1:
      return bytes.subarray(0, Math.max(bytes.length - 1 - smallish(random, 16), 0));
    case 2:
      return replace(bytes, at, at + smallish(random, 32), randomBytes(random, smallish(random, 32)));
    case 3:
      return replace(
        bytes,
        at,
        bytes.length,
        donor.subarray(random.pick([at, random.below(donor.length + 1)])),
      );
    default:
      return Buffer.concat([
        bytes,
        Buffer.alloc(smallish(random, random.chance(0.02) ? 65_000 : 2000), 0xa5),
      ]);
  }
}

/** A changed copy of `seed`, perhaps with parts of `donor`. Its first `kept` bytes are seldom touched. */
export function mutate(random: Random, { bytes: original, items }: Seed, donor: Seed, kept = 0): Buffer {
  let bytes: Buffer = Buffer.from(original);
  const reshapes = random.below(8);
  const item = items.length > 0 && reshapes < 2 ? random.pick(items) : undefined;
  if (item) bytes = mutateItem(random, bytes, item, donor);
  for (let left = smallish(random, 6) + Number(reshapes > 2); left > 0; left--) {
    const aim = items.length > 0 && random.chance(0.6) ? random.pick(items) : undefined;
    const from = aim?.start ?? (random.chance(0.9) ? kept : 0);
    const at = from + random.below(Math.max((aim?.body ?? bytes.length) - from, 1));
    if (at < bytes.length) mutateField(random, bytes, at, donor.bytes);
  }
  return reshapes === 2 ? mutateShape(random, bytes, donor.bytes) : bytes;
}
