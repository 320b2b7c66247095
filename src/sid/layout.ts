// The bit positions that a flavor uses in a SID, and the checks that a structure is valid for a flavor.
import { wordOf, type Prefix } from '../wire/address.js';
import type { CsidFlavor } from './behaviors.js';
import { csidLength, formatStructure, matchLength, withFullArgument, type Structure } from './structure.js';

/** Some bits of an address, as its four words. */
class Mask {
  readonly w0: number;
  readonly w1: number;
  readonly w2: number;
  readonly w3: number;

  constructor(from: number, to: number) {
    const bits = (1n << BigInt(128 - from)) - (1n << BigInt(128 - to));
    [this.w0, this.w1, this.w2, this.w3] = [0, 1, 2, 3].map((i) => wordOf(bits, i) | 0);
  }
}

/** The bit positions that a flavor works with, worked out once for each SID. */
export class Layout {
  /** LBL. */
  readonly block: number;
  /** LNFL. */
  readonly csid: number;
  /** The first bit of the argument. */
  readonly argument: number;
  /** K: the CSIDs in a packed container. */
  readonly positions: number;
  readonly indexLength: number;
  /** The index ends the argument field: at bit 127 in RFC 9800, right after the CSID in its first draft. */
  readonly index: number;
  /** C_DA of NEXT-and-REPLACE: the CSIDs that fit between the block and the index. */
  readonly group: number;
  readonly blockMask: Mask;
  /** All bits behind the CSID. */
  readonly argumentMask: Mask;
  /** For End.LBS and End.XLBS. */
  readonly swap: BlockSwap | undefined;

  constructor(structure: Structure = { block: 128, node: 0, function: 0, argument: 0 }, target?: Prefix) {
    this.block = structure.block;
    this.csid = csidLength(structure);
    this.argument = matchLength(structure);
    this.positions = Math.floor(128 / (this.csid || 128));
    this.indexLength = 32 - Math.clz32(this.positions - 1);
    this.index = this.argument + structure.argument - this.indexLength;
    this.group = Math.floor((this.index - this.block) / (this.csid || 128));
    this.blockMask = new Mask(0, Math.min(this.block, 128));
    this.argumentMask = new Mask(Math.min(this.argument, 128), 128);
    this.swap = target && {
      words: Int32Array.from([0, 1, 2, 3], (i) => wordOf(target.address, i)),
      layout: new Layout(inBlock(structure, target.length)),
    };
  }
}

const layouts = new Map<string, Layout>();

/** SIDs of one structure share their layout, which then stays in the cache however many they are. */
export function layoutFor(structure: Structure | undefined, target: Prefix | undefined): Layout {
  if (target) return new Layout(structure, target);
  const key = structure ? formatStructure(structure) : '';
  const layout = layouts.get(key) ?? new Layout(structure);
  layouts.set(key, layout);
  return layout;
}

/** B2/m of RFC 9800 §7: the block that the next segment is in. */
export interface BlockSwap {
  readonly words: Int32Array;
  readonly layout: Layout;
}

/** The same structure behind another block. An argument that filled the address still does. */
export function inBlock(structure: Structure, block: number): Structure {
  const fills = matchLength(structure) + structure.argument === 128;
  return fills ? withFullArgument({ ...structure, block }) : { ...structure, block };
}

/** Says why a structure does not suit a flavor, if it does not (RFC 9800 §4.2, §6.1). */
export function structureFault(structure: Structure, flavor: CsidFlavor): string | undefined {
  const layout = new Layout(structure);
  const full = formatStructure(withFullArgument(structure));
  if (layout.block === 0) return `${flavor} needs a block of at least one bit`;
  if (layout.csid === 0) return `${flavor} needs node or function bits, which make up the CSID`;
  if (flavor === 'next-csid') {
    return layout.argument + structure.argument === 128
      ? undefined
      : `with next-csid the argument fills the rest of the address; did you mean ${full}?`;
  }
  if (layout.csid !== 16 && layout.csid !== 32) {
    return `with ${flavor}, node and function must add up to 16 or 32 bits, not ${layout.csid}`;
  }
  if (layout.index < layout.argument) {
    const fix = layout.argument + layout.indexLength <= 128 ? `did you mean ${full}?` : 'shorten the block';
    return `${flavor} needs ${layout.indexLength} argument bits for its index; ${fix}`;
  }
  return undefined;
}

/** Says why a block cannot take the CSIDs that a SID would move there, if it cannot. */
export function swapFault(structure: Structure, flavor: CsidFlavor, target: Prefix): string | undefined {
  const moved = inBlock(structure, target.length);
  const fits = moved.argument >= 0 && matchLength(moved) + moved.argument <= 128;
  if (fits && !structureFault(moved, flavor)) return undefined;
  return `after a /${target.length} block there is no room for a ${flavor} SID of this structure`;
}
