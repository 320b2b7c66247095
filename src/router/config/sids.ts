// The router's own SIDs, and what it is told of others.
import { MAIN_TABLE } from '../../dataplane/engine.js';
import {
  type Behavior,
  BEHAVIORS,
  CSID_FLAVORS,
  csidFlavorOf,
  FLAVORS,
  POP_FLAVORS,
} from '../../sid/behaviors.js';
import type { CatalogEntry, SidInfo } from '../../sid/catalog.js';
import { structureFault } from '../../sid/layout.js';
import {
  bitsOf,
  csidOf,
  formatStructure,
  sidPrefix,
  type Structure,
  withFullArgument,
} from '../../sid/structure.js';
import {
  type Address,
  contains,
  formatAddress,
  formatPrefix,
  isLinkLocal,
  isUnicast,
  type Prefix,
  prefixOf,
} from '../../wire/address.js';
import type { Interfaces } from './interfaces.js';
import type { Path, Report } from './problems.js';
import type { RouterFile, SidInfoKeys } from './schema.js';
import type { SidConfig } from './types.js';

type SidEntry = RouterFile['sids'][number];

export function readSidInfo(keys: SidInfoKeys, path: Path, report: Report): SidInfo {
  const flavors = FLAVORS.filter(
    (flavor) => keys.flavors.includes(flavor) || (flavor === 'next-csid' && keys.behavior?.micro),
  );
  const compressing = CSID_FLAVORS.filter((flavor) => flavors.includes(flavor));
  if (compressing.length > 1) {
    report.error([...path, 'flavors'], `a SID cannot have both ${compressing.join(' and ')}; keep one`);
  }
  const behavior = keys.behavior?.behavior;
  const popping = POP_FLAVORS.find((flavor) => flavors.includes(flavor));
  if (behavior && popping && !BEHAVIORS[behavior].pops) {
    report.error(
      [...path, 'flavors'],
      `${popping} is a flavor of End, End.X and End.T, not of ${behavior}; remove it`,
    );
  }
  return { behavior, flavors, structure: keys.structure };
}

/** As `readSidInfo`, for another router's SID. RFC 9800 §6.1 has an invalid structure count as unknown. */
export function readRemoteInfo(keys: SidInfoKeys, path: Path, report: Report): SidInfo {
  const info = readSidInfo(keys, path, report);
  const flavor = csidFlavorOf(info.flavors);
  const fault = flavor && (info.structure ? structureFault(info.structure, flavor) : 'there is no structure');
  if (fault) report.warn([...path, 'structure'], `these SIDs will not be compressed: ${fault}`);
  return info;
}

export function readRemoteSids(file: RouterFile['remote-sids'], report: Report): CatalogEntry[] {
  return file.flatMap((entry, i) => {
    const path = ['remote-sids', i];
    const info = readRemoteInfo(entry, path, report);
    if (entry.prefix && entry.sid === undefined) return [{ ...info, prefix: entry.prefix }];
    if (entry.sid !== undefined && !entry.prefix)
      return [{ ...info, prefix: sidPrefix(entry.sid, info.structure) }];
    return report.error(path, 'give either "prefix", for many SIDs alike, or "sid"') ?? [];
  });
}

/** The structure in which the last 16-bit group that is set is the CSID. */
function lastGroupStructure(sid: Address): Structure {
  let block = 112;
  while (block > 16 && bitsOf(sid, block, 16) === 0n) block -= 16;
  return withFullArgument({ block, node: 16, function: 0, argument: 0 });
}

/** uSIDs have 16-bit CSIDs. So a uN shows its own structure, and the others take their block from a uN. */
function impliedStructure(entry: SidEntry, nodes: readonly SidEntry[]): Structure | undefined {
  const own = lastGroupStructure(entry.sid.address);
  if (entry.behavior.behavior === 'End') return own;
  for (const node of nodes) {
    const structure = node.structure ?? lastGroupStructure(node.sid.address);
    const inLocator = contains(sidPrefix(node.sid.address, structure), entry.sid.address);
    const before = structure.block + (inLocator ? structure.node : 0);
    if (!contains(prefixOf(node.sid.address, structure.block), entry.sid.address) || own.block < before)
      continue;
    return withFullArgument({
      ...structure,
      node: before - structure.block,
      function: own.block + 16 - before,
    });
  }
  return undefined;
}

function checkStructure(sid: SidConfig, typedLength: number | undefined, path: Path, report: Report): void {
  const { structure, behavior } = sid;
  const text = formatAddress(sid.sid);
  const prefix = sidPrefix(sid.sid, structure);
  const flavor = csidFlavorOf(sid.flavors);
  // A SID that decapsulates never looks at its argument, so any structure will do for it.
  const advances = flavor && !BEHAVIORS[behavior].decapsulates;
  const fault = advances && structure && structureFault(structure, flavor);
  if (advances && !structure) {
    const guess = formatStructure(lastGroupStructure(sid.sid));
    report.error(
      [...path, 'flavors'],
      `${flavor} needs a structure (block/node/function/argument), such as "structure: ${guess}"`,
    );
  } else if (fault) {
    report.error([...path, 'structure'], fault);
  } else if (prefix.length === 0) {
    report.error([...path, 'structure'], 'this structure would match every address');
  } else if (prefix.address !== sid.sid) {
    const fix = `did you mean ${formatAddress(prefix.address)}, or a longer function?`;
    report.error(
      [...path, 'sid'],
      `${text} has bits set after the first ${prefix.length}, in its argument; ${fix}`,
    );
  } else if (flavor && structure && csidOf(sid.sid, structure) === 0n) {
    report.error(
      [...path, 'sid'],
      `${text} has CSID 0, which marks the end of a container; choose another, or check the block length`,
    );
  } else if (typedLength !== undefined && typedLength !== prefix.length) {
    report.error(
      [...path, 'sid'],
      `this SID is matched as a /${prefix.length}, not a /${typedLength}; its structure sets the length`,
    );
  } else if (!isUnicast(sid.sid) || isLinkLocal(sid.sid)) {
    report.error([...path, 'sid'], `${text} is not a routable unicast address`);
  }
}

function checkBinding(entry: SidEntry, behavior: Behavior, path: Path, report: Report): void {
  const { needs, decapsulates } = BEHAVIORS[behavior];
  if (needs !== 'adjacency') {
    const extra = (['via', 'dev', 'nexthops'] as const).find((key) => entry[key] !== undefined);
    if (extra)
      report.error(
        [...path, extra],
        `${behavior} has no next hop; remove "${extra}", or use End.X or End.DX`,
      );
  } else if (!entry.via?.length && !entry.nexthops?.length) {
    report.error([...path, 'behavior'], `${behavior} needs a next hop; add "via"`);
  }
  if (needs !== 'table' && entry.table !== undefined) {
    report.error([...path, 'table'], `${behavior} has no table; remove "table", or use End.T or End.DT`);
  } else if (needs === 'table' && !decapsulates && entry.table === undefined) {
    report.error([...path, 'behavior'], `${behavior} needs a table; add "table"`);
  }
}

export function readSids(file: RouterFile['sids'], interfaces: Interfaces, report: Report): SidConfig[] {
  const nodes = file.filter(
    ({ behavior, flavors }) =>
      behavior.behavior === 'End' && (behavior.micro || flavors.includes('next-csid')),
  );
  const seen = new Map<string, number>();
  return file.map((entry, i) => {
    const path = ['sids', i];
    const { behavior, micro } = entry.behavior;
    const sid: SidConfig = {
      ...readSidInfo(entry, path, report),
      sid: entry.sid.address,
      behavior,
      structure: entry.structure ?? (micro ? impliedStructure(entry, nodes) : undefined),
      table: entry.table ?? (BEHAVIORS[behavior].needs === 'table' ? MAIN_TABLE : undefined),
      nextHops: interfaces.nextHops(entry, MAIN_TABLE, path),
    };
    checkStructure(sid, entry.sid.length, path, report);
    checkBinding(entry, behavior, path, report);
    const text = formatAddress(sid.sid);
    if (seen.has(text)) {
      report.error(
        [...path, 'sid'],
        `duplicate SID ${text}: sids[${seen.get(text)}] has it too; remove one, or give it another function`,
      );
    }
    seen.set(text, seen.get(text) ?? i);
    return sid;
  });
}

/** The locators that the SIDs' structures show: block and node, where a function follows them. */
export function impliedLocators(sids: readonly SidConfig[]): Prefix[] {
  const locators = sids.flatMap(({ sid, structure }) =>
    structure && structure.node > 0 && structure.function > 0
      ? [prefixOf(sid, structure.block + structure.node)]
      : [],
  );
  return [...new Map(locators.map((locator) => [formatPrefix(locator), locator])).values()];
}
