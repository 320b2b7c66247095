// The End SIDs that `srv6.locator` stands for.
import { csidLength, matchLength, placeBits, withFullArgument } from '../../../sid/structure.js';
import { formatPrefix } from '../../../wire/address.js';
import type { Report } from '../../yaml/problems.js';
import type { RouterFile } from '../schema.js';

const NODE_BITS = 16;

/**
 * The node is the locator's last 16 bits unless a structure says otherwise. In a U-Domain of the structure's
 * width the router has two End SIDs: one says that the next SID is whole, and the other that it is short.
 */
export function locatorSids({ srv6 }: RouterFile, report: Report): RouterFile['sids'] {
  const { locator } = srv6 ?? {};
  if (!srv6 || !locator) return [];
  const { flavor = srv6['u-domains'] ? 'none' : 'next-csid' } = srv6;
  const wide = flavor === 'none' || flavor === 'replace-csid';
  const usual = { block: locator.length - NODE_BITS, node: NODE_BITS, function: wide ? 16 : 0, argument: 0 };
  const { structure = withFullArgument(usual) } = srv6;
  if (
    structure.block < 1 ||
    matchLength(structure) > 128 ||
    structure.block + structure.node !== locator.length
  ) {
    report.error(
      ['srv6', 'locator'],
      `${formatPrefix(locator)} must be as long as the structure's block and node together, with room for the function`,
    );
    return [];
  }
  const end = (func: bigint, flavors: RouterFile['sids'][number]['flavors'], unified?: 16 | 32) => ({
    sid: {
      address:
        locator.address | (structure.function > 0 ? placeBits(func, locator.length, structure.function) : 0n),
      length: undefined,
    },
    behavior: { behavior: 'End', micro: false } as const,
    flavors: [...flavors, ...srv6['end-flavors']],
    structure,
    unified,
    like: {},
  });
  const width = ([16, 32] as const).find(
    (bits) => bits === csidLength(structure) && srv6['u-domains']?.includes(`u${bits}`),
  );
  return [
    end(1n, flavor === 'none' ? [] : [flavor]),
    ...(width && structure.function > 1 ? [end(2n, ['replace-csid'], width)] : []),
  ];
}
