// Programs an engine from a configuration, and applies changes to it while it runs.
import { mustGet } from '../base/must-get.js';
import { HOST_INTERFACE, HOST_NEXT_HOP } from '../config/router/host-interface.js';
import type {
  CrhConfig,
  InterfaceConfig,
  NeighborConfig,
  RouteAction,
  RouteConfig,
  RouterConfig,
  RuleConfig,
  SidConfig,
} from '../config/router/types.js';
import { CombineContext } from '../dataplane/endpoint/combined-sids.js';
import { LocalSid } from '../dataplane/endpoint/local-sid.js';
import { Engine } from '../dataplane/engine.js';
import type { FibEntry } from '../dataplane/fib/table.js';
import { Policy, type PolicySettings } from '../dataplane/headend/policy.js';
import type { Interface } from '../dataplane/interface.js';
import { Lan } from '../dataplane/lan/lan.js';
import type { UnverifiedAddresses } from '../dataplane/lan/link.js';
import type { EngineOptions } from '../dataplane/options.js';
import type { Port, PortLosses } from '../ports/port.js';
import { sidPrefix } from '../sid/structure.js';
import { hostPrefix, prefixKey, type Address, type Prefix } from '../wire/address.js';
import type { FramePool } from '../wire/frame-pool.js';
import { FibEntryCache, neighborsFor, repairFor } from './fib-entries.js';
import { hasPresence, presenceSettings } from './lan-settings.js';
import { addCircuit, addLayer2, removeCircuit } from './layer2.js';
import { addInterface, removeInterface, type Link } from './links.js';
import { Telemetry } from './oam.js';
import { ownRoutes } from './own-routes.js';
import { Rib, SID, STATIC, type Origin } from './rib.js';
import { Routing } from './routing/routing.js';
import { setCrh, setRules } from './rules-and-crh.js';

/** A change that is not in the FIB, as plain data, so that other threads can make it too. */
export type Change =
  | { readonly kind: 'set-sid'; readonly sid: SidConfig }
  | { readonly kind: 'remove-sid'; readonly sid: Address }
  | { readonly kind: 'set-policy'; readonly policy: PolicySettings }
  | { readonly kind: 'remove-policy'; readonly name: string }
  | { readonly kind: 'set-neighbor' | 'remove-neighbor'; readonly neighbor: NeighborConfig }
  | { readonly kind: 'add-interface' | 'set-interface'; readonly iface: InterfaceConfig }
  | { readonly kind: 'remove-interface'; readonly name: string }
  | { readonly kind: 'set-unproven'; readonly dev: string; readonly addresses: UnverifiedAddresses }
  | { readonly kind: 'set-options'; readonly options: EngineOptions }
  | { readonly kind: 'set-rules'; readonly rules: readonly RuleConfig[] }
  | { readonly kind: 'set-crh'; readonly crh: CrhConfig };

/** Whoever has the ports of a router whose interfaces come and go. */
export interface PortOwner {
  /** The port for an interface that is being added. It is open already. */
  portFor(settings: InterfaceConfig): Port;
  /** The interface is ready for frames. */
  added?(link: Link): void;
  /** It must get no more frames. */
  removed?(link: Link): void;
}

export interface RouterOptions {
  /** Without one, no interface with a device can be added. */
  readonly portOwner?: PortOwner;
  /** Take frames for any MAC, and send to the zero MAC instead of asking for a neighbor. */
  readonly offline?: boolean;
  /** Report the router's groups, and probe and announce its addresses, without being asked. */
  readonly announce?: boolean;
  /** For a worker thread, whose tables another thread writes: takes in what that thread has told of them. */
  readonly catchUp?: () => void;
  /** For a worker thread: the first thread's counter of fragment Identifications. */
  readonly identification?: Int32Array;
}

export class Router {
  readonly engine: Engine;
  /** By the name of the interface. */
  readonly links = new Map<string, Link>();
  readonly rib: Rib;
  readonly entries: FibEntryCache;
  readonly telemetry: Telemetry;
  /** MLD, address detection and router advertisements. Its timers run once it is started. */
  readonly lan: Lan<Interface>;
  /** Absent without an IGP, in a replay, and in a worker thread. */
  readonly routing: Routing | undefined;
  onLog: ((level: 'info' | 'warn', message: string) => void) | undefined = undefined;
  /** Told of each change before the FIB shows it. */
  onChange: ((change: Change) => void) | undefined = undefined;
  /** What other threads have lost on this device. */
  otherLosses: (device: string) => readonly PortLosses[] = () => [];

  /** The ports are in the order of the configuration's interfaces. */
  constructor(
    public config: RouterConfig,
    pool: FramePool,
    ports: readonly Port[],
    private readonly options: RouterOptions = {},
  ) {
    const engine = (this.engine = new Engine({ ...config, ...options }, pool));
    this.rib = new Rib(engine);
    this.entries = new FibEntryCache(engine);
    this.telemetry = new Telemetry(engine);
    config.interfaces.forEach((iface, i) =>
      this.links.set(
        iface.name,
        addInterface(engine, iface, () => ports[i]),
      ),
    );
    for (const neighbor of config.neighbors) this.apply({ kind: 'set-neighbor', neighbor });
    if (config.host) {
      engine.state.host = engine.resolver.pin(
        mustGet(engine.state.interfaces, HOST_INTERFACE),
        HOST_NEXT_HOP,
      );
      engine.state.host.iface.makeKernelLink();
    }
    for (const policy of config.policies) this.apply({ kind: 'set-policy', policy });
    addLayer2(engine, config);
    setRules(engine, config.rules);
    setCrh(engine, config.crh);
    this.addRoutes(STATIC, config.routes);
    for (const sid of config.sids) this.apply({ kind: 'set-sid', sid });
    for (const { origin, table, prefix, action } of ownRoutes(config).values())
      this.setRoute(origin, table, prefix, action);
    this.lan = this.makeLan();
    for (const link of this.links.values()) this.joinLan(link);
    const speaks = config.routing.instances.length > 0 && !options.offline && !options.catchUp;
    this.routing = speaks ? new Routing(this) : undefined;
  }

  /** When `advance` next has work to do. */
  get deadline(): number {
    return Math.min(this.engine.deadline, this.lan.deadline, this.routing?.timers.deadline ?? Infinity);
  }

  /** Sets the clock, in milliseconds, and runs the timers that are due. */
  advance(now: number): void {
    this.engine.advance(now);
    this.lan.advance();
    this.routing?.timers.advance(this.engine.now);
  }

  /** Call it also when the link's MAC or MTU may have changed. */
  setLink(iface: Interface, up: boolean): void {
    this.engine.setLink(iface, up);
    for (const link of [iface, ...iface.vlans.values()]) this.lan.follow(link);
    this.routing?.linkChanged(iface);
  }

  /** Tells the neighbors and the hosts that the router is going. */
  stop(): void {
    this.routing?.stop();
    this.lan.stop();
  }

  setRoute(origin: Origin, table: string, prefix: Prefix, action: RouteAction): void {
    if (this.options.catchUp) return;
    this.rib.set(origin, this.engine.state.table(table), prefix, this.entries.for(origin.name, action));
  }

  addRoutes(origin: Origin, routes: readonly RouteConfig[]): void {
    const made = new Map<RouteAction, FibEntry>();
    for (const { prefix, table, action } of routes) {
      let entry = made.get(action);
      if (!entry) made.set(action, (entry = this.entries.for(origin.name, action)));
      this.rib.set(origin, this.engine.state.table(table), prefix, entry);
    }
  }

  removeRoute(origin: Origin, table: string, prefix: Prefix): boolean {
    return !this.options.catchUp && this.rib.remove(origin, this.engine.state.table(table), prefix);
  }

  apply(change: Change): void {
    const { engine } = this;
    this.onChange?.(change);
    switch (change.kind) {
      case 'set-sid':
        return this.replaceSid(change.sid.sid, this.makeSid(change.sid));
      case 'remove-sid':
        return this.replaceSid(change.sid, undefined);
      case 'set-policy': {
        const { policy } = change;
        // Routes, rules and SIDs hold the policy itself, so it stays the same object.
        const existing = engine.state.policies.get(policy.name);
        if (existing) return existing.configure(policy, policy.candidates);
        return void engine.state.policies.set(policy.name, new Policy(engine, policy, policy.candidates));
      }
      case 'remove-policy':
        engine.state.policies.get(change.name)?.setCandidates([]);
        return void engine.state.policies.delete(change.name);
      case 'set-neighbor':
      case 'remove-neighbor': {
        const { dev, address, mac } = change.neighbor;
        const iface = mustGet(engine.state.interfaces, dev);
        if (change.kind === 'remove-neighbor') return engine.resolver.unfix(iface, address);
        return void engine.resolver.pin(iface, address, mac);
      }
      case 'add-interface':
        return this.addLink(change.iface);
      case 'remove-interface':
        return this.removeLink(mustGet(this.links, change.name));
      case 'set-interface': {
        const { iface } = change;
        const link = mustGet(engine.state.interfaces, iface.name);
        link.configure({ ...iface, table: engine.state.table(iface.table) });
        return this.lan.follow(link, presenceSettings(this.config, iface));
      }
      case 'set-unproven':
        mustGet(engine.state.interfaces, change.dev).unproven = change.addresses;
        return;
      case 'set-options':
        return engine.configure(change.options);
      case 'set-rules':
        return setRules(engine, change.rules);
      case 'set-crh':
        return setCrh(engine, change.crh);
    }
  }

  private addLink(settings: InterfaceConfig): void {
    const { portOwner } = this.options;
    const link = addInterface(this.engine, settings, () => {
      if (!portOwner) throw new Error(`this router has no port for interface ${settings.name}`);
      return portOwner.portFor(settings);
    });
    this.links.set(settings.name, link);
    addCircuit(this.engine, settings);
    portOwner?.added?.(link);
    this.joinLan(link);
  }

  private removeLink(link: Link): void {
    this.lan.remove(link.iface);
    this.options.portOwner?.removed?.(link);
    removeCircuit(this.engine, link.settings);
    removeInterface(this.engine, link);
    this.links.delete(link.settings.name);
    this.entries.clear();
  }

  /** A worker thread leaves this to the first. */
  private joinLan({ settings, iface }: Link): void {
    if (!this.options.catchUp && hasPresence(this.config, settings))
      iface.presence = this.lan.add(iface, presenceSettings(this.config, settings));
  }

  private makeLan(): Lan<Interface> {
    const { engine, options } = this;
    return new Lan<Interface>(
      {
        seed: engine.seed,
        now: () => engine.now,
        send: (link, to, etherType, payload) => engine.sendOnLink(link, to, etherType, payload),
        setUnproven: ({ name: dev, unproven }, addresses) => {
          if (unproven.size + addresses.size > 0) this.apply({ kind: 'set-unproven', dev, addresses });
        },
        log: (level, message) => this.onLog?.(level, message),
      },
      options.offline ? 'none' : options.announce ? 'all' : 'advertisements',
    );
  }

  private makeSid(config: SidConfig): LocalSid {
    const { engine } = this;
    const named = <T>(things: ReadonlyMap<string, T>, name?: string) =>
      name === undefined ? name : mustGet(things, name);
    // A worker may still have the SID that this one replaces in hand, so the two count together.
    const counter = engine.state.sids.get(prefixKey(hostPrefix(config.sid)))?.counter;
    return new LocalSid(
      {
        ...config,
        table: config.table === undefined ? undefined : engine.state.table(config.table),
        adjacencies: neighborsFor(engine, config.nextHops),
        repair: config.repair && repairFor(engine, config.repair),
        policy: named(engine.state.policies, config.policy),
        circuit: named(engine.state.interfaces, config.circuit),
        vlans: new Map(config.vlans?.map(([key, dev]) => [key, mustGet(engine.state.interfaces, dev)])),
        bridge: named(engine.state.bridges, config.bridge),
      },
      counter,
    );
  }

  private replaceSid(address: Address, sid: LocalSid | undefined): void {
    const { sids } = this.engine.state;
    const key = prefixKey(hostPrefix(address));
    const old = sids.get(key);
    if (sid) sids.set(key, sid);
    else sids.delete(key);
    // The new one goes in first, so that other threads never find the SID missing.
    if (sid) this.placeSid(sid, true);
    if (old) this.placeSid(old, false);
  }

  /** COMBINE-k SIDs that begin with one CSID share a FIB entry. */
  private placeSid(sid: LocalSid, present: boolean): void {
    const { sidEntries, main } = this.engine.state;
    const prefix = sidPrefix(sid.settings.sid, sid.settings.structure);
    const key = prefixKey(prefix);
    const found = sidEntries.get(key);
    const isTaken = found?.kind === 'sid' ? found.target !== sid : !sid.settings.combine;
    if (!present && isTaken) return;
    let entry: FibEntry | undefined = present ? { kind: 'sid', target: sid } : undefined;
    if (sid.settings.combine) {
      const context = found?.kind === 'context' ? found.target : new CombineContext();
      if (present) context.add(sid);
      else context.remove(sid);
      entry = context.sids.length > 0 ? { kind: 'context', target: context } : undefined;
    }
    if (entry) {
      sidEntries.set(key, entry);
      this.setRoute(SID, main.name, prefix, { kind: 'sid', key });
    } else {
      sidEntries.delete(key);
      this.removeRoute(SID, main.name, prefix);
    }
  }
}
