// Reads the keys that describe a local or remote SID: behavior, flavors and structure.
import { BEHAVIORS, CSID_FLAVORS, csidFlavorOf, FLAVORS, POP_FLAVORS } from '../../../sid/behaviors.js';
import { catalogEntry, type CatalogEntry, type SidInfo } from '../../../sid/catalog.js';
import { whyNotCompressible } from '../../../sid/compress/items.js';
import { csidLength, withFullArgument, type Structure } from '../../../sid/structure.js';
import {
  functionStructure,
  lastGroupStructure,
  MICRO_BITS,
  microBlock,
  needsBlock,
  nodeStructure,
} from '../../../sid/usid-defaults.js';
import { contains, hostPrefix, prefixKey, type Address, type Prefix } from '../../../wire/address.js';
import type { Path, Report } from '../../yaml/problems.js';
import type { RouterFile, SidInfoKeys } from '../schema.js';

/** Under NEXT-CSID, k combined CSIDs are just one long CSID. Only REPLACE-CSID needs a flavor for them. */
function readCombine(
  { combine, structure, behavior }: SidInfoKeys,
  flavor: string | undefined,
  path: Path,
  report: Report,
) {
  if (combine === undefined) return { structure };
  if (!structure || (flavor !== 'replace-csid' && flavor !== 'next-csid')) {
    report.error([...path, 'combine'], 'combining CSIDs needs a structure, and next-csid or replace-csid');
    return { structure };
  }
  if (flavor === 'replace-csid' && behavior?.behavior === 'End.DT2M') {
    report.error(
      [...path, 'combine'],
      'with replace-csid, End.DT2M has Arg.FE2 in the next position; remove this',
    );
  }
  const extra = (combine - 1) * csidLength(structure);
  if (structure.block + csidLength(structure) + extra > 128) {
    report.error(
      [...path, 'combine'],
      `the block and ${combine} CSIDs of ${csidLength(structure)} bits are more than 128 bits`,
    );
    return { structure };
  }
  const longer: Structure = withFullArgument({ ...structure, function: structure.function + extra });
  return flavor === 'replace-csid' ? { structure, combine } : { structure: longer };
}

export function readSidInfo(keys: SidInfoKeys, path: Path, report: Report): SidInfo {
  const flavors = FLAVORS.filter(
    (flavor) => keys.flavors.includes(flavor) || (flavor === 'next-csid' && keys.behavior?.micro),
  );
  const refuse = (message: string) => report.error([...path, 'flavors'], message);
  const compressing = CSID_FLAVORS.filter((flavor) => flavors.includes(flavor));
  if (compressing.length > 1) refuse(`a SID cannot have both ${compressing.join(' and ')}; keep one`);
  const behavior = keys.behavior?.behavior;
  const popping = POP_FLAVORS.find((flavor) => flavors.includes(flavor));
  if (behavior && popping && !BEHAVIORS[behavior].pops) {
    refuse(`${popping} is a flavor of End, End.X and End.T, not of ${behavior}; remove it`);
  }
  const flavor = csidFlavorOf(flavors);
  if (behavior?.startsWith('End.B6.Insert') && flavor && flavor !== 'next-csid') {
    refuse(`the next SID would misread the inserted SRH as its ${flavor} containers; use End.B6.Encaps`);
  }
  return { behavior, flavors, block: keys.block, ...readCombine(keys, flavor, path, report) };
}

/** A uN shows its own structure, unless it is in one of the `blocks` that are known. */
export function withNodeStructure(
  keys: SidInfoKeys,
  sid: Address,
  blocks: readonly Prefix[] = [],
): SidInfoKeys {
  if (keys.structure || !keys.behavior?.micro || keys.behavior.behavior !== 'End') return keys;
  const block = blocks.find(
    (own) => own.length <= 128 - MICRO_BITS && contains(own, sid) && own.address !== sid,
  );
  return { ...keys, structure: block ? nodeStructure(block.length) : lastGroupStructure(sid) };
}

/** RFC 9800 §6.1 has an invalid structure of another router's SID count as unknown. */
export function warnIfUnknown(info: SidInfo, path: Path, report: Report): void {
  const fault = csidFlavorOf(info.flavors) && whyNotCompressible({ ...info, sid: 0n });
  if (fault) report.warn([...path, 'structure'], `these SIDs will not be compressed: ${fault}`);
}

/** A prefix of uNs is their block, or in a known block the locator of one. */
function microEntries(info: SidInfo, prefix: Prefix, blocks: readonly Prefix[]): CatalogEntry[] {
  const outer = blocks.find(
    (own) => own.length + MICRO_BITS === prefix.length && contains(own, prefix.address),
  );
  if (outer) return [{ ...info, prefix, structure: nodeStructure(outer.length) }];
  if (prefix.length === 0 || prefix.length % MICRO_BITS !== 0) return [{ ...info, prefix }];
  // Its first address has CSID 0 as a block, so a list that names it takes it for a locator.
  const first = {
    ...info,
    prefix: hostPrefix(prefix.address),
    structure: lastGroupStructure(prefix.address),
  };
  return prefix.length === 128
    ? [first]
    : [{ ...info, prefix, structure: nodeStructure(prefix.length) }, first];
}

/** The blocks of the NEXT-CSID SIDs among these, each once and the longest first. */
export function microBlocks(entries: readonly CatalogEntry[]): Prefix[] {
  const blocks = new Map<string, Prefix>();
  for (const { prefix, flavors, structure } of entries) {
    const block = microBlock({ sid: prefix.address, flavors, structure });
    if (block && block.length <= prefix.length && prefix.length < 128) blocks.set(prefixKey(block), block);
  }
  return [...blocks.values()].sort((a, b) => b.length - a.length);
}

interface RemoteSid {
  readonly entry: CatalogEntry;
  readonly sid?: Address;
  readonly path: Path;
  /** It has a uSID's name, and no structure yet. */
  readonly isMicro: boolean;
}

/** uSIDs without a structure take their block from a uN among them, or among the router's `own` SIDs. */
export function readRemoteSids(
  file: RouterFile['remote-sids'],
  report: Report,
  own: readonly CatalogEntry[],
): CatalogEntry[] {
  const read = file.flatMap((keys, i): RemoteSid[] => {
    const { prefix, sid } = keys;
    const path = ['remote-sids', i];
    const info = readSidInfo(sid === undefined ? keys : withNodeStructure(keys, sid), path, report);
    const isMicro = !info.structure && keys.behavior?.micro === true;
    if (prefix && sid === undefined) return [{ entry: { ...info, prefix }, sid, path, isMicro }];
    if (sid !== undefined && !prefix) return [{ entry: catalogEntry({ ...info, sid }), sid, path, isMicro }];
    return report.error(path, 'give either "prefix", for a range of similar SIDs, or "sid"') ?? [];
  });
  const shown = microBlocks([...own, ...read.map(({ entry }) => entry)]);
  const nodes = read.map(({ entry, isMicro }) =>
    isMicro && entry.behavior === 'End' ? microEntries(entry, entry.prefix, shown) : [entry],
  );
  const blocks = microBlocks([...own, ...nodes.flat()]);
  return read.flatMap(({ entry, sid, path }, i) => {
    // A list may yet show the block of such a SID, and is told if it does not.
    if (sid !== undefined && needsBlock(entry))
      return [catalogEntry({ ...entry, sid, structure: functionStructure(sid, blocks) })];
    if (!needsBlock(entry)) warnIfUnknown(nodes[i][0], path, report);
    return nodes[i];
  });
}
