// Turns a router file into a validated `RouterConfig`.
import { basename, extname } from 'node:path';
import type { Rate } from '../../dataplane/rate-limit.js';
import { catalogEntry } from '../../sid/catalog.js';
import type { Report } from '../yaml/problems.js';
import { check, type Checked, type Source } from '../yaml/source.js';
import { isMapping, validate } from '../yaml/values.js';
import { checkRanges, readAccess, readCrh, readSrhSettings } from './domain.js';
import { HOST_INTERFACE, withHostInterface } from './host-interface.js';
import { readCapabilities, readInstances } from './igp/instances.js';
import { Interfaces } from './interfaces.js';
import { bridgeNames, checkCircuits, readBridges } from './layer2.js';
import { OriginalKeys } from './original-keys.js';
import { checkInlineInVrf } from './policies/inline-in-vrf.js';
import { PolicyReader } from './policies/read.js';
import { readRules } from './policies/rules.js';
import { ListReader } from './policies/segment-lists.js';
import { SegmentResolver } from './policies/segments.js';
import { checkTables, readRoutes } from './routes.js';
import { routerSchema } from './schema.js';
import { readAllPolicies } from './sids/bindings.js';
import { readRemoteSids } from './sids/info.js';
import { assumedLibs } from './sids/local-id-block.js';
import { locatorSids } from './sids/locator.js';
import { impliedLocators, readSids } from './sids/read.js';
import type { RouterConfig } from './types.js';

export function isLabFile(data: unknown): boolean {
  return isMapping(data) && ('nodes' in data || 'links' in data);
}

/** What a file is called when it has no `name`. */
export function nameFromFile(file: string): string {
  return (
    basename(file, extname(file))
      .replace(/^\W|[^\w.-]/g, '_')
      .slice(0, 32) || '_'
  );
}

/** Each thread keeps to its part of a limit. */
function shareOf({ rate, burst }: Rate, workers: number): Rate {
  return { rate: Math.ceil(rate / workers), burst: Math.ceil(burst / workers) };
}

/** `otherTables` have routes that are not in `data`. */
export function readRouterData(
  data: unknown,
  defaultName: string,
  report: Report,
  otherTables: readonly string[] = [],
): RouterConfig | undefined {
  if (!isMapping(data))
    return report.error([], 'this is not a router file, which has keys such as name, interfaces and sids');
  if (isLabFile(data)) return report.error([], 'this is a lab file; run it with "srv6d lab run"');
  const typed = validate(routerSchema, data, report);
  if (!typed) return undefined;
  const file = { ...typed, sids: [...typed.sids, ...locatorSids(typed, report)] };
  const name = file.name ?? defaultName;
  const interfaces = new Interfaces(withHostInterface(file), report);
  if (file.host && HOST_INTERFACE in file.interfaces)
    report.error(
      ['interfaces', HOST_INTERFACE],
      'the key "host" makes an interface of this name; choose another',
    );
  if (file.workers > 1 && bridgeNames(file).length > 0)
    report.error(['workers'], 'a bridge needs a single forwarding thread for MAC learning; remove "workers"');
  const sids = readSids(file, typed.sids.length, interfaces, report);
  const own = sids.map(catalogEntry);
  const remote = readRemoteSids(file['remote-sids'], report, own);
  const locators = [...file.locators, ...impliedLocators(sids), ...checkRanges(file, own, remote, report)];
  checkCircuits(file, interfaces.all, report);
  checkTables(file, interfaces.all, otherTables, report);
  const resolver = new SegmentResolver(own, remote);
  const policyReader = new PolicyReader(file, interfaces.all, new ListReader(file, resolver, report), report);
  const policies = readAllPolicies(file, policyReader);
  const libs = assumedLibs(file, typed.sids.length, sids, remote, resolver.routed, report);
  const rules = readRules(file, interfaces, report);
  checkInlineInVrf(file, rules, policies, report);
  return {
    name,
    written: new OriginalKeys(data),
    loopback: file.loopback,
    hopLimit: file['hop-limit'],
    icmp: { errors: shareOf(file.icmp.errors, file.workers), echo: shareOf(file.icmp.echo, file.workers) },
    workers: file.workers,
    host: file.host !== undefined,
    interfaces: interfaces.all,
    neighbors: interfaces.neighbors(file.neighbors),
    routes: readRoutes(file, interfaces, sids, report),
    locators,
    assumedLibs: libs,
    sids,
    knownSids: [...own, ...remote],
    policies,
    rules,
    bridges: readBridges(file, interfaces.all, report),
    access: readAccess(file, locators, own, report),
    srh: readSrhSettings(file, report),
    crh: readCrh(file, interfaces, report),
    routing: {
      instances: readInstances({ file, hostname: name, interfaces, report }),
      capabilities: readCapabilities(file, sids),
      blocks: file.blocks,
      plans: policyReader.plans,
    },
  };
}

/** Throws a `ConfigError` that lists all that is wrong. */
export function readRouter(source: Source): Checked<RouterConfig> {
  return check(source, (data, report) => readRouterData(data, nameFromFile(source.file), report));
}
