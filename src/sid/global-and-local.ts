// A local CSID behind its router's global one, as routing protocols advertise it (RFC 9800 §8).
import { prefixOf } from '../wire/address.js';
import { csidFlavorOf, type CsidFlavor } from './behaviors.js';
import type { Segment } from './catalog.js';
import { structureFault } from './layout.js';
import { bitsOf, matchLength, placeBits, type Structure } from './structure.js';

/** The same SID without the node in front of its function. Its argument moves up with the function. */
export function localPart<T extends Segment>(segment: T, structure: Structure): T {
  const { block, node, argument } = structure;
  const rest = 128 - block - node;
  return {
    ...segment,
    sid:
      prefixOf(segment.sid, block).address | placeBits(bitsOf(segment.sid, block + node, rest), block, rest),
    structure: { ...structure, node: 0, argument: argument + node },
  };
}

/**
 * RFC 9800 §6.4: under a locator whose End SID has a 16-bit CSID, a SID with 16 bits each of node and function is
 * two 16-bit CSIDs, and not one of 32 bits. This notes that End SID in the segment. `describe` finds it.
 */
export function withLocatorSid<T extends Segment>(
  segment: T,
  describe: (sid: bigint) => Segment | undefined,
  flavors: readonly CsidFlavor[] = ['replace-csid'],
): T {
  const { sid, structure, behavior, combine } = segment;
  if (structure?.node !== 16 || structure.function !== 16 || behavior === 'End' || combine) return segment;
  if (matchLength(structure) + structure.argument !== 128) return segment;
  const end = describe(prefixOf(sid, structure.block + structure.node).address);
  const flavor = end && csidFlavorOf(end.flavors);
  if (!end?.structure || !flavor || !flavors.includes(flavor) || end.combine) return segment;
  const isShort =
    end.structure.block === structure.block &&
    end.structure.node === 16 &&
    end.structure.function === 0 &&
    !structureFault(end.structure, flavor);
  const isAlike = (end.behavior ?? 'End') === 'End' && (csidFlavorOf(segment.flavors) ?? flavor) === flavor;
  return isShort && isAlike && bitsOf(sid, structure.block + 16, 16) !== 0n
    ? {
        ...segment,
        locatorSid: { sid: end.sid, behavior: 'End', flavors: end.flavors, structure: end.structure },
      }
    : segment;
}

/** The SIDs that routers see of a segment: its global and its local CSID, or else just itself. */
export function partsOf({ locatorSid, ...segment }: Segment): Segment[] {
  if (!locatorSid?.structure || !segment.structure) return [segment];
  // Both have the index in the same place.
  const { argument } = locatorSid.structure;
  const structure = { ...segment.structure, node: 0, argument };
  return [locatorSid, { ...localPart(segment, segment.structure), structure }];
}
