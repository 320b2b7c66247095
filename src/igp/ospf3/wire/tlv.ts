// TLVs at any depth (RFC 8362 §3): values are padded to whole words, and the length leaves the padding out.
import { join, Reader, uint } from '../../../wire/message-reader.js';

export interface Tlv {
  readonly type: number;
  readonly value: Buffer;
}

export function readTlvs(reader: Reader): Tlv[] {
  return reader.each((from) => {
    const [type, length] = [from.number(2), from.number(2)];
    const value = new Reader(from.bytes(Math.min(length, from.left)), `TLV ${type} of ${from.what}`).bytes(
      length,
    );
    from.bytes(Math.min(-length & 3, from.left));
    return { type, value };
  });
}

/** The values of those that have one of the types. `what` names them in an error. */
export function valuesOf(tlvs: readonly Tlv[], what: string, ...types: number[]): Reader[] {
  return tlvs.filter(({ type }) => types.includes(type)).map(({ value }) => new Reader(value, what));
}

export function tlv(type: number, ...parts: readonly (Uint8Array | number | undefined)[]): Buffer {
  const value = join(...parts);
  return join(uint(2, type), uint(2, value.length), value, Buffer.alloc(-value.length & 3));
}

export function words(...values: readonly number[]): Buffer {
  return Buffer.concat(values.map((value) => uint(4, value >>> 0)));
}
