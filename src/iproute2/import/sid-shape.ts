// Derives a SID's address, behavior, flavors and structure from a seg6local route.
import type { Keys } from '../../config/yaml/keys.js';
import { formatStructure, withFullArgument } from '../../sid/structure.js';
import { formatAddress, prefixOf } from '../../wire/address.js';
import type { Seg6Local } from './encap.js';
import type { Route } from './route.js';
import { LineError } from './words.js';

/** A SID's address, behavior, flavors and structure. In a router file, the structure gives the prefix length. */
export function sidShape({ prefix, line }: Route, sid: Seg6Local, warn: (text: string) => void): Keys {
  const { behavior } = sid;
  const shifts = sid.flavors.includes('next-csid');
  const length = shifts ? sid.block + sid.csid : prefix.length;
  const extra = prefix.length - length;
  // FRR installs a uA with the node and the function in the prefix, but with the nflen of only one of them.
  if (
    shifts &&
    behavior === 'End.X' &&
    extra === sid.csid &&
    prefixOf(prefix.address, length).address !== prefix.address
  ) {
    const structure = withFullArgument({ block: sid.block, node: sid.csid, function: extra, argument: 0 });
    warn(
      `Linux shifts only ${sid.csid} bits here, which leaves the function in the address; ` +
        `srv6d takes this as a uA of ${formatStructure(structure)}, and shifts ${sid.csid + extra} bits`,
    );
    return {
      sid: formatAddress(prefix.address),
      behavior,
      flavors: sid.flavors,
      structure: formatStructure(structure),
    };
  }
  if (length > 128 || prefix.length < length || prefixOf(prefix.address, length).address !== prefix.address)
    throw new LineError(
      line,
      `lblen ${sid.block} and nflen ${sid.csid} make a /${length}, which this prefix is not`,
    );
  if (prefix.length > length) warn(`this SID is matched as a /${length}, which is its lblen and nflen`);
  if (shifts && sid.flavors.includes('psp')) warn('Linux ignores psp beside next-csid, but srv6d will not');
  if (behavior === 'End.B6.Insert')
    warn('unlike Linux, srv6d moves on to the next segment before End.B6 inserts');
  const csid = shifts ? sid.csid : Math.min(16, length);
  const [node, func] = behavior === 'End' ? [csid, 0] : [0, csid];
  const structure = withFullArgument({ block: length - csid, node, function: func, argument: 0 });
  return {
    sid: formatAddress(prefix.address),
    behavior,
    flavors: sid.flavors,
    structure: shifts || length < 128 ? formatStructure(structure) : undefined,
  };
}
