// The SIDs that a lab gives each router.
import type { Path, Report } from '../../../config/yaml/problems.js';
import { linuxFlavors } from '../../../iproute2/kernel-limits.js';
import { BEHAVIORS, type Behavior, type CsidFlavor, type Flavor } from '../../../sid/behaviors.js';
import type { Segment } from '../../../sid/catalog.js';
import { structureFault } from '../../../sid/layout.js';
import {
  formatRange,
  prefixesOf,
  rangesOverlap,
  type BlockRanges,
  type CsidRange,
} from '../../../sid/ranges.js';
import { formatStructure, matchLength, placeBits, type Structure } from '../../../sid/structure.js';
import { formatAddress, type Prefix } from '../../../wire/address.js';
import type { LabFile } from '../schema.js';
import type { LabNode, LinkEnd } from '../topology.js';
import { locatorIn, nodePlan, type SidPlan } from './settings.js';

const END_FUNCTION = 1n;
const FIRST_SERVICE_FUNCTION = 0x10n;

export interface LabSid extends Segment {
  readonly behavior: Behavior;
  readonly node: LabNode;
  /** The keys of the router file that bind it to a table or a next hop. */
  readonly binding: Readonly<Record<string, unknown>>;
  /** The link that it sends on. */
  readonly exit?: LinkEnd;
  /** The node that it sends to, which on a LAN is not the link's other end. */
  readonly neighbor?: LabNode;
  readonly anycast?: boolean;
}

type Extras = Partial<Pick<LabSid, 'exit' | 'neighbor' | 'block' | 'flavors'>>;

export function nextHopKeys(end: LinkEnd, version: 4 | 6): { via: string; dev: string } {
  return { via: formatAddress(end.gateway(version)), dev: end.name };
}

/** Without function bits, the top eighth of the CSIDs is local to each router unless the file says otherwise. */
export function rangesOf({ block, structure, gib, lib }: SidPlan): BlockRanges & { gib: CsidRange } {
  const bits = structure.node;
  const size = 1n << BigInt(bits);
  const usual =
    structure.function > 0 ? undefined : { first: gib ? gib.last + 1n : size - size / 8n, last: size - 1n };
  const local = lib ?? usual;
  const below = !local || local.first > 1n;
  const global = gib ?? {
    first: below ? 1n : local.last + 1n,
    last: (below && local ? local.first : size) - 1n,
  };
  return { prefix: block, gib: { ...global, bits }, lib: local && { ...local, bits } };
}

export class SidSpace {
  readonly block: Prefix;
  readonly flavor: CsidFlavor | undefined;
  readonly structure: Structure;
  readonly ranges: BlockRanges & { gib: CsidRange };
  readonly locator: Prefix;
  readonly end: LabSid;
  /** By what they do, so that policies share them. */
  private readonly allocated = new Map<string, LabSid>();
  private readonly endFlavors: readonly Flavor[];
  /** The next free values. Services take the lower half of the range, adjacencies the upper. */
  private readonly next: { service: bigint; adjacency: bigint };
  private readonly limit: { service: bigint; adjacency: bigint };

  constructor(
    readonly node: LabNode,
    file: LabFile,
    private readonly report: Report,
  ) {
    const plan = nodePlan(file, node.settings);
    this.block = plan.block;
    this.flavor = plan.flavor === 'none' ? undefined : plan.flavor;
    this.structure = plan.structure;
    this.endFlavors = plan.endFlavors;
    this.ranges = rangesOf(plan);
    const functions = 1n << BigInt(this.structure.function);
    const { lib } = this.ranges;
    const [first, end] =
      functions > 1n || !lib ? [FIRST_SERVICE_FUNCTION, functions] : [lib.first, lib.last + 1n];
    const middle = functions > 1n ? end / 2n : (first + end) / 2n;
    this.next = { service: first, adjacency: middle };
    this.limit = { service: middle, adjacency: end };
    const sound = this.check(file);
    this.locator = node.locator ?? locatorIn(this, node.id);
    this.end = this.endIn(this.locator);
    // An IGP makes the SIDs of links by itself. Only those that a fixed list needs are made here.
    if (sound && file.igp === 'static')
      for (const link of node.ends) if (!link.peer.node.isHost) this.adjacency(link);
  }

  get sids(): LabSid[] {
    return [this.end, ...this.allocated.values()];
  }

  /** What the router drops if it is no SID of its own: its locator, or the local CSIDs of the block. */
  get ownSpace(): Prefix[] {
    const { lib } = this.ranges;
    return [
      ...(this.structure.function > 0 ? [this.locator] : []),
      ...(lib ? prefixesOf(this.block, lib) : []),
    ];
  }

  adjacency(exit: LinkEnd, far = exit.peer): LabSid {
    const binding = { via: formatAddress(far.linkLocal), dev: exit.name };
    return this.allocate('adjacency', 'End.X', binding, { exit, neighbor: far.node });
  }

  /** End.XLBS over a link, or End.LBS without one. */
  swap(block: Prefix, exit?: LinkEnd): LabSid {
    const extras = { exit, block, flavors: this.flavor ? [this.flavor] : [] };
    if (exit) return this.allocate('adjacency', 'End.XLBS', nextHopKeys(exit, 6), extras);
    return this.allocate('service', 'End.LBS', {}, extras);
  }

  service(behavior: Behavior, binding: LabSid['binding']): LabSid {
    return this.allocate('service', behavior, binding);
  }

  /** The same behavior without its CSID flavor, which can end a REPLACE-CSID run anywhere (RFC 9800 §6.4). */
  unflavored({ behavior, binding, exit, flavors }: LabSid): LabSid {
    return this.allocate('service', behavior, binding, {
      exit,
      flavors: flavors.filter((own) => own !== this.flavor),
    });
  }

  anycast(id: bigint, path: Path): LabSid {
    this.checkId(id, path);
    const sid = { ...this.endIn(locatorIn(this, id)), anycast: true };
    this.allocated.set(`anycast ${id}`, sid);
    return sid;
  }

  private endIn(locator: Prefix): LabSid {
    const { node, structure } = this;
    const sid =
      locator.address |
      (structure.function > 0 ? placeBits(END_FUNCTION, locator.length, structure.function) : 0n);
    return { sid, node, behavior: 'End', flavors: this.flavorsOf('End'), structure, binding: {} };
  }

  private flavorsOf(behavior: Behavior): Flavor[] {
    const indexed = this.flavor !== 'next-csid' && behavior.startsWith('End.B6.Insert');
    const planned = [
      ...(this.flavor && !indexed ? [this.flavor] : []),
      ...(BEHAVIORS[behavior].pops ? this.endFlavors : []),
    ];
    const { kind, 'end-flavors': asked } = this.node.settings;
    return kind === 'linux' ? linuxFlavors(behavior, planned, asked) : planned;
  }

  private allocate(
    range: 'service' | 'adjacency',
    behavior: Behavior,
    binding: LabSid['binding'],
    extras: Extras = {},
  ): LabSid {
    const { flavors = this.flavorsOf(behavior), block } = extras;
    const key = JSON.stringify([behavior, binding, flavors, block && formatAddress(block.address)]);
    const existing = this.allocated.get(key);
    if (existing) return existing;
    const value = this.next[range]++;
    if (value >= this.limit[range]) {
      const where = this.structure.function > 0 ? `structure ${formatStructure(this.structure)}` : 'the LIB';
      this.report.error(['nodes', this.node.name], `${where} has no room for another ${behavior} SID`);
    }
    const global = this.structure.function > 0;
    const structure = global ? this.structure : { ...this.structure, node: 0, function: this.structure.node };
    const base = global ? this.locator : this.block;
    const sid = base.address | placeBits(value, base.length, structure.function);
    const made = { ...extras, sid, node: this.node, behavior, flavors, structure, binding };
    this.allocated.set(key, made);
    return made;
  }

  private check(file: LabFile): boolean {
    const { node, structure, block, flavor, report, ranges } = this;
    const own = node.settings;
    const domain = own.domain.at(0) ?? '';
    const layers: [Partial<Record<string, unknown>> | undefined, Path][] = [
      [own, ['nodes', node.name]],
      [file.domains[domain], ['domains', domain]],
      [file, []],
    ];
    const at = (...keys: string[]): Path =>
      layers
        .flatMap(([layer, path]) => keys.flatMap((key) => (layer?.[key] ? [[...path, key]] : [])))
        .at(0) ?? [];
    const fault = flavor && structureFault(structure, flavor);
    const beyond = [ranges.gib, ranges.lib].find(
      (range) => range && range.last >> BigInt(structure.node) !== 0n,
    );
    if (matchLength(structure) > 128) {
      report.error(
        at('block'),
        `a /${block.length} leaves no room for node and function; use a shorter block, or give a structure`,
      );
    } else if (structure.block !== block.length) {
      report.error(
        at('structure', 'block'),
        `the structure's block has ${structure.block} bits, but the block is a /${block.length}; make them agree`,
      );
    } else if (fault || structure.node < 4) {
      report.error(at('structure', 'block'), fault || 'a lab needs at least 4 node bits');
    } else if (beyond) {
      report.error(
        at('lib', 'gib'),
        `${formatRange(beyond)} does not fit the structure's ${structure.node} node bits`,
      );
    } else if (rangesOverlap(ranges)) {
      report.error(at('lib', 'gib'), 'the GIB and the LIB overlap; a CSID is either global or local');
    } else if (!node.locator) {
      this.checkId(node.id, ['nodes', node.name, 'id']);
    }
    return report.errors.length === 0;
  }

  private checkId(id: bigint, path: Path): void {
    const { first, last } = this.ranges.gib;
    if (id >= first && id <= last) return;
    this.report.error(
      path,
      `a router's id is from ${first.toString(16)} to ${last.toString(16)} (hexadecimal) here: that is the GIB`,
    );
  }
}
