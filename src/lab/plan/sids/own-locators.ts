// A router's own `srv6.locator`, which takes the place of the one that follows from the lab's block and its id.
import { srv6Schema } from '../../../config/router/igp/schema.js';
import { keysAt, type Keys } from '../../../config/yaml/keys.js';
import { Report } from '../../../config/yaml/problems.js';
import { validate } from '../../../config/yaml/values.js';
import { csidOf } from '../../../sid/structure.js';
import { formatPrefix, prefixOf, samePrefix, type Prefix } from '../../../wire/address.js';
import type { LabFile, NodeSettings } from '../schema.js';
import { rangesOf } from './allocation.js';
import { nodePlan } from './settings.js';

/** The keys under `srv6` that describe the End SID. The lab makes that SID, so the router must not. */
export const LOCATOR_KEYS = ['locator', 'flavor', 'structure', 'end-flavors'];

function readOwn(file: LabFile, settings: NodeSettings, typed: Keys, report: Report) {
  const srv6 = validate(srv6Schema, typed, report);
  if (!srv6?.locator) return undefined;
  const { locator, structure = settings.structure } = srv6;
  const leaveOut = (reason: string): undefined => {
    report.warn(
      ['locator'],
      `the SIDs that the lab derives do not come from this locator, because ${reason}`,
    );
  };
  const nodeBits = (structure ?? nodePlan(file, settings).structure).node;
  const blockBits = locator.length - nodeBits;
  if (blockBits < 1 || (structure && structure.block !== blockBits))
    return leaveOut(`${formatPrefix(locator)} is not as long as a block and ${nodeBits} node bits together`);
  const block = prefixOf(locator.address, blockBits);
  const own: NodeSettings = {
    ...settings,
    block,
    structure,
    flavor: srv6.flavor ?? settings.flavor ?? (srv6['u-domains'] && 'none'),
    'end-flavors': typed['end-flavors'] ? srv6['end-flavors'] : settings['end-flavors'],
  };
  // With another flavor or length of block, the lab's structure gives way to the default one.
  const plan = nodePlan(file, own);
  if (plan.structure.node !== nodeBits)
    return leaveOut(
      `the lab's structure does not fit ${formatPrefix(locator)}; give this router a "structure"`,
    );
  const { first, last } = rangesOf(plan).gib;
  const csid = csidOf(locator.address, { ...plan.structure, function: 0 });
  if (csid < first || csid > last)
    return leaveOut(
      `its node part is outside the GIB, which is from ${first.toString(16)} to ${last.toString(16)} (hexadecimal) here`,
    );
  if (settings.block && !samePrefix(settings.block, block))
    report.warn(
      ['locator'],
      `this puts the router in the block ${formatPrefix(block)}, so its "block" has no effect`,
    );
  return { locator, settings: own };
}

/** The file with the SID keys that each such locator implies, and the locators by node. */
export function withOwnLocators(
  file: LabFile,
  typedNodes: unknown,
  report: Report,
): { file: LabFile; locators: Map<string, Prefix> } {
  const locators = new Map<string, Prefix>();
  const nodes = { ...file.nodes };
  for (const [name, settings] of Object.entries(file.nodes)) {
    const typed = keysAt(keysAt(typedNodes, name), 'srv6');
    if (!typed.locator || !['router', 'linux'].includes(settings.kind)) continue;
    const inner = new Report((path, message) => report.error(['nodes', name, 'srv6', ...path], message));
    const own = readOwn(file, settings, typed, inner);
    for (const { path, message } of inner.warnings) report.warn(['nodes', name, 'srv6', ...path], message);
    if (!own) continue;
    nodes[name] = own.settings;
    locators.set(name, own.locator);
  }
  return { file: { ...file, nodes }, locators };
}
