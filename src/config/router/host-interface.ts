// The link to the kernel that the daemon runs on, over which programs there use the router's loopback addresses.
import { parseAddress, parsePrefix } from '../../wire/address.js';
import type { RouterFile } from './schema.js';

export const HOST_INTERFACE = 'host';
export const HOST_ADDRESS = parsePrefix('fe80::1/64');
/** The kernel's address on the link. */
export const HOST_NEXT_HOP = parseAddress('fe80::2');
/** Whatever the router has reassembled must fit. */
export const HOST_MTU = 65000;

export function withHostInterface({ interfaces, host }: RouterFile): RouterFile['interfaces'] {
  return host
    ? { ...interfaces, [HOST_INTERFACE]: { ...host, addresses: [HOST_ADDRESS], mtu: HOST_MTU } }
    : interfaces;
}
