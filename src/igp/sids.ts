// Advertised SIDs: their code points, and the rules for which ones count (RFC 9352 §7 to §10, RFC 9513 §7 to §11).
import type { Behavior } from '../sid/behaviors.js';
import { behaviorOfCodePoint, codePointOf } from '../sid/code-points.js';
import { matchLength, type Structure } from '../sid/structure.js';
import { contains, prefixKey, type Address } from '../wire/address.js';
import { Malformed, type Reader } from '../wire/message-reader.js';
import type { AdvertisedSid, Link, Locator, Msd, Vertex } from './model.js';

/** The U flavors have no assigned numbers. Ours are for private use, at this distance from REPLACE-CSID's. */
const UNIFIED_OFFSET = { 32: 32_768, 16: 32_868 } as const;

export const enum CapabilityFlag {
  Oam = 0x4000,
  Unified = 0x0001,
}

/** Those of an End.X SID that are defined. */
export const SID_FLAGS = 0xe0;

const OF_NODES: readonly Behavior[] = ['End', 'End.DT6', 'End.DT4', 'End.DT46'];
const OF_LINKS: readonly Behavior[] = ['End.X', 'End.DX6', 'End.DX4'];

export type SidPlace = 'node' | 'link';

/** Where an IGP advertises a behavior, if it does. */
export function placeOf(behavior: Behavior): SidPlace | undefined {
  return OF_NODES.includes(behavior) ? 'node' : OF_LINKS.includes(behavior) ? 'link' : undefined;
}

export function codeOf(sid: AdvertisedSid): number {
  return (codePointOf(sid) ?? 0) + (sid.unified ? UNIFIED_OFFSET[sid.unified] : 0);
}

function behaviorOf(code: number): Pick<AdvertisedSid, 'behavior' | 'flavors' | 'unified'> | undefined {
  for (const unified of [32, 16] as const) {
    const found = behaviorOfCodePoint(code - UNIFIED_OFFSET[unified]);
    if (found?.flavors.includes('replace-csid') && ['End', 'End.X'].includes(found.behavior))
      return { ...found, unified };
  }
  return behaviorOfCodePoint(code);
}

/** From the fields of a SID's TLV and the values of its SID Structures. Nothing if it must be ignored. */
export function readSid(
  sid: Address,
  code: number,
  structures: readonly Reader[],
  place: SidPlace,
): AdvertisedSid | undefined {
  const found = behaviorOf(code);
  if (!found || placeOf(found.behavior) !== place || structures.length > 1) return undefined;
  if (structures.length === 0) return { ...found, sid };
  if (structures[0].left !== 4) throw new Malformed('a SID Structure is not 4 bytes long');
  const [block, node, func, argument] = structures[0].bytes();
  const structure = { block, node, function: func, argument };
  return matchLength(structure) + argument > 128 ? undefined : { ...found, sid, structure };
}

export function structureBytes({ block, node, function: func, argument }: Structure): Buffer {
  return Buffer.of(block, node, func, argument);
}

/** Of two values for one type, the first counts. */
export function readMsd(reader: Reader): Msd {
  return Object.fromEntries(reader.each((pair) => [pair.number(1), pair.number(1)] as const).reverse());
}

export function msdBytes(msd: Msd): Buffer {
  return Buffer.from(Object.entries(msd).flatMap(([type, value]) => [Number(type), value ?? 0]));
}

/** Joins the parts of each locator, without SIDs that lie outside it. One with two algorithms is left out whole. */
export function validLocators<T extends Locator>(parts: readonly T[]): T[] {
  const byPrefix = new Map<string, T[]>();
  for (const part of parts)
    byPrefix.set(prefixKey(part.prefix), [...(byPrefix.get(prefixKey(part.prefix)) ?? []), part]);
  return [...byPrefix.values()].flatMap((same) => {
    const [first] = same;
    if (same.some(({ algorithm }) => algorithm !== first.algorithm)) return [];
    const sids = same.flatMap((part) => part.sids).filter(({ sid }) => contains(first.prefix, sid));
    return [{ ...first, anycast: same.some(({ anycast }) => anycast), sids }];
  });
}

/** A locator is anycast at every router that has it, if one of them says so (RFC 9352 §6, RFC 9513 §6). */
export function withSharedAnycast(vertices: readonly Vertex[]): readonly Vertex[] {
  const anycast = new Set<string>();
  for (const { locators } of vertices)
    for (const locator of locators) if (locator.anycast) anycast.add(prefixKey(locator.prefix));
  if (anycast.size === 0) return vertices;
  const marked = (locator: Locator) => ({ ...locator, anycast: anycast.has(prefixKey(locator.prefix)) });
  return vertices.map((vertex) => ({ ...vertex, locators: vertex.locators.map(marked) }));
}

/** A link's SID counts only inside a locator of the same router and algorithm. */
export function withValidSids(link: Link, locators: readonly Locator[]): Link {
  const covered = ({ sid, algorithm }: AdvertisedSid) =>
    locators.some((locator) => locator.algorithm === algorithm && contains(locator.prefix, sid));
  return link.sids.every(covered) ? link : { ...link, sids: link.sids.filter(covered) };
}

/** Shortest path first, loose or strict. Locators of other algorithms get no route, and their SIDs no use. */
export function isShortestPath(algorithm = 0): boolean {
  return algorithm <= 1;
}
