// The router's own SIDs as an IGP advertises them.
import type { SidConfig } from '../../config/router/types.js';
import type { AdvertisedSid, Locator } from '../../igp/model.js';
import { codeOf, placeOf } from '../../igp/sids.js';
import { csidFlavorOf } from '../../sid/behaviors.js';
import { isLocalCsid } from '../../sid/ranges.js';
import { csidOf, placeBits, sidPrefix } from '../../sid/structure.js';
import { contains, hostPrefix, prefixKey, prefixOf, type Prefix } from '../../wire/address.js';

/** The locator that a global SID is in: by its structure, else one that the file lists, else the SID itself. */
export function locatorOf({ sid, structure }: SidConfig, listed: readonly Prefix[]): Prefix {
  if (structure) return prefixOf(sid, structure.block + structure.node);
  return listed.find((locator) => contains(locator, sid)) ?? sidPrefix(sid, structure);
}

/** The End SIDs that name this router alone, and beside which its End.X SIDs are made. */
export function nodeSids(sids: readonly SidConfig[]): SidConfig[] {
  return sids.filter((sid) => sid.behavior === 'End' && !sid.anycast && !sid.combine && !isLocalCsid(sid));
}

/** RFC 9800 §8: a local CSID is advertised behind the router's global one, and so lies in a locator. */
export function withGlobalCsid<T extends SidConfig>(sid: T, nodes: readonly SidConfig[]): T | undefined {
  const { structure } = sid;
  if (!structure || !isLocalCsid(sid)) return sid;
  const block = prefixOf(sid.sid, structure.block);
  const node = nodes.find(
    (own) =>
      own.structure?.block === block.length && own.structure.function === 0 && contains(block, own.sid),
  );
  const bits = node?.structure?.node ?? 0;
  if (!node || block.length + bits + structure.function > 128) return undefined;
  return {
    ...sid,
    sid: node.sid | placeBits(csidOf(sid.sid, structure), block.length + bits, structure.function),
    structure: { ...structure, node: bits, argument: Math.max(structure.argument - bits, 0) },
  };
}

/** Each SID once, as it is advertised. A router may have a local CSID both alone and behind its global one. */
export function inLocators(sids: readonly SidConfig[], nodes: readonly SidConfig[]): SidConfig[] {
  const found = new Map<string, SidConfig>();
  for (const whole of sids.flatMap((own) => withGlobalCsid(own, nodes) ?? [])) {
    const key = prefixKey(hostPrefix(whole.sid));
    if (!found.has(key)) found.set(key, whole);
  }
  return [...found.values()];
}

/** Nothing for a SID whose behavior and flavors have no code point. */
export function toAdvertisedSid(config: SidConfig): AdvertisedSid | undefined {
  const { sid, behavior, structure, unified, algorithm = 0, weight } = config;
  // Without a structure, nobody could use its CSID flavor.
  const flavors = structure ? config.flavors : config.flavors.filter((flavor) => !csidFlavorOf([flavor]));
  const own = { sid, behavior, flavors, structure, unified, algorithm, weight };
  return codeOf(own) === 0 || config.combine ? undefined : own;
}

/** Every global SID gets a locator, so that it can be reached, whether or not IGPs have a place for the SID itself. */
export function ownLocators(sids: readonly SidConfig[], listed: readonly Prefix[]): Locator[] {
  const nodes = nodeSids(sids);
  const locators = new Map<string, Locator & { sids: AdvertisedSid[] }>();
  // The End SIDs go first, and give their locators the algorithm.
  for (const sid of inLocators([...nodes, ...sids], nodes)) {
    const prefix = locatorOf(sid, listed);
    const locator = locators.get(prefixKey(prefix)) ?? {
      prefix,
      algorithm: sid.algorithm ?? 0,
      anycast: sid.anycast === true,
      sids: [],
    };
    locators.set(prefixKey(prefix), locator);
    const own = placeOf(sid.behavior) === 'node' && toAdvertisedSid(sid);
    if (own) locator.sids.push(own);
  }
  return [...locators.values()];
}
