// A neighbor entry, and the neighbor table of an interface.
import { hostPrefix, versionOf, type Address, type IpVersion } from '../../wire/address.js';
import { ZERO_MAC, type Mac } from '../../wire/ethernet.js';
import { PrefixTrie } from '../fib/prefix-trie.js';
import type { Interface } from '../interface.js';
import type { HeldPacket } from '../packet.js';

/** RFC 4861 §7.3.2, used for ARP too. `none` has never been asked for, and `failed` did not answer. */
export type NeighborState =
  'none' | 'incomplete' | 'reachable' | 'stale' | 'delay' | 'probe' | 'failed' | 'permanent';

/** A node on a link. Routes and SIDs hold their next hops directly, so forwarding needs no second lookup. */
export class Neighbor {
  state: NeighborState = 'none';
  /** Whether a packet can go to `mac` with no change of state. */
  ready = false;
  mac: Mac = ZERO_MAC;
  /** When the state's timer runs out. */
  deadline = Infinity;
  probes = 0;
  /** A route or a SID holds it, so it stays in the table. */
  pinned = false;
  /** Its last resolution failed, so ECMP prefers other next hops until it answers. */
  silent = false;
  queue: HeldPacket[] = [];

  constructor(
    readonly iface: Interface,
    readonly address: Address,
  ) {}
}

/** The neighbors on one link. Each link has its own, because two neighbors may both be fe80::1. */
export class NeighborTable {
  /** How many of them are pinned. */
  pinned = 0;
  private readonly tries = { 4: new PrefixTrie(), 6: new PrefixTrie() };
  /** Indexed by the tries' values. Place 0 stands for no match. */
  private readonly places: (Neighbor | undefined)[] = [undefined];
  private readonly freePlaces: number[] = [];

  get size(): number {
    return this.places.length - 1 - this.freePlaces.length;
  }

  /** Finds the neighbor whose address is at `at`. */
  lookup(view: DataView, at: number, version: IpVersion): Neighbor | undefined {
    return this.places[this.tries[version].lookup(view, at)];
  }

  get(address: Address): Neighbor | undefined {
    return this.places[this.tries[versionOf(address)].lookupAddress(address)];
  }

  add(neighbor: Neighbor): Neighbor {
    const place = this.freePlaces.pop() ?? this.places.length;
    this.places[place] = neighbor;
    this.tries[versionOf(neighbor.address)].set(hostPrefix(neighbor.address), place);
    return neighbor;
  }

  delete({ address }: Neighbor): void {
    const trie = this.tries[versionOf(address)];
    const place = trie.lookupAddress(address);
    trie.delete(hostPrefix(address));
    this.places[place] = undefined;
    this.freePlaces.push(place);
  }

  all(): Neighbor[] {
    return this.places.filter((neighbor) => neighbor !== undefined);
  }
}
