// Reading and writing the messages of routing protocols, where clarity counts for more than speed.
import { addressBytes, prefixOf, readAddress, type Address, type IpVersion, type Prefix } from './address.js';

/** Bytes from the network that are not what their format says. */
export class Malformed extends Error {
  override name = 'Malformed';
}

/** Takes fields off the front of some bytes. It throws `Malformed` rather than read past their end. */
export class Reader {
  private at = 0;

  constructor(
    private readonly data: Buffer,
    /** What the bytes are, for the error. */
    readonly what: string,
  ) {}

  get left(): number {
    return this.data.length - this.at;
  }

  bytes(count = this.left): Buffer {
    if (count > this.left) throw new Malformed(`${this.what} is cut off`);
    return this.data.subarray(this.at, (this.at += count));
  }

  /** An unsigned big-endian number of 1 to 4 bytes. */
  number(count: number): number {
    return this.bytes(count).readUIntBE(0, count);
  }

  part(count: number, what = this.what): Reader {
    return new Reader(this.bytes(count), what);
  }

  address(version: IpVersion = 6): Address {
    return readAddress(this.bytes(version === 6 ? 16 : 4), 0, version);
  }

  /** A prefix in as few units of bytes as hold its length. Bits beyond that length are ignored. */
  prefix(version: IpVersion, length: number, unit = 1): Prefix {
    if (length > (version === 6 ? 128 : 32))
      throw new Malformed(`${this.what} has a prefix length of ${length}`);
    const bytes = Buffer.concat([this.bytes(Math.ceil(length / 8 / unit) * unit)], 16);
    return prefixOf(readAddress(bytes, 0, version), length);
  }

  /** Reads items until no byte is left. */
  each<T>(read: (reader: Reader) => T): T[] {
    const items: T[] = [];
    while (this.left > 0) items.push(read(this));
    return items;
  }
}

/** Joins bytes, and numbers that stand for one byte each. */
export function join(...parts: readonly (Uint8Array | number | undefined)[]): Buffer {
  return Buffer.concat(parts.flatMap((part) => (typeof part === 'number' ? Buffer.of(part) : (part ?? []))));
}

/** An unsigned big-endian number of 1 to 4 bytes. */
export function uint(count: number, value: number): Buffer {
  const bytes = Buffer.alloc(count);
  bytes.writeUIntBE(value, 0, count);
  return bytes;
}

/** The reverse of `Reader.prefix`. */
export function prefixBytes({ address, length }: Prefix, unit = 1): Buffer {
  return addressBytes(address).subarray(0, Math.ceil(length / 8 / unit) * unit);
}

/** Cuts items into runs of at most `room` bytes. No item is split. */
export function groupsOf(items: readonly Buffer[], room: number): Buffer[][] {
  const runs: Buffer[][] = [];
  let used = Infinity;
  for (const item of items) {
    if (used + item.length > room) {
      runs.push([]);
      used = 0;
    }
    runs[runs.length - 1].push(item);
    used += item.length;
  }
  return runs;
}
