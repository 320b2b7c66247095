// The SIDs that a lab gives each router.
import type { Report } from '../router/config/problems.js';
import { type Behavior, BEHAVIORS, type CsidFlavor, type Flavor } from '../sid/behaviors.js';
import type { Segment } from '../sid/catalog.js';
import { structureFault } from '../sid/layout.js';
import {
  formatStructure,
  matchLength,
  placeBits,
  type Structure,
  withFullArgument,
} from '../sid/structure.js';
import { formatAddress, parsePrefix, type Prefix } from '../wire/address.js';
import type { LabFile } from './schema.js';
import type { LabNode, LinkEnd } from './topology.js';

const DEFAULT_BLOCK = parsePrefix('fcbb:bb00::/32');
const END_FUNCTION = 1n;
const FIRST_SERVICE_FUNCTION = 0x10n;

export interface LabSid extends Segment {
  readonly behavior: Behavior;
  readonly node: LabNode;
  /** The keys of the router file that bind it to a table or a next hop. */
  readonly binding: Readonly<Record<string, unknown>>;
  /** The link that it sends on. */
  readonly exit?: LinkEnd;
}

/** It means something only to a packet that is at its router already (RFC 9800 §5.2). */
export function isLocalCsid({ structure }: Segment): boolean {
  return structure?.node === 0;
}

/** The sizes that RFC 9800 makes mandatory: 16-bit CSIDs for NEXT, 32-bit ones for REPLACE. */
function defaultStructure(block: Prefix, flavor: CsidFlavor | 'none'): Structure {
  const structure = { block: block.length, node: 16, function: flavor === 'next-csid' ? 0 : 16, argument: 0 };
  return flavor === 'none' ? structure : withFullArgument(structure);
}

export function nextHopKeys(end: LinkEnd, version: 4 | 6): { via: string; dev: string } {
  return { via: formatAddress(end.gateway(version)), dev: end.name };
}

export class SidSpace {
  readonly block: Prefix;
  readonly flavor: CsidFlavor | undefined;
  readonly structure: Structure;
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
    const own = node.settings;
    const labFlavor = file.flavor ?? 'next-csid';
    const flavor = own.flavor ?? labFlavor;
    this.block = own.block ?? file.block ?? DEFAULT_BLOCK;
    this.flavor = flavor === 'none' ? undefined : flavor;
    // A plain SID in a compressed lab keeps the lab's structure, so that it can end a sequence.
    const model = flavor === 'none' ? labFlavor : flavor;
    const inherited = model === labFlavor && this.block.length === (file.block ?? DEFAULT_BLOCK).length;
    this.structure =
      own.structure ?? (inherited ? file.structure : undefined) ?? defaultStructure(this.block, model);
    this.endFlavors = own['end-flavors'] ?? file['end-flavors'] ?? ['usd'];

    const { block, node: nodeBits, function: functionBits } = this.structure;
    // Without function bits, the top eighth of the CSIDs is local to each router: e000 to ffff.
    const size = 1n << BigInt(functionBits || nodeBits);
    const first = functionBits > 0 ? FIRST_SERVICE_FUNCTION : size - size / 8n;
    const middle = functionBits > 0 ? size / 2n : (first + size) / 2n;
    this.next = { service: first, adjacency: middle };
    this.limit = { service: middle, adjacency: size };
    this.check(functionBits > 0 ? 1n << BigInt(nodeBits) : first);

    this.locator = {
      address: this.block.address | placeBits(node.id, block, nodeBits),
      length: block + nodeBits,
    };
    const sid =
      this.locator.address |
      (functionBits > 0 ? placeBits(END_FUNCTION, this.locator.length, functionBits) : 0n);
    this.end = {
      sid,
      node,
      behavior: 'End',
      flavors: this.flavorsOf('End'),
      structure: this.structure,
      binding: {},
    };
    for (const end of node.ends) if (!end.peer.node.isHost) this.adjacency(end);
  }

  get sids(): LabSid[] {
    return [this.end, ...this.allocated.values()];
  }

  /** What the router drops if it is no SID of its own: its locator, or the local CSIDs of the block. */
  get ownSpace(): Prefix {
    if (this.structure.function > 0) return this.locator;
    return {
      address: this.block.address | placeBits(7n, this.block.length, 3),
      length: this.block.length + 3,
    };
  }

  adjacency(exit: LinkEnd): LabSid {
    return this.allocate('adjacency', 'End.X', nextHopKeys(exit, 6), exit);
  }

  service(behavior: Behavior, binding: LabSid['binding']): LabSid {
    return this.allocate('service', behavior, binding);
  }

  private flavorsOf(behavior: Behavior): Flavor[] {
    return [...(this.flavor ? [this.flavor] : []), ...(BEHAVIORS[behavior].pops ? this.endFlavors : [])];
  }

  private allocate(
    range: 'service' | 'adjacency',
    behavior: Behavior,
    binding: LabSid['binding'],
    exit?: LinkEnd,
  ): LabSid {
    const key = JSON.stringify([behavior, binding]);
    const existing = this.allocated.get(key);
    if (existing) return existing;
    const value = this.next[range]++;
    if (value >= this.limit[range]) {
      this.report.error(
        ['nodes', this.node.name],
        `structure ${formatStructure(this.structure)} has no room for another ${behavior} SID`,
      );
    }
    const global = this.structure.function > 0;
    const structure = global ? this.structure : { ...this.structure, node: 0, function: this.structure.node };
    const base = global ? this.locator : this.block;
    const sid = base.address | placeBits(value, base.length, structure.function);
    const made = {
      sid,
      node: this.node,
      behavior,
      flavors: this.flavorsOf(behavior),
      structure,
      binding,
      exit,
    };
    this.allocated.set(key, made);
    return made;
  }

  private check(idLimit: bigint): void {
    const { node, structure, block, flavor } = this;
    const own = node.settings;
    const path =
      own.structure || own.block
        ? ['nodes', node.name, own.structure ? 'structure' : 'block']
        : ['structure'];
    const fault = flavor && structureFault(structure, flavor);
    if (matchLength(structure) > 128) {
      this.report.error(
        path.length > 1 ? path : ['block'],
        `a /${block.length} leaves no room for node and function; use a shorter block, or give a structure`,
      );
    } else if (structure.block !== block.length) {
      this.report.error(
        path,
        `the structure's block has ${structure.block} bits, but the block is a /${block.length}; make them agree`,
      );
    } else if (fault || structure.node < 4) {
      this.report.error(path, fault || 'a lab needs at least 4 node bits');
    } else if (node.id === 0n || node.id >= idLimit) {
      this.report.error(
        ['nodes', node.name, 'id'],
        `a router's id is from 1 to ${(idLimit - 1n).toString(16)} (hexadecimal) here`,
      );
    }
  }
}
