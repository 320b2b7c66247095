// uSIDs that are written without a structure, as in "fcbb:bb00:2::,uN". Their CSIDs have 16 bits.
import { contains, prefixOf, type Address, type Prefix } from '../wire/address.js';
import { BEHAVIORS } from './behaviors.js';
import type { Segment, SidCatalog } from './catalog.js';
import { usualLib } from './ranges.js';
import { bitsOf, matchLength, placeBits, sidPrefix, withFullArgument, type Structure } from './structure.js';

export const MICRO_BITS = 16;

/** The structure of a uN behind a block of this length. */
export function nodeStructure(block: number): Structure {
  return withFullArgument({ block, node: MICRO_BITS, function: 0, argument: 0 });
}

/** The structure in which the last 16-bit group that is set is the CSID. */
export function lastGroupStructure(sid: Address): Structure {
  let block = 128 - MICRO_BITS;
  while (block > MICRO_BITS && bitsOf(sid, block, MICRO_BITS) === 0n) block -= MICRO_BITS;
  return nodeStructure(block);
}

/** The block of a NEXT-CSID SID whose structure is known. */
export function microBlock({ sid, flavors, structure }: Segment): Prefix | undefined {
  return structure && flavors.includes('next-csid') ? prefixOf(sid, structure.block) : undefined;
}

const isFunction = (csid: bigint) => csid >= usualLib(MICRO_BITS).first;

/** Any uSID but a uN: all groups behind the block are its CSID. Of several, the first is the node unless it is in the LIB. */
export function functionStructure(
  sid: Address,
  blocks: readonly (Prefix | undefined)[],
): Structure | undefined {
  const block = blocks.find(
    (own) => own && own.length <= 128 - MICRO_BITS && contains(own, sid) && own.address !== sid,
  )?.length;
  if (block === undefined) return undefined;
  let end = block + MICRO_BITS;
  while (end < 128 && BigInt.asUintN(128 - end, sid) !== 0n) end = Math.min(end + MICRO_BITS, 128);
  const node = end === block + MICRO_BITS || isFunction(bitsOf(sid, block, MICRO_BITS)) ? 0 : MICRO_BITS;
  return withFullArgument({ block, node, function: end - block - node, argument: 0 });
}

/** A uSID other than a uN, which has to take its block from another SID. */
export function needsBlock({ behavior, flavors, structure }: Omit<Segment, 'sid'>): boolean {
  return !structure && behavior !== undefined && behavior !== 'End' && flavors.includes('next-csid');
}

/** Gives each uSID of a list its block: that of a SID before it, a known one, or that of a SID after it. */
export function withBlocks(segments: readonly Segment[], known: readonly Prefix[] = []): Segment[] {
  const blocks = segments.map(microBlock);
  return segments.map((segment, i) => {
    if (!needsBlock(segment)) return segment;
    const candidates = [...blocks.slice(0, i).reverse(), ...known, ...blocks.slice(i)];
    return { ...segment, structure: functionStructure(segment.sid, candidates) };
  });
}

/**
 * Under the one structure of a block, block:node:function looks like a uN with an argument. It is one SID with a
 * longer CSID (RFC 9800 §8), and more CSIDs can follow it if the function shifts them as the node does.
 */
export function withFunction<T extends Segment & { owner?: string }>(segment: T, catalog: SidCatalog): T {
  const { sid, behavior, structure } = segment;
  const block = microBlock(segment);
  if (!block || structure?.node !== MICRO_BITS || structure.function > 0 || segment.block) return segment;
  const longer = { ...structure, function: MICRO_BITS, argument: structure.argument - MICRO_BITS };
  if (longer.argument < 0 || sidPrefix(sid, longer).address !== sid) return segment;
  const value = bitsOf(sid, matchLength(structure), MICRO_BITS);
  if (value === 0n) return segment;
  if (behavior !== undefined && behavior !== 'End') return { ...segment, structure: longer };
  const local = catalog.describe(block.address | placeBits(value, block.length, MICRO_BITS), segment.owner);
  const shifts =
    local.structure !== undefined &&
    microBlock(local)?.length === block.length &&
    matchLength(local.structure) === matchLength(structure) &&
    !local.block &&
    !(local.behavior && BEHAVIORS[local.behavior].decapsulates);
  return isFunction(value) && shifts ? { ...segment, behavior: local.behavior, structure: longer } : segment;
}
