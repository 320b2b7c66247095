// The keys that describe a SID, be it the router's own or another's.
import { BEHAVIORS, CSID_FLAVORS, csidFlavorOf, FLAVORS, POP_FLAVORS } from '../../sid/behaviors.js';
import { type CatalogEntry, catalogEntry, type SidInfo } from '../../sid/catalog.js';
import { knowledgeFault } from '../../sid/compress/items.js';
import { csidLength, type Structure, withFullArgument } from '../../sid/structure.js';
import type { Path, Report } from './problems.js';
import type { RouterFile, SidInfoKeys } from './schema.js';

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
    refuse(`the next SID would take the inserted SRH for its ${flavor} containers; use End.B6.Encaps`);
  }
  return { behavior, flavors, block: keys.block, ...readCombine(keys, flavor, path, report) };
}

/** As `readSidInfo`, for another router's SID. RFC 9800 §6.1 has an invalid structure count as unknown. */
export function readRemoteInfo(keys: SidInfoKeys, path: Path, report: Report): SidInfo {
  const info = readSidInfo(keys, path, report);
  const fault = csidFlavorOf(info.flavors) && knowledgeFault({ ...info, sid: 0n });
  if (fault) report.warn([...path, 'structure'], `these SIDs will not be compressed: ${fault}`);
  return info;
}

export function readRemoteSids(file: RouterFile['remote-sids'], report: Report): CatalogEntry[] {
  return file.flatMap((entry, i) => {
    const path = ['remote-sids', i];
    const info = readRemoteInfo(entry, path, report);
    if (entry.prefix && entry.sid === undefined) return [{ ...info, prefix: entry.prefix }];
    if (entry.sid !== undefined && !entry.prefix) return [catalogEntry({ ...info, sid: entry.sid })];
    return report.error(path, 'give either "prefix", for many SIDs alike, or "sid"') ?? [];
  });
}
