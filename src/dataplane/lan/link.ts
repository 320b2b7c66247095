// What MLD, address detection and router advertisements need of the interface that they run on.
import type { Address, Prefix } from '../../wire/address.js';
import type { Mac } from '../../wire/ethernet.js';

export interface Link {
  readonly name: string;
  readonly up: boolean;
  readonly mac: Mac;
  readonly mtu: number;
  /** A link-local one is among them. */
  readonly addresses: readonly Prefix[];
}

/** The addresses of an interface that are still being probed, or that another node has. */
export type UnverifiedAddresses = ReadonlyMap<Address, 'optimistic' | 'duplicate'>;

export interface LinkHost {
  readonly link: Link;
  /** In milliseconds. */
  now(): number;
  /** A whole number of milliseconds from 1 up to `limit`. In a replay, whose clock stops with the capture, it is 0. */
  randomDelay(limit: number): number;
  /** Sends an IPv6 packet to the group that it is addressed to. */
  multicast(packet: Buffer): void;
  broadcastArp(message: Buffer): void;
  isOwnMac(mac: Mac): boolean;
  log(level: 'info' | 'warn', message: string): void;
}
