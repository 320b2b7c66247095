// Configuration in, a programmed engine out.
import { createHash } from 'node:crypto';
import { Engine } from '../dataplane/engine.js';
import { Interface } from '../dataplane/interface.js';
import { LocalSid } from '../dataplane/local-sid.js';
import type { Neighbor } from '../dataplane/neighbor.js';
import { Policy } from '../dataplane/policy.js';
import type { FibEntry } from '../dataplane/table.js';
import { DEFAULT_MTU, type Port } from '../ports/port.js';
import { hostPrefix, isLinkLocal, prefixOf, versionOf } from '../wire/address.js';
import { type Mac, readMac } from '../wire/ethernet.js';
import type { FramePool } from '../wire/frames.js';
import type { InterfaceConfig, NextHopConfig, RouteAction, RouterConfig } from './config/types.js';

const LOCAL: FibEntry = { kind: 'local', target: 'address' };
const UNALLOCATED: FibEntry = { kind: 'drop', target: 'unallocated-sid' };
const BROADCAST: FibEntry = { kind: 'drop', target: 'bad-destination' };

/** An engine with its ports, which are in the order of the configuration's interfaces. */
export interface Router {
  readonly config: RouterConfig;
  readonly engine: Engine;
  readonly ports: readonly Port[];
}

/** A locally administered MAC that is the same on every start. */
function derivedMac(router: string, iface: string): Mac {
  const digest = createHash('sha256').update(`${router}/${iface}`).digest();
  digest[0] = 0x02;
  return readMac(digest, 0);
}

/** The file's MAC and MTU, else the device's. No setting makes a device carry more than it can. */
export function linkSettings(router: string, iface: InterfaceConfig, port: Port): { mac: Mac; mtu: number } {
  return {
    mac: iface.mac ?? port.mac ?? derivedMac(router, iface.name),
    mtu: Math.min(iface.mtu ?? port.mtu ?? DEFAULT_MTU, port.mtu ?? Infinity),
  };
}

/** For names that the configuration's checks have found to exist. */
export function known<T>(things: ReadonlyMap<string, T>, name: string): T {
  const thing = things.get(name);
  if (thing === undefined) throw new RangeError(`"${name}" is not one of ${[...things.keys()].join(', ')}`);
  return thing;
}

function addInterface(engine: Engine, config: InterfaceConfig, port: Port): void {
  const table = engine.table(config.table);
  const iface = new Interface(engine, {
    ...config,
    ...linkSettings(engine.name, config, port),
    table,
    output: port,
  });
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
  for (const settings of config.policies) engine.policies.set(settings.name, new Policy(settings));
  addRoutes(engine, config);
  for (const settings of config.sids) {
    const table = settings.table === undefined ? undefined : engine.table(settings.table);
    const sid = new LocalSid({ ...settings, table, adjacencies: neighborsFor(engine, settings.nextHops) });
    engine.sids.push(sid);
    engine.main.set(sid.prefix, { kind: 'sid', target: sid });
  }
  addOwnAddresses(engine, config);
  for (const locator of config.locators) if (!engine.main.has(locator)) engine.main.set(locator, UNALLOCATED);
  return { config, engine, ports };
}
