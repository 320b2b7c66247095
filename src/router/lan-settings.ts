// Derives an interface's MLD, address detection and router advertisement settings from the configuration.
import { HOST_INTERFACE } from '../config/router/host-interface.js';
import type { InterfaceConfig, RouterConfig } from '../config/router/types.js';
import type { PresenceSettings } from '../dataplane/lan/presence.js';
import { ALL_DESIGNATED, ALL_SPF_ROUTERS } from '../igp/ospf3/wire/transport.js';

/** An L2 interface sends no frames of its own, and the link to the kernel has no switch and no other node. */
export function hasPresence({ host }: RouterConfig, { name, policy, bridge }: InterfaceConfig): boolean {
  return (policy ?? bridge) === undefined && !(host && name === HOST_INTERFACE);
}

export function presenceSettings({ routing }: RouterConfig, iface: InterfaceConfig): PresenceSettings {
  const runsOspf = routing.instances.some(
    ({ protocol, interfaces }) =>
      protocol === 'ospf3' && interfaces.some(({ name, passive }) => name === iface.name && !passive),
  );
  return {
    detectsDuplicates: iface.detectsDuplicates ?? true,
    advertisements: iface.advertisements,
    // Any router may become the DR, and then must not wait for a switch to learn of it.
    groups: runsOspf ? [ALL_SPF_ROUTERS, ALL_DESIGNATED] : [],
  };
}
