import { MAIN_TABLE } from '../../dataplane/engine.js';
import type { PolicySettings } from '../../dataplane/policy.js';
import { type CatalogEntry, type Segment, SidCatalog } from '../../sid/catalog.js';
import { checkEntryCount, compressSegments, EncodingError } from '../../sid/compress.js';
import { expandEntries } from '../../sid/expand.js';
import { sidPrefix } from '../../sid/structure.js';
import {
  type Address,
  contains,
  formatAddress,
  isLinkLocal,
  isUnicast,
  versionOf,
} from '../../wire/address.js';
import type { Path, Report } from './problems.js';
import type { RouterFile } from './schema.js';
import { readRemoteInfo } from './sids.js';
import type { InterfaceConfig } from './types.js';

type PolicyEntry = RouterFile['policies'][string];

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
    this.afar = new SidCatalog([...own.filter(({ structure }) => structure?.node !== 0), ...remote]);
  }

  describe(entries: PolicyEntry['segments'], path: Path, report: Report): Segment[] {
    let atHome = true;
    return entries.map((entry, i) => {
      const spelledOut = entry.behavior ?? entry.structure ?? entry.flavors.at(0);
      const segment = spelledOut
        ? { ...readRemoteInfo(entry, [...path, i], report), sid: entry.sid }
        : (atHome ? this.all : this.afar).describe(entry.sid);
      atHome &&= segment.behavior === 'End' && this.own.some(({ prefix }) => contains(prefix, entry.sid));
      return segment;
    });
  }
}

function defaultSource(file: RouterFile, interfaces: readonly InterfaceConfig[]): Address | undefined {
  const onLinks = interfaces
    .filter(({ table }) => table === MAIN_TABLE)
    .flatMap(({ addresses }) => addresses);
  return [...file.loopback, ...onLinks.map(({ address }) => address)].find(
    (address) => versionOf(address) === 6 && !isLinkLocal(address),
  );
}

function encode(
  segments: readonly Segment[],
  compress: boolean,
  path: Path,
  report: Report,
): Address[] | undefined {
  if (segments.length === 0) return report.error(path, 'a policy needs at least one segment');
  // Entries that the user packed need not be addresses. The first always is one.
  const first = segments[0].sid;
  if (!isUnicast(first) || isLinkLocal(first)) {
    return report.error([...path, 0], `${formatAddress(first)} is not a routable unicast address`);
  }
  try {
    const entries = compress ? compressSegments(segments) : segments.map(({ sid }) => sid);
    checkEntryCount(entries, segments);
    return entries;
  } catch (error) {
    if (!(error instanceof EncodingError)) throw error;
    return report.error([...path, error.index], error.message);
  }
}

export function readPolicies(
  file: RouterFile,
  interfaces: readonly InterfaceConfig[],
  knowledge: Knowledge,
  report: Report,
): PolicySettings[] {
  return Object.entries(file.policies).flatMap(([name, policy]) => {
    const path = ['policies', name, 'segments'];
    const segments = knowledge.describe(policy.segments, path, report);
    const entries = encode(segments, policy.compress, path, report);
    const source = policy.source ?? defaultSource(file, interfaces);
    if (source === undefined) {
      report.error(
        ['policies', name],
        'the outer header needs an IPv6 source; add "loopback" to the router, or "source" here',
      );
    }
    if (!entries || source === undefined) return [];
    const onPath = new SidCatalog(
      segments.map((segment) => ({ ...segment, prefix: sidPrefix(segment.sid, segment.structure) })),
    );
    return {
      name,
      mode: policy.mode,
      source,
      hopLimit: policy['hop-limit'] ?? file['hop-limit'],
      segments: segments.map(({ sid }) => sid),
      entries,
      destinations: expandEntries(entries, policy.compress ? onPath : knowledge.all),
    };
  });
}
