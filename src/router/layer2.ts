// Programs an engine's pseudowires and bridges.
import { Bridge } from '../dataplane/l2/bridge.js';
import type { Engine } from '../dataplane/engine.js';
import { steerFrame } from '../dataplane/headend/encapsulate.js';
import type { BridgeConfig, RouterConfig } from '../config/router/types.js';
import { known } from '../base/must-get.js';

function addBridge(engine: Engine, { name, ageing, peers, macs }: BridgeConfig): void {
  const bridge = new Bridge(name, ageing);
  const policy = (own: string) => known(engine.policies, own);
  for (const { source, unicast, flood, floodFrom } of peers) {
    const bySegment = new Map(floodFrom.map(([esi, own]) => [esi, policy(own)]));
    bridge.addPeer({ source, unicast: policy(unicast), flood: policy(flood), floodFrom: bySegment });
  }
  for (const { mac, dev, peer } of macs) {
    bridge.macs.add(
      mac,
      bridge.peers.find(({ source }) => source === peer) ?? known(engine.interfaces, dev ?? ''),
    );
  }
  engine.bridges.set(name, bridge);
}

export function addLayer2(engine: Engine, config: RouterConfig): void {
  for (const bridge of config.bridges) addBridge(engine, bridge);
  for (const settings of config.interfaces) {
    const iface = known(engine.interfaces, settings.name);
    if (settings.policy !== undefined) {
      const policy = known(engine.policies, settings.policy);
      iface.makeCircuit((packet) => steerFrame(packet, policy));
    } else if (settings.bridge !== undefined) {
      const bridge = known(engine.bridges, settings.bridge);
      bridge.circuits.push(iface);
      iface.makeCircuit((packet) => bridge.fromCircuit(packet, iface));
    }
  }
}
