// How a forwarding thread opens the devices of a configuration.
import type { InterfaceConfig, RouterConfig } from '../../config/router/types.js';
import type { DeviceOptions } from '../../ports/device-port.js';
import { deviceInterfaces } from '../links.js';

export type WantedDevices = Pick<RouterConfig, 'interfaces' | 'workers'>;

function unsafeForXdp(
  { interfaces, workers }: WantedDevices,
  { name, policy, bridge }: InterfaceConfig,
): string | undefined {
  if (workers > 1) return 'it would give all frames to one of the workers';
  const tagged = (policy ?? bridge) !== undefined || interfaces.some(({ parent }) => parent === name);
  return tagged ? 'it loses VLAN tags that the sender offloaded to its NIC' : undefined;
}

export function deviceOptions(config: WantedDevices, first: boolean): DeviceOptions[] {
  return deviceInterfaces(config).map((iface) => ({
    driver: iface.driver,
    device: iface.device,
    mtu: iface.mtu,
    thread: config.workers === 1 ? undefined : first ? 'first' : 'other',
    unsafeForXdp: unsafeForXdp(config, iface),
  }));
}
