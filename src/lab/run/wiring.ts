// The `ip` commands that make a lab's namespaces, links and hosts.
//
// Every link is a veth pair. A router on the `packet` driver opens its end directly. For the `tap`
// driver, a bridge in the router's namespace joins that end to a TAP, whose far side is the daemon.
// A LAN is a namespace with a bridge of all its links.
// Linux nodes in a guest are on TAPs too, all in the one namespace where QEMU runs.
import type { InterfaceConfig, RouteConfig } from '../../config/router/types.js';
import { formatAddress, formatPrefix, hostPrefix, versionOf } from '../../wire/address.js';
import { formatMac } from '../../wire/ethernet.js';
import type { Lab, PlannedNode } from '../plan/plan.js';
import { devicesOf, isLan, sourceOf, type LabNode, type Link, type LinkEnd } from '../plan/topology.js';
import type { LinkRecord } from './state.js';

/** No spanning tree, and nothing filtered. */
const PLAIN_BRIDGE = 'type bridge stp_state 0 forward_delay 0 mcast_snooping 0';
/** No device of a link gets such a name; see `deviceNames`. */
const LAN_BRIDGE = 'b-lan';
const GUEST = 'linux.guest';
/** Up to this many start at much the same time anyway. */
const FEW_NODES = 12;

export class Wiring {
  /** The interfaces of the nodes in the guest, in the order of its network cards. */
  readonly guestEnds: readonly LinkEnd[];

  constructor(
    private readonly lab: Lab,
    /** The name that this copy of the lab runs under. */
    readonly name: string,
    /** Whether its Linux nodes are in a guest. */
    private readonly guest: boolean,
  ) {
    this.guestEnds = lab.nodes.filter((node) => this.inGuest(node)).flatMap(({ ends }) => ends);
  }

  inGuest(node: LabNode): boolean {
    return this.guest && node.settings.kind === 'linux';
  }

  /** No node's name starts with an underscore. */
  get guestNamespace(): string {
    const isTaken = this.lab.nodes.some(({ name }) => name === GUEST);
    return `${this.name}-${isTaken ? '_' : ''}${GUEST}`;
  }

  /** Where on this machine the node's links end. */
  namespace(node: LabNode): string {
    return this.inGuest(node) ? this.guestNamespace : `${this.name}-${node.name}`;
  }

  /** What the node itself calls this end of a link. */
  device(end: LinkEnd): string {
    return this.interfaceAt(end).device;
  }

  /** The veth at this end of a link. */
  wire(end: LinkEnd): string {
    return this.onTap(end) ? `v-${this.label(end)}` : this.device(end);
  }

  tap(end: LinkEnd): string {
    return this.inGuest(end.node) ? `t-${this.label(end)}` : this.device(end);
  }

  linkCommands(): string[] {
    const side = (end: LinkEnd) => `name ${this.wire(end)} mtu ${end.mtu} netns ${this.namespace(end.node)}`;
    return this.lab.links.map(({ ends: [a, b] }) => `link add ${side(a)} type veth peer ${side(b)}`);
  }

  /** To be run in the node's namespace. */
  nodeCommands(node: PlannedNode): string[] {
    const devices = node.ends.flatMap((end) =>
      this.onTap(end) ? this.tapCommands(end) : this.vethCommands(end),
    );
    return [
      'link set dev lo up',
      ...devices,
      ...(isLan(node) ? this.lanCommands(node) : this.kernelCommands(node)),
    ];
  }

  /**
   * The node's veths that stay down until all routers run. Routers that joined an IGP one by one would each
   * make all the others compute their routes again. Behind a TAP, a daemon does not see the difference.
   */
  heldWires({ ends }: LabNode): string[] {
    if (this.lab.igp === 'static' || this.lab.nodes.length <= FEW_NODES) return [];
    const isHidden = (end: LinkEnd) => end.node.settings.kind === 'router' && this.onTap(end);
    return ends.filter((end) => end.side === 0 && end.link.ends.every(isHidden)).map((end) => this.wire(end));
  }

  /** A kernel forgets the addresses of a device that is set down, so its end is left to lose its carrier. */
  record({ ends }: Link): LinkRecord {
    const keepsState = ({ node }: LinkEnd) =>
      node.settings.kind === 'router' || isLan(node) || this.inGuest(node);
    const switched = ends.some(keepsState)
      ? ends.filter(keepsState)
      : ends.filter(({ node }) => node.settings.kind !== 'linux').slice(0, 1);
    return ends.map((end) => {
      const devices = [...(this.onTap(end) ? [this.tap(end)] : []), this.wire(end)];
      const restore = this.kernelCommands(this.lab.nodes[end.node.index]).filter((command) =>
        `${command} `.includes(` dev ${this.device(end)} `),
      );
      return {
        node: end.node.name,
        ...(end.name !== end.peer.node.name && { interface: end.name }),
        wire: this.wire(end),
        ...(switched.includes(end) && { devices, restore }),
      };
    });
  }

  private kernelCommands(node: PlannedNode): string[] {
    return node.isHost || node.settings.kind === 'frr' ? addressCommands(node) : [];
  }

  private lanCommands({ ends }: LabNode): string[] {
    return [
      `link add name ${LAN_BRIDGE} ${PLAIN_BRIDGE}`,
      ...ends.map((end) => `link set dev ${this.wire(end)} master ${LAN_BRIDGE}`),
      ...bringUp(LAN_BRIDGE),
    ];
  }

  private interfaceAt(end: LinkEnd): InterfaceConfig {
    // They are not in the order of the links if a name is a number.
    const [iface] = this.lab.nodes[end.node.index].config.interfaces.filter(({ name }) => name === end.name);
    return iface;
  }

  /** Unique in its namespace. */
  private label(end: LinkEnd): string {
    const { node } = end;
    return this.inGuest(node) ? `eth${this.guestEnds.indexOf(end)}` : devicesOf(node)[node.ends.indexOf(end)];
  }

  private onTap(end: LinkEnd): boolean {
    const { node } = end;
    return this.inGuest(node) || (node.settings.kind === 'router' && this.interfaceAt(end).driver === 'tap');
  }

  private vethCommands(end: LinkEnd): string[] {
    return [`link set dev ${this.wire(end)} address ${formatMac(end.mac)}`, ...bringUp(this.wire(end))];
  }

  private tapCommands(end: LinkEnd): string[] {
    const tap = this.tap(end);
    const { workers } = this.lab.nodes[end.node.index].config;
    const bridge = `b-${this.label(end)}`;
    return [
      `tuntap add dev ${tap} mode tap${workers > 1 ? ' multi_queue' : ''}`,
      // It should behave as a piece of wire, and so learns nothing.
      `link add name ${bridge} ${PLAIN_BRIDGE} ageing_time 0`,
      `link set dev ${tap} mtu ${end.mtu} master ${bridge}`,
      `link set dev ${this.wire(end)} master ${bridge}`,
      ...[bridge, tap, this.wire(end)].flatMap(bringUp),
    ];
  }
}

/** Without an automatic link-local address, the kernel has no duplicate detection to wait for. */
function bringUp(device: string): string[] {
  return [`link set dev ${device} addrgenmode none`, `link set dev ${device} up`];
}

/** The addresses, neighbors and routes of a node whose kernel does the forwarding. */
function addressCommands(node: PlannedNode): string[] {
  const { config } = node;
  const addresses = [
    ...config.loopback.map((address) => ({ prefix: hostPrefix(address), dev: 'lo' })),
    ...config.interfaces.flatMap(({ addresses, device }) =>
      addresses.map((prefix) => ({ prefix, dev: device })),
    ),
  ];
  const deviceOf = (name: string) => config.interfaces.find((iface) => iface.name === name)?.device ?? name;
  const routeCommand = ({ prefix, action }: RouteConfig): string[] => {
    const source = formatAddress(sourceOf(node, versionOf(prefix.address)));
    const route = `${formatPrefix(prefix)} src ${source}`;
    if (action.kind === 'drop') return [`route replace ${action.reason} ${formatPrefix(prefix)}`];
    if (action.kind === 'local') return [`route replace local ${formatPrefix(prefix)} dev lo`];
    if (action.kind === 'connected') return [`route replace ${route} dev ${deviceOf(action.dev)}`];
    if (action.kind !== 'next-hops') return [];
    const hops = action.nextHops.map(
      ({ via, dev, weight }) =>
        `nexthop via ${versionOf(via) === 6 ? 'inet6' : 'inet'} ${formatAddress(via)} dev ${deviceOf(dev)} weight ${weight}`,
    );
    return [`route replace ${route} ${hops.join(' ')}`];
  };
  return [
    ...addresses.map(
      ({ prefix, dev }) =>
        `address replace ${formatPrefix(prefix)} dev ${dev}${versionOf(prefix.address) === 6 ? ' nodad' : ''}`,
    ),
    ...config.neighbors.map(
      ({ address, dev, mac }) =>
        `neighbor replace ${formatAddress(address)} lladdr ${formatMac(mac)} dev ${deviceOf(dev)}`,
    ),
    ...config.routes.flatMap(routeCommand),
  ];
}
