import { MAIN_TABLE } from '../../dataplane/engine.js';
import type {
  CandidateSettings,
  ListSettings,
  PolicyOptions,
  PolicySettings,
} from '../../dataplane/policy.js';
import { type CatalogEntry, type Segment, SidCatalog } from '../../sid/catalog.js';
import { EncodingError } from '../../sid/compress/items.js';
import { encodeSegments, MAX_SEGMENTS_LEFT } from '../../sid/encode.js';
import { isCrh, isInline, isLayer2 } from '../../sid/headers.js';
import { isLocalCsid } from '../../sid/ranges.js';
import { type Address, contains, isLinkLocal, versionOf } from '../../wire/address.js';
import { formatCrhSid, parseCrhSid } from '../../wire/crh.js';
import { type Path, type Report, unknown } from './problems.js';
import type { PolicyKeys, RouterFile, SegmentKeys } from './schema.js';
import { readRemoteInfo } from './sid-info.js';
import type { InterfaceConfig } from './types.js';
import { attempt, parseIpv6 } from './values.js';

const DEFAULT_PREFERENCE = 100;
const MAX_C_SRH_TAG = 0xfff;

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

  describe(entries: readonly SegmentKeys[], path: Path, report: Report): Segment[] {
    let atHome = true;
    return entries.flatMap((entry, i) => {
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

export class PolicyReader {
  constructor(
    private readonly file: RouterFile,
    private readonly interfaces: readonly InterfaceConfig[],
    private readonly knowledge: Knowledge,
    private readonly report: Report,
  ) {}

  read(name: string, keys: PolicyKeys, path: Path): PolicySettings | undefined {
    const options = this.options(name, keys, path);
    if (!options) return undefined;
    const { candidates, lists, segments } = keys;
    if ([candidates, lists, segments].filter(Boolean).length !== 1) {
      return this.report.error(path, 'a policy needs exactly one of: "segments", "lists", "candidates"');
    }
    if (candidates?.length === 0) return this.report.error([...path, 'candidates'], 'give at least one');
    const read = (candidates ?? [{ lists, segments, preference: undefined }]).map((candidate, i) =>
      this.candidate(candidate, options, keys.compress, candidates ? [...path, 'candidates', i] : path),
    );
    return { ...options, candidates: read.toSorted((a, b) => b.preference - a.preference) };
  }

  private options(name: string, keys: PolicyKeys, path: Path): PolicyOptions | undefined {
    const { mode, header, tag, oam, tlvs, vpn } = keys;
    const { file, report } = this;
    const refuse = (key: string, why: string) => report.error([...path, key], why);
    const hmac = file.srh.keys.find(({ id }) => id === keys.hmac);
    const srhKey = Object.entries({ tag, oam, hmac, tlvs: tlvs.length }).find(([, value]) => value)?.[0];
    if (keys.hmac !== undefined && !hmac) {
      return refuse(
        'hmac',
        `${unknown(
          'key',
          String(keys.hmac),
          file.srh.keys.map(({ id }) => String(id)),
        )} under srh.keys`,
      );
    }
    if (isCrh(header) && srhKey) return refuse(srhKey, `a CRH has no place for "${srhKey}"`);
    if (isCrh(header) && (isInline(mode) || isLayer2(mode)))
      return refuse('mode', 'with a CRH, use encap or encap.red');
    if (!isCrh(header) && vpn !== undefined)
      return refuse('vpn', 'the VPN option goes with "header: crh-16" or crh-32');
    if (header === 'c-srh' && hmac) return refuse('hmac', 'no HMAC is defined for a C-SRH');
    if (header === 'c-srh' && (tag ?? 0) > MAX_C_SRH_TAG)
      return refuse('tag', `a C-SRH's tag is at most ${MAX_C_SRH_TAG}`);
    const source = keys.source ?? this.defaultSource() ?? (isInline(mode) ? 0n : undefined);
    if (source === undefined) {
      return report.error(
        path,
        'the outer header needs an IPv6 source; add "loopback" to the router, or "source" here',
      );
    }
    return {
      name,
      mode,
      source,
      hopLimit: keys['hop-limit'] ?? file['hop-limit'],
      header,
      tag,
      oam,
      tlvs,
      hmac,
      vpn,
    };
  }

  private defaultSource(): Address | undefined {
    const onLinks = this.interfaces
      .filter(({ table }) => table === MAIN_TABLE)
      .flatMap(({ addresses }) => addresses);
    return [...this.file.loopback, ...onLinks.map(({ address }) => address)].find(
      (address) => versionOf(address) === 6 && !isLinkLocal(address),
    );
  }

  private candidate(
    { lists, segments, preference }: Pick<PolicyKeys, 'lists' | 'segments'> & { preference?: number },
    options: PolicyOptions,
    compress: boolean,
    path: Path,
  ): CandidateSettings {
    if (Boolean(lists?.length) === Boolean(segments)) {
      this.report.error(path, 'a path needs either "segments", or "lists" with at least one list');
    }
    const read = (lists ?? (segments ? [{ weight: 1, segments }] : [])).flatMap((list, i) => {
      const at = [...path, ...(lists ? ['lists', i] : []), 'segments'];
      if (list.segments.length === 0)
        return this.report.error(at, 'a policy needs at least one segment') ?? [];
      const encoded = isCrh(options.header)
        ? this.crhList(list.segments, options, at)
        : this.srhList(list.segments, options, compress, at);
      return encoded ? [{ ...encoded, weight: list.weight }] : [];
    });
    return { preference: preference ?? DEFAULT_PREFERENCE, lists: read };
  }

  private srhList(keys: readonly SegmentKeys[], options: PolicyOptions, compress: boolean, path: Path) {
    const segments = this.knowledge.describe(keys, path, this.report);
    if (segments.length < keys.length) return undefined;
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
