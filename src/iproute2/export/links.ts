// Forwarding, devices, VRFs, addresses and neighbors.
import type { InterfaceConfig, RouterConfig } from '../../config/router/types.js';
import { MAIN_TABLE } from '../../dataplane/fib/table.js';
import { DEFAULT_MTU } from '../../ports/port.js';
import {
  formatAddress,
  formatPrefix,
  hostPrefix,
  isLinkLocal,
  versionOf,
  type Prefix,
} from '../../wire/address.js';
import { formatMac } from '../../wire/ethernet.js';
import type { LinuxNames } from './names.js';
import type { Script } from './script.js';

/** The metric that the kernel's VRF guide gives the route that keeps a lookup from going on to table main. */
export const LAST_METRIC = 4278198272;

/** A comment by which `import` knows not to make SIDs of the addresses, as it does for any other script. */
export const NO_ADDRESS_SIDS = '# srv6d: the addresses of this router are not SIDs';

function addDevice(script: Script, names: LinuxNames, iface: InterfaceConfig): void {
  const { name, parent, vlan, mac, mtu, table } = iface;
  const device = names.device(name);
  const path = ['interfaces', name];
  if (parent !== undefined)
    script.ip(`link add link ${names.device(parent)} name ${device} type vlan id ${vlan}`);
  if (iface.addresses.some(({ address }) => isLinkLocal(address)))
    script.ip(`link set dev ${device} addrgenmode none`);
  // A device that is up would be taken down and up again for this.
  if (table !== MAIN_TABLE) script.ip(`link set dev ${device} master ${names.vrfs.get(table)}`);
  script.ip(
    `link set dev ${device}`,
    mac && `address ${formatMac(mac)}`,
    mtu !== undefined && `mtu ${mtu}`,
    'up',
  );
  if (iface.policy !== undefined) {
    script.omit(
      [...path, 'policy'],
      "Linux cannot send all of an interface's frames into a policy; l2encap applies only to routed packets",
    );
  }
  if (iface.advertisements)
    script.omit(
      [...path, 'router-advertisements'],
      'the kernel sends no router advertisements; run radvd or FRR for them',
    );
  if (iface.bridge !== undefined) script.omit([...path, 'bridge'], 'Linux has no bridging over SRv6');
}

function addAddress(script: Script, prefix: Prefix, device: string): void {
  script.ip(`address add ${formatPrefix(prefix)} dev ${device}`, versionOf(prefix.address) === 6 && 'nodad');
}

function addSettings(script: Script, names: LinuxNames, config: RouterConfig): void {
  const devices = config.interfaces.map(({ name }) => names.device(name));
  script.sysctl(['net', 'ipv4', 'ip_forward'], 1);
  script.sysctl(['net', 'ipv6', 'conf', 'all', 'forwarding'], 1);
  // RFC 8986 §5.1: the outer flow label is computed from the inner packet.
  script.sysctl(['net', 'ipv6', 'seg6_flowlabel'], 1);
  if (names.vrfs.size > 0) script.sysctl(['net', 'vrf', 'strict_mode'], 1);
  // A packet out of a tunnel does not come from where its source is routed.
  for (const device of ['all', ...devices, ...names.vrfs.values()])
    script.sysctl(['net', 'ipv4', 'conf', device, 'rp_filter'], 0);
  for (const device of ['all', ...devices]) script.sysctl(['net', 'ipv6', 'conf', device, 'seg6_enabled'], 1);
  for (const device of config.srh.requireHmac ? devices : [])
    script.sysctl(['net', 'ipv6', 'conf', device, 'seg6_require_hmac'], 1);
}

export function exportLinks(script: Script, names: LinuxNames, config: RouterConfig): void {
  script.ip('link set dev lo up', NO_ADDRESS_SIDS);
  if (config.sids.length > 0 || config.policies.length > 0) {
    const mtu = Math.max(DEFAULT_MTU, ...config.interfaces.map((iface) => iface.mtu ?? 0));
    script.ip(`link add name ${names.anchor} mtu ${mtu} up type dummy`);
  }
  for (const [table, vrf] of names.vrfs)
    script.ip(`link add name ${vrf} up type vrf table ${names.tableId(table)}`);
  for (const iface of config.interfaces) addDevice(script, names, iface);
  addSettings(script, names, config);

  const owned = [
    ...config.loopback.map((address) => ({ prefix: hostPrefix(address), device: 'lo', path: ['loopback'] })),
    ...config.interfaces.flatMap(({ name, addresses }) =>
      addresses.map((prefix) => ({ prefix, device: names.device(name), path: ['interfaces', name] })),
    ),
  ];
  for (const { prefix, device, path } of owned) {
    if (!config.sids.some(({ sid }) => sid === prefix.address)) addAddress(script, prefix, device);
    else
      script.differ(
        path,
        `${formatAddress(prefix.address)} is installed only as a SID, because a local address would take precedence over the SID`,
      );
  }
  for (const { address, mac, dev } of config.neighbors)
    script.ip(`neighbor replace ${formatAddress(address)} lladdr ${formatMac(mac)} dev ${names.device(dev)}`);
}
