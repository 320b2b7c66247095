// Reads and validates the static routes of a router file.
import { MAIN_TABLE } from '../../dataplane/fib/table.js';
import { isInline } from '../../sid/headers.js';
import { sidPrefix } from '../../sid/structure.js';
import { formatPrefix, isUnicast, parsePrefix, versionOf, widthOf, type Prefix } from '../../wire/address.js';
import { closest, describeUnknown, type Path, type Report } from '../yaml/problems.js';
import type { Interfaces } from './interfaces.js';
import { PrefixIndex } from './prefix-index.js';
import type { RouterFile } from './schema.js';
import type { InterfaceConfig, RouteAction, RouteConfig, SidConfig } from './types.js';

type RouteEntry = RouterFile['routes'][number];

const DEFAULT_ROUTE = { 4: parsePrefix('0.0.0.0/0'), 6: parsePrefix('::/0') };

/** In the index, for a prefix that is a SID. Routes have their place in the list, plus two. */
const IS_SID = 1;

/** For a route or a rule that sends packets of this prefix into a policy. */
export function checkSteering(
  policy: string,
  prefix: Prefix | undefined,
  file: RouterFile,
  path: Path,
  report: Report,
): void {
  if (!Object.hasOwn(file.policies, policy)) {
    report.error([...path, 'policy'], describeUnknown('policy', policy, Object.keys(file.policies)));
  } else if (prefix && versionOf(prefix.address) === 4 && isInline(file.policies[policy].mode)) {
    report.error(
      [...path, 'policy'],
      `policy ${policy} inserts an SRH, which an IPv4 packet cannot carry; use mode encap`,
    );
  }
}

function readAction(
  entry: RouteEntry,
  file: RouterFile,
  interfaces: Interfaces,
  path: Path,
  report: Report,
): RouteAction | undefined {
  const hasNextHops = Boolean(entry.via?.length) || Boolean(entry.nexthops?.length);
  const ways = [hasNextHops || entry.dev !== undefined, entry.policy !== undefined, entry.type !== undefined];
  if (ways.filter(Boolean).length !== 1) {
    return report.error(path, 'a route needs exactly one of: "via" or "dev", "nexthops", "policy", "type"');
  }
  if (entry.type === 'local') {
    const { prefix } = entry;
    if (prefix !== 'default' && prefix.length === widthOf(prefix.address) && isUnicast(prefix.address))
      return { kind: 'local', scope: 'address' };
    return report.error(
      [...path, 'prefix'],
      'a local route is for one unicast address; give a /128 or a /32',
    );
  }
  if (entry.type) return { kind: 'drop', reason: entry.type };
  if (entry.policy !== undefined) {
    checkSteering(entry.policy, entry.prefix === 'default' ? undefined : entry.prefix, file, path, report);
    return { kind: 'policy', policy: entry.policy };
  }
  if (!hasNextHops && entry.dev !== undefined) {
    return interfaces.get(entry.dev, [...path, 'dev']) && { kind: 'connected', dev: entry.dev };
  }
  return { kind: 'next-hops', nextHops: interfaces.nextHops(entry, entry.table ?? MAIN_TABLE, path) };
}

/** As in iproute2, `default` has the version of its next hop. */
export function readPrefix(
  entry: Pick<RouteEntry, 'prefix' | 'via' | 'nexthops'>,
  path: Path,
  report: Report,
): Prefix | undefined {
  if (entry.prefix !== 'default') return entry.prefix;
  const via = entry.via?.at(0) ?? entry.nexthops?.at(0)?.via;
  if (via !== undefined) return DEFAULT_ROUTE[versionOf(via)];
  return report.error(
    [...path, 'prefix'],
    'without "via", "default" could be either version; write ::/0 or 0.0.0.0/0',
  );
}

/** Two routes for one prefix are ECMP, as with `ip route append`, if both have next hops and share none. */
function merge(first: RouteAction, second: RouteAction): RouteAction | undefined {
  if (first.kind !== 'next-hops' || second.kind !== 'next-hops') return undefined;
  const repeats = second.nextHops.some((a) => first.nextHops.some((b) => a.via === b.via && a.dev === b.dev));
  return repeats ? undefined : { kind: 'next-hops', nextHops: [...first.nextHops, ...second.nextHops] };
}

export function readRoutes(
  file: RouterFile,
  interfaces: Interfaces,
  sids: readonly SidConfig[],
  report: Report,
): RouteConfig[] {
  const index = new PrefixIndex();
  for (const prefix of sids.map(({ sid, structure }) => sidPrefix(sid, structure)))
    index.for(MAIN_TABLE, prefix).set(prefix, IS_SID);
  const routes: RouteConfig[] = [];
  const actions = { 4: new Map<object, RouteAction>(), 6: new Map<object, RouteAction>() };
  file.routes.forEach((entry, i) => {
    const path = ['routes', i];
    const table = entry.table ?? MAIN_TABLE;
    const prefix = readPrefix(entry, path, report);
    const read = actions[versionOf(prefix?.address ?? 0n)];
    const own =
      (entry.type === 'local' ? undefined : read.get(entry.like)) ??
      readAction(entry, file, interfaces, path, report);
    if (!prefix || !own) return;
    read.set(entry.like, own);
    const found = index.for(table, prefix).get(prefix);
    const place = found > IS_SID ? found - 2 : routes.length;
    const action = found > IS_SID ? merge(routes[place].action, own) : own;
    if (found === IS_SID) {
      report.error(
        [...path, 'prefix'],
        `${formatPrefix(prefix)} is one of this router's SIDs; remove the route`,
      );
    } else if (!action) {
      report.error(
        [...path, 'prefix'],
        `duplicate route for ${formatPrefix(prefix)} in table ${table}; remove one`,
      );
    } else {
      routes[place] = { prefix, table, action };
      index.for(table, prefix).set(prefix, place + 2);
    }
  });
  return routes;
}

/** A table exists by having an interface or a route. A name that is used in one place only is likely a slip. */
export function checkTables(
  file: RouterFile,
  interfaces: readonly InterfaceConfig[],
  otherTables: readonly string[],
  report: Report,
): void {
  const attached = [MAIN_TABLE, ...interfaces.map(({ table }) => table)];
  const filled = new Set([...attached, ...otherTables]);
  for (const { table } of file.routes) filled.add(table ?? MAIN_TABLE);
  const named = [
    ...file.sids.map(({ table }, i) => ({ table, path: ['sids', i, 'table'] })),
    ...Object.entries(file.crh.vpns).map(([value, table]) => ({ table, path: ['crh', 'vpns', value] })),
  ];
  const consulted = new Set([...attached, ...named.flatMap(({ table }) => table ?? [])]);
  for (const { table, path } of named) {
    if (table !== undefined && !filled.has(table))
      report.error(path, describeUnknown('table', table, filled));
  }
  file.rules.forEach(({ table }, i) => {
    if (table !== undefined && !consulted.has(table))
      report.error(['rules', i, 'table'], describeUnknown('table', table, consulted));
  });
  const reported = new Set<string>();
  file.routes.forEach(({ table }, i) => {
    if (table === undefined || consulted.has(table) || reported.has(table)) return;
    reported.add(table);
    const path = ['routes', i, 'table'];
    if (closest(table, consulted)) report.error(path, describeUnknown('table', table, consulted));
    else report.warn(path, `no interface or SID uses table "${table}", so its routes carry nothing`);
  });
}
