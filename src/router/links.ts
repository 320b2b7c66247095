// A router's interfaces, on their ports.
import { createHash } from 'node:crypto';
import { mustGet } from '../base/must-get.js';
import type { InterfaceConfig, RouterConfig } from '../config/router/types.js';
import type { Engine } from '../dataplane/engine.js';
import { Interface } from '../dataplane/interface.js';
import { Tagger } from '../dataplane/l2/vlan.js';
import { DEFAULT_MTU, type Port } from '../ports/port.js';
import { readMac, type Mac } from '../wire/ethernet.js';

/** A locally administered MAC that is the same on every start. */
export function derivedMac(router: string, iface: string): Mac {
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
export function followPort(
  engine: Engine,
  config: RouterConfig,
  settings: InterfaceConfig,
  port: Port,
): void {
  const link = linkSettings(config.name, settings, port);
  Object.assign(mustGet(engine.state.interfaces, settings.name), link);
  for (const child of config.interfaces.filter(({ parent }) => parent === settings.name)) {
    Object.assign(mustGet(engine.state.interfaces, child.name), linkSettings(config.name, child, link));
  }
}

/** The interfaces that have a port. */
export function deviceInterfaces(config: RouterConfig): InterfaceConfig[] {
  return config.interfaces.filter(({ parent }) => parent === undefined);
}

export function addInterface(engine: Engine, config: InterfaceConfig, port: Port): void {
  const { vlan = 0 } = config;
  const parent = config.parent === undefined ? undefined : mustGet(engine.state.interfaces, config.parent);
  const iface = new Interface(engine, {
    ...config,
    ...linkSettings(engine.name, config, parent ?? port),
    table: engine.state.table(config.table),
    output: parent ? new Tagger(engine.pool.view, parent, vlan) : port,
  });
  parent?.addVlan(vlan, iface);
  engine.state.interfaces.set(iface.name, iface);
}
