// Runs a router's IGP instances, and puts what they find into the FIB, the My-SID table and the policies.
import { fingerprint } from '../../base/fingerprint.js';
import { Timers, type Timer } from '../../base/timers.js';
import type { InstanceConfig, RouteAction } from '../../config/router/types.js';
import { MAIN_TABLE } from '../../dataplane/fib/table.js';
import type { PolicySettings } from '../../dataplane/headend/policy.js';
import type { Interface } from '../../dataplane/interface.js';
import { inKeyOrder, type Graph, type Route } from '../../igp/graph.js';
import { MAX_IMPORTS, type Offer } from '../../igp/model.js';
import { hostPrefix, versionOf, type Prefix } from '../../wire/address.js';
import { STATIC, type Origin } from '../rib.js';
import type { Router } from '../router.js';
import { Instance } from './instance.js';
import { LinkSids } from './link-sids.js';
import { applyLiveSettings, interfacesOnlyIn, mutableCopy } from './live-settings.js';
import { ownLocators } from './locators.js';
import { PathComputer } from './policies.js';
import { RepairBuilder } from './protection.js';

/**
 * After a protected link fails, the repairs stay in use this long, in milliseconds. By then the neighbors
 * have converged, and will not send the rerouted packets back (RFC 8333).
 */
const REPAIR_TIME = 300;
/** The SIDs of that link stay this long, for headends that are slower to compute their lists again. */
const SID_TIME = 10_000;
/** So many routes are changed at once, and then packets have their turn. */
const ROUTES_AT_ONCE = 256;

interface Choice {
  readonly instance: Instance;
  readonly route: Route;
}

/** The fewer redistributions the better, so that border routers do not pass a route round between them. */
function isPreferred(a: Choice, b: Choice): boolean {
  const costs = ({ route: { offer, metric }, instance }: Choice) => [
    offer.imports,
    offer.imports > 0 ? metric : 0,
    instance.origin.distance,
    metric,
  ];
  const [ours, theirs] = [costs(a), costs(b)];
  const differing = ours.findIndex((cost, i) => cost !== theirs[i]);
  return ours[differing] < theirs[differing];
}

export class Routing {
  readonly timers: Timers;
  readonly instances: readonly Instance[];
  readonly linkSids: LinkSids;
  /** By `prefixKey`: the route that won, of those of all instances. */
  chosen: ReadonlyMap<string, Choice> = new Map();
  /** Rises with each result of SPF. */
  changes = 0;
  private readonly installed = new Map<string, { origin: Origin; prefix: Prefix; text: string }>();
  /** What each policy, and each instance's own advertisement, was last set to. */
  private readonly applied = new Map<object | string, string>();
  private readonly updateTimer: Timer;
  private readonly repairTimer: Timer;
  private readonly sidTimer: Timer;
  private readonly installTimer: Timer;
  private installing: Iterator<void> | undefined = undefined;

  constructor(readonly router: Router) {
    const { engine, config } = router;
    this.timers = new Timers(engine.seed);
    this.linkSids = new LinkSids(router);
    this.updateTimer = this.timers.timer(() => this.update());
    this.installTimer = this.timers.timer(() => this.installSome());
    this.repairTimer = this.timers.timer(() => this.update());
    this.sidTimer = this.timers.timer(() => this.adjacenciesChanged());
    this.instances = config.routing.instances.map((own) => new Instance(this, mutableCopy(own)));
    engine.protocols.onLinkProtocol = ({ name }, frame) =>
      this.instances.some(({ speaker }) => speaker.receive(name, frame));
    this.advertise();
    for (const iface of engine.state.interfaces.values()) this.linkChanged(iface);
  }

  get graphs(): Graph[] {
    return this.instances.flatMap(({ speaker }) => speaker.graphs);
  }

  get settled(): boolean {
    const waiting = [this.updateTimer, this.repairTimer, this.installTimer].some(({ running }) => running);
    return !waiting && this.instances.every(({ speaker }) => speaker.settled);
  }

  linkChanged(iface: Interface): void {
    const carried = ({ config, speaker }: Instance) =>
      config.protection && speaker.adjacencies().some(({ dev }) => dev === iface.name);
    if (!iface.up && this.instances.some(carried)) {
      this.repairTimer.within(REPAIR_TIME);
      this.sidTimer.start(SID_TIME);
    }
    for (const { speaker } of this.instances) speaker.linkChanged(iface.name);
    for (const child of iface.vlans.values()) this.linkChanged(child);
  }

  adjacenciesChanged(): void {
    const found = this.instances.flatMap(({ config, speaker }) =>
      speaker.adjacencies().map((adjacency) => ({ adjacency, config })),
    );
    this.linkSids.add(
      found.map(({ adjacency, config }) => ({ adjacency, isProtected: config.protection !== undefined })),
    );
    if (!this.sidTimer.running) this.linkSids.keepOnly(found.map(({ adjacency }) => adjacency));
  }

  routesChanged(): void {
    this.changes++;
    this.updateTimer.within(0);
  }

  /** A policy of a new configuration, with the lists that the IGPs give it now. */
  completed(policy: PolicySettings): PolicySettings {
    const { plans, capabilities } = this.router.config.routing;
    const plan = plans.find(({ options }) => options.name === policy.name);
    const whole = plan ? new PathComputer(this.graphs, capabilities).resolve(plan) : policy;
    if (plan) this.isNew(policy.name, whole);
    else this.applied.delete(policy.name);
    return whole;
  }

  /** The router has a new configuration. `ofLinks`: it may change what is advertised of the links. */
  reconfigured(ofLinks: boolean): void {
    if (ofLinks) {
      const { instances } = this.router.config.routing;
      for (const instance of this.instances)
        this.follow(instance, instances.find(({ name }) => name === instance.config.name) ?? instance.config);
      for (const iface of this.router.engine.state.interfaces.values())
        for (const { speaker } of this.instances) speaker.linkChanged(iface.name);
      this.linkSids.renew(() => this.adjacenciesChanged());
      for (const instance of this.instances) this.applied.delete(instance);
    }
    this.advertise();
    this.routesChanged();
  }

  stop(): void {
    for (const { speaker } of this.instances) speaker.stop();
    for (const timer of [this.updateTimer, this.repairTimer, this.sidTimer, this.installTimer]) timer.stop();
  }

  private follow({ config, speaker }: Instance, next: InstanceConfig): void {
    const [gone, added] = [interfacesOnlyIn(config, next), interfacesOnlyIn(next, config)];
    // As after the failure of a link, the repairs carry its traffic until the neighbors have converged.
    if (config.protection && speaker.adjacencies().some(({ dev }) => gone.includes(dev)))
      this.repairTimer.within(REPAIR_TIME);
    applyLiveSettings(config, next);
    if (gone.length + added.length > 0) speaker.interfacesChanged();
    if (gone.length === 0) return;
    // The routes that wait to be installed may lead over those interfaces.
    this.installing = undefined;
    // An interface of the same name may come back before the next update, and its routes must then be made anew.
    const names = gone.map(fingerprint);
    for (const route of this.installed.values())
      if (names.some((name) => route.text.includes(name))) route.text = '';
  }

  private update(): void {
    if (this.repairTimer.running) return;
    const chosen = new Map<string, Choice>();
    for (const instance of this.instances) {
      for (const [key, route] of instance.speaker.routes) {
        const best = chosen.get(key);
        if (!best || isPreferred({ instance, route }, best)) chosen.set(key, { instance, route });
      }
    }
    this.chosen = chosen;
    this.installing = this.install(chosen);
    this.installSome();
    this.advertise();
  }

  private installSome(): void {
    for (let count = 0; count < ROUTES_AT_ONCE; count++)
      if (this.installing?.next().done !== false) return this.installTimer.stop();
    this.installTimer.start(1);
  }

  /** Changes what differs, and pauses after each route. Other routers' SIDs are never in the FIB; their locators are. */
  private *install(chosen: ReadonlyMap<string, Choice>): Generator<void> {
    const { router, installed } = this;
    const protectors = new Map(
      this.instances.map((own) => [
        own,
        own.config.protection && new RepairBuilder(router.config, own.config.protection),
      ]),
    );
    for (const [key, { instance, route }] of chosen) {
      const { prefix, hops } = route;
      if (hops.length === 0) continue;
      const nextHops = hops.map(({ dev, via4, via6 }) => ({
        via: (versionOf(prefix.address) === 4 ? via4 : via6) ?? 0n,
        dev,
        weight: 1,
      }));
      const action: RouteAction = {
        kind: 'next-hops',
        nextHops,
        repair: protectors.get(instance)?.forRoute(route),
      };
      const [before, { origin }, text] = [installed.get(key), instance, fingerprint(action)];
      if (before?.text !== text || before.origin !== origin)
        router.setRoute(origin, MAIN_TABLE, prefix, action);
      if (before && before.origin !== origin) router.removeRoute(before.origin, MAIN_TABLE, prefix);
      installed.set(key, { origin, prefix, text });
      yield;
    }
    for (const [key, { origin, prefix }] of installed) {
      if (chosen.get(key)?.route.hops.length) continue;
      router.removeRoute(origin, MAIN_TABLE, prefix);
      installed.delete(key);
      yield;
    }
    for (const [{ speaker }, protector] of protectors) {
      for (const graph of protector ? speaker.graphs : []) {
        for (const { adjacency } of graph.edges[graph.root] ?? []) {
          if (adjacency) this.linkSids.protect(adjacency, protector?.forLink(graph, adjacency));
        }
      }
    }
    const computer = new PathComputer(this.graphs, router.config.routing.capabilities);
    const { plans } = router.config.routing;
    for (const plan of plans) {
      // A new configuration has come during a pause, and brings an update of its own.
      if (plans !== router.config.routing.plans) return;
      const policy = computer.resolve(plan);
      if (this.isNew(policy.name, policy)) router.apply({ kind: 'set-policy', policy });
      yield;
    }
  }

  private advertise(): void {
    const { loopback, sids, locators, routing } = this.router.config;
    const own = {
      loopback: loopback.map(hostPrefix),
      capabilities: routing.capabilities,
      locators: ownLocators(sids, locators),
    };
    for (const instance of this.instances) {
      const local = {
        ...own,
        imported: instance.config.redistribute.flatMap((source) => this.offersOf(source)),
      };
      if (this.isNew(instance, local)) instance.speaker.setLocal(local);
    }
  }

  private offersOf(source: string): Offer[] {
    if (source === STATIC.name) {
      const routes = this.router.config.routes.filter(({ table }) => table === MAIN_TABLE);
      return routes.map(({ prefix }) => ({ prefix, metric: 0, rank: 0, imports: 1 }));
    }
    return inKeyOrder(this.chosen)
      .filter(({ instance, route }) => instance.config.name === source && route.offer.imports < MAX_IMPORTS)
      .map(({ route: { offer, metric } }) => ({ ...offer, metric, imports: offer.imports + 1 }));
  }

  private isNew(owner: object | string, value: object): boolean {
    const [before, text] = [this.applied.get(owner), fingerprint(value)];
    this.applied.set(owner, text);
    return text !== before;
  }
}
