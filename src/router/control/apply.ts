// Applies a change plan. New entries are added before old ones are removed, so that no packet is lost in between.
import { fingerprint } from '../../base/fingerprint.js';
import type { IncrementalWork } from '../../base/incremental-work.js';
import type { InterfaceConfig, RouterConfig } from '../../config/router/types.js';
import type { Finding } from '../../config/yaml/problems.js';
import type { PolicySettings } from '../../dataplane/headend/policy.js';
import { ownRoutes } from '../own-routes.js';
import { STATIC } from '../rib.js';
import type { Change, Router } from '../router.js';
import type { Difference, Plan } from './diff.js';

type Counts = Record<keyof Difference<unknown>, number>;

export type Summary = Record<Exclude<keyof Plan, 'config'>, Counts> & {
  /** The other keys of the file whose effect has changed. */
  readonly other: readonly string[];
};

export interface Outcome extends Summary {
  readonly warnings: readonly Finding[];
}

/** The parts that are compared whole, by their keys in the file. `igp` stands for any routing protocol. */
const PARTS: Readonly<Record<string, (config: RouterConfig) => unknown>> = {
  loopback: ({ loopback }) => loopback,
  'hop-limit': ({ hopLimit }) => hopLimit,
  icmp: ({ icmp }) => icmp,
  srh: ({ srh }) => srh,
  access: ({ access }) => access,
  interfaces: ({ interfaces }) => interfaces.toSorted((a, b) => a.name.localeCompare(b.name)),
  locators: ({ locators }) => locators,
  rules: ({ rules }) => rules,
  crh: ({ crh }) => crh,
  'remote-sids': ({ knownSids, sids }) => knownSids.slice(sids.length),
  blocks: ({ routing }) => routing.blocks,
  igp: ({ routing }) => routing.instances,
  srv6: ({ routing }) => routing.capabilities,
};

export function summarize(before: RouterConfig, plan: Plan): Summary {
  const count = ({ added, changed, removed }: Difference<unknown>): Counts => ({
    added: added.length,
    changed: changed.length,
    removed: removed.length,
  });
  const differs = (key: string) => fingerprint(PARTS[key](before)) !== fingerprint(PARTS[key](plan.config));
  return {
    interfaces: count(plan.interfaces),
    routes: count(plan.routes),
    sids: count(plan.sids),
    policies: count(plan.policies),
    neighbors: count(plan.neighbors),
    other: Object.keys(PARTS).filter(differs),
  };
}

function* toSet<T>({ added, changed }: Difference<T>): Generator<T> {
  yield* added;
  yield* changed;
}

/** Of two interfaces in one subnet the first has the route, so they keep their order, and new ones come last. */
function inRunningOrder(config: RouterConfig, before: RouterConfig): RouterConfig {
  const places = new Map(before.interfaces.map(({ name }, i) => [name, i]));
  const place = ({ name }: InterfaceConfig) => places.get(name) ?? places.size;
  const isSubinterface = ({ parent }: InterfaceConfig) => Number(parent !== undefined);
  const interfaces = config.interfaces.toSorted(
    (a, b) => isSubinterface(a) - isSubinterface(b) || place(a) - place(b),
  );
  return { ...config, interfaces };
}

export function* applyPlan(router: Router, plan: Plan): IncrementalWork<Summary> {
  const { interfaces, routes, sids, policies, neighbors } = plan;
  const { config: before, routing } = router;
  const summary = summarize(before, plan);
  const touched = (...keys: string[]) => keys.some((key) => summary.other.includes(key));
  const apply = (change: Change) => router.apply(change);
  const config = (router.config = inRunningOrder(plan.config, before));

  const { loopback, hopLimit, icmp, srh, access } = config;
  if (touched('loopback', 'hop-limit', 'icmp', 'srh', 'access'))
    apply({ kind: 'set-options', options: { loopback, hopLimit, icmp, srh, access } });
  const setPolicy = (policy: PolicySettings) =>
    apply({ kind: 'set-policy', policy: routing?.completed(policy) ?? policy });
  // A new L2 interface may need a new policy.
  for (const policy of policies.added) yield setPolicy(policy);
  for (const iface of interfaces.added) yield apply({ kind: 'add-interface', iface });
  // An interface joins the multicast groups of its IGP.
  if (touched('interfaces', 'igp'))
    for (const iface of config.interfaces) apply({ kind: 'set-interface', iface });
  const [oldOwn, own] = [ownRoutes(before), ownRoutes(config)];
  for (const [key, { origin, table, prefix, action }] of own) {
    if (fingerprint(oldOwn.get(key)?.action) !== fingerprint(action))
      router.setRoute(origin, table, prefix, action);
  }
  for (const neighbor of toSet(neighbors)) yield apply({ kind: 'set-neighbor', neighbor });
  for (const policy of policies.changed) yield setPolicy(policy);
  for (const sid of toSet(sids)) yield apply({ kind: 'set-sid', sid });
  for (const { table, prefix, action } of toSet(routes)) yield router.setRoute(STATIC, table, prefix, action);
  // A rule's IP version may follow from its policy's mode.
  if (touched('rules') || policies.changed.length > 0) apply({ kind: 'set-rules', rules: config.rules });
  if (touched('crh')) apply({ kind: 'set-crh', crh: config.crh });

  for (const { table, prefix } of routes.removed) yield void router.removeRoute(STATIC, table, prefix);
  for (const [key, { origin, table, prefix }] of oldOwn)
    if (!own.has(key)) router.removeRoute(origin, table, prefix);
  for (const { sid } of sids.removed) yield apply({ kind: 'remove-sid', sid });
  for (const { name } of policies.removed) yield apply({ kind: 'remove-policy', name });
  for (const neighbor of neighbors.removed) yield apply({ kind: 'remove-neighbor', neighbor });

  const sidsChanged = Object.values(summary.sids).some(Boolean);
  routing?.reconfigured(sidsChanged || touched('interfaces', 'locators', 'blocks', 'igp'));
  // The IGPs have left them by now. Sub-interfaces go before their parents.
  for (const { name } of interfaces.removed.toReversed()) yield apply({ kind: 'remove-interface', name });
  return summary;
}
