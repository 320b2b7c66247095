// FIB entries from plain data. Routes that do the same share one entry, which keeps a large table in the cache.
import { fingerprint } from '../base/fingerprint.js';
import { mustGet } from '../base/must-get.js';
import type { NextHopConfig, RepairConfig, RouteAction } from '../config/router/types.js';
import type { Engine } from '../dataplane/engine.js';
import type { FibEntry } from '../dataplane/fib/table.js';
import { Policy } from '../dataplane/headend/policy.js';
import type { Repair } from '../dataplane/headend/repair.js';
import type { Neighbor } from '../dataplane/neighbors/neighbor.js';

export function neighborsFor(engine: Engine, nextHops: readonly NextHopConfig[]): Neighbor[] {
  return nextHops.flatMap(({ via, dev, weight }) =>
    Array<Neighbor>(weight).fill(engine.resolver.pin(mustGet(engine.state.interfaces, dev), via)),
  );
}

export function repairFor(engine: Engine, { nextHop, policy }: RepairConfig): Repair {
  const [neighbor] = neighborsFor(engine, [nextHop]);
  // When it is needed, there is no time to ask for its MAC.
  if (neighbor.iface.up) engine.resolver.resolve(neighbor);
  return { nextHop: neighbor, policy: policy && new Policy(engine, policy, policy.candidates) };
}

export function entryFor(engine: Engine, action: RouteAction): FibEntry {
  switch (action.kind) {
    case 'next-hops': {
      const nextHops = neighborsFor(engine, action.nextHops);
      if (!action.repair) return { kind: 'next-hops', target: nextHops };
      return { kind: 'protected', target: { nextHops, repair: repairFor(engine, action.repair) } };
    }
    case 'connected':
      return { kind: 'connected', target: mustGet(engine.state.interfaces, action.dev) };
    case 'policy':
      return { kind: 'policy', target: mustGet(engine.state.policies, action.policy) };
    case 'drop':
      return { kind: 'drop', target: action.reason };
    case 'local':
      return { kind: 'local', target: action.scope };
    case 'sid':
      return engine.state.sidEntries.get(action.key) ?? { kind: 'drop', target: 'unallocated-sid' };
  }
}

/** An entry lives for as long as a table, or the RIB, holds it. */
export class FibEntryCache {
  private readonly byText = new Map<string, WeakRef<FibEntry>>();
  private readonly actions = new WeakMap<FibEntry, RouteAction>();
  private sweepAt = 1024;

  constructor(private readonly engine: Engine) {}

  for(origin: string, action: RouteAction): FibEntry {
    const text = `${origin} ${fingerprint(action)}`;
    const found = this.byText.get(text)?.deref();
    const outdated =
      action.kind === 'policy' && found?.target !== this.engine.state.policies.get(action.policy);
    if (found && !outdated && action.kind !== 'sid') return found;
    const entry = entryFor(this.engine, action);
    this.actions.set(entry, action);
    if (this.byText.set(text, new WeakRef(entry)).size > this.sweepAt) this.sweep();
    return entry;
  }

  /** Call it when an interface is removed. Its name may come back, but its entries must not. */
  clear(): void {
    this.byText.clear();
  }

  /** What an entry was made from. The table's built-in ones were not. */
  actionOf(entry: FibEntry): RouteAction {
    if (entry.kind === 'drop') return { kind: 'drop', reason: entry.target };
    return this.actions.get(entry) ?? { kind: 'local', scope: 'link' };
  }

  private sweep(): void {
    for (const [text, entry] of this.byText) if (!entry.deref()) this.byText.delete(text);
    this.sweepAt = 2 * this.byText.size + 1024;
  }
}
