// Programs an engine's pseudowires and bridges.
import { mustGet } from '../base/must-get.js';
import type { BridgeConfig, InterfaceConfig, RouterConfig } from '../config/router/types.js';
import type { Engine } from '../dataplane/engine.js';
import { steerFrame } from '../dataplane/headend/encapsulate.js';
import { Bridge } from '../dataplane/l2/bridge.js';

function addBridge(engine: Engine, { name, ageing, peers, macs }: BridgeConfig): void {
  const bridge = new Bridge(name, ageing);
  const policy = (own: string) => mustGet(engine.state.policies, own);
  for (const { source, unicast, flood, floodFrom } of peers) {
    const bySegment = new Map(floodFrom.map(([esi, own]) => [esi, policy(own)]));
    bridge.addPeer({ source, unicast: policy(unicast), flood: policy(flood), floodFrom: bySegment });
  }
  for (const { mac, dev, peer } of macs) {
    bridge.macs.add(
      mac,
      bridge.peers.find(({ source }) => source === peer) ?? mustGet(engine.state.interfaces, dev ?? ''),
    );
  }
  engine.state.bridges.set(name, bridge);
}

/** Gives an L2 interface's frames to its policy or its bridge. */
export function addCircuit(engine: Engine, settings: InterfaceConfig): void {
  const iface = mustGet(engine.state.interfaces, settings.name);
  if (settings.policy !== undefined) {
    const policy = mustGet(engine.state.policies, settings.policy);
    iface.makeCircuit((packet) => steerFrame(packet, policy));
  } else if (settings.bridge !== undefined) {
    const bridge = mustGet(engine.state.bridges, settings.bridge);
    bridge.circuits.push(iface);
    iface.makeCircuit((packet) => bridge.fromCircuit(packet, iface));
  }
}

export function removeCircuit(engine: Engine, { name, bridge }: InterfaceConfig): void {
  if (bridge === undefined) return;
  const { circuits } = mustGet(engine.state.bridges, bridge);
  circuits.splice(circuits.indexOf(mustGet(engine.state.interfaces, name)), 1);
}

export function addLayer2(engine: Engine, config: RouterConfig): void {
  for (const bridge of config.bridges) addBridge(engine, bridge);
  for (const settings of config.interfaces) addCircuit(engine, settings);
}
