// Prefixes and links, as the classic LSAs and the TLVs both have them.
import type { Address, IpVersion, Prefix } from '../../../wire/address.js';
import { join, prefixBytes, uint, type Reader } from '../../../wire/message-reader.js';
import type { AdvertisedSid, Link } from '../../model.js';
import { formatId, lanId } from './ids.js';
import { words } from './tlv.js';

/** RFC 9513 §7.1. */
export const enum RouteType {
  IntraArea = 1,
  InterArea = 2,
  External1 = 3,
  External2 = 4,
  Nssa2 = 6,
}

export const ROUTE_TYPES = [
  '',
  'intra-area',
  'inter-area',
  'external type 1',
  'external type 2',
  'NSSA type 1',
  'NSSA type 2',
];

export const enum PrefixOption {
  NoUnicast = 0x01,
  LocalAddress = 0x02,
  Node = 0x20,
  Anycast = 0x80,
}

export const LS_INFINITY = 0xffffff;
/** Prefixes take whole words. */
export const WORD = 4;

/** A prefix or a locator, as it is advertised. */
export interface Reach {
  readonly type: RouteType;
  readonly prefix: Prefix;
  readonly options: number;
  readonly metric: number;
  /** These two are for an external route. */
  readonly tag?: number;
  readonly forward?: Address;
}

export interface LocatorReach extends Reach {
  readonly algorithm: number;
  readonly sids: readonly AdvertisedSid[];
}

/** RFC 5340 A.4.1. What the 16 bits in the middle hold depends on the LSA. */
export function readPrefix(
  reader: Reader,
  version: IpVersion,
): { prefix: Prefix; options: number; middle: number } {
  const [length, options, middle] = [reader.number(1), reader.number(1), reader.number(2)];
  return { prefix: reader.prefix(version, length, WORD), options, middle };
}

export function prefixField({ prefix, options }: Pick<Reach, 'prefix' | 'options'>, middle = 0): Buffer {
  return join(prefix.length, options, uint(2, middle), prefixBytes(prefix, WORD));
}

export const enum LinkType {
  PointToPoint = 1,
  Transit = 2,
}

/** On a LAN, the neighbor is the DR. */
export interface RouterLink extends Link {
  readonly type: number;
  readonly interfaceId: number;
  readonly neighborInterface: number;
  readonly neighbor: number;
}

export function routerLink(fields: Omit<RouterLink, 'to' | 'sids'>): RouterLink {
  const { type, neighbor, neighborInterface } = fields;
  return {
    ...fields,
    to: type === LinkType.Transit ? lanId(neighbor, neighborInterface) : formatId(neighbor),
    sids: [],
  };
}

export function readLink(reader: Reader): RouterLink {
  return routerLink({
    type: reader.bytes(2)[0],
    metric: reader.number(2),
    interfaceId: reader.number(4),
    neighborInterface: reader.number(4),
    neighbor: reader.number(4),
  });
}

export function linkField({ type, metric, interfaceId, neighborInterface, neighbor }: RouterLink): Buffer {
  return join(type, 0, uint(2, metric), words(interfaceId, neighborInterface, neighbor));
}
