// Reads and validates the SR policies of a router file.
import { MAIN_TABLE } from '../../../dataplane/fib/table.js';
import type { PolicyOptions, PolicySettings } from '../../../dataplane/headend/policy.js';
import { isCrh, isInline, isLayer2 } from '../../../sid/headers.js';
import { isLinkLocal, versionOf, type Address } from '../../../wire/address.js';
import { describeUnknown, type Path, type Report } from '../../yaml/problems.js';
import type { PolicyKeys, RouterFile } from '../schema.js';
import type { InterfaceConfig, PolicyPlan } from '../types.js';
import type { ListReader } from './segment-lists.js';

const DEFAULT_PREFERENCE = 100;
const MAX_C_SRH_TAG = 0xfff;

type PathKeys = Pick<PolicyKeys, 'lists' | 'segments' | 'path' | 'to' | 'optimize' | 'avoid'>;

const hasOwnList = ({ segments, path, to }: PathKeys) => (segments ?? path ?? to) !== undefined;

export class PolicyReader {
  /** Of the policies read so far, those that an IGP can change. */
  readonly plans: PolicyPlan[] = [];

  constructor(
    private readonly file: RouterFile,
    private readonly interfaces: readonly InterfaceConfig[],
    private readonly lists: ListReader,
    private readonly report: Report,
  ) {}

  read(name: string, keys: PolicyKeys, path: Path): PolicySettings | undefined {
    const options = this.options(name, keys, path);
    if (!options) return undefined;
    const { candidates, compress } = keys;
    if ([candidates, keys.lists, hasOwnList(keys)].filter(Boolean).length !== 1) {
      return this.report.error(
        path,
        'a policy needs exactly one of: "segments", "lists", "candidates"; or with an IGP "path" or "to"',
      );
    }
    if (candidates?.length === 0) return this.report.error([...path, 'candidates'], 'give at least one');
    const read = (candidates ?? [{ ...keys, preference: undefined }])
      .map((candidate, i) => ({
        preference: candidate.preference ?? DEFAULT_PREFERENCE,
        lists: this.listsOf(candidate, options, compress, candidates ? [...path, 'candidates', i] : path),
      }))
      .sort((a, b) => b.preference - a.preference);
    if (read.some(({ lists }) => lists.some(({ learns }) => learns))) {
      const planned = read.map(({ preference, lists }) => ({
        preference,
        lists: lists.flatMap(({ plan }) => plan ?? []),
      }));
      this.plans.push({ options, compress, candidates: planned });
    }
    const ready = read
      .map(({ preference, lists }) => ({
        preference,
        lists: lists.flatMap(({ settings }) => settings ?? []),
      }))
      .filter(({ lists }) => lists.length > 0);
    return {
      ...options,
      candidates: ready,
      ...(ready.length === 0 && { problem: 'no routing protocol has found its path yet' }),
    };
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
        `${describeUnknown(
          'key',
          String(keys.hmac),
          file.srh.keys.map(({ id }) => String(id)),
        )} under srh.keys`,
      );
    }
    if (isCrh(header) && srhKey) return refuse(srhKey, `a CRH has no field for "${srhKey}"`);
    if (isCrh(header) && (isInline(mode) || isLayer2(mode)))
      return refuse('mode', 'with a CRH, use encap or encap.red');
    if (!isCrh(header) && vpn !== undefined)
      return refuse('vpn', 'the VPN option requires "header: crh-16" or crh-32');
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

  private listsOf(keys: PathKeys, options: PolicyOptions, compress: boolean, path: Path) {
    const { lists } = keys;
    if (Boolean(lists?.length) === hasOwnList(keys)) {
      return (
        this.report.error(path, 'a path needs either "segments", or "lists" with at least one list') ?? []
      );
    }
    return (lists ?? [{ ...keys, weight: 1 }]).flatMap(
      (list, i) => this.lists.read(list, options, compress, lists ? [...path, 'lists', i] : path) ?? [],
    );
  }
}
