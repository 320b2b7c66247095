// What a router has programmed into its engine. Only router/ adds to it and removes from it; packets read it.
import type { CrhTables } from './endpoint/crh.js';
import type { LocalSid } from './endpoint/local-sid.js';
import { MAIN_TABLE, Table, type FibEntry } from './fib/table.js';
import type { Policy } from './headend/policy.js';
import type { ThreadHooks } from './hooks.js';
import type { Interface } from './interface.js';
import type { Bridge } from './l2/bridge.js';
import type { Neighbor } from './neighbors/neighbor.js';

export class ForwardingState {
  readonly tables = new Map<string, Table>();
  readonly main: Table;
  readonly interfaces = new Map<string, Interface>();
  /** By the `prefixKey` of the SID's address, and of the FIB entry. */
  readonly sids = new Map<string, LocalSid>();
  readonly sidEntries = new Map<string, FibEntry>();
  readonly policies = new Map<string, Policy>();
  readonly bridges = new Map<string, Bridge>();
  readonly crh: CrhTables = { sids: new Map(), vpns: new Map() };
  /** The kernel, if it gets the traffic for the loopback addresses that the router has no use for. */
  host: Neighbor | undefined = undefined;
  /** Rises when a link, a next hop or a route has changed, so that policies choose their paths anew. */
  generation = 0;

  /** `catchUp` is for a worker thread, as in `Table`. */
  constructor(
    private readonly threads: ThreadHooks,
    private readonly catchUp?: () => void,
  ) {
    this.main = this.table(MAIN_TABLE);
  }

  /** The table of this name, made if need be. */
  table(name: string): Table {
    let table = this.tables.get(name);
    if (!table) {
      this.tables.set(name, (table = new Table(name, this.catchUp)));
      this.threads.onTable?.(table);
    }
    return table;
  }
}
