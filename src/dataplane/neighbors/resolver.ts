// Address resolution and unreachability detection (RFC 4861 §7.2, §7.3), for ARP as well as for ND.
import type { Address } from '../../wire/address.js';
import { sameMac, type Mac } from '../../wire/ethernet.js';
import type { Interface } from '../interface.js';
import type { HeldPacket, Packet } from '../packet.js';
import type { DropReason, Verdict } from '../verdict.js';
import { Neighbor, type NeighborState } from './neighbor.js';
import { ScanGuard } from './scan-guard.js';

/** How long each state lasts, in milliseconds (RFC 4861 §10). A stale entry is then forgotten. */
const LIFETIME: Record<NeighborState, number> = {
  none: Infinity,
  incomplete: 1000,
  reachable: 30_000,
  stale: 60_000,
  delay: 5000,
  probe: 1000,
  failed: Infinity,
  permanent: Infinity,
};
const MAX_PROBES = 3;
/** Deadlines are rounded up to this, so that one pass over the tables serves many. */
const TICK = 100;

export const MAX_NEIGHBORS = 4096;
/** Unanswered entries get only a part of the table, so that a scan cannot crowd out real neighbors. */
export const MAX_UNRESOLVED = 1024;
export const MAX_QUEUE = 64;
export const MAX_QUEUED_BYTES = 4 << 20;

/** What a message says of its sender's MAC (RFC 4861 §7.2.5). */
export interface MacClaim {
  readonly mac?: Mac;
  /** It answers our question, which proves the path in both directions. */
  readonly solicited: boolean;
  readonly override: boolean;
}

/** What the resolver needs of the engine. */
export interface ResolverHost {
  /** In a replay nothing is resolved. */
  readonly offline: boolean;
  readonly seed: number;
  readonly interfaces: ReadonlyMap<string, Interface>;
  /** In milliseconds. */
  now(): number;
  solicit(neighbor: Neighbor, unicast: boolean): void;
  /** Each packet that has waited for a neighbor ends in one of these two. */
  send(held: HeldPacket, neighbor: Neighbor): void;
  drop(held: HeldPacket, reason: DropReason): void;
  heardClaim(iface: Interface, address: Address, claim: MacClaim): void;
  /** A next hop has stopped answering, or answers again. */
  reachabilityChanged(): void;
}

/** Configured next hops do not count, or enough of them would leave no room for a host. */
function isFull({ neighbors }: Interface): boolean {
  return neighbors.size - neighbors.pinned >= MAX_NEIGHBORS;
}

export class Resolver {
  /** When `advance` next has work to do. */
  deadline = Infinity;
  private queuedBytes = 0;
  /** The unanswered entries that are not pinned, the oldest first. */
  private readonly unresolved = new Set<Neighbor>();
  private readonly scanGuard = new ScanGuard();

  constructor(private readonly host: ResolverHost) {}

  /** The entry for a configured next hop, or for a configured neighbor if `mac` is given. */
  pin(iface: Interface, address: Address, mac?: Mac): Neighbor {
    const neighbor = iface.neighbors.get(address) ?? iface.neighbors.add(new Neighbor(iface, address));
    this.unresolved.delete(neighbor);
    if (!neighbor.pinned) iface.neighbors.pinned++;
    neighbor.pinned = true;
    if (mac) this.settle(neighbor, mac, 'permanent');
    return neighbor;
  }

  /** A neighbor that is no longer configured keeps its MAC until ND or ARP has checked it. */
  unfix(iface: Interface, address: Address): void {
    const neighbor = iface.neighbors.get(address);
    if (neighbor?.state === 'permanent') this.enter(neighbor, 'stale');
  }

  /** The entry for the host that a packet is about to wait for, if there is room for one or room can be made. */
  open(iface: Interface, packet: Packet): Neighbor | undefined {
    if (this.host.offline) return new Neighbor(iface, packet.destination);
    if (isFull(iface)) return undefined;
    if (this.unresolved.size >= MAX_UNRESOLVED) {
      if (!this.scanGuard.admits(packet, this.host.now(), this.host.seed)) return undefined;
      const [oldest] = this.unresolved;
      this.fail(oldest, 'neighbor-table-full');
    }
    return iface.neighbors.add(new Neighbor(iface, packet.destination));
  }

  /** Called for a neighbor that is not `ready`. Returns a verdict, or nothing if the packet can go now. */
  prepare(neighbor: Neighbor, packet: Packet): Verdict | undefined {
    if (this.host.offline) return undefined;
    if (neighbor.state === 'stale') {
      this.enter(neighbor, 'delay');
      return undefined;
    }
    this.resolve(neighbor);
    if (neighbor.queue.length >= MAX_QUEUE || this.queuedBytes + packet.length > MAX_QUEUED_BYTES) {
      return 'neighbor-queue-full';
    }
    neighbor.queue.push(packet.hold());
    this.queuedBytes += packet.length;
    return 'queued';
  }

  /** Starts asking for a neighbor's MAC, unless that is known or under way. */
  resolve(neighbor: Neighbor): void {
    if (neighbor.state === 'none' || neighbor.state === 'failed') this.startProbing(neighbor, 'incomplete');
  }

  /** A neighbor asked for one of our addresses, and so will talk to us (RFC 4861 §7.2.3). */
  heardQuestion(iface: Interface, address: Address, mac: Mac): void {
    if (this.host.offline) return;
    if (!iface.neighbors.get(address) && !isFull(iface)) {
      iface.neighbors.add(new Neighbor(iface, address));
    }
    this.heardClaim(iface, address, { mac, solicited: false, override: true });
  }

  heardClaim(iface: Interface, address: Address, claim: MacClaim): void {
    const { mac, solicited, override } = claim;
    this.host.heardClaim(iface, address, claim);
    const neighbor = iface.neighbors.get(address);
    if (!neighbor || neighbor.state === 'permanent' || this.host.offline) return;
    const known = neighbor.ready || neighbor.state === 'stale';
    if (mac && (!known || (override && !sameMac(mac, neighbor.mac)))) {
      this.settle(neighbor, mac, solicited ? 'reachable' : 'stale');
    } else if (mac && !sameMac(mac, neighbor.mac)) {
      if (neighbor.state === 'reachable') this.enter(neighbor, 'stale');
    } else if (known && solicited) {
      this.enter(neighbor, 'reachable');
    }
  }

  /** After a link went down or came up, whatever is on it may be another machine. */
  forget(iface: Interface): void {
    for (const neighbor of iface.neighbors.all()) {
      if (neighbor.state === 'permanent') continue;
      this.fail(neighbor);
      neighbor.silent = false;
    }
  }

  advance(): void {
    if (this.host.now() < this.deadline) return;
    this.deadline = Infinity;
    for (const iface of this.host.interfaces.values()) {
      for (const neighbor of iface.neighbors.all()) {
        if (neighbor.deadline <= this.host.now()) this.expire(neighbor);
        this.deadline = Math.min(this.deadline, neighbor.deadline);
      }
    }
  }

  private expire(neighbor: Neighbor): void {
    switch (neighbor.state) {
      case 'incomplete':
      case 'probe':
        return neighbor.probes < MAX_PROBES ? this.probe(neighbor, neighbor.state) : this.fail(neighbor);
      case 'reachable':
        return this.enter(neighbor, 'stale');
      case 'delay':
        return this.startProbing(neighbor, 'probe');
      case 'stale':
        if (!neighbor.pinned) neighbor.iface.neighbors.delete(neighbor);
        neighbor.deadline = Infinity;
        return;
      case 'none':
      case 'failed':
      case 'permanent':
        return;
    }
  }

  private startProbing(neighbor: Neighbor, state: 'incomplete' | 'probe'): void {
    neighbor.probes = 0;
    this.probe(neighbor, state);
  }

  private probe(neighbor: Neighbor, state: 'incomplete' | 'probe'): void {
    neighbor.probes++;
    this.enter(neighbor, state);
    this.host.solicit(neighbor, state === 'probe');
  }

  private settle(neighbor: Neighbor, mac: Mac, state: NeighborState): void {
    neighbor.mac = mac;
    if (neighbor.silent) this.host.reachabilityChanged();
    neighbor.silent = false;
    this.enter(neighbor, state);
    this.release(neighbor, (held) => this.host.send(held, neighbor));
  }

  private fail(neighbor: Neighbor, reason: DropReason = 'no-neighbor'): void {
    neighbor.silent = true;
    if (neighbor.pinned) this.host.reachabilityChanged();
    this.enter(neighbor, 'failed');
    this.release(neighbor, (held) => this.host.drop(held, reason));
    // An error about a released packet may have set off a new resolution of this very neighbor.
    if (!neighbor.pinned && neighbor.state === 'failed') neighbor.iface.neighbors.delete(neighbor);
  }

  private release(neighbor: Neighbor, action: (held: HeldPacket) => void): void {
    for (const held of neighbor.queue.splice(0)) {
      this.queuedBytes -= held.data.length;
      action(held);
    }
  }

  private enter(neighbor: Neighbor, state: NeighborState): void {
    if (state !== 'incomplete') this.unresolved.delete(neighbor);
    else if (!neighbor.pinned) this.unresolved.add(neighbor);
    neighbor.state = state;
    neighbor.ready = state === 'reachable' || state === 'delay' || state === 'probe' || state === 'permanent';
    neighbor.deadline = Math.ceil((this.host.now() + LIFETIME[state]) / TICK) * TICK;
    this.deadline = Math.min(this.deadline, neighbor.deadline);
  }
}
