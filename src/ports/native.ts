// The addon in native-bindings/, loaded when first needed so that everything else works without it.
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { messageOf, RunError } from '../base/errors.js';

/** `struct rx_frame` of port.h. */
export const enum Rx {
  Start,
  End,
  Floor,
  NeedsChecksum,
  ChecksumStart,
  ChecksumOffset,
  GsoType,
  GsoSize,
  Seconds,
  Nanoseconds,
  Size,
}

/** `struct batches` of port.h, in 32-bit words. */
export const enum Batch {
  RxFrames = 64,
  TxFrames = 256,
  TxStart = RxFrames * Rx.Size,
  Words = TxStart + TxFrames * 2,
}

export const SPILL_BYTES = 256 * 1024;
export const RING_SLOT = 2048;

export const XDP_CHUNK = 2048;
/** What a chunk holds behind the kernel's headroom and an Ethernet header. */
export const MAX_XDP_MTU = XDP_CHUNK - 256 - 14;
export const XDP_RING = 1024;
export const MAX_XDP_PORTS = 64;

/** `enum takes` of port.h. Control frames are those of ARP, ND, MLD, IS-IS and OSPF. */
export const enum FrameSelection {
  All,
  Control,
  Data,
  /** Those that the kernel sends on the device. On a TAP, these are the ones for the router. */
  ControlSent,
  /** The socket only sends, and has the device take all multicast. It needs no room in the pool. */
  Nothing,
}

/** The part of the pool that AF_XDP sockets receive into and send from. */
export interface Umem {
  readonly offset: number;
  readonly chunks: number;
  /** Room for `struct umem` of xdp.h. */
  readonly state: ArrayBuffer;
}

export interface Handle {
  readonly __handle: never;
}

export interface OpenOptions {
  readonly driver: 'packet' | 'tap' | 'xdp';
  readonly device: string;
  readonly pool: ArrayBufferLike;
  /** Where in the pool the port has `SPILL_BYTES` and then its ring. A multiple of 64 KiB. */
  readonly offset: number;
  /** 0, or a power of two from 32 up. */
  readonly ringSlots: number;
  readonly batches: ArrayBufferLike;
  /** For a TAP: the MTU to give the device. */
  readonly mtu?: number;
  /** Also receive what others send on the device. */
  readonly outgoing?: boolean;
  /** The path of the network namespace that the device is in, if that is not ours. */
  readonly netns?: string;
  readonly takes?: FrameSelection;
  /** Other threads open the device too, and each gets some of the flows. */
  readonly shared?: boolean;
  readonly umem?: Umem;
}

export interface DeviceInfo {
  readonly index: number;
  readonly mtu: number;
  readonly up: boolean;
  readonly ethernet: boolean;
  readonly mac: Buffer;
}

export interface Addon {
  /** Zeroed memory that costs nothing until it is touched, and into which ports can map their rings. */
  mapPool(bytes: number): ArrayBuffer;
  /** Gives the memory of a part of the pool back to the system. No port may be open in it. */
  discardPages(pool: ArrayBufferLike, offset: number, bytes: number): void;
  open(options: OpenOptions): Handle;
  /** As `open`, while this thread goes on forwarding. An `xdp` port must be the only one of its UMEM. */
  openInBackground(options: OpenOptions): Promise<Handle>;
  /** Gives back the last batch, fills the next, and returns its size. */
  receive(port: Handle): number;
  /** Returns how many of the frames the kernel refused. */
  send(port: Handle, count: number): number;
  /** Frames lost on the way in since the last call. */
  takeMissed(port: Handle): number;
  /** Of the frames refused since the last call, those that exceed the MTU only by their VLAN tags. */
  takeRefusedForTags(port: Handle): number;
  /** If the port's ring has stalled, has the port go on without it, and returns true. This ends the last batch. */
  recover(port: Handle): boolean;
  /** Whether the device that the port opened is still there. */
  isAttached(port: Handle): boolean;
  /** A handle that is readable when any device of this namespace has changed. */
  watchDevices(): Handle;
  /** A handle that is readable when the kernel's addresses, or settings such as forwarding, have changed. */
  watchAddresses(): Handle;
  /** Guards the device of this index until the handle is closed. guard/table.ts makes the table. */
  attachGuard(device: number, table: ArrayBuffer): Handle;
  attachGuardInBackground(device: number, table: ArrayBuffer): Promise<Handle>;
  updateGuard(guard: Handle, table: ArrayBuffer): void;
  /** The index of the guard's device, or 0 if that was deleted. */
  guardedDevice(guard: Handle): number;
  /** A handle that, while it is listened to, is ready on every turn of the event loop. */
  makeTicker(): Handle;
  whenReady(handle: Handle, callback: () => void): void;
  /** Suspends or resumes the calls of `whenReady`. A ticker starts suspended. */
  listen(handle: Handle, on: boolean): void;
  /** Has an `xdp` port take the device's SRv6 frames of up to `longest` bytes, or with 0 none. */
  engage(port: Handle, longest: number): void;
  /** A clock that is the same in all threads. */
  milliseconds(): number;
  close(handle: Handle): void;
  /** The handle is of no use from now on. Its part of the pool is free when the promise resolves. */
  closeInBackground(handle: Handle): Promise<void>;
  describeDevice(name: string): DeviceInfo | undefined;
}

let addon: Addon | undefined;

export function loadAddon(): Addon {
  try {
    return (addon ??= createRequire(import.meta.url)(
      // scripts/sanitize names its own build.
      process.env.SRV6D_ADDON ?? '../../native-bindings/build/Release/srv6d.node',
    ) as Addon);
  } catch (error) {
    const home = fileURLToPath(new URL('../..', import.meta.url));
    throw new RunError(
      `real interfaces need srv6d's native addon, which did not load (${messageOf(error).split('\n')[0]}); ` +
        `on Linux, install gcc, make and python3, and run "npm run build:native" in ${home}`,
    );
  }
}
