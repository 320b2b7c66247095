// The MAC table of a bridge, with learning and aging.
import type { Prefix } from '../../wire/address.js';
import type { Mac } from '../../wire/ethernet.js';
import { PrefixTrie } from '../fib/prefix-trie.js';

export const MAX_MACS = 16_384;
const SWEEP_INTERVAL = 1000;

export interface MacEntry<Port> {
  readonly mac: Mac;
  port: Port;
  /** Infinity for a configured one. */
  expires: number;
}

function keyOf({ high, low }: Mac): Prefix {
  return { address: (BigInt(high >>> 0) << 96n) | (BigInt(low) << 80n), length: 48 };
}

/** Where each station was last heard. When it is full, new stations are not learnt, and so are flooded to. */
export class MacTable<Port> {
  private readonly trie = new PrefixTrie();
  /** Indexed by the trie's values. Place 0 stands for no match. */
  private readonly places: (MacEntry<Port> | undefined)[] = [undefined];
  private readonly freePlaces: number[] = [];
  private nextSweep = 0;

  /** `ageing` is in milliseconds. */
  constructor(private readonly ageing: number) {}

  find(view: DataView, at: number, now: number): Port | undefined {
    const entry = this.places[this.trie.lookup(view, at)];
    return entry && entry.expires > now ? entry.port : undefined;
  }

  learn(view: DataView, at: number, port: Port, now: number): void {
    const entry = this.places[this.trie.lookup(view, at)];
    if (entry) {
      if (entry.expires === Infinity) return;
      entry.port = port;
      entry.expires = now + this.ageing;
    } else if (this.hasRoom(now)) {
      this.add({ high: view.getInt32(at), low: view.getUint16(at + 4) }, port, now + this.ageing);
    }
  }

  add(mac: Mac, port: Port, expires = Infinity): void {
    const place = this.freePlaces.pop() ?? this.places.length;
    this.places[place] = { mac, port, expires };
    this.trie.set(keyOf(mac), place);
  }

  /** Removes the learnt entries that `stale` picks. */
  sweep(stale: (entry: MacEntry<Port>) => boolean): void {
    this.places.forEach((entry, place) => {
      if (!entry || entry.expires === Infinity || !stale(entry)) return;
      this.trie.delete(keyOf(entry.mac));
      this.places[place] = undefined;
      this.freePlaces.push(place);
    });
  }

  all(now: number): MacEntry<Port>[] {
    return this.places.flatMap((entry) => (entry && entry.expires > now ? [entry] : []));
  }

  private hasRoom(now: number): boolean {
    const full = () => this.places.length > MAX_MACS && this.freePlaces.length === 0;
    if (full() && now >= this.nextSweep) {
      this.nextSweep = now + SWEEP_INTERVAL;
      this.sweep(({ expires }) => expires <= now);
    }
    return !full();
  }
}
