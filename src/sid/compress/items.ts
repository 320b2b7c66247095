// Segments as the compressor sees them.
import { InputError } from '../../base/errors.js';
import { formatAddress, prefixOf, samePrefix, type Address, type Prefix } from '../../wire/address.js';
import { BEHAVIORS, csidFlavorOf, type CsidFlavor } from '../behaviors.js';
import type { Segment } from '../catalog.js';
import { partsOf } from '../global-and-local.js';
import { Layout, structureFault, swapFault } from '../layout.js';
import { bitsOf, matchLength, placeBits, sidPrefix } from '../structure.js';
import { needsBlock } from '../usid-defaults.js';

/** A list that no encoding would carry to the intended segments. */
export class EncodingError extends InputError {
  override name = 'EncodingError';

  constructor(
    message: string,
    /** Which segment is at fault. */
    readonly index: number,
  ) {
    super(message);
  }
}

/** One CSID's worth of a segment, with what decides how it packs. */
export interface Item {
  /** Which segment it is, or is a part of. */
  readonly index: number;
  readonly sid: Address;
  /** How it finds the next segment. None: by loading the next entry whole. */
  readonly flavor?: CsidFlavor;
  /** Absent when the structure is unknown or invalid. */
  readonly shape?: Shape;
  /** Why it has no shape. */
  readonly fault?: string;
  /** It continues a COMBINE-k SID, so it must take the next packed position. */
  readonly glued?: boolean;
  /** As far as is known, it only advances, so a second visit in a row changes nothing. */
  readonly repeatable?: boolean;
  /** End.DT2M reads its argument: with REPLACE-CSID from the next position, else from the address. */
  readonly reads?: 'position' | 'address';
}

export interface Shape {
  readonly layout: Layout;
  readonly block: Prefix;
  readonly csid: bigint;
  /** All the bits behind the CSID. */
  readonly argument: bigint;
  /** The first bit behind its argument field. From there on the SID is zero (RFC 8986 §3.1). */
  readonly end: number;
  /** Where it puts the next CSID. That is its own block and layout, unless it swaps blocks. */
  readonly onward: { readonly block: Prefix; readonly layout: Layout };
}

/** A whole entry and the packed containers that follow it. It encodes the items up to `end`. */
export interface Sequence {
  readonly entries: readonly Address[];
  readonly end: number;
  /** The items before this one are in the whole entry. */
  readonly packedFrom: number;
  /** Its last item is in it twice. */
  readonly repeats?: boolean;
}

export function leadsInto(current: Shape, next: Shape): boolean {
  return samePrefix(current.onward.block, next.block);
}

/** A packed SID arrives with the index in its address. If that is outside its argument, the address is another. */
export function takesIndex(current: Shape, next: Shape): boolean {
  const { index, indexLength } = current.onward.layout;
  return index + indexLength <= next.end;
}

/** RFC 9800 §6.1: an invalid structure counts as unknown, and a SID of unknown structure is not compressed. */
export function whyNotCompressible({ structure, flavors, behavior, block }: Segment): string | undefined {
  const flavor = csidFlavorOf(flavors);
  if (needsBlock({ structure, flavors, behavior }))
    return 'its structure is not known, and it is not in the block of any known uN SID; give a structure such as 32/16/16/64';
  if (!structure) return 'its structure is not known';
  if (!flavor || (behavior && BEHAVIORS[behavior].decapsulates && flavor === 'next-csid')) return undefined;
  if (behavior && BEHAVIORS[behavior].needs.includes('block') && !block)
    return 'its target block is not known';
  return structureFault(structure, flavor) ?? (block && swapFault(structure, flavor, block));
}

function shapeOf(sid: Address, { structure, block: target }: Segment): Shape {
  const layout = new Layout(structure, target);
  const block = prefixOf(sid, layout.block);
  return {
    layout,
    block,
    csid: bitsOf(sid, layout.block, layout.csid),
    argument: bitsOf(sid, layout.argument, 128 - layout.argument),
    end: structure ? matchLength(structure) + structure.argument : 128,
    onward: { block: target ?? block, layout: layout.swap?.layout ?? layout },
  };
}

/** The k CSIDs of a COMBINE-k SID pack like k SIDs in a row. */
function split(item: Item, segment: Segment, { layout, block }: Shape): Item[] {
  const { combine = 1 } = segment;
  return Array.from({ length: combine }, (_, i) => {
    const csid = bitsOf(segment.sid, layout.block + i * layout.csid, layout.csid);
    const sid = block.address | placeBits(csid, layout.block, layout.csid);
    const last = i === combine - 1;
    const shape = shapeOf(sid, last ? segment : { ...segment, block: undefined });
    return { index: item.index, sid, shape, glued: i > 0, flavor: last ? item.flavor : 'replace-csid' };
  });
}

/** A SID that decapsulates must be the last. In an `open` list none is. */
export function checkLast(segments: readonly Segment[], open: boolean): void {
  const index = segments.findIndex(({ behavior }) => behavior && BEHAVIORS[behavior].decapsulates);
  if (index < 0 || (index === segments.length - 1 && !open)) return;
  const { sid, behavior } = segments[index];
  const why = open ? "; an inserted SRH ends with the packet's own destination" : '';
  throw new EncodingError(
    `${formatAddress(sid)} is an ${behavior} SID, which must be the last segment${why}`,
    index,
  );
}

export function toItems(segment: Segment, index: number): Item[] {
  return partsOf(segment).flatMap((part) => itemsOf(part, index));
}

function itemsOf(segment: Segment, index: number): Item[] {
  const { sid, behavior, structure, combine } = segment;
  const refuse = (why: string) => new EncodingError(`${formatAddress(sid)} ${why}`, index);
  const decapsulates = behavior && BEHAVIORS[behavior].decapsulates;
  const fault = whyNotCompressible(segment);
  if (fault) return [{ index, sid, fault }];
  const flavor = csidFlavorOf(segment.flavors);
  const shape = shapeOf(sid, segment);
  if (shape.csid === 0n && !flavor) return [{ index, sid, fault: 'its CSID is 0' }];
  const reads = behavior === 'End.DT2M' ? (flavor === 'replace-csid' ? 'position' : 'address') : undefined;
  const repeatable = behavior ? behavior === 'End' : structure?.node !== 0 && !segment.block;
  const item = { index, sid, flavor: decapsulates ? undefined : flavor, shape, reads, repeatable } as const;
  if (combine && sidPrefix(sid, structure, combine).address !== sid) {
    throw refuse(`has bits set after its ${combine} combined CSIDs, which no container would carry`);
  }
  const items = combine ? split(item, segment, shape) : [item];
  if (items.some((part) => part.shape?.csid === 0n))
    throw refuse('has CSID 0, which marks the end of a container');
  return items;
}
