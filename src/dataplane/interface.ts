// A router interface in the data plane: its settings, addresses, neighbors and counters.
import { contains, isLinkLocal, versionOf, type Address, type Prefix } from '../wire/address.js';
import { linkLocalOf, type Mac } from '../wire/ethernet.js';
import type { FrameHandler, FrameSink } from '../wire/frame-pool.js';
import { Counter } from './counters.js';
import type { Table } from './fib/table.js';
import type { UnverifiedAddresses } from './lan/link.js';
import type { Presence } from './lan/presence.js';
import { NeighborTable } from './neighbors/neighbor.js';
import type { Packet } from './packet.js';
import type { Outcome } from './verdict.js';

export interface InterfaceSettings {
  readonly name: string;
  readonly mac: Mac;
  readonly mtu: number;
  readonly table: Table;
  /** Each with its host bits and the length of its subnet. */
  readonly addresses: readonly Prefix[];
  readonly output: FrameSink;
  /** It leads out of the SR domain. */
  readonly external?: boolean;
  /** Its Ethernet segment, as the Arg.FE2 that keeps End.DT2M from flooding to it. */
  readonly esi?: number;
}

const ALL_PROVEN: UnverifiedAddresses = new Map();

/** Takes the frames that arrive, as offsets into the frame pool. */
interface FrameReceiver {
  receive(iface: Interface, start: number, end: number, floor: number): unknown;
}

export class Interface implements FrameHandler {
  readonly name: string;
  table!: Table;
  output: FrameSink;
  /** The configured addresses, and a link-local one made from the MAC if they include none. */
  addresses!: readonly Prefix[];
  external!: boolean;
  readonly esi: number;
  /** Its sub-interfaces, by VLAN. */
  readonly vlans = new Map<number, Interface>();
  /** Takes all its frames, if it is an L2 circuit and not routed. */
  circuit: ((packet: Packet) => Outcome) | undefined = undefined;
  /** It has no VLANs, is no circuit and is not external, so its frames take the short way in. */
  plain!: boolean;
  readonly neighbors = new NeighborTable();
  readonly received = new Counter();
  readonly sent = new Counter();
  /** Frames that arrived here and were dropped. */
  dropped = 0;
  mac: Mac;
  mtu: number;
  up = true;
  /** Absent on an L2 circuit, on the link to the kernel, and in a worker thread. */
  presence: Presence | undefined = undefined;
  unproven = ALL_PROVEN;
  private leadsToKernel = false;
  private readonly automatic: Prefix;

  constructor(
    private readonly receiver: FrameReceiver,
    settings: InterfaceSettings,
  ) {
    this.name = settings.name;
    this.output = settings.output;
    this.esi = settings.esi ?? 0;
    this.mac = settings.mac;
    this.mtu = settings.mtu;
    this.automatic = { address: linkLocalOf(settings.mac), length: 64 };
    this.configure(settings);
  }

  configure({
    table,
    addresses,
    external = false,
  }: Pick<InterfaceSettings, 'table' | 'addresses' | 'external'>): void {
    this.table = table;
    this.external = external;
    this.reviewPlain();
    const hasLinkLocal = addresses.some(({ address }) => isLinkLocal(address));
    this.addresses = hasLinkLocal ? addresses : [...addresses, this.automatic];
  }

  addVlan(vlan: number, child: Interface): void {
    this.vlans.set(vlan, child);
    this.plain = false;
  }

  removeVlan(vlan: number, child: Interface): void {
    // Another sub-interface may have taken the VLAN over.
    if (this.vlans.get(vlan) === child) this.vlans.delete(vlan);
    this.reviewPlain();
  }

  /** It is the link to the kernel, whose packets have not yet left this machine. */
  makeKernelLink(): void {
    this.leadsToKernel = true;
    this.plain = false;
  }

  makeCircuit(take: (packet: Packet) => Outcome): void {
    this.circuit = take;
    this.plain = false;
  }

  receive(start: number, end: number, floor: number): void {
    this.receiver.receive(this, start, end, floor);
  }

  send(start: number, end: number): void {
    this.sent.add(end - start);
    this.output.send(start, end);
  }

  owns(address: Address): boolean {
    return this.addresses.some((own) => own.address === address);
  }

  /** Whether a link-local destination is this interface, or is the answer to one of its solicitations. */
  receivesAt(address: Address): boolean {
    return this.owns(address) || (this.unproven.size > 0 && address === this.solicitsFrom(address));
  }

  /** The address to use towards `peer`: one in its subnet, else one of its version and scope. */
  addressFor(peer: Address): Address | undefined {
    const alike = this.addresses.filter(
      ({ address }) => versionOf(address) === versionOf(peer) && isLinkLocal(address) === isLinkLocal(peer),
    );
    return (alike.find((own) => contains(own, peer)) ?? alike.at(0))?.address;
  }

  /**
   * The source of a Neighbor Solicitation for `target`. The target's cache learns from it, so it avoids an address
   * that may be another node's (RFC 4429 §2.2). The one that is made from the MAC never is.
   */
  solicitsFrom(target: Address): Address {
    const usual = this.addressFor(target) ?? this.linkLocal;
    if (!this.unproven.has(usual)) return usual;
    const fromMac = linkLocalOf(this.mac);
    const own = [this.linkLocal, ...this.addresses.map(({ address }) => address)].filter(
      (address) => versionOf(address) === 6 && this.unproven.get(address) !== 'duplicate',
    );
    return own.find((address) => address === fromMac || !this.unproven.has(address)) ?? own.at(0) ?? fromMac;
  }

  get linkLocal(): Address {
    return this.addresses.filter(({ address }) => isLinkLocal(address))[0].address;
  }

  private reviewPlain(): void {
    this.plain = !this.external && this.vlans.size === 0 && !this.circuit && !this.leadsToKernel;
  }
}
