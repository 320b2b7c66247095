// The interface that all port drivers implement.
import type { Mac } from '../wire/ethernet.js';
import type { FrameSink } from '../wire/frame-pool.js';

/** `auto` is `packet`, and becomes `xdp` under heavy load while nobody captures on the device. */
export const DRIVERS = ['packet', 'tap', 'xdp', 'auto', 'pcap'] as const;
export type Driver = (typeof DRIVERS)[number];

export const DEFAULT_MTU = 1500;

/** Frames that were lost between the router and the wire. */
export interface PortLosses {
  /** They arrived faster than the router took them, or could not be read whole. */
  readonly missed: number;
  /** The kernel would not send them. */
  readonly refused: number;
  /** Those of `refused` that exceed the MTU only by their VLAN tags. */
  readonly refusedForTags?: number;
}

/** Whether the kernel is kept from the router's frames. Where the guard is `missing`, the kernel acts on them too. */
export type GuardState = 'on' | 'unneeded' | 'missing';

/** One end of a link, whatever carries it. */
export interface Port extends FrameSink {
  readonly driver: Driver | 'memory';
  /** The device's own, where the router should take them over. */
  readonly mac?: Mac;
  readonly mtu?: number;
  readonly guard?: GuardState;
  losses(): PortLosses;
}
