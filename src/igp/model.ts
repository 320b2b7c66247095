// What a link-state protocol says of the network, in terms that belong to no one protocol.
import type { Behavior } from '../sid/behaviors.js';
import type { Segment } from '../sid/catalog.js';
import type { Address, Prefix } from '../wire/address.js';

/** The types of Maximum SID Depth (RFC 9352 §4). */
export const enum MsdType {
  SegmentsLeft = 41,
  EndPop = 42,
  /** Only in the drafts of that RFC. */
  Insert = 43,
  Encaps = 44,
  EndD = 45,
}

/** By type. One that is absent counts as 0. */
export type Msd = Readonly<Partial<Record<number, number>>>;

/** The compression domains of draft-chen-lsr-igp-shorter-srv6-extensions, as the flags of its U-Domain. */
export const U_DOMAINS = { u32: 0x1, u16: 0x2, mpls: 0x4 } as const;

export interface Capabilities {
  /** The O flag. */
  readonly oam: boolean;
  readonly algorithms: readonly number[];
  readonly msd: Msd;
  /** Present if the U flag is set. */
  readonly uDomains?: number;
}

export const enum SidFlag {
  Backup = 0x80,
  Set = 0x40,
  Persistent = 0x20,
}

export interface AdvertisedSid extends Segment {
  readonly behavior: Behavior;
  /** It has the U32 or U16 flavor, which forwards as the REPLACE-CSID that `flavors` names. */
  readonly unified?: 16 | 32;
  /** These four are for the SID of a link. */
  readonly algorithm?: number;
  readonly flags?: number;
  readonly weight?: number;
  /** On a LAN: the router that it leads to. */
  readonly neighbor?: string;
}

export interface Locator {
  readonly prefix: Prefix;
  readonly algorithm: number;
  readonly anycast: boolean;
  readonly sids: readonly AdvertisedSid[];
}

export interface Link {
  readonly to: string;
  readonly metric: number;
  /** In microseconds. */
  readonly delay?: number;
  readonly msd?: Msd;
  readonly sids: readonly AdvertisedSid[];
}

/** A prefix that a vertex can reach. */
export interface Offer {
  readonly prefix: Prefix;
  readonly metric: number;
  /** A lower rank beats any metric, as a route within an area beats one from outside. */
  readonly rank: number;
  /** How often it has been redistributed from one instance to another. 0 for one that has not. */
  readonly imports: number;
  readonly anycast?: boolean;
  /** It is an address that names the router which it came from. */
  readonly node?: boolean;
  /** Present if the prefix is a locator. */
  readonly locator?: Locator;
}

/** A router, or a LAN that routers are on. */
export interface Vertex {
  readonly id: string;
  readonly name?: string;
  readonly lan: boolean;
  /** It carries no transit. */
  readonly overloaded: boolean;
  /** Present if it does SRv6. */
  readonly capabilities?: Capabilities;
  readonly links: readonly Link[];
  readonly offers: readonly Offer[];
  /** Its own. Those that it passes on from elsewhere are among its offers alone. */
  readonly locators: readonly Locator[];
}

/** A neighbor that routes can go by. */
export interface Adjacency {
  readonly dev: string;
  /** The id of its vertex, and of the LAN's if it is on one. */
  readonly neighbor: string;
  readonly lan?: string;
  readonly metric: number;
  readonly delay?: number;
  /** The next hop for each IP version that it forwards. */
  readonly via6?: Address;
  readonly via4?: Address;
  /** Its End.X SIDs, once the router has made them. */
  readonly sids?: readonly AdvertisedSid[];
}

/** The tag of a redistributed route counts its imports, so that one that goes round in a circle dies out. */
const IMPORT_TAG = 0x53520000;
export const MAX_IMPORTS = 8;

export function tagFor(imports: number): number {
  return IMPORT_TAG + imports;
}

/** For an external route. */
export function importsOf(tag: number | undefined): number {
  return tag !== undefined && tag > IMPORT_TAG && tag <= IMPORT_TAG + 0xff ? tag - IMPORT_TAG : 1;
}
