// Joins the kernel of a router's namespace to the daemon, so that programs there can use the router's loopback.
import { HOST_ADDRESS, HOST_MTU, HOST_NEXT_HOP } from '../../config/router/host-interface.js';
import type { Keys } from '../../config/yaml/keys.js';
import { formatAddress, formatPrefix, hostPrefix, versionOf } from '../../wire/address.js';
import type { PlannedNode } from '../plan/plan.js';
import { loopbackOf } from '../plan/topology.js';
import { ipBatch, setSysctls } from './programs.js';

// No device of a link gets these names; see `deviceNames`.
const KERNEL_END = 'to.router';
const ROUTER_END = 'to.kernel';

/** Returns the keys that the router's file needs for it. */
export async function joinHostStack(node: PlannedNode, namespace: string): Promise<Keys> {
  await ipBatch(
    [`link add name ${KERNEL_END} mtu ${HOST_MTU} type veth peer name ${ROUTER_END} mtu ${HOST_MTU}`],
    namespace,
  );
  await setSysctls(namespace, [
    `ipv6/conf/${KERNEL_END}/seg6_enabled`,
    'ipv6/conf/all/seg6_enabled',
    // The router's errors come from the very address that they go to.
    `ipv4/conf/${KERNEL_END}/accept_local`,
    // The kernel sees the frames on the router's other devices too, and must not answer them.
    'ipv4/conf/all/rp_filter',
  ]);
  await setSysctls(namespace, [`ipv6/conf/${KERNEL_END}/disable_ipv6`], '0');
  const mtu = Math.min(...node.ends.map((end) => end.mtu));
  const via = `via inet6 ${formatAddress(HOST_ADDRESS.address)} dev ${KERNEL_END} mtu ${mtu}`;
  await ipBatch(
    [
      ...[KERNEL_END, ROUTER_END].flatMap((device) => [
        `link set dev ${device} addrgenmode none`,
        `link set dev ${device} up`,
      ]),
      `address add ${formatAddress(HOST_NEXT_HOP)}/64 dev ${KERNEL_END} nodad`,
      ...node.loopback.map(
        (address) =>
          `address add ${formatPrefix(hostPrefix(address))} dev lo${versionOf(address) === 6 ? ' nodad' : ''}`,
      ),
      `route add ::/0 ${via} src ${formatAddress(loopbackOf(node, 6))}`,
      `route add 0.0.0.0/0 ${via} src ${formatAddress(loopbackOf(node, 4))}`,
    ],
    namespace,
  );
  return { host: { device: ROUTER_END, driver: 'packet' } };
}
