// A router's interfaces, on their ports.
import { createHash } from 'node:crypto';
import { mustGet } from '../base/must-get.js';
import type { InterfaceConfig, RouterConfig } from '../config/router/types.js';
import type { Engine } from '../dataplane/engine.js';
import { Interface } from '../dataplane/interface.js';
import { Tagger } from '../dataplane/l2/vlan.js';
import { DEFAULT_MTU, type Port } from '../ports/port.js';
import { readMac, type Mac } from '../wire/ethernet.js';
import type { FrameSink } from '../wire/frame-pool.js';

/** An interface as it was made. The settings that a reload can change may be out of date here. */
export interface Link {
  readonly settings: InterfaceConfig;
  readonly iface: Interface;
  /** A sub-interface has none. */
  readonly port?: Port;
}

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
export function followPort(router: string, links: ReadonlyMap<string, Link>, name: string, port: Port): void {
  const { iface, settings } = mustGet(links, name);
  const own = linkSettings(router, settings, port);
  Object.assign(iface, own);
  for (const child of iface.vlans.values())
    Object.assign(child, linkSettings(router, mustGet(links, child.name).settings, own));
}

/** The interfaces that have a port. */
export function deviceInterfaces(config: Pick<RouterConfig, 'interfaces'>): InterfaceConfig[] {
  return config.interfaces.filter(({ parent }) => parent === undefined);
}

/** `portFor` is asked only if the interface has a device. */
export function addInterface(engine: Engine, settings: InterfaceConfig, portFor: () => Port): Link {
  const { vlan = 0 } = settings;
  const make = (carrier: Pick<Port, 'mac' | 'mtu'>, output: FrameSink) => {
    const table = engine.state.table(settings.table);
    const iface = new Interface(engine, {
      ...settings,
      ...linkSettings(engine.name, settings, carrier),
      table,
      output,
    });
    engine.state.interfaces.set(iface.name, iface);
    return iface;
  };
  if (settings.parent === undefined) {
    const port = portFor();
    return { settings, iface: make(port, port), port };
  }
  const parent = mustGet(engine.state.interfaces, settings.parent);
  const iface = make(parent, new Tagger(engine.pool.view, parent, vlan));
  iface.up = parent.up;
  parent.addVlan(vlan, iface);
  return { settings, iface };
}

/** What still leads to the interface finds it down. Its sub-interfaces must have been removed. */
export function removeInterface(engine: Engine, { settings: { parent, vlan = 0 }, iface }: Link): void {
  engine.setLink(iface, false);
  if (parent === undefined) engine.totals.receivedOnRemoved += iface.received.packets;
  else mustGet(engine.state.interfaces, parent).removeVlan(vlan, iface);
  engine.state.interfaces.delete(iface.name);
}
