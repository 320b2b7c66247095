// A router's configuration once it is checked: every default is filled in, and every name is known to exist.
// It is plain data, so that it can be passed between threads.
import type { EngineSettings } from '../../dataplane/engine.js';
import type { SidSettings } from '../../dataplane/local-sid.js';
import type { PolicySettings } from '../../dataplane/policy.js';
import type { Driver } from '../../ports/port.js';
import type { CatalogEntry } from '../../sid/catalog.js';
import type { Address, Prefix } from '../../wire/address.js';
import type { Mac } from '../../wire/ethernet.js';
import type { ROUTE_TYPES } from './schema.js';

export interface InterfaceConfig {
  readonly name: string;
  readonly driver: Driver;
  readonly device: string;
  readonly addresses: readonly Prefix[];
  readonly mac?: Mac;
  readonly mtu?: number;
  readonly table: string;
}

export interface NeighborConfig {
  readonly address: Address;
  readonly dev: string;
  readonly mac: Mac;
}

export interface NextHopConfig {
  readonly via: Address;
  readonly dev: string;
  readonly weight: number;
}

export type RouteAction =
  | { readonly kind: 'next-hops'; readonly nextHops: readonly NextHopConfig[] }
  | { readonly kind: 'connected'; readonly dev: string }
  | { readonly kind: 'policy'; readonly policy: string }
  | { readonly kind: 'drop'; readonly reason: (typeof ROUTE_TYPES)[number] };

export interface RouteConfig {
  readonly prefix: Prefix;
  readonly table: string;
  readonly action: RouteAction;
}

export interface SidConfig extends Omit<SidSettings, 'table' | 'adjacencies'> {
  readonly table?: string;
  readonly nextHops: readonly NextHopConfig[];
}

export interface RouterConfig extends Omit<EngineSettings, 'offline'> {
  readonly interfaces: readonly InterfaceConfig[];
  readonly neighbors: readonly NeighborConfig[];
  readonly routes: readonly RouteConfig[];
  /** The SID space that is this router's alone. */
  readonly locators: readonly Prefix[];
  readonly sids: readonly SidConfig[];
  /** Its own SIDs and the others that it knows of. */
  readonly knownSids: readonly CatalogEntry[];
  readonly policies: readonly PolicySettings[];
}
