// Decides between routes of different origins for one prefix. The winner is in the FIB, and only the
// losers are kept here, so a large table costs no memory beyond the FIB's.
import { STATIC_ROUTES } from '../config/router/types.js';
import type { Engine } from '../dataplane/engine.js';
import type { FibEntry, Table } from '../dataplane/fib/table.js';
import { prefixKey, type Prefix } from '../wire/address.js';

export interface Origin {
  readonly name: string;
  /** The lowest wins. */
  readonly distance: number;
}

export const LOCAL: Origin = { name: 'local', distance: 0 };
export const SID: Origin = { name: 'sid', distance: 1 };
export const STATIC: Origin = { name: STATIC_ROUTES, distance: 2 };
export const CONNECTED: Origin = { name: 'connected', distance: 3 };
export const LOCATOR: Origin = { name: 'locator', distance: 4 };
const BUILT_IN: Origin = { name: 'built-in', distance: 5 };

export class Rib {
  onChange: (() => void) | undefined = undefined;
  private readonly origins = new WeakMap<FibEntry, Origin>();
  private readonly losers = new Map<string, FibEntry[]>();

  constructor(private readonly engine: Engine) {}

  originOf(entry: FibEntry): Origin {
    return this.origins.get(entry) ?? BUILT_IN;
  }

  /** An entry serves routes of one origin alone. */
  set(origin: Origin, table: Table, prefix: Prefix, entry: FibEntry): void {
    this.origins.set(entry, origin);
    this.changed();
    const current = table.get(prefix);
    if (!current || this.originOf(current) === origin) return table.set(prefix, entry);
    const wins = origin.distance < this.originOf(current).distance;
    this.keep(table, prefix, [...this.others(origin, table, prefix), wins ? current : entry]);
    if (wins) table.set(prefix, entry);
  }

  /** Returns whether the origin had such a route. */
  remove(origin: Origin, table: Table, prefix: Prefix): boolean {
    const had = this.get(origin, table, prefix) !== undefined;
    const current = table.get(prefix);
    const others = this.others(origin, table, prefix);
    if (current && this.originOf(current) === origin) {
      const next = others.sort((a, b) => this.originOf(a).distance - this.originOf(b).distance).shift();
      if (next) table.set(prefix, next);
      else table.delete(prefix);
    }
    this.keep(table, prefix, others);
    this.changed();
    return had;
  }

  /** The origin's route, whether or not it is the one in use. */
  get(origin: Origin, table: Table, prefix: Prefix): FibEntry | undefined {
    const current = table.get(prefix);
    if (!current || this.originOf(current) === origin) return current;
    const losers = this.losers.get(`${table.name} ${prefixKey(prefix)}`);
    return losers?.find((entry) => this.originOf(entry) === origin);
  }

  private changed(): void {
    this.engine.state.generation++;
    this.onChange?.();
  }

  private others(origin: Origin, table: Table, prefix: Prefix): FibEntry[] {
    const losers = this.losers.get(`${table.name} ${prefixKey(prefix)}`) ?? [];
    return losers.filter((entry) => this.originOf(entry) !== origin);
  }

  private keep(table: Table, prefix: Prefix, losers: FibEntry[]): void {
    const key = `${table.name} ${prefixKey(prefix)}`;
    if (losers.length > 0) this.losers.set(key, losers);
    else this.losers.delete(key);
  }
}
