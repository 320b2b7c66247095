import { basename, extname } from 'node:path';
import { sidPrefix } from '../../sid/structure.js';
import { Interfaces } from './interfaces.js';
import { Knowledge, readPolicies } from './policies.js';
import type { Report } from './problems.js';
import { checkTables, readRoutes } from './routes.js';
import { routerSchema } from './schema.js';
import { impliedLocators, readRemoteSids, readSids } from './sids.js';
import { check, type Checked, type Source } from './source.js';
import type { RouterConfig } from './types.js';
import { isMapping, validate } from './values.js';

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

export function readRouterData(data: unknown, defaultName: string, report: Report): RouterConfig | undefined {
  if (!isMapping(data))
    return report.error([], 'this is not a router file, which has keys such as name, interfaces and sids');
  if (isLabFile(data)) return report.error([], 'this is a lab file; run it with "srv6d lab run"');
  const file = validate(routerSchema, data, report);
  if (!file) return undefined;
  const interfaces = new Interfaces(file.interfaces, report);
  const sids = readSids(file.sids, interfaces, report);
  const own = sids.map((sid) => ({ ...sid, prefix: sidPrefix(sid.sid, sid.structure) }));
  const remote = readRemoteSids(file['remote-sids'], report);
  checkTables(file, interfaces.all, report);
  return {
    name: file.name ?? defaultName,
    loopback: file.loopback,
    hopLimit: file['hop-limit'],
    icmp: file.icmp,
    interfaces: interfaces.all,
    neighbors: interfaces.neighbors(file.neighbors),
    routes: readRoutes(file, interfaces, sids, report),
    locators: [...file.locators, ...impliedLocators(sids)],
    sids,
    knownSids: [...own, ...remote],
    policies: readPolicies(file, interfaces.all, new Knowledge(own, remote), report),
  };
}

/** Throws a `ConfigError` that lists all that is wrong. */
export function readRouter(source: Source): Checked<RouterConfig> {
  return check(source, (data, report) => readRouterData(data, nameFromFile(source.file), report));
}
