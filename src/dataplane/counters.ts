import { type DropReason, DROPS } from './verdict.js';

export class Counter {
  packets = 0;
  bytes = 0;

  add(bytes: number): void {
    this.packets++;
    this.bytes += bytes;
  }
}

/** The whole router's counts. Frames received and packets originated add up to the other four. */
export class Totals {
  originated = 0;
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
}
