import { type Address, contains, type Prefix } from '../wire/address.js';
import type { Behavior, Flavor } from './behaviors.js';
import { sidPrefix, type Structure } from './structure.js';

/** What a headend, or anyone reading a packet, may know of a SID. */
export interface SidInfo {
  readonly behavior?: Behavior;
  readonly flavors: readonly Flavor[];
  readonly structure?: Structure;
  /** The block that End.LBS and End.XLBS swap to. */
  readonly block?: Prefix;
  /** k of COMBINE-k: the SID is its block and k CSIDs, each as long as the structure says. */
  readonly combine?: number;
}

export interface Segment extends SidInfo {
  readonly sid: Address;
}

export interface CatalogEntry extends SidInfo {
  readonly prefix: Prefix;
  /** The router that has the SID, and the one that it sends to. They tell local CSIDs apart. */
  readonly owner?: string;
  readonly leadsTo?: string;
}

export function catalogEntry<T extends Segment>(segment: T): T & CatalogEntry {
  return { ...segment, prefix: sidPrefix(segment.sid, segment.structure, segment.combine) };
}

/** SIDs by prefix. The longest prefix that holds an address describes it, and of equal ones the first. */
export class SidCatalog {
  private readonly entries: readonly CatalogEntry[];

  constructor(entries: readonly CatalogEntry[] = []) {
    this.entries = entries.toSorted((a, b) => b.prefix.length - a.prefix.length);
  }

  /** `at` names the router that the packet is at, whose own meaning of a local CSID goes first. */
  describe(sid: Address, at?: string): Segment & Partial<CatalogEntry> {
    const found = this.entries.filter((entry) => contains(entry.prefix, sid));
    const own = found.find(({ owner }) => at !== undefined && owner === at);
    return { flavors: [], ...(own ?? found.at(0)), sid };
  }

  /** One of the COMBINE-k SIDs that begin with the CSID in this address. */
  context(address: Address): CatalogEntry | undefined {
    return this.entries.find(
      ({ combine, prefix, structure }) => combine && contains(sidPrefix(prefix.address, structure), address),
    );
  }
}
