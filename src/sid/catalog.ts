// Looks up the known behavior, flavors and structure of a SID by its address.
import { prefixKey, prefixOf, type Address, type Prefix } from '../wire/address.js';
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
  /** The End SID of its locator, if its node and function travel as a CSID each (RFC 9800 §6.4). */
  readonly locatorSid?: Segment;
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
  private readonly byPrefix = new Map<string, CatalogEntry[]>();
  private readonly contexts = new Map<string, CatalogEntry>();
  /** The longest first. */
  private readonly lengths: number[];

  constructor(entries: readonly CatalogEntry[] = []) {
    const lengths = new Set<number>();
    for (const entry of entries) {
      const key = prefixKey(entry.prefix);
      if (!this.byPrefix.get(key)?.push(entry)) this.byPrefix.set(key, [entry]);
      lengths.add(entry.prefix.length);
      if (!entry.combine) continue;
      const context = sidPrefix(entry.prefix.address, entry.structure);
      this.contexts.set(prefixKey(context), entry);
      lengths.add(context.length);
    }
    this.lengths = [...lengths].sort((a, b) => b - a);
  }

  /** `at` names the router that the packet is at, whose own meaning of a local CSID goes first. */
  describe(sid: Address, at?: string): Segment & Partial<CatalogEntry> {
    const found = this.matches(sid, this.byPrefix).flat();
    const own = found.find(({ owner }) => at !== undefined && owner === at);
    return { flavors: [], ...(own ?? found.at(0)), sid };
  }

  /** One of the COMBINE-k SIDs that begin with the CSID in this address. */
  context(address: Address): CatalogEntry | undefined {
    return this.contexts.size === 0 ? undefined : this.matches(address, this.contexts).at(0);
  }

  private matches<T>(address: Address, map: ReadonlyMap<string, T>): T[] {
    return this.lengths
      .map((length) => map.get(prefixKey(prefixOf(address, length))))
      .filter((found) => found !== undefined);
  }
}
