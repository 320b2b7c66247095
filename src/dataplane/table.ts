import {
  type Address,
  ipv4FromNumber,
  type IpVersion,
  parsePrefix,
  type Prefix,
  prefixOf,
  versionOf,
} from '../wire/address.js';
import type { Context } from './context.js';
import type { Interface } from './interface.js';
import type { LocalSid } from './local-sid.js';
import type { Neighbor } from './neighbor.js';
import type { Policy } from './policy.js';
import { NO_MATCH, PrefixTrie } from './prefix-trie.js';
import type { Rule } from './rules.js';
import type { DropReason } from './verdict.js';

/** What a prefix leads to. All kinds have the same two fields, so V8 sees one shape. */
export type FibEntry =
  /** A next hop appears once for each unit of its weight. */
  | { readonly kind: 'next-hops'; readonly target: readonly Neighbor[] }
  | { readonly kind: 'connected'; readonly target: Interface }
  | { readonly kind: 'sid'; readonly target: LocalSid }
  | { readonly kind: 'context'; readonly target: Context }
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

/** A named FIB. One longest-prefix match both routes a packet and finds the SID that it is for. */
export class Table {
  rules: readonly Rule[] = [];
  private readonly ipv6 = new PrefixTrie();
  private readonly ipv4 = new PrefixTrie();
  /** Indexed by the tries' values. Routes that were given the same entry share a place. */
  private readonly entries: FibEntry[] = [{ kind: 'drop', target: 'no-route' }];
  private readonly places = new Map<FibEntry, number>();

  constructor(readonly name: string) {
    for (const { prefix, entry } of BUILT_IN) this.set(prefix, entry);
  }

  /** Looks up the address at `at`. */
  lookup(view: DataView, at: number, version: IpVersion): FibEntry {
    return this.entries[(version === 6 ? this.ipv6 : this.ipv4).lookup(view, at)];
  }

  /** The route that `lookup` goes by. */
  match(address: Address): Route {
    const trie = this.trieFor(address);
    return {
      prefix: prefixOf(address, trie.matchLength(address)),
      entry: this.entries[trie.lookupAddress(address)],
    };
  }

  /** The entry of exactly this prefix. */
  get(prefix: Prefix): FibEntry | undefined {
    return this.has(prefix) ? this.entries[this.trieFor(prefix.address).get(prefix)] : undefined;
  }

  has(prefix: Prefix): boolean {
    return this.trieFor(prefix.address).get(prefix) !== NO_MATCH;
  }

  set(prefix: Prefix, entry: FibEntry): void {
    let place = this.places.get(entry);
    if (place === undefined) this.places.set(entry, (place = this.entries.push(entry) - 1));
    this.trieFor(prefix.address).set(prefix, place);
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

  private trieFor(address: Address): PrefixTrie {
    return versionOf(address) === 6 ? this.ipv6 : this.ipv4;
  }
}
