// The interface between a routing protocol and the router that runs it.
import type { BackoffSettings, Timers } from '../base/timers.js';
import type { Prefix } from '../wire/address.js';
import type { Mac } from '../wire/ethernet.js';
import type { Graph, Route } from './graph.js';
import type { Adjacency, AdvertisedSid, Capabilities, Locator, Msd, Offer } from './model.js';

export interface LinkState {
  readonly up: boolean;
  readonly mac: Mac;
  readonly mtu: number;
  /** With their host bits. A link-local one is among them. */
  readonly addresses: readonly Prefix[];
  /** The prefixes that are on the link. */
  readonly subnets: readonly Prefix[];
}

/** What the router has to advertise, apart from its links. */
export interface LocalAdvertisements {
  readonly loopback: readonly Prefix[];
  /** Absent for a router without SRv6. */
  readonly capabilities?: Capabilities;
  readonly locators: readonly Locator[];
  /** Routes from other instances, and static ones. */
  readonly imported: readonly Offer[];
}

export interface InterfaceSettings {
  readonly name: string;
  readonly network: 'point-to-point' | 'broadcast';
  readonly metric: number;
  /** In microseconds. */
  readonly delay?: number;
  readonly msd?: Msd;
  /** Its subnets are advertised, but it has no neighbors. */
  readonly passive: boolean;
}

export interface InstanceSettings {
  readonly name: string;
  readonly hostname: string;
  readonly spf: BackoffSettings;
  /** The most LSPs or LSAs that one database takes. */
  readonly maxDatabase: number;
}

export interface SpeakerHost {
  readonly timers: Timers;
  /** In microseconds. Unlike the timers' clock, it goes on across a restart. */
  timeOfDay(): number;
  link(dev: string): LinkState;
  send(dev: string, to: Mac, etherType: number, payload: Buffer): void;
  /** `warn` is for what the network does wrong. The host limits its rate. */
  log(level: 'info' | 'warn', message: string): void;
  /** The SIDs of a link. The host has made them by the time that `adjacenciesChanged` returns. */
  sidsFor(adjacency: Adjacency): readonly AdvertisedSid[];
  adjacenciesChanged(): void;
  routesChanged(): void;
}

export interface NeighborRow {
  readonly dev: string;
  /** Absent where nobody has been heard. */
  readonly id?: string;
  readonly name?: string;
  readonly state: string;
  readonly up: boolean;
  /** The level or the area, and the neighbor's role on a LAN. */
  readonly scope: string;
  readonly address?: string;
  /** Why it is not up, or what is amiss although it is. */
  readonly reason?: string;
}

export interface DatabaseRow {
  readonly scope: string;
  readonly id: string;
  readonly name?: string;
  readonly sequence: number;
  readonly checksum: number;
  /** In seconds: the time that an LSP has left, or an LSA's age. */
  readonly time: number;
  readonly length: number;
  /** In words, a line for each thing that it says. */
  readonly contents: readonly string[];
}

/** One instance of a protocol. It does no I/O and reads no clock but its host's timers. */
export interface Speaker {
  /** Returns whether the frame was one of this protocol's, on an interface of this instance. */
  receive(dev: string, frame: Buffer): boolean;
  /** The link's state, MAC or MTU may have changed. It is called for each link at the start. */
  linkChanged(dev: string): void;
  /**
   * The settings list other interfaces now. It starts on the new ones at their first `linkChanged`. It stops on those
   * that are gone, and on return neither `routes` nor `graphs` names them. Other adjacencies stay as they are.
   */
  interfacesChanged(): void;
  setLocal(local: LocalAdvertisements): void;
  /** Tells the neighbors that the router is going. */
  stop(): void;

  adjacencies(): readonly Adjacency[];
  /** One for each level or area, with what is known of IPv6 there. As of the last SPF, like `routes`. */
  readonly graphs: readonly Graph[];
  /** The best for each prefix, by `prefixKey`. */
  readonly routes: ReadonlyMap<string, Route>;
  /** It has nothing left to originate, flood or compute. */
  readonly settled: boolean;

  neighbors(): NeighborRow[];
  database(): DatabaseRow[];
  /** What the rank of a route means, such as `level 2` or `inter-area`. */
  describeRank(rank: number): string;
  readonly counters: Readonly<Record<string, number>>;
}
