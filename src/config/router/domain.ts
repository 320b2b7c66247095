// Reads a router's SR domain settings: CSID ranges, access lists, SRH options and CRH tables.
import type { SrhSettings } from '../../dataplane/endpoint/srh-checks.js';
import { MAIN_TABLE } from '../../dataplane/fib/table.js';
import type { AccessSettings } from '../../dataplane/isolation/access.js';
import type { CatalogEntry } from '../../sid/catalog.js';
import { isLocalCsid, prefixesOf, rangeFault, rangesOverlap } from '../../sid/ranges.js';
import { formatAddress, formatPrefix, samePrefix, type Prefix } from '../../wire/address.js';
import { formatCrhSid } from '../../wire/crh.js';
import type { Report } from '../yaml/problems.js';
import type { Interfaces } from './interfaces.js';
import type { RouterFile } from './schema.js';
import type { CrhConfig } from './types.js';

/** Checks the SIDs against the GIB and LIB. Returns the LIB, in which no other router's SID can be. */
export function checkRanges(
  file: RouterFile,
  own: readonly (CatalogEntry & { sid: bigint })[],
  remote: readonly CatalogEntry[],
  report: Report,
): Prefix[] {
  const usable = file.blocks.filter((block, i) => {
    const bits = Math.max(block.gib?.bits ?? 0, block.lib?.bits ?? 0);
    if (block.prefix.length + bits > 128)
      return report.error(['blocks', i], `a /${block.prefix.length} leaves no ${bits} bits for CSIDs`);
    if (rangesOverlap(block))
      return report.error(
        ['blocks', i, 'lib'],
        'the GIB and the LIB overlap; a CSID is either global or local',
      );
    return true;
  });
  own.forEach((sid, i) => {
    const fault = usable.map((block) => rangeFault(sid, block)).find(Boolean);
    const global =
      isLocalCsid(sid) && remote.some((other) => !isLocalCsid(other) && samePrefix(other.prefix, sid.prefix));
    if (fault) report.error(['sids', i, 'sid'], fault);
    else if (global) {
      report.error(
        ['sids', i, 'sid'],
        `the local CSID ${formatAddress(sid.sid)} would hide another router's global one in remote-sids`,
      );
    }
  });
  return usable.flatMap(({ prefix, lib }) => (lib ? prefixesOf(prefix, lib) : []));
}

export function readAccess(
  file: RouterFile,
  locators: readonly Prefix[],
  own: readonly CatalogEntry[],
  report: Report,
): AccessSettings {
  const external = Object.entries(file.interfaces).find(([, iface]) => iface.external);
  const { sources } = file.access;
  const blocks = file.access.blocks ?? file.blocks.map(({ prefix }) => prefix);
  if (external && blocks.length === 0) {
    const example = formatPrefix(
      locators.at(0) ?? own.at(0)?.prefix ?? { address: 0xfcbbbb00n << 96n, length: 32 },
    );
    report.warn(
      ['interfaces', external[0], 'external'],
      `this protects only the router's own SIDs; list the domain's SID blocks, as in "access: { blocks: [${example}] }"`,
    );
  }
  const guarded = external ? [...blocks, ...locators, ...own.map(({ prefix }) => prefix)] : blocks;
  return { sources, blocks: guarded };
}

export function readSrhSettings({ srh, policies }: RouterFile, report: Report): SrhSettings {
  const { keys, oam, 'require-hmac': requireHmac } = srh;
  keys.forEach(({ id }, i) => {
    if (keys.findIndex((key) => key.id === id) < i)
      report.error(['srh', 'keys', i, 'id'], `key ${id} is listed twice; remove one`);
  });
  if (requireHmac && (keys.length === 0 || srh.tlvs === false)) {
    report.error(
      ['srh', 'require-hmac'],
      'no packet could pass; this needs "keys", and "tlvs" must not be false',
    );
  }
  return {
    compact: srh['c-srh'] ?? Object.values(policies).some(({ header }) => header === 'c-srh'),
    tlvs: srh.tlvs ?? keys.length > 0,
    requireHmac,
    keys,
    oam,
  };
}

export function readCrh({ crh }: RouterFile, interfaces: Interfaces, report: Report): CrhConfig {
  const seen = new Set<number>();
  return {
    sids: crh.sids.map((row, i) => {
      const path = ['crh', 'sids', i];
      if (seen.has(row.sid))
        report.error([...path, 'sid'], `CRH SID ${formatCrhSid(row.sid)} is listed twice; remove one`);
      seen.add(row.sid);
      // With a device alone, the address itself is the neighbor.
      const via = row.via ?? (row.dev !== undefined && !row.nexthops ? [row.address] : undefined);
      return {
        sid: row.sid,
        address: row.address,
        nextHops: interfaces.nextHops({ ...row, via }, MAIN_TABLE, path),
      };
    }),
    vpns: Object.entries(crh.vpns).map(([value, table]) => [Number(value), table] as const),
  };
}
