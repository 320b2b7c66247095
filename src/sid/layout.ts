import type { CsidFlavor } from './behaviors.js';
import { csidLength, formatStructure, matchLength, type Structure, withFullArgument } from './structure.js';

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

  constructor(structure: Structure = { block: 128, node: 0, function: 0, argument: 0 }) {
    this.block = structure.block;
    this.csid = csidLength(structure);
    this.argument = matchLength(structure);
    this.positions = Math.floor(128 / (this.csid || 128));
    this.indexLength = 32 - Math.clz32(this.positions - 1);
    this.index = this.argument + structure.argument - this.indexLength;
  }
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
