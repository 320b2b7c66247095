// The Local ID Block (RFC 9800 §5) of a block for which the router file gives none.
import { csidFlavorOf } from '../../../sid/behaviors.js';
import type { CatalogEntry } from '../../../sid/catalog.js';
import {
  formatRange,
  inRange,
  isLocalCsid,
  prefixesOf,
  usualLib,
  type CsidRange,
} from '../../../sid/ranges.js';
import { sidPrefix } from '../../../sid/structure.js';
import { needsBlock } from '../../../sid/usid-defaults.js';
import {
  contains,
  formatAddress,
  formatPrefix,
  prefixKey,
  prefixOf,
  samePrefix,
  type Address,
  type Prefix,
} from '../../../wire/address.js';
import type { Report } from '../../yaml/problems.js';
import type { RouterFile } from '../schema.js';
import type { AssumedLib, SidConfig } from '../types.js';

const MIN_NODE_BITS = 4;

/** The range above the GIB, as in a lab, or else the usual one. Nothing if the file gives the LIB itself. */
export function defaultLib(file: RouterFile, block: Prefix, bits: number): CsidRange | undefined {
  const given = file.blocks.filter(({ prefix }) => samePrefix(prefix, block));
  const listed = file.locators.some(
    ({ address, length }) =>
      contains(block, address) && length > block.length && length < block.length + bits,
  );
  if (listed || given.some(({ lib }) => lib)) return undefined;
  const gib = given.find((own) => own.gib)?.gib;
  const usual = usualLib(gib?.bits ?? bits);
  if (!gib || gib.last < usual.first) return usual;
  return gib.last < usual.last ? { ...usual, first: gib.last + 1n } : undefined;
}

/** An address of the file which shows that the range may hold other routers' SIDs, or addresses that are no SIDs. */
function counterexample(
  file: RouterFile,
  sids: readonly SidConfig[],
  globals: readonly Address[],
  block: Prefix,
  lib: CsidRange,
): string | undefined {
  const global = globals.find((sid) => inRange(sid, block, lib));
  if (global !== undefined) return `${formatAddress(global)} is a global SID in that range`;
  const onLinks = Object.values(file.interfaces).flatMap(({ addresses }) =>
    addresses.map((own) => own.address),
  );
  const plain = [...file.loopback, ...onLinks, ...file.crh.sids.map(({ address }) => address)].find(
    (address) =>
      contains(block, address) &&
      !sids.some(({ sid, structure }) => contains(sidPrefix(sid, structure), address)),
  );
  return plain === undefined
    ? undefined
    : `the block also has addresses that are not SIDs, such as ${formatAddress(plain)}`;
}

/**
 * What the router drops so that an unallocated function behind its own global CSID does not follow a default route.
 * Where the file speaks against the usual range, nothing is dropped, and a warning says so. `routed` are segments of
 * the router's policies that must be global. The first `written` SIDs are under the key `sids`.
 */
export function assumedLibs(
  file: RouterFile,
  written: number,
  sids: readonly SidConfig[],
  remote: readonly CatalogEntry[],
  routed: readonly Address[],
  report: Report,
): AssumedLib[] {
  const globals = [
    ...sids.filter((own) => !isLocalCsid(own)).map(({ sid }) => sid),
    ...remote.filter((own) => !isLocalCsid(own) && !needsBlock(own)).map(({ prefix }) => prefix.address),
    ...routed,
  ];
  const seen = new Set<string>();
  return sids.flatMap(({ sid, behavior, flavors, structure, combine }, i) => {
    const flavor = csidFlavorOf(flavors);
    if (behavior !== 'End' || !flavor || combine || structure?.function !== 0) return [];
    const block = prefixOf(sid, structure.block);
    if (structure.node < MIN_NODE_BITS || block.length + structure.node > 128 || seen.has(prefixKey(block)))
      return [];
    // The other flavors usually do without a LIB (§9.2), so there the router must have a local CSID.
    if (flavor !== 'next-csid' && !sids.some((own) => isLocalCsid(own) && contains(block, own.sid)))
      return [];
    seen.add(prefixKey(block));
    const lib = defaultLib(file, block, structure.node);
    if (!lib || block.length + lib.bits > 128) return [];
    const against = counterexample(file, sids, globals, block, lib);
    if (against === undefined) return [{ block, prefixes: prefixesOf(block, lib) }];
    report.warn(
      i < written ? ['sids', i, 'sid'] : ['srv6', 'locator'],
      `an unallocated function behind ${formatAddress(sid)} is forwarded by the routes of table main, because ` +
        `the Local ID Block is not known. ${formatRange(lib)} is not assumed, since ${against}. ` +
        `Add "blocks: [{ prefix: ${formatPrefix(block)}, lib: FIRST-LAST }]"`,
    );
    return [];
  });
}
