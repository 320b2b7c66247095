// A compact map from table and prefix to a number, for very large route lists.
import { PrefixTrie } from '../../dataplane/fib/prefix-trie.js';
import { versionOf, type IpVersion, type Prefix } from '../../wire/address.js';

/** Numbers by table and prefix, without a string or an object for each. */
export class PrefixIndex {
  private readonly tries = new Map<string, Record<IpVersion, PrefixTrie>>();

  for(table: string, { address }: Prefix): PrefixTrie {
    let tries = this.tries.get(table);
    if (!tries) this.tries.set(table, (tries = { 4: new PrefixTrie(), 6: new PrefixTrie() }));
    return tries[versionOf(address)];
  }
}
