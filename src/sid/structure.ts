// The SID structure: block, node, function and argument lengths (RFC 8986 §3.1).
import { prefixOf, type Address, type Prefix } from '../wire/address.js';

/** The lengths of a SID's parts in bits (RFC 8986 §3.1). RFC 9800 calls them LBL, LNL, FL and AL. */
export interface Structure {
  readonly block: number;
  readonly node: number;
  readonly function: number;
  readonly argument: number;
}

/** Reads `block/node/function/argument`. */
export function parseStructure(text: string): Structure {
  if (!/^\d{1,3}(\s*\/\s*\d{1,3}){3}$/.test(text)) {
    throw new RangeError(
      `"${text}" is not a structure; write block/node/function/argument in bits, as in 48/16/0/64`,
    );
  }
  const [block, node, func, argument] = text.split('/').map(Number);
  const structure = { block, node, function: func, argument };
  const matched = matchLength(structure);
  if (matched + argument > 128) {
    const fix = matched <= 128 ? `; did you mean ${formatStructure(withFullArgument(structure))}?` : '';
    throw new RangeError(`structure ${text} adds up to ${matched + argument} bits, but a SID has 128${fix}`);
  }
  return structure;
}

export function formatStructure(structure: Structure): string {
  return `${structure.block}/${structure.node}/${structure.function}/${structure.argument}`;
}

/** LNFL: the bits that name the segment within its block. */
export function csidLength(structure: Structure): number {
  return structure.node + structure.function;
}

/** The bits that a router matches: all but the argument (RFC 9800 §5.3). */
export function matchLength(structure: Structure): number {
  return structure.block + csidLength(structure);
}

export function withFullArgument(structure: Structure): Structure {
  return { ...structure, argument: 128 - matchLength(structure) };
}

/** The FIB entry of a SID. Without a structure it is a /128. */
export function sidPrefix(sid: Address, structure: Structure | undefined, combine = 1): Prefix {
  return prefixOf(sid, structure ? Math.min(structure.block + combine * csidLength(structure), 128) : 128);
}

/** The `count` bits of an address from bit `from` on. */
export function bitsOf(address: Address, from: number, count: number): bigint {
  return BigInt.asUintN(count, address >> BigInt(128 - from - count));
}

/** An address that is zero but for `value` in the `count` bits from bit `from` on. */
export function placeBits(value: bigint, from: number, count: number): Address {
  return value << BigInt(128 - from - count);
}

/** The CSID behind the block, or the one `skip` places further on. */
export function csidOf(sid: Address, structure: Structure, skip = 0): bigint {
  return bitsOf(sid, structure.block + skip * csidLength(structure), csidLength(structure));
}
