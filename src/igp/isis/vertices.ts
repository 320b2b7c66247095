// Converts an IS-IS database to the vertices of the SPF graph.
import { isLinkLocal, parsePrefix, prefixKey, versionOf, type IpVersion } from '../../wire/address.js';
import { importsOf, type Locator, type Offer, type Vertex } from '../model.js';
import { isShortestPath, validLocators, withValidSids } from '../sids.js';
import type { Lsp } from './lsdb.js';
import { isFirstFragment, isPseudonode, vertexOf, type Level } from './wire/ids.js';
import { Attribute, type Contents, type LocatorReach, type Reach } from './wire/lsp-contents.js';
import { LspFlag } from './wire/pdu.js';
import { readCapabilities } from './wire/srv6.js';
import { Topology } from './wire/tlv.js';

/** RFC 5305 §3, §4: a link or a prefix with a higher metric takes no part in SPF. */
export const MAX_LINK_METRIC = 0xfffffe;
export const MAX_PATH_METRIC = 0xfe000000;

/** RFC 7775 §3. RFC 9352 §5 puts a locator that is no prefix as well behind one that is, so that adds one. */
export const enum Rank {
  Level1 = 0,
  Level2 = 2,
  Down = 4,
  /** The way out of an area, through the nearest router that has the attached bit. */
  Attached = 6,
}

export function describeRank(rank: number): string {
  return ['level 1', 'level 2', 'leaked down', 'attached'][rank >> 1];
}

const DEFAULTS = { 4: parsePrefix('0.0.0.0/0'), 6: parsePrefix('::/0') };

export interface View {
  readonly level: Level;
  readonly topology: number;
  /** Those that are routed in this topology. */
  readonly versions: readonly IpVersion[];
  /** The id of our own vertex. */
  readonly root: string;
  /** The router is at level 1 alone, and so needs a way out. */
  readonly wantsDefault: boolean;
}

function offerOf(reach: Reach, level: Level, locator: Locator | undefined, locatorOnly: boolean): Offer {
  const { prefix, metric, down, attributes, tag } = reach;
  const anycast = locator?.anycast ?? (attributes & Attribute.Anycast) !== 0;
  return {
    prefix,
    metric,
    rank: (level === 2 ? Rank.Level2 : down ? Rank.Down : Rank.Level1) + Number(locatorOnly),
    imports: attributes & Attribute.External ? importsOf(tag) : 0,
    anycast,
    node: (attributes & Attribute.Node) !== 0,
    locator: locator && { prefix, algorithm: locator.algorithm, sids: locator.sids, anycast },
  };
}

/** RFC 9352 §6: where they differ, the flags of a prefix go before those of its locator. */
function withFlagsOf(prefix: Reach | undefined, locator: LocatorReach): LocatorReach {
  if (!prefix) return locator;
  const attributes = prefix.attributes | (prefix.unflagged ? locator.attributes & ~Attribute.External : 0);
  return { ...locator, attributes, anycast: (attributes & Attribute.Anycast) !== 0 };
}

const isOwn = ({ down, attributes }: Reach): boolean =>
  !down && !(attributes & (Attribute.Readvertised | Attribute.External));

/** The overload and attached bits of the standard topology are in the LSP's header (RFC 5120 §4). */
function flagsOf(first: Lsp, topology: number): { overloaded: boolean; attached: boolean } {
  const own = first.contents.topologies.find((entry) => (entry & Topology.Mask) === topology) ?? 0;
  const standard = topology === Topology.Standard;
  return {
    overloaded: Boolean(standard ? first.pdu.flags & LspFlag.Overloaded : own & Topology.Overloaded),
    attached: Boolean(standard ? first.pdu.flags & LspFlag.Attached : own & Topology.Attached),
  };
}

function vertexFrom(
  id: string,
  fragments: readonly Lsp[],
  { level, topology, versions, root, wantsDefault }: View,
): Vertex {
  const all = <T>(pick: (contents: Contents) => readonly T[]) =>
    fragments.flatMap(({ contents }) => pick(contents));
  const here = (item: { topology: number }) => item.topology === topology;
  if (isPseudonode(id))
    return { id, lan: true, overloaded: false, links: all(({ links }) => links), offers: [], locators: [] };

  const { overloaded, attached } = flagsOf(fragments[0], topology);
  const prefixes = all((contents) => contents.prefixes).filter(here);
  const listed = new Map(prefixes.map((reach) => [prefixKey(reach.prefix), reach]));
  const locators = validLocators(all((contents) => contents.locators).filter(here)).map((locator) =>
    withFlagsOf(listed.get(prefixKey(locator.prefix)), locator),
  );
  const byPrefix = new Map(locators.map((locator) => [prefixKey(locator.prefix), locator]));
  const usable = (reach: Reach) =>
    reach.metric <= MAX_PATH_METRIC &&
    !isLinkLocal(reach.prefix.address) &&
    versions.includes(versionOf(reach.prefix.address)) &&
    (id !== root || isOwn(reach));
  const offers = [
    ...prefixes
      .filter(usable)
      .map((reach) => offerOf(reach, level, byPrefix.get(prefixKey(reach.prefix)), false)),
    ...locators
      .filter(
        (reach) => usable(reach) && isShortestPath(reach.algorithm) && !listed.has(prefixKey(reach.prefix)),
      )
      .map((reach) => offerOf(reach, level, reach, true)),
    ...(wantsDefault && attached && !overloaded ? versions : []).map((version) => ({
      prefix: DEFAULTS[version],
      metric: 0,
      rank: Rank.Attached,
      imports: 0,
    })),
  ];
  return {
    id,
    name: fragments.find(({ contents }) => contents.hostname)?.contents.hostname,
    lan: false,
    overloaded,
    capabilities: readCapabilities(all(({ capabilities }) => capabilities)),
    links: all(({ links }) => links)
      .filter((link) => here(link) && link.metric <= MAX_LINK_METRIC)
      .map((link) => withValidSids(link, locators)),
    offers,
    locators: locators.filter(isOwn),
  };
}

/** The vertices of one view. Most LSPs are the same from one SPF run to the next, and so are their vertices. */
export class Vertices {
  private known = new Map<string, { fragments: readonly Lsp[]; vertex: Vertex }>();

  constructor(private readonly view: View) {}

  /** ISO 10589 §7.2.5: without its first fragment, the others of a vertex do not count. */
  of(lsps: ReadonlyMap<string, Lsp>): Vertex[] {
    const groups: Lsp[][] = [];
    for (const id of [...lsps.keys()].sort()) {
      const lsp = lsps.get(id);
      if (!lsp || lsp.purged) continue;
      if (isFirstFragment(id)) groups.push([lsp]);
      else if (groups.at(-1)?.[0].pdu.id.startsWith(vertexOf(id))) groups.at(-1)?.push(lsp);
    }
    const before = this.known;
    this.known = new Map();
    return groups.map((fragments) => {
      const { id } = fragments[0].pdu;
      const old = before.get(id);
      const same =
        old?.fragments.length === fragments.length && old.fragments.every((lsp, i) => lsp === fragments[i]);
      const entry = same ? old : { fragments, vertex: vertexFrom(vertexOf(id), fragments, this.view) };
      this.known.set(id, entry);
      return entry.vertex;
    });
  }
}
