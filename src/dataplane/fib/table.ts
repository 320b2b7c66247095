// A routing table (VRF): its IPv6 and IPv4 FIBs, and the kinds of entry in them.
import {
  ipv4FromNumber,
  parsePrefix,
  prefixOf,
  versionOf,
  type Address,
  type IpVersion,
  type Prefix,
} from '../../wire/address.js';
import type { CombineContext } from '../endpoint/combined-sids.js';
import type { LocalSid } from '../endpoint/local-sid.js';
import type { Policy } from '../headend/policy.js';
import type { ProtectedHops } from '../headend/repair.js';
import type { Interface } from '../interface.js';
import type { Neighbor } from '../neighbors/neighbor.js';
import type { DropReason } from '../verdict.js';
import { NO_MATCH, PrefixTrie, type TrieMemory } from './prefix-trie.js';
import type { Rule } from './rules.js';

/** The table of the SR domain. Every other one is a VRF. */
export const MAIN_TABLE = 'main';

/** What a prefix leads to. All kinds have the same two fields, so V8 sees one shape. */
export type FibEntry =
  /** A next hop appears once for each unit of its weight. */
  | { readonly kind: 'next-hops'; readonly target: readonly Neighbor[] }
  | { readonly kind: 'protected'; readonly target: ProtectedHops }
  | { readonly kind: 'connected'; readonly target: Interface }
  | { readonly kind: 'sid'; readonly target: LocalSid }
  | { readonly kind: 'context'; readonly target: CombineContext }
  | { readonly kind: 'policy'; readonly target: Policy }
  /** `link`: link-local and multicast addresses, which mean something on the ingress link alone. */
  | { readonly kind: 'local'; readonly target: 'address' | 'link' }
  | { readonly kind: 'drop'; readonly target: DropReason };

export interface Route {
  readonly prefix: Prefix;
  readonly entry: FibEntry;
}

const LINK_SCOPE: FibEntry = { kind: 'local', target: 'link' };
const MARTIAN: FibEntry = { kind: 'drop', target: 'bad-destination' };

/** In every table, so that forwarding needs no test for special destinations. */
const BUILT_IN: readonly Route[] = [
  ...['fe80::/10', 'ff00::/8', '224.0.0.0/4'].map((text) => ({
    prefix: parsePrefix(text),
    entry: LINK_SCOPE,
  })),
  ...['::/127', '0.0.0.0/8', '127.0.0.0/8', '240.0.0.0/4'].map((text) => ({
    prefix: parsePrefix(text),
    entry: MARTIAN,
  })),
];

const NO_ROUTE: FibEntry = { kind: 'drop', target: 'no-route' };

/** What a thread that reads a table must be told by the one that writes it, in the order of these calls. */
export interface TableReader {
  moved(version: IpVersion, memory: TrieMemory): void;
  /** A place is never used for a second entry. */
  placed(place: number, entry: FibEntry): void;
  vacated(place: number): void;
}

/** A named FIB. One longest-prefix match both routes a packet and finds the SID that it is for. */
export class Table implements TableReader {
  rules: readonly Rule[] = [];
  private readonly ipv6 = new PrefixTrie();
  private readonly ipv4 = new PrefixTrie();
  /** Indexed by the tries' values. Routes that were given the same entry share a place. */
  private readonly entries: FibEntry[] = [NO_ROUTE];
  private readonly places = new Map<FibEntry, { readonly place: number; routes: number }>();
  private reader: TableReader | undefined = undefined;

  /** With `catchUp`, another thread writes the table, and that function takes in what it has told us. */
  constructor(
    readonly name: string,
    private readonly catchUp?: () => void,
  ) {
    for (const { prefix, entry } of BUILT_IN) this.set(prefix, entry);
  }

  /** Looks up the address at `at`. */
  lookup(view: DataView, at: number, version: IpVersion): FibEntry {
    return this.entryAt((version === 6 ? this.ipv6 : this.ipv4).lookup(view, at));
  }

  share(reader: TableReader): void {
    this.reader = reader;
    for (const [entry, { place }] of this.places) reader.placed(place, entry);
    this.ipv6.share((memory) => reader.moved(6, memory));
    this.ipv4.share((memory) => reader.moved(4, memory));
  }

  /** As `PrefixTrie.retire`. */
  retire(): () => void {
    const frees = [this.ipv6.retire(), this.ipv4.retire()];
    return () => frees.forEach((free) => free());
  }

  moved(version: IpVersion, memory: TrieMemory): void {
    (version === 6 ? this.ipv6 : this.ipv4).follow(memory);
  }

  placed(place: number, entry: FibEntry): void {
    while (this.entries.length < place) this.entries.push(NO_ROUTE);
    this.entries[place] = entry;
  }

  vacated(place: number): void {
    this.entries[place] = NO_ROUTE;
  }

  /** The route that `lookup` goes by. */
  match(address: Address): Route {
    const trie = this.trieFor(address);
    return {
      prefix: prefixOf(address, trie.matchLength(address)),
      entry: this.entryAt(trie.lookupAddress(address)),
    };
  }

  /** The entry of exactly this prefix. */
  get(prefix: Prefix): FibEntry | undefined {
    const place = this.trieFor(prefix.address).get(prefix);
    return place === NO_MATCH ? undefined : this.entryAt(place);
  }

  set(prefix: Prefix, entry: FibEntry): void {
    if (this.catchUp) return;
    let use = this.places.get(entry);
    if (!use) {
      this.places.set(entry, (use = { place: this.entries.push(entry) - 1, routes: 0 }));
      this.reader?.placed(use.place, entry);
    }
    use.routes++;
    this.release(this.trieFor(prefix.address).set(prefix, use.place));
  }

  delete(prefix: Prefix): void {
    if (!this.catchUp) this.release(this.trieFor(prefix.address).delete(prefix));
  }

  /** All routes but the built-in ones, in no order. */
  *routes(): Generator<Route> {
    for (const trie of [this.ipv6, this.ipv4]) {
      for (const [bits, length, place] of trie.entries()) {
        const entry = this.entries[place];
        const address = trie === this.ipv6 ? bits : ipv4FromNumber(Number(bits >> 96n));
        if (entry !== LINK_SCOPE && entry !== MARTIAN) yield { prefix: { address, length }, entry };
      }
    }
  }

  private entryAt(place: number): FibEntry {
    // The writer announces an entry before it puts it in a trie, so the message is on its way.
    if (place >= this.entries.length) this.catchUp?.();
    return this.entries[place];
  }

  private release(place: number): void {
    const use = this.places.get(this.entries[place]);
    if (!use || --use.routes > 0) return;
    this.places.delete(this.entries[place]);
    this.vacated(place);
    this.reader?.vacated(place);
  }

  private trieFor(address: Address): PrefixTrie {
    return versionOf(address) === 6 ? this.ipv6 : this.ipv4;
  }
}
