// The router's own SIDs.
import { BEHAVIORS, csidFlavorOf } from '../../../sid/behaviors.js';
import { localPart, withLocatorSid } from '../../../sid/global-and-local.js';
import { structureFault, swapFault } from '../../../sid/layout.js';
import { inRange } from '../../../sid/ranges.js';
import {
  csidLength,
  csidOf,
  formatStructure,
  sidPrefix,
  withFullArgument,
  type Structure,
} from '../../../sid/structure.js';
import { lastGroupStructure } from '../../../sid/usid-defaults.js';
import {
  contains,
  formatAddress,
  hostPrefix,
  isLinkLocal,
  isUnicast,
  prefixKey,
  prefixOf,
  samePrefix,
  type Address,
  type Prefix,
} from '../../../wire/address.js';
import type { Path, Report } from '../../yaml/problems.js';
import type { Interfaces } from '../interfaces.js';
import type { RouterFile } from '../schema.js';
import type { SidConfig } from '../types.js';
import { readBinding } from './bindings.js';
import { readSidInfo } from './info.js';
import { defaultLib } from './local-id-block.js';

type SidEntry = RouterFile['sids'][number];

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
  const prefix = sidPrefix(sid.sid, structure, sid.combine);
  const flavor = csidFlavorOf(sid.flavors);
  // Most SIDs that decapsulate never look at their argument, so any structure will do for them.
  const readsIndex = sid.combine !== undefined || (behavior === 'End.DT2M' && flavor === 'replace-csid');
  const advances = flavor && (!BEHAVIORS[behavior].decapsulates || readsIndex);
  const fault =
    advances &&
    structure &&
    (structureFault(structure, flavor) ?? (sid.block && swapFault(structure, flavor, sid.block)));
  const csids = Array.from({ length: sid.combine ?? 1 }, (_, i) => i);
  if (sid.block && !flavor) {
    report.error(
      [...path, 'behavior'],
      `${behavior} moves CSIDs to another block, so it needs a CSID flavor`,
    );
  } else if (advances && !structure) {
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
  } else if (flavor && structure && csids.some((i) => csidOf(sid.sid, structure, i) === 0n)) {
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

/** SIDs that share a FIB entry must agree on how to read what follows it. */
function checkContext(sid: SidConfig, other: SidConfig | undefined, path: Path, report: Report): void {
  const shape = ({ structure, combine }: SidConfig) =>
    `${structure && formatStructure(structure)} ${combine}`;
  if (!other || other.sid === sid.sid || shape(other) === shape(sid)) return;
  report.error(
    [...path, 'sid'],
    `${formatAddress(other.sid)} begins with the same CSID; both need the same structure and "combine"`,
  );
}

function checkUnified(
  { unified, behavior: { behavior }, structure }: SidEntry,
  path: Path,
  report: Report,
): void {
  const refuse = (message: string) => report.error([...path, 'flavors'], message);
  if (unified === 'both') refuse('a SID cannot have both u32 and u16; keep one');
  else if (unified && behavior !== 'End' && behavior !== 'End.X')
    refuse(`u${unified} is a flavor of End and End.X, not of ${behavior}`);
  else if (unified && structure && csidLength(structure) !== unified)
    refuse(`with u${unified}, node and function must add up to ${unified} bits`);
}

/** The first `written` of the file's SIDs are under its key `sids`. */
export function readSids(
  file: RouterFile,
  written: number,
  interfaces: Interfaces,
  report: Report,
): SidConfig[] {
  const nodes = file.sids.filter(
    ({ behavior, flavors }) =>
      behavior.behavior === 'End' && (behavior.micro || flavors.includes('next-csid')),
  );
  const seen = new Map<string, number>();
  const contexts = new Map<string, SidConfig>();
  const sids = file.sids.map((entry, i) => {
    const path = i < written ? ['sids', i] : ['srv6', 'locator'];
    const { behavior, micro } = entry.behavior;
    const structure = entry.structure ?? (micro ? impliedStructure(entry, nodes) : undefined);
    const sid: SidConfig = {
      sid: entry.sid.address,
      ...readSidInfo({ ...entry, structure }, path, report),
      ...readBinding(entry, file, interfaces, path, report),
      behavior,
      anycast: entry.anycast,
      algorithm: entry.algorithm,
      weight: entry.weight,
      unified: entry.unified === 'both' ? undefined : entry.unified,
    };
    checkUnified(entry, path, report);
    checkStructure(sid, entry.sid.length, path, report);
    const context = prefixKey(sidPrefix(sid.sid, sid.structure));
    checkContext(sid, contexts.get(context), path, report);
    contexts.set(context, sid);
    const key = prefixKey(hostPrefix(sid.sid));
    if (seen.has(key)) {
      report.error(
        [...path, 'sid'],
        `duplicate SID ${formatAddress(sid.sid)}: sids[${seen.get(key)}] has it too; remove one, or give it another function`,
      );
    }
    seen.set(key, seen.get(key) ?? i);
    return sid;
  });
  return [...sids, ...localCsids(file, sids, report)];
}

/**
 * A SID that is written as it is advertised, behind a 16-bit REPLACE-CSID End SID, reaches the router as two CSIDs
 * (RFC 9800 §6.4). So its function is a SID too, if it is in the LIB, where it can hide no other router.
 */
function localCsids(file: RouterFile, sids: readonly SidConfig[], report: Report): SidConfig[] {
  if (!sids.some(({ flavors }) => flavors.includes('replace-csid'))) return [];
  const byAddress = new Map(sids.map((own) => [prefixKey(hostPrefix(own.sid)), own]));
  const find = (sid: Address) => byAddress.get(prefixKey(hostPrefix(sid)));
  return sids.flatMap((own, i) => {
    if (!own.structure || !withLocatorSid(own, find).locatorSid) return [];
    const local = localPart(own, own.structure);
    if (find(local.sid)) return [];
    const block = prefixOf(own.sid, own.structure.block);
    const lib =
      file.blocks.find(({ prefix, lib }) => lib && samePrefix(prefix, block))?.lib ??
      defaultLib(file, block, 16);
    if (lib && inRange(local.sid, block, lib)) {
      byAddress.set(prefixKey(hostPrefix(local.sid)), local);
      return [local];
    }
    report.warn(
      ['sids', i, 'sid'],
      `this locator has 16-bit CSIDs, so a headend sends the function as ${formatAddress(local.sid)}, which is not a SID ` +
        'of this router; choose a function in the Local ID Block, or give that range as "lib" under "blocks"',
    );
    return [];
  });
}

/** The locators that the SIDs' structures show: block and node, where a function follows them. */
export function impliedLocators(sids: readonly SidConfig[]): Prefix[] {
  const locators = sids.flatMap(({ sid, structure }) =>
    structure && structure.node > 0 && structure.function > 0
      ? [prefixOf(sid, structure.block + structure.node)]
      : [],
  );
  return [...new Map(locators.map((locator) => [prefixKey(locator), locator])).values()];
}
