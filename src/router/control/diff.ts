// What differs between a running router and a new configuration. Nothing is changed here.
import { fingerprint } from '../../base/fingerprint.js';
import type { IncrementalWork } from '../../base/incremental-work.js';
import type { ConfigEdit } from '../../config/router/change-request.js';
import { PrefixIndex } from '../../config/router/prefix-index.js';
import type {
  InterfaceConfig,
  NeighborConfig,
  RouteAction,
  RouteConfig,
  RouterConfig,
  SidConfig,
} from '../../config/router/types.js';
import { ConfigError, REQUEST, RUNNING, type Finding } from '../../config/yaml/problems.js';
import { NO_MATCH } from '../../dataplane/fib/prefix-trie.js';
import { MAIN_TABLE } from '../../dataplane/fib/table.js';
import type { PolicySettings } from '../../dataplane/headend/policy.js';
import { isInline } from '../../sid/headers.js';
import { sidPrefix } from '../../sid/structure.js';
import { formatPrefix, hostPrefix, prefixKey, versionOf } from '../../wire/address.js';
import { STATIC } from '../rib.js';
import type { Router } from '../router.js';
import { needsRestart } from './needs-restart.js';

export interface Difference<T> {
  readonly added: T[];
  readonly changed: T[];
  readonly removed: T[];
}

export interface Plan {
  readonly config: RouterConfig;
  readonly interfaces: Difference<InterfaceConfig>;
  readonly routes: Difference<RouteConfig>;
  readonly sids: Difference<SidConfig>;
  readonly policies: Difference<PolicySettings>;
  readonly neighbors: Difference<NeighborConfig>;
}

type Place = Pick<RouteConfig, 'table' | 'prefix'>;

/** `textOf` is told whether the item is a new one. */
function* compare<T>(
  before: readonly T[],
  after: readonly T[],
  keyOf: (item: T) => string,
  textOf: (item: T, isNew: boolean) => string = fingerprint,
): IncrementalWork<Difference<T>> {
  const left = new Map<string, T>();
  for (const item of before) yield void left.set(keyOf(item), item);
  const [added, changed]: T[][] = [[], []];
  for (const item of after) {
    const old = left.get(keyOf(item));
    left.delete(keyOf(item));
    if (!old) added.push(item);
    else if (textOf(old, false) !== textOf(item, true)) changed.push(item);
    yield;
  }
  return { added, changed, removed: [...left.values()] };
}

function staticAction({ engine, rib, entries }: Router, { table, prefix }: Place): RouteAction | undefined {
  const own = engine.state.tables.get(table);
  const entry = own && rib.get(STATIC, own, prefix);
  return entry && entries.actionOf(entry);
}

/** Sorts the routes that are to be set by what the RIB has for them. */
function* compareRoutes(
  router: Router,
  routes: readonly RouteConfig[],
): IncrementalWork<Difference<RouteConfig>> {
  const texts = new WeakMap<RouteAction, string>();
  const textOf = (action: RouteAction) => {
    if (!texts.has(action)) texts.set(action, fingerprint(action));
    return texts.get(action);
  };
  const [added, changed]: RouteConfig[][] = [[], []];
  for (const route of routes) {
    const old = staticAction(router, route);
    if (!old) added.push(route);
    else if (textOf(old) !== textOf(route.action)) changed.push(route);
    yield;
  }
  return { added, changed, removed: [] };
}

/** Gives the test for whether a route's table and prefix are among these. */
function* among(places: readonly Place[]): IncrementalWork<(place: Place) => boolean> {
  const index = new PrefixIndex();
  for (const { table, prefix } of places) yield void index.for(table, prefix).set(prefix, 1);
  return ({ table, prefix }) => index.for(table, prefix).get(prefix) !== NO_MATCH;
}

function* planRest(
  before: RouterConfig,
  config: RouterConfig,
  routes: Plan['routes'],
): IncrementalWork<Plan> {
  const [oldPlans, newPlans] = [before, config].map(
    ({ routing }) => new Map(routing.plans.map((plan) => [plan.options.name, plan])),
  );
  return {
    config,
    interfaces: yield* compare(before.interfaces, config.interfaces, ({ name }) => name),
    routes,
    sids: yield* compare(before.sids, config.sids, ({ sid }) => prefixKey(hostPrefix(sid))),
    policies: yield* compare(
      before.policies,
      config.policies,
      ({ name }) => name,
      (policy, isNew) => fingerprint([policy, (isNew ? newPlans : oldPlans).get(policy.name)]),
    ),
    neighbors: yield* compare(before.neighbors, config.neighbors, ({ dev, address }) => `${dev} ${address}`),
  };
}

/** Throws a `ConfigError` if the file changes what a running router cannot. */
export function* planReload(router: Router, config: RouterConfig, file: string): IncrementalWork<Plan> {
  const fixed = needsRestart(router.config, config);
  const message = 'this cannot change while the router runs; restart the router';
  if (fixed.length > 0)
    throw new ConfigError(fixed.map(({ key, reason }) => ({ file, key, message: `${message} (${reason})` })));
  const routes = yield* compareRoutes(router, config.routes);
  if (config.routes.length - routes.added.length < router.config.routes.length) {
    const stays = yield* among(config.routes);
    for (const route of router.config.routes) {
      if (!stays(route)) routes.removed.push(route);
      yield;
    }
  }
  return yield* planRest(router.config, config, routes);
}

const describe = ({ table, prefix }: Place) => `${formatPrefix(prefix)} in table ${table}`;

/** Throws a `ConfigError` if the request does not suit the router's routes, which its reader has not seen. */
export function* planEdit(router: Router, { config, routes: named }: ConfigEdit): IncrementalWork<Plan> {
  const findings: Finding[] = [];
  const isRemoved = yield* among(named.filter(({ verb }) => verb === 'remove'));
  for (const { verb, key, ...place } of named) {
    const exists = staticAction(router, place) !== undefined;
    const refuse = (message: string) => findings.push({ file: REQUEST, key, message });
    if (verb === 'remove' && !exists) refuse(`there is no static route for ${describe(place)}`);
    if (verb === 'add' && exists && !isRemoved(place))
      refuse(`there is a route for ${describe(place)} already; use "replace"`);
    yield;
  }
  const routes = yield* compareRoutes(router, config.routes);
  const [isNamed, isSet] = [yield* among(named), yield* among(config.routes)];
  const modes = new Map(config.policies.map(({ name, mode }) => [name, mode]));
  const refuse = (place: Place, why: string) =>
    findings.push({ file: RUNNING, key: 'routes', message: `the route for ${describe(place)} ${why}` });
  const all: RouteConfig[] = [];
  for (const route of router.config.routes) {
    yield;
    if (isNamed(route)) {
      if (!isSet(route)) routes.removed.push(route);
      continue;
    }
    all.push(route);
    if (route.action.kind !== 'policy') continue;
    const { policy } = route.action;
    const mode = modes.get(policy);
    if (!mode) refuse(route, `uses policy ${policy}; remove the route too`);
    else if (isInline(mode) && versionOf(route.prefix.address) === 4)
      refuse(route, `uses policy ${policy}, and an IPv4 packet cannot carry an SRH; use mode encap`);
  }
  for (const route of config.routes) all.push(route);
  const plan = yield* planRest(router.config, { ...config, routes: all }, routes);
  for (const { sid, structure } of [...plan.sids.added, ...plan.sids.changed]) {
    const place = { table: MAIN_TABLE, prefix: sidPrefix(sid, structure) };
    if (staticAction(router, place) && !isNamed(place))
      refuse(place, "would be one of this router's SIDs; remove the route");
  }
  if (findings.length > 0) throw new ConfigError(findings);
  return plan;
}
