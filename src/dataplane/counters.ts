// Packet and byte counters, and the router's totals.
import { DROPS, type DropReason } from './verdict.js';

export class Counter {
  packets = 0;
  bytes = 0;

  add(bytes: number, packets = 1): void {
    this.packets += packets;
    this.bytes += bytes;
  }
}

/** The whole router's counts. Frames received and packets originated add up to the other four. */
export class Totals {
  originated = 0;
  /** What had arrived on the devices that have since been removed. */
  receivedOnRemoved = 0;
  sent = 0;
  delivered = 0;
  /** Packets that wait for a next hop right now. */
  waiting = 0;
  readonly drops = Object.fromEntries(Object.keys(DROPS).map((reason) => [reason, 0])) as Record<
    DropReason,
    number
  >;
  icmpErrorsSent = 0;
  icmpErrorsLimited = 0;
  /** Packets with the O-flag that were copied, and that the rate limit left out. */
  oamCopies = 0;
  oamLimited = 0;
}
