// Resolves the items of a segment list to segments, with the behavior, flavors and structure of each.
import { SidCatalog, type CatalogEntry, type Segment } from '../../../sid/catalog.js';
import { withLocatorSid } from '../../../sid/global-and-local.js';
import { isLocalCsid } from '../../../sid/ranges.js';
import { microBlock, needsBlock, withBlocks, withFunction } from '../../../sid/usid-defaults.js';
import { contains, type Address, type Prefix } from '../../../wire/address.js';
import type { Path, Report } from '../../yaml/problems.js';
import { parseIpv6, parseOrReport } from '../../yaml/values.js';
import type { SegmentKeys, SidInfoKeys } from '../schema.js';
import { isSidAttribute, splitSidAttributes, withSidAttributes } from '../sids/attributes.js';
import { microBlocks, readSidInfo, warnIfUnknown, withNodeStructure } from '../sids/info.js';

export interface ListedSegment {
  readonly segment: Segment;
  /** Where the file has it. */
  readonly path: Path;
}

interface Item {
  readonly sid: Address;
  keys: SidInfoKeys;
  readonly path: Path;
}

/** YAML's brackets and the command line part "SID,uN" at the comma, so a word may be an item of its own. */
function readItems(
  entries: readonly SegmentKeys[],
  at: Path,
  report: Report,
  first: number,
): Item[] | undefined {
  const items: Item[] = [];
  const read = entries.map(({ sid: text, ...keys }, i) => {
    const path = [...at, first + i];
    const words = splitSidAttributes(text);
    const before = isSidAttribute(words[0]) ? items.at(-1) : undefined;
    return parseOrReport(
      () => {
        if (before) return (before.keys = withSidAttributes(before.keys, words));
        return items.push({ sid: parseIpv6(words[0]), keys: withSidAttributes(keys, words.slice(1)), path });
      },
      path,
      report,
    );
  });
  return read.includes(undefined) ? undefined : items;
}

const isSpelledOut = ({ behavior, structure, flavors }: SidInfoKeys) =>
  (behavior ?? structure ?? flavors.at(0)) !== undefined;

/** What the headend knows of SIDs. */
export class SegmentResolver {
  readonly all: SidCatalog;
  /** The segments of the lists so far that must be global: they name a router, or the headend routes to them. */
  readonly routed: Address[] = [];
  /** Without our local CSIDs, which mean something else at every other router (RFC 9800 §5.2). */
  private readonly afar: SidCatalog;
  private readonly blocks: readonly Prefix[];

  constructor(
    private readonly own: readonly CatalogEntry[],
    remote: readonly CatalogEntry[],
  ) {
    this.all = new SidCatalog([...own, ...remote]);
    this.afar = new SidCatalog([...own.filter((sid) => !isLocalCsid(sid)), ...remote]);
    this.blocks = microBlocks([...own, ...remote]);
  }

  /**
   * `first` is the place of the first entry in its list. The list `starts` the packet's way unless a path is before it.
   * Gives nothing if an entry cannot be read.
   */
  describe(
    entries: readonly SegmentKeys[],
    at: Path,
    report: Report,
    first = 0,
    starts = true,
  ): ListedSegment[] | undefined {
    const items = readItems(entries, at, report, first);
    if (!items) return undefined;
    let atHome = first === 0;
    const described = items.map((item) => {
      const segment = this.segmentOf(item, atHome ? this.all : this.afar, report);
      const isOwn = atHome && this.own.some(({ prefix }) => contains(prefix, item.sid));
      if ((starts && atHome && !isOwn) || item.keys.behavior?.behavior === 'End') this.routed.push(item.sid);
      atHome = isOwn && segment.behavior === 'End';
      return segment;
    });
    const segments = withBlocks(described, this.blocks);
    const find = (sid: Address) => segments.find((own) => own.sid === sid) ?? this.afar.describe(sid);
    return segments.map((segment, i) => {
      const { keys, path } = items[i];
      if (isSpelledOut(keys) || needsBlock(segment)) warnIfUnknown(segment, path, report);
      const whole = i < segments.length - 1 ? withFunction(segment, this.afar) : segment;
      return { segment: withLocatorSid(whole, find), path };
    });
  }

  private segmentOf({ sid, keys, path }: Item, catalog: SidCatalog, report: Report): Segment {
    const known = catalog.describe(sid);
    if (!isSpelledOut(keys)) return known;
    const block = microBlock(known);
    return { ...readSidInfo(withNodeStructure(keys, sid, block ? [block] : []), path, report), sid };
  }
}
