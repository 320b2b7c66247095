import { type Address, contains, type Prefix } from '../wire/address.js';
import type { Behavior, Flavor } from './behaviors.js';
import type { Structure } from './structure.js';

/** What a headend, or anyone reading a packet, may know of a SID. */
export interface SidInfo {
  readonly behavior?: Behavior;
  readonly flavors: readonly Flavor[];
  readonly structure?: Structure;
}

export interface Segment extends SidInfo {
  readonly sid: Address;
}

export interface CatalogEntry extends SidInfo {
  readonly prefix: Prefix;
}

/** SIDs by prefix. The longest prefix that holds an address describes it, and of equal ones the first. */
export class SidCatalog {
  private readonly entries: readonly CatalogEntry[];

  constructor(entries: readonly CatalogEntry[] = []) {
    this.entries = entries.toSorted((a, b) => b.prefix.length - a.prefix.length);
  }

  describe(sid: Address): Segment {
    return { flavors: [], ...this.entries.find((entry) => contains(entry.prefix, sid)), sid };
  }
}
