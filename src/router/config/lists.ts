// One segment list of a policy: encoded here if the file gives all its SIDs, and else left to an IGP.
import type { ListSettings, PolicyOptions } from '../../dataplane/policy.js';
import { type CatalogEntry, type Segment, SidCatalog } from '../../sid/catalog.js';
import { EncodingError } from '../../sid/compress/items.js';
import { encodeSegments, MAX_SEGMENTS_LEFT } from '../../sid/encode.js';
import { isCrh } from '../../sid/headers.js';
import { isLocalCsid } from '../../sid/ranges.js';
import { contains } from '../../wire/address.js';
import { formatCrhSid, parseCrhSid } from '../../wire/crh.js';
import { hasIgp } from './igps.js';
import { type Path, type Report, unknown } from './problems.js';
import type { ListKeys, RouterFile, SegmentKeys } from './schema.js';
import { readRemoteInfo } from './sid-info.js';
import type { ListPlan } from './types.js';
import { attempt, parseIpv6 } from './values.js';

/** What the headend knows of SIDs. */
export class Knowledge {
  readonly all: SidCatalog;
  /** Without our local CSIDs, which mean something else at every other router (RFC 9800 §5.2). */
  private readonly afar: SidCatalog;

  constructor(
    private readonly own: readonly CatalogEntry[],
    remote: readonly CatalogEntry[],
  ) {
    this.all = new SidCatalog([...own, ...remote]);
    this.afar = new SidCatalog([...own.filter((sid) => !isLocalCsid(sid)), ...remote]);
  }

  /** `first` is the place of the first entry in its list. */
  describe(entries: readonly SegmentKeys[], path: Path, report: Report, first = 0): Segment[] {
    let atHome = first === 0;
    return entries.flatMap((entry, index) => {
      const i = first + index;
      const sid = attempt(() => parseIpv6(entry.sid), [...path, i], report);
      if (sid === undefined) return [];
      const spelledOut = entry.behavior ?? entry.structure ?? entry.flavors.at(0);
      const segment = spelledOut
        ? { ...readRemoteInfo(entry, [...path, i], report), sid }
        : (atHome ? this.all : this.afar).describe(sid);
      atHome &&= segment.behavior === 'End' && this.own.some(({ prefix }) => contains(prefix, sid));
      return segment;
    });
  }
}

export interface ReadList {
  /** Absent until an IGP has found its SIDs. */
  readonly settings?: ListSettings;
  /** Absent for a CRH. */
  readonly plan?: ListPlan;
  /** What an IGP learns can change it. */
  readonly learns: boolean;
}

export class ListReader {
  constructor(
    private readonly file: RouterFile,
    private readonly knowledge: Knowledge,
    private readonly report: Report,
  ) {}

  read(keys: ListKeys, options: PolicyOptions, compress: boolean, path: Path): ReadList | undefined {
    const { file, report } = this;
    const { weight, to, segments: given = [] } = keys;
    const at = [...path, 'segments'];
    const stray = (['optimize', 'avoid'] as const).find((key) => keys[key] !== undefined && to === undefined);
    if (stray)
      return report.error([...path, stray], `"${stray}" needs "to", the router that the path leads to`);
    if (keys.path !== undefined || to !== undefined) return this.named(keys, options, path);
    if (given.length === 0) return report.error(at, 'a policy needs at least one segment');
    if (isCrh(options.header)) {
      const encoded = this.crhList(given, options, at);
      return encoded && { settings: { ...encoded, weight }, learns: false };
    }
    const segments = this.knowledge.describe(given, at, report);
    const encoded = segments.length === given.length && this.srhList(segments, options, compress, at);
    if (!encoded) return undefined;
    const learns = hasIgp(file) && segments.some(({ structure, behavior }) => !structure && !behavior);
    return { settings: { ...encoded, weight }, plan: { weight, path: [], segments }, learns };
  }

  private named(keys: ListKeys, options: PolicyOptions, path: Path): ReadList | undefined {
    const { file, report, knowledge } = this;
    const { weight, to, optimize = 'metric', avoid = [] } = keys;
    const key = to === undefined ? 'path' : 'to';
    if (keys.path && to !== undefined) return report.error([...path, 'to'], 'give either "path" or "to"');
    if (!hasIgp(file))
      return report.error(
        [...path, key],
        `"${key}" needs a routing protocol; add one, or give SIDs under "segments"`,
      );
    if (isCrh(options.header))
      return report.error([...path, key], 'no routing protocol advertises CRH SIDs; use "segments"');
    if (keys.path?.length === 0) return report.error([...path, key], 'a path needs at least one waypoint');
    const waypoints = (keys.path ?? []).flatMap((item, i): (string | Segment)[] => {
      if (item.sid.includes(':')) return knowledge.describe([item], [...path, 'path'], report, i);
      if (item.behavior ?? item.structure ?? item.flavors.at(0))
        report.error([...path, 'path', i], `${item.sid} advertises its own SIDs; give the name alone`);
      if (!/^[^\s>]+?(\s*->\s*[^\s>]+)?$/.test(item.sid))
        report.error([...path, 'path', i], `"${item.sid}" is not a waypoint such as n12, n13->n14 or a SID`);
      return [item.sid];
    });
    const segments = knowledge.describe(keys.segments ?? [], [...path, 'segments'], report);
    return {
      plan: {
        weight,
        path: waypoints,
        goal: to === undefined ? undefined : { to, optimize, avoid },
        segments,
      },
      learns: true,
    };
  }

  private srhList(segments: readonly Segment[], options: PolicyOptions, compress: boolean, path: Path) {
    try {
      return encodeSegments(segments, options, compress ? undefined : this.knowledge.all);
    } catch (error) {
      if (!(error instanceof EncodingError)) throw error;
      return this.report.error([...path, error.index], error.message);
    }
  }

  /** Only the first SID needs to be in our own table: it gives the destination address. */
  private crhList(
    keys: readonly SegmentKeys[],
    options: PolicyOptions,
    path: Path,
  ): Omit<ListSettings, 'weight'> | undefined {
    const { report, file } = this;
    const crhSids = keys.map(({ sid }, i) => attempt(() => parseCrhSid(sid), [...path, i], report) ?? 0);
    const wide = crhSids.findIndex((sid) => sid > 0xffff && options.header === 'crh-16');
    if (wide >= 0)
      return report.error([...path, wide], `${keys[wide].sid} has more than 16 bits; use "header: crh-32"`);
    if (keys.length > MAX_SEGMENTS_LEFT + 1) {
      return report.error(
        [...path, keys.length - 1],
        `a CRH holds ${MAX_SEGMENTS_LEFT + 1} SIDs, and ${keys[keys.length - 1].sid} is beyond that`,
      );
    }
    const rows = crhSids.map((sid) => file.crh.sids.find((row) => row.sid === sid));
    if (!rows[0]) {
      const known = file.crh.sids.map(({ sid }) => formatCrhSid(sid));
      return report.error([...path, 0], `${unknown('CRH SID', keys[0].sid, known)} under crh.sids`);
    }
    const destinations = rows.flatMap((row) => row?.address ?? []);
    return { entries: [rows[0].address], crhSids, segments: destinations, destinations };
  }
}
