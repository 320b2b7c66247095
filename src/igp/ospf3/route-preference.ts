// Encodes the OSPFv3 route preference as one number; lower is better.
import { ROUTE_TYPES, RouteType, type Reach } from './wire/prefixes-and-links.js';

/** What each step of a criterion adds, from the one that counts most. */
const LOCATOR_ONLY = 2 ** 40;
const TYPE = 2 ** 34;
const TYPE_2_METRIC = 2;

/**
 * RFC 9513 §5 puts a locator that is no prefix as well behind any that is. Then comes the type, and between
 * external routes the type 2 metric, and a path within an area other than the backbone (RFC 2328 §16.4).
 */
export function rankOf({ type, metric }: Reach, locatorOnly: boolean, byBackbone: boolean): number {
  const outer = type === RouteType.External2 ? metric : 0;
  return Number(locatorOnly) * LOCATOR_ONLY + type * TYPE + outer * TYPE_2_METRIC + Number(byBackbone);
}

export function isLocatorOnly(rank: number): boolean {
  return rank >= LOCATOR_ONLY;
}

export function typeOfRank(rank: number): RouteType {
  return Math.floor((rank % LOCATOR_ONLY) / TYPE);
}

export function describeRank(rank: number): string {
  const type = typeOfRank(rank);
  const outer = type === RouteType.External2 ? ` at ${Math.floor((rank % TYPE) / TYPE_2_METRIC)}` : '';
  return ROUTE_TYPES[type] + outer;
}
