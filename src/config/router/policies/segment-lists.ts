// One segment list of a policy: encoded here if the file gives all its SIDs, and else left to an IGP.
import type { ListSettings, PolicyOptions } from '../../../dataplane/headend/policy.js';
import type { Segment } from '../../../sid/catalog.js';
import { EncodingError } from '../../../sid/compress/items.js';
import { encodeSegments, MAX_SEGMENTS_LEFT } from '../../../sid/encode.js';
import { isCrh } from '../../../sid/headers.js';
import { needsBlock } from '../../../sid/usid-defaults.js';
import { formatAddress } from '../../../wire/address.js';
import { formatCrhSid, parseCrhSid } from '../../../wire/crh.js';
import { describeUnknown, type Path, type Report } from '../../yaml/problems.js';
import { parseOrReport } from '../../yaml/values.js';
import { hasIgp } from '../igp/instances.js';
import type { ListKeys, RouterFile, SegmentKeys } from '../schema.js';
import type { ListPlan } from '../types.js';
import type { ListedSegment, SegmentResolver } from './segments.js';

export interface ReadList {
  /** Absent until an IGP has found its SIDs. */
  readonly settings?: ListSettings;
  /** Absent for a CRH. */
  readonly plan?: ListPlan;
  /** What an IGP learns can change it. */
  readonly learns: boolean;
}

const segmentsOf = (listed: readonly ListedSegment[] = []) => listed.map(({ segment }) => segment);

export class ListReader {
  constructor(
    private readonly file: RouterFile,
    private readonly resolver: SegmentResolver,
    private readonly report: Report,
  ) {}

  read(keys: ListKeys, options: PolicyOptions, compress: boolean, path: Path): ReadList | undefined {
    const { file, report } = this;
    const { weight, to, segments: given = [] } = keys;
    const at = [...path, 'segments'];
    const stray = (['optimize', 'avoid'] as const).find((key) => keys[key] !== undefined && to === undefined);
    if (stray) return report.error([...path, stray], `"${stray}" needs "to", the router where the path ends`);
    if (keys.path !== undefined || to !== undefined) return this.named(keys, options, path);
    if (given.length === 0) return report.error(at, 'a policy needs at least one segment');
    if (isCrh(options.header)) {
      const encoded = this.crhList(given, options, at);
      return encoded && { settings: { ...encoded, weight }, learns: false };
    }
    const listed = this.resolver.describe(given, at, report);
    const encoded = listed && this.srhList(listed, options, compress);
    if (!encoded) return undefined;
    const segments = segmentsOf(listed);
    const learns =
      hasIgp(file) && segments.some((own) => (!own.structure && !own.behavior) || needsBlock(own));
    return { settings: { ...encoded, weight }, plan: { weight, path: [], segments }, learns };
  }

  private named(keys: ListKeys, options: PolicyOptions, path: Path): ReadList | undefined {
    const { file, report, resolver } = this;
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
      if (item.sid.includes(':')) return segmentsOf(resolver.describe([item], [...path, 'path'], report, i));
      if (item.behavior ?? item.structure ?? item.flavors.at(0))
        report.error([...path, 'path', i], `${item.sid} advertises its own SIDs; give the name alone`);
      if (!/^[^\s>]+?(\s*->\s*[^\s>]+)?$/.test(item.sid))
        report.error([...path, 'path', i], `"${item.sid}" is not a waypoint such as n12, n13->n14 or a SID`);
      return [item.sid];
    });
    const segments = segmentsOf(
      resolver.describe(keys.segments ?? [], [...path, 'segments'], report, 0, false),
    );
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

  private srhList(listed: readonly ListedSegment[], options: PolicyOptions, compress: boolean) {
    try {
      const asTyped = compress ? undefined : this.resolver.all;
      const { repeated = [], ...encoded } = encodeSegments(segmentsOf(listed), options, asTyped);
      for (const i of repeated) {
        const [sid, next] = [i, i + 1].map((k) => formatAddress(listed[k].segment.sid));
        this.report.warn(
          listed[i].path,
          `packets visit ${sid} twice, so that its replace-csid sequence can end before ${next}, whose structure ` +
            'has no argument bits for the index; to avoid that, give both the same structure, here and at their routers',
        );
      }
      return encoded;
    } catch (error) {
      if (!(error instanceof EncodingError)) throw error;
      return this.report.error(listed[error.index].path, error.message);
    }
  }

  /** Only the first SID needs to be in our own table: it gives the destination address. */
  private crhList(
    keys: readonly SegmentKeys[],
    options: PolicyOptions,
    path: Path,
  ): Omit<ListSettings, 'weight'> | undefined {
    const { report, file } = this;
    const crhSids = keys.map(
      ({ sid }, i) => parseOrReport(() => parseCrhSid(sid), [...path, i], report) ?? 0,
    );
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
      return report.error([...path, 0], `${describeUnknown('CRH SID', keys[0].sid, known)} under crh.sids`);
    }
    const destinations = rows.flatMap((row) => row?.address ?? []);
    return { entries: [rows[0].address], crhSids, segments: destinations, destinations };
  }
}
