// Merges the SID settings of a router: its own override its domain's, which override the lab's.
import type { CsidFlavor, Flavor } from '../../../sid/behaviors.js';
import type { CsidRange } from '../../../sid/ranges.js';
import { placeBits, withFullArgument, type Structure } from '../../../sid/structure.js';
import { parsePrefix, type Prefix } from '../../../wire/address.js';
import type { LabFile, NodeSettings, SidPlanKeys } from '../schema.js';

export interface SidPlan {
  readonly block: Prefix;
  readonly flavor: CsidFlavor | 'none';
  /** The flavor that the structure is made for. A plain SID keeps its surroundings', so that it can end a sequence. */
  readonly model: CsidFlavor | 'none';
  readonly structure: Structure;
  readonly endFlavors: readonly Flavor[];
  readonly gib?: CsidRange;
  readonly lib?: CsidRange;
}

/** The sizes that RFC 9800 makes mandatory: 16-bit CSIDs for NEXT, 32-bit ones for REPLACE. */
function defaultStructure(block: Prefix, flavor: CsidFlavor | 'none'): Structure {
  const wide = flavor === 'replace-csid' || flavor === 'none';
  const structure = { block: block.length, node: 16, function: wide ? 16 : 0, argument: 0 };
  return flavor === 'none' ? structure : withFullArgument(structure);
}

function refine(outer: SidPlan, keys: SidPlanKeys, keepsModel: boolean): SidPlan {
  const { block = outer.block, flavor = outer.flavor, gib = outer.gib, lib = outer.lib } = keys;
  const model = flavor === 'none' && keepsModel ? outer.model : flavor;
  const inherited = model === outer.model && block.length === outer.block.length;
  const structure = keys.structure ?? (inherited ? outer.structure : defaultStructure(block, model));
  return { block, flavor, model, structure, endFlavors: keys['end-flavors'] ?? outer.endFlavors, gib, lib };
}

const DEFAULT_BLOCK = parsePrefix('fcbb:bb00::/32');
const DEFAULTS: SidPlan = {
  block: DEFAULT_BLOCK,
  flavor: 'next-csid',
  model: 'next-csid',
  structure: defaultStructure(DEFAULT_BLOCK, 'next-csid'),
  endFlavors: ['usd'],
};

export function domainPlan(file: LabFile, domain: string | undefined): SidPlan {
  const lab = refine(DEFAULTS, file, false);
  return domain !== undefined && Object.hasOwn(file.domains, domain)
    ? refine(lab, file.domains[domain], false)
    : lab;
}

export function locatorIn({ block, structure }: Pick<SidPlan, 'block' | 'structure'>, id: bigint): Prefix {
  const address = block.address | placeBits(id, structure.block, structure.node);
  return { address, length: structure.block + structure.node };
}

/** A router in several domains has its SIDs in the first. */
export function nodePlan(file: LabFile, node: NodeSettings): SidPlan {
  return refine(domainPlan(file, node.domain.at(0)), node, true);
}
