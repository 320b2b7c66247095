// A router's configuration once it is checked: every default is filled in, and every name is known to exist.
// It is plain data, so that it can be passed between threads.
import type { EngineSettings } from '../../dataplane/engine.js';
import type { RuleMatch } from '../../dataplane/fib/rules.js';
import type { PolicyOptions, PolicySettings } from '../../dataplane/headend/policy.js';
import type { AdvertisementSettings } from '../../dataplane/lan/router-advertiser.js';
import type { DropReason } from '../../dataplane/verdict.js';
import type { IsisSettings } from '../../igp/isis/settings.js';
import type { Capabilities } from '../../igp/model.js';
import type { Ospf3Settings } from '../../igp/ospf3/settings.js';
import type { Goal } from '../../igp/policy-paths.js';
import type { Protection } from '../../igp/ti-lfa.js';
import type { Driver } from '../../ports/port.js';
import type { Behavior } from '../../sid/behaviors.js';
import type { CatalogEntry, Segment } from '../../sid/catalog.js';
import type { BlockRanges } from '../../sid/ranges.js';
import type { Address, Prefix } from '../../wire/address.js';
import type { Mac } from '../../wire/ethernet.js';
import type { OriginalKeys } from './original-keys.js';

export interface InterfaceConfig {
  readonly name: string;
  readonly driver: Driver;
  readonly device: string;
  readonly addresses: readonly Prefix[];
  /** Hosts on the link that are in none of its subnets. */
  readonly peers?: readonly Address[];
  readonly mac?: Mac;
  readonly mtu?: number;
  readonly table: string;
  /** For a sub-interface, which has no device of its own. */
  readonly parent?: string;
  readonly vlan?: number;
  readonly external?: boolean;
  /** For an L2 interface: the policy or the bridge that gets all its frames. */
  readonly policy?: string;
  readonly bridge?: string;
  readonly esi?: number;
  /** Whether it looks for other nodes that have its addresses. By default it does. */
  readonly detectsDuplicates?: boolean;
  readonly advertisements?: AdvertisementSettings;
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

export interface RepairConfig {
  readonly nextHop: NextHopConfig;
  readonly policy?: PolicySettings;
}

/** A file has the first four kinds. The router makes the others. */
export type RouteAction =
  | {
      readonly kind: 'next-hops';
      readonly nextHops: readonly NextHopConfig[];
      readonly repair?: RepairConfig;
    }
  | { readonly kind: 'connected'; readonly dev: string }
  | { readonly kind: 'policy'; readonly policy: string }
  | { readonly kind: 'drop'; readonly reason: DropReason }
  | { readonly kind: 'local'; readonly scope: 'address' | 'link' }
  | { readonly kind: 'sid'; readonly key: string };

export interface RouteConfig {
  readonly prefix: Prefix;
  readonly table: string;
  readonly action: RouteAction;
}

export interface SidConfig extends Segment {
  readonly behavior: Behavior;
  readonly table?: string;
  readonly nextHops: readonly NextHopConfig[];
  readonly repair?: RepairConfig;
  readonly policy?: string;
  readonly labels?: readonly number[];
  readonly circuit?: string;
  readonly vlans?: readonly (readonly [key: number, dev: string])[];
  readonly bridge?: string;
  /** Other routers have this SID too. */
  readonly anycast?: boolean;
  /** What an IGP advertises with it. */
  readonly algorithm?: number;
  readonly weight?: number;
  readonly unified?: 16 | 32;
}

/** A segment list as far as the file gives it. A segment with no structure may get one from an IGP. */
export interface ListPlan {
  readonly weight: number;
  /** Waypoints by name, and SIDs. */
  readonly path: readonly (string | Segment)[];
  readonly goal?: Goal;
  readonly segments: readonly Segment[];
}

export interface PolicyPlan {
  readonly options: PolicyOptions;
  readonly compress: boolean;
  readonly candidates: readonly { readonly preference: number; readonly lists: readonly ListPlan[] }[];
}

/** What the file's routes are called in `redistribute`, and as the origin of a route. */
export const STATIC_ROUTES = 'static';

export interface InstanceOptions {
  /** TI-LFA. */
  readonly protection?: Protection;
  /** The instances whose routes it advertises, or `static`. */
  readonly redistribute: readonly string[];
}

export type InstanceConfig = (IsisSettings | Ospf3Settings) & InstanceOptions;

export interface RoutingConfig {
  readonly instances: readonly InstanceConfig[];
  readonly capabilities?: Capabilities;
  readonly blocks: readonly BlockRanges[];
  /** The policies that depend on what the instances learn. */
  readonly plans: readonly PolicyPlan[];
}

export interface RuleConfig {
  readonly match: RuleMatch;
  readonly table: string;
  readonly policy: string;
}

export interface BridgeConfig {
  readonly name: string;
  /** In milliseconds. */
  readonly ageing: number;
  readonly macs: readonly { readonly mac: Mac; readonly dev?: string; readonly peer?: Address }[];
  readonly peers: readonly {
    readonly source: Address;
    readonly unicast: string;
    readonly flood: string;
    readonly floodFrom: readonly (readonly [esi: number, policy: string])[];
  }[];
}

export interface CrhConfig {
  readonly sids: readonly {
    readonly sid: number;
    readonly address: Address;
    readonly nextHops: readonly NextHopConfig[];
  }[];
  readonly vpns: readonly (readonly [value: number, table: string])[];
}

/** The Local ID Block of a block for which the file gives none. */
export interface AssumedLib {
  readonly block: Prefix;
  readonly prefixes: readonly Prefix[];
}

export interface RouterConfig extends Omit<EngineSettings, 'offline' | 'catchUp' | 'identification'> {
  /** @internal */
  readonly written: OriginalKeys;
  /** The threads that forward. */
  readonly workers: number;
  /** One of the interfaces leads to the kernel. */
  readonly host: boolean;
  /** Those with a device come first, and their sub-interfaces after them. */
  readonly interfaces: readonly InterfaceConfig[];
  readonly neighbors: readonly NeighborConfig[];
  readonly routes: readonly RouteConfig[];
  /** The SID space that is this router's alone. */
  readonly locators: readonly Prefix[];
  readonly assumedLibs: readonly AssumedLib[];
  readonly sids: readonly SidConfig[];
  /** Its own SIDs and the others that it knows of. */
  readonly knownSids: readonly CatalogEntry[];
  readonly policies: readonly PolicySettings[];
  readonly rules: readonly RuleConfig[];
  readonly bridges: readonly BridgeConfig[];
  readonly crh: CrhConfig;
  readonly routing: RoutingConfig;
}
