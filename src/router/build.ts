// Configuration in, a programmed engine out.
import { createHash } from 'node:crypto';
import { Context } from '../dataplane/context.js';
import { CrhEntry } from '../dataplane/crh.js';
import { Engine } from '../dataplane/engine.js';
import { Interface } from '../dataplane/interface.js';
import { LocalSid } from '../dataplane/local-sid.js';
import type { Neighbor } from '../dataplane/neighbor.js';
import { Policy } from '../dataplane/policy.js';
import { Rule } from '../dataplane/rules.js';
import type { FibEntry } from '../dataplane/table.js';
import { Tagger } from '../dataplane/vlan.js';
import { sidPrefix } from '../sid/structure.js';
import { DEFAULT_MTU, type Port } from '../ports/port.js';
import { hostPrefix, isLinkLocal, prefixOf, versionOf } from '../wire/address.js';
import { type Mac, readMac } from '../wire/ethernet.js';
import type { FramePool } from '../wire/frames.js';
import type { InterfaceConfig, NextHopConfig, RouteAction, RouterConfig, SidConfig } from './config/types.js';
import { addLayer2 } from './build-layer2.js';
import { known } from './known.js';
import { Telemetry } from './telemetry.js';

const LOCAL: FibEntry = { kind: 'local', target: 'address' };
const UNALLOCATED: FibEntry = { kind: 'drop', target: 'unallocated-sid' };
const BROADCAST: FibEntry = { kind: 'drop', target: 'bad-destination' };

/** An engine with its ports, which are in the order of the configuration's interfaces. */
export interface Router {
  readonly config: RouterConfig;
  readonly engine: Engine;
  readonly ports: readonly Port[];
  readonly telemetry: Telemetry;
}

/** A locally administered MAC that is the same on every start. */
function derivedMac(router: string, iface: string): Mac {
  const digest = createHash('sha256').update(`${router}/${iface}`).digest();
  digest[0] = 0x02;
  return readMac(digest, 0);
}

/** The file's MAC and MTU, else the device's. No setting makes a device carry more than it can. */
function linkSettings(
  router: string,
  iface: InterfaceConfig,
  port: Pick<Port, 'mac' | 'mtu'>,
): { mac: Mac; mtu: number } {
  return {
    mac: iface.mac ?? port.mac ?? derivedMac(router, iface.name),
    mtu: Math.min(iface.mtu ?? port.mtu ?? DEFAULT_MTU, port.mtu ?? Infinity),
  };
}

/** Brings an interface, and its sub-interfaces, in line with the file and the port. */
export function followPort({ engine, config }: Router, settings: InterfaceConfig, port: Port): void {
  const link = linkSettings(config.name, settings, port);
  Object.assign(known(engine.interfaces, settings.name), link);
  for (const child of config.interfaces.filter(({ parent }) => parent === settings.name)) {
    Object.assign(known(engine.interfaces, child.name), linkSettings(config.name, child, link));
  }
}

/** The interfaces that have a port. */
export function deviceInterfaces(config: RouterConfig): InterfaceConfig[] {
  return config.interfaces.filter(({ parent }) => parent === undefined);
}

function addInterface(engine: Engine, config: InterfaceConfig, port: Port): void {
  const table = engine.table(config.table);
  const { vlan = 0 } = config;
  const parent = config.parent === undefined ? undefined : known(engine.interfaces, config.parent);
  const iface = new Interface(engine, {
    ...config,
    ...linkSettings(engine.name, config, parent ?? port),
    table,
    output: parent ? new Tagger(engine.pool.view, parent, vlan) : port,
  });
  parent?.addVlan(vlan, iface);
  engine.interfaces.set(iface.name, iface);
  for (const { address, length } of config.addresses) {
    if (isLinkLocal(address)) continue;
    const subnet = prefixOf(address, length);
    if (!table.has(subnet)) table.set(subnet, { kind: 'connected', target: iface });
    if (versionOf(address) === 4 && length < 31) {
      const hostBits = ((1n << BigInt(32 - length)) - 1n) << 96n;
      table.set(hostPrefix(address | hostBits), BROADCAST);
    }
  }
}

function neighborsFor(engine: Engine, nextHops: readonly NextHopConfig[]): Neighbor[] {
  return nextHops.flatMap(({ via, dev, weight }) =>
    Array<Neighbor>(weight).fill(engine.resolver.pin(known(engine.interfaces, dev), via)),
  );
}

function entryFor(engine: Engine, action: RouteAction): FibEntry {
  switch (action.kind) {
    case 'next-hops':
      return { kind: 'next-hops', target: neighborsFor(engine, action.nextHops) };
    case 'connected':
      return { kind: 'connected', target: known(engine.interfaces, action.dev) };
    case 'policy':
      return { kind: 'policy', target: known(engine.policies, action.policy) };
    case 'drop':
      return { kind: 'drop', target: action.reason };
  }
}

function addRoutes(engine: Engine, config: RouterConfig): void {
  // Large tables have few distinct next hops. Sharing their entries keeps them in the cache.
  const shared = new Map<string, FibEntry>();
  for (const { prefix, table, action } of config.routes) {
    const key =
      action.kind === 'next-hops'
        ? action.nextHops.map((hop) => `${hop.via} ${hop.dev} ${hop.weight}`).join()
        : JSON.stringify(action);
    const entry = shared.get(key) ?? entryFor(engine, action);
    shared.set(key, entry);
    engine.table(table).set(prefix, entry);
  }
}

function addSid(engine: Engine, config: SidConfig): void {
  const named = <T>(things: ReadonlyMap<string, T>, name?: string) =>
    name === undefined ? name : known(things, name);
  const sid = new LocalSid({
    ...config,
    table: config.table === undefined ? undefined : engine.table(config.table),
    adjacencies: neighborsFor(engine, config.nextHops),
    policy: named(engine.policies, config.policy),
    circuit: named(engine.interfaces, config.circuit),
    vlans: new Map(config.vlans?.map(([key, dev]) => [key, known(engine.interfaces, dev)])),
    bridge: named(engine.bridges, config.bridge),
  });
  engine.sids.push(sid);
  if (!config.combine) return engine.main.set(sid.prefix, { kind: 'sid', target: sid });
  const prefix = sidPrefix(config.sid, config.structure);
  const found = engine.main.get(prefix);
  const context = found?.kind === 'context' ? found.target : new Context();
  context.add(sid);
  if (context !== found?.target) engine.main.set(prefix, { kind: 'context', target: context });
}

function addSteering(engine: Engine, { rules, crh }: RouterConfig): void {
  for (const { match, table, policy } of rules) {
    engine.table(table).rules = [
      ...engine.table(table).rules,
      new Rule(match, known(engine.policies, policy)),
    ];
  }
  for (const { sid, address, nextHops } of crh.sids) {
    engine.crh.sids.set(sid | 0, new CrhEntry(sid, address, neighborsFor(engine, nextHops)));
  }
  for (const [value, table] of crh.vpns) engine.crh.vpns.set(value | 0, engine.table(table));
}

function addOwnAddresses(engine: Engine, config: RouterConfig): void {
  const sids = new Set(config.sids.map(({ sid }) => sid));
  const own = [
    ...config.loopback.map((address) => ({ address, table: engine.main })),
    ...[...engine.interfaces.values()].flatMap(({ addresses, table }) =>
      addresses.map(({ address }) => ({ address, table })),
    ),
  ];
  for (const { address, table } of own) {
    // An address that is a SID as well answers pings as a SID. Its /128 would hide the behaviour.
    if (!isLinkLocal(address) && !(table === engine.main && sids.has(address)))
      table.set(hostPrefix(address), LOCAL);
  }
}

export function buildRouter(
  config: RouterConfig,
  pool: FramePool,
  ports: readonly Port[],
  offline = false,
): Router {
  const engine = new Engine({ ...config, offline }, pool);
  config.interfaces.forEach((iface, i) => addInterface(engine, iface, ports[i]));
  for (const { dev, address, mac } of config.neighbors)
    engine.resolver.pin(known(engine.interfaces, dev), address, mac);
  for (const settings of config.policies) {
    engine.policies.set(settings.name, new Policy(engine, settings, settings.candidates));
  }
  addLayer2(engine, config);
  addRoutes(engine, config);
  addSteering(engine, config);
  for (const sid of config.sids) addSid(engine, sid);
  addOwnAddresses(engine, config);
  for (const locator of config.locators) if (!engine.main.has(locator)) engine.main.set(locator, UNALLOCATED);
  return { config, engine, ports, telemetry: new Telemetry(engine) };
}
