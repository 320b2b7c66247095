// A port on a real device, with the tap, packet or xdp driver.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf, RunError } from '../base/errors.js';
import { Eth, readMac, type Mac } from '../wire/ethernet.js';
import type { FrameHandler, FramePool } from '../wire/frame-pool.js';
import {
  FrameSelection,
  loadAddon,
  MAX_XDP_MTU,
  XDP_CHUNK,
  type DeviceInfo,
  type OpenOptions,
  type Umem,
} from './native.js';
import { openError, whyNoXdp } from './open-errors.js';
import { DEFAULT_MTU, type Driver, type GuardState, type Port, type PortLosses } from './port.js';
import { packetSocketDevices, transmitDrops } from './proc-net.js';
import { SocketQueue, socketQueueBytes, type SocketQueueOptions } from './socket-queue.js';
import { noRoomForTags } from './tagged-frames.js';

/** Two megabytes of ring: a millisecond of traffic at full speed. */
const RING_SLOTS = 1024;
const CONTROL_SLOTS = 128;
/** In frames a second. Above the first, a port opens the queues that it keeps for heavy load, and below the second closes them. */
const HEAVY = 100_000;
const LIGHT = 10_000;
/** In milliseconds. When the XDP program is detached, another core may still be passing it a frame. */
const XDP_LINGER = 10;
const NEVER = 0x7fffffff;
const STALLED =
  'the receive ring stalled at a super-frame that a packet socket cannot take, such as one of UFO or SCTP. ' +
  'The interface goes on without the ring, more slowly, and loses only such frames. ' +
  'To avoid them, run "ethtool -K DEVICE tx off" on their sender';

export interface DeviceOptions extends Pick<OpenOptions, 'device' | 'mtu' | 'outgoing' | 'netns'> {
  readonly driver: Driver;
  readonly ringSlots?: number;
  /** With several threads: the first one's port gets the control frames, and all get a share of the rest. */
  readonly thread?: 'first' | 'other';
  /** Why XDP is not right for this interface, if it is not. */
  readonly unsafeForXdp?: string;
}

export interface PortContext {
  readonly pool: FramePool;
  readonly umem: Umem;
  readonly onReadable: () => void;
  /** Serves a queue until it is empty, so that its frames are not overtaken by those of another. */
  readonly drain: (queue: SocketQueue) => void;
  readonly warn: (device: string, message: string) => void;
}

function dataOptions({ driver, ringSlots = RING_SLOTS, thread, ...rest }: DeviceOptions): SocketQueueOptions {
  const shared = thread !== undefined;
  if (driver === 'tap') return { ...rest, driver, ringSlots: 0, shared };
  return {
    ...rest,
    driver: 'packet',
    ringSlots,
    shared,
    takes: rest.outgoing ? FrameSelection.All : FrameSelection.Data,
  };
}

/**
 * A TAP's queues are for all frames alike. Under heavy load a packet socket gets copies of its control frames.
 * Any thread may be the one whose queue overflows, so each has that socket.
 */
function controlOptions({
  driver,
  device,
  netns,
  outgoing,
  thread,
}: DeviceOptions): SocketQueueOptions | undefined {
  const sent = driver === 'tap';
  if (outgoing || (thread === 'other' && !sent)) return undefined;
  return {
    driver: 'packet',
    device,
    netns,
    ringSlots: CONTROL_SLOTS,
    outgoing: sent,
    takes: sent ? FrameSelection.ControlSent : FrameSelection.Control,
  };
}

export function wantsXdp({ driver, unsafeForXdp }: DeviceOptions): boolean {
  return (driver === 'xdp' || driver === 'auto') && unsafeForXdp === undefined;
}

/** How much of the pool a port needs, apart from the UMEM. */
export function poolBytes(options: DeviceOptions): number {
  return socketQueueBytes(dataOptions(options)) + socketQueueBytes({ ringSlots: CONTROL_SLOTS });
}

/** A kernel device. The port outlives its device, and takes up a new one of the same name. */
export class DevicePort implements Port {
  /** What the kernel last said of the device. */
  device: DeviceInfo | undefined = undefined;
  guard: GuardState | undefined = undefined;
  readonly data: SocketQueue;
  readonly control: SocketQueue | undefined;
  /** AF_XDP. What it does not take comes by the other two. */
  express: SocketQueue | undefined;
  /** Frames between these offsets lie in its UMEM, and leave by the express queue. */
  private expressFrom = NEVER;
  private readonly expressTo: number;
  private framesAtReview = 0;
  /** For a TAP: the device's count of frames that its queues had no room for, when last read. */
  private overflows: number | undefined = undefined;

  constructor(
    private readonly context: PortContext,
    offset: number,
    readonly options: DeviceOptions,
  ) {
    const { pool, umem, onReadable } = context;
    const control = controlOptions(options);
    const { device, driver, unsafeForXdp } = options;
    this.data = new SocketQueue(pool, offset, dataOptions(options), onReadable);
    this.data.onNoRoomForTags = () => context.warn(device, noRoomForTags(device, this.mtu ?? DEFAULT_MTU));
    this.control =
      control && new SocketQueue(pool, offset + socketQueueBytes(this.data.options), control, onReadable);
    this.express = wantsXdp(options)
      ? new SocketQueue(pool, 0, { driver: 'xdp', device, ringSlots: 0, umem }, onReadable)
      : undefined;
    if (driver === 'xdp' && unsafeForXdp !== undefined) this.fallBack(unsafeForXdp);
    this.expressTo = umem.offset + umem.chunks * XDP_CHUNK;
  }

  /** What moves its frames right now. */
  get driver(): Driver {
    return this.expressFrom === NEVER ? this.data.options.driver : 'xdp';
  }

  get queues(): SocketQueue[] {
    return [this.express, this.data, this.control].filter((queue) => queue !== undefined);
  }

  /** A TAP's own MAC belongs to the kernel, at the other end of the wire. */
  get mac(): Mac | undefined {
    return this.driver !== 'tap' && this.device ? readMac(this.device.mac, 0) : undefined;
  }

  get mtu(): number | undefined {
    return this.device?.mtu;
  }

  /** A TAP has a wire until it is deleted, even if its device was moved to a namespace where we cannot see it. */
  get up(): boolean {
    return this.data.isAttached && (this.device?.up ?? this.driver === 'tap');
  }

  attach(handler: FrameHandler): void {
    for (const queue of this.queues) queue.handler = handler;
  }

  send(start: number, end: number): void {
    (start >= this.expressFrom && start < this.expressTo && this.express ? this.express : this.data).send(
      start,
      end,
    );
  }

  flush(): void {
    this.data.flush();
    this.express?.flush();
  }

  losses(): PortLosses {
    const { queues } = this;
    for (const queue of queues) queue.countMissed();
    this.countOverflows();
    const sum = (key: keyof PortLosses) => queues.reduce((total, queue) => total + queue[key], 0);
    return { missed: sum('missed'), refused: sum('refused'), refusedForTags: sum('refusedForTags') };
  }

  /** Gets any ring that has stalled going again. Nothing may be queued for sending. */
  checkRings(): void {
    const { device } = this.options;
    try {
      if (this.data.recover()) this.context.warn(device, STALLED);
      if (this.control?.recover()) this.context.warn(device, STALLED);
    } catch (error) {
      this.context.warn(
        device,
        `the receive ring has stalled permanently (${messageOf(error)}); restart the router`,
      );
    }
  }

  /** Looks at the device again, and opens it anew if it was deleted and made again. */
  refresh(): void {
    const before = this.device;
    this.device = loadAddon().describeDevice(this.options.device);
    if (!this.device) return;
    if (this.data.isAttached && this.device.index === before?.index) {
      if (this.device.mtu !== before.mtu && this.driver === 'xdp') this.engage();
      return;
    }
    this.close();
    this.open();
  }

  /** Fits the queues to the load of the last `seconds`. Returns whether it wants to be asked again. */
  review(seconds: number): boolean {
    const frames = this.data.frames + (this.express?.frames ?? 0);
    const rate = (frames - this.framesAtReview) / seconds;
    this.framesAtReview = frames;
    if (this.options.driver === 'tap') return this.reviewControl(rate);
    if (this.options.driver !== 'auto' || !this.express) return false;
    const engaged = this.driver === 'xdp';
    const wanted = rate > (engaged ? LIGHT : HEAVY) && !this.isWatched();
    if (wanted && !engaged) {
      this.engage();
      this.context.drain(this.data);
    } else if (engaged && !wanted) {
      this.express.engage(0);
      this.context.drain(this.express);
      this.expressFrom = NEVER;
    }
    return this.driver === 'xdp';
  }

  close(): void {
    for (const queue of this.queues) queue.close();
    this.expressFrom = NEVER;
  }

  async closeInBackground(): Promise<void> {
    this.expressFrom = NEVER;
    await Promise.all(this.queues.map((queue) => queue.closeInBackground()));
  }

  /** Goes on with the packet socket alone, and loses no frame on the way. */
  async leaveXdp(reason: string): Promise<void> {
    const { express } = this;
    if (!express) return;
    express.flush();
    express.engage(0);
    this.context.drain(express);
    this.express = undefined;
    this.expressFrom = NEVER;
    if (this.options.driver === 'xdp') this.fallBack(reason);
    await sleep(XDP_LINGER);
    this.context.drain(express);
    await express.closeInBackground();
    this.data.missed += express.missed;
    this.data.refused += express.refused;
  }

  /** Its UMEM must be its own. After a failure, the caller closes it. */
  async openInBackground(): Promise<void> {
    const { driver, device } = this.options;
    try {
      await this.data.openInBackground();
      if (driver !== 'tap') await this.control?.openInBackground();
    } catch (error) {
      throw openError(this.data.options.driver, device, error);
    }
    if (driver === 'xdp')
      await this.express?.openInBackground().catch((error: unknown) => this.fallBack(whyNoXdp(error)));
    this.start();
  }

  open(): void {
    const { options } = this;
    try {
      this.data.open();
      if (options.driver !== 'tap') this.control?.open();
    } catch (error) {
      this.close();
      throw openError(this.data.options.driver, options.device, error);
    }
    try {
      this.start();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** What follows the opening of its sockets. */
  private start(): void {
    const { options } = this;
    this.device = options.netns ? undefined : loadAddon().describeDevice(options.device);
    if (this.device?.ethernet === false)
      throw new RunError(`cannot open ${options.device}: it is not an Ethernet device`);
    if (options.driver === 'xdp') this.engage();
    this.overflows = undefined;
    this.countOverflows();
  }

  private countOverflows(): void {
    const { driver, device, thread } = this.options;
    if (driver !== 'tap' || thread === 'other' || !this.data.isAttached) return;
    const before = this.overflows;
    this.overflows = transmitDrops(device);
    if (before !== undefined) this.data.missed += (this.overflows ?? before) - before;
  }

  private engage(): void {
    const { express, device } = this;
    if (!express || !device) return;
    try {
      if (!express.isOpen) express.open();
      // Anything longer is a super-frame or a jumbo frame, and needs the packet socket.
      express.engage(Math.min(device.mtu, MAX_XDP_MTU) + Eth.Length);
      this.expressFrom = this.context.umem.offset;
    } catch (error) {
      this.fallBack(whyNoXdp(error));
    }
  }

  private fallBack(reason: string): void {
    this.express?.close();
    this.express = undefined;
    this.expressFrom = NEVER;
    this.context.warn(this.options.device, `XDP is not available (${reason}); using the packet driver`);
  }

  private reviewControl(rate: number): boolean {
    const { control } = this;
    this.checkRings();
    if (control?.isOpen && rate < LIGHT) {
      this.context.drain(control);
      control.close();
    }
    try {
      if (control?.isOpen === false && rate > HEAVY / 2) control.open();
    } catch {
      // A TAP needs no privilege and may be in another namespace. Its own queue is then all that there is.
    }
    return control?.isOpen === true;
  }

  /** Whether a program such as tcpdump has a packet socket here. Frames that go by XDP would be hidden from it. */
  private isWatched(): boolean {
    const indexes = packetSocketDevices();
    return indexes.includes(0) || indexes.filter((index) => index === this.device?.index).length > 2;
  }
}
