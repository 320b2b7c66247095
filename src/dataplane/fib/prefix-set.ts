// A set of prefixes, which tests whether any of them covers an address.
import type { Prefix } from '../../wire/address.js';
import { NO_MATCH, PrefixTrie } from './prefix-trie.js';

/** Prefixes of one IP version. */
export class PrefixSet {
  private readonly trie = new PrefixTrie();

  constructor(prefixes: readonly Prefix[]) {
    for (const prefix of prefixes) this.trie.set(prefix, 1);
  }

  /** Whether one of them holds the address at `at`. */
  has(view: DataView, at: number): boolean {
    return this.trie.lookup(view, at) !== NO_MATCH;
  }
}
