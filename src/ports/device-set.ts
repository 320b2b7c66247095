// Opens and serves the devices of one forwarding thread.
import { FramePool, SCRATCH_BYTES, type FrameHandler } from '../wire/frame-pool.js';
import { DevicePort, poolBytes, wantsXdp, type DeviceOptions } from './device-port.js';
import { Batch, loadAddon, MAX_XDP_PORTS, XDP_CHUNK, XDP_RING, type Handle } from './native.js';
import { PcapPort } from './pcap/pcap-port.js';
import type { SocketQueue } from './socket-queue.js';

/** After this many rounds over the ports, control frames and the router's timers get their turn. */
const MAX_ROUNDS = 64;
/** While busy, the event loop gets a turn after so many milliseconds. Node leaves a little garbage on each. */
const BUSY_TIME = 8;
/** This many frames in one turn show that they come faster than it pays to sleep between them. */
const BUSY_FRAMES = 32;
const REVIEW_INTERVAL = 100;
/** A ring that has stalled wakes nobody, so the rings are looked at after so many milliseconds. */
const RING_CHECK_INTERVAL = 250;
/** A full fill ring, and the frames that are being worked on or sent. */
const CHUNKS_A_PORT = XDP_RING + 4 * Batch.RxFrames;

export interface DeviceEvents {
  /** Called before frames are handed out: the time to read the clock. */
  wake?(): void;
  /** Called when the ports are drained, or have had their share of the event loop. */
  rest?(): void;
  warn?(device: string, message: string): void;
}

/**
 * A group of devices that share one frame pool, served from the event loop. Idle, it only checks its rings.
 * Busy, it polls on every turn of the loop, and so spares the senders the cost of waking it.
 */
export class DeviceSet {
  readonly pool: FramePool;
  readonly ports: (DevicePort | PcapPort)[] = [];
  /** Those of `ports` that the addon serves. */
  readonly nativePorts: DevicePort[] = [];
  private readonly addon = loadAddon();
  private readonly ticker = this.addon.makeTicker();
  private dataQueues: SocketQueue[] = [];
  private controlQueues: SocketQueue[] = [];
  private busy = false;
  private closed = false;
  private reviews: NodeJS.Timeout | undefined = undefined;
  private ringChecks: NodeJS.Timeout | undefined = undefined;
  private watch: Handle | undefined = undefined;
  private changed: (() => void) | undefined = undefined;

  constructor(
    devices: readonly DeviceOptions[],
    private readonly events: DeviceEvents = {},
  ) {
    const size = devices.reduce((sum, device) => sum + poolBytes(device), SCRATCH_BYTES);
    const chunks = devices.filter(wantsXdp).length * CHUNKS_A_PORT;
    // One more page, because a FIB lookup may read a few bytes past the last frame.
    this.pool = new FramePool(this.addon.mapPool(size + chunks * XDP_CHUNK + 4096));
    const context = {
      pool: this.pool,
      umem: { offset: size, chunks, state: new ArrayBuffer(4 * (2 + MAX_XDP_PORTS + 2 * chunks)) },
      onReadable: () => this.serve(),
      drain: (queue: SocketQueue) => this.drain(queue),
      warn: (device: string, message: string) => events.warn?.(device, message),
    };
    this.addon.whenReady(this.ticker, context.onReadable);
    let offset = SCRATCH_BYTES;
    try {
      for (const device of devices) {
        const port =
          device.driver === 'pcap' ? this.openPcap(device) : new DevicePort(context, offset, device);
        this.ports.push(port);
        if (port instanceof DevicePort) this.nativePorts.push(port);
        offset += poolBytes(device);
      }
    } catch (error) {
      this.close();
      throw error;
    }
    if (this.nativePorts.some(({ driver }) => driver !== 'tap'))
      this.ringChecks = setInterval(() => this.checkRings(), RING_CHECK_INTERVAL).unref();
  }

  /** Waits for the ports that open in the background, and rejects if one cannot. */
  async opened(): Promise<void> {
    await Promise.all(this.ports.filter((port) => port instanceof PcapPort).map((port) => port.opened()));
  }

  /** Gives each port, in order, its handler. Call this before the event loop turns. */
  attach(handlers: readonly FrameHandler[]): void {
    this.ports.forEach((port, i) => port.attach(handlers[i]));
    this.dataQueues = this.nativePorts.flatMap(({ queues, control }) =>
      queues.filter((queue) => queue !== control),
    );
    this.controlQueues = this.nativePorts.flatMap(({ control }) => control ?? []);
  }

  /** Calls back whenever a device of this namespace may have changed. */
  onChange(callback: () => void): void {
    this.changed = callback;
    this.watch = this.addon.watchDevices();
    this.addon.whenReady(this.watch, callback);
  }

  serve(): void {
    const began = this.addon.milliseconds();
    do this.serveOnce();
    while (this.busy && this.addon.milliseconds() - began < BUSY_TIME);
  }

  private serveOnce(): void {
    this.events.wake?.();
    // Control frames are first, and get all the turns that they need. They have short rings of their own.
    for (let round = 0; round < 2 && this.poll(this.controlQueues) > 0; round++);
    let frames = 0;
    for (let round = 0; round < MAX_ROUNDS; round++) {
      const count = this.poll(this.dataQueues);
      frames += count;
      if (count === 0 && !this.busy) break;
    }
    if (this.busy ? frames === 0 : frames >= BUSY_FRAMES) this.setBusy(!this.busy);
    this.events.rest?.();
  }

  /** Sends all that is queued, after which the pool's scratch room is free again. */
  flush(): void {
    for (let i = 0; i < this.ports.length; i++) this.ports[i].flush();
    this.pool.recycle();
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    clearInterval(this.reviews);
    clearInterval(this.ringChecks);
    for (const port of this.ports) port.close();
    for (const handle of [this.watch, this.ticker]) if (handle) this.addon.close(handle);
  }

  private openPcap(device: DeviceOptions): PcapPort {
    const port: PcapPort = new PcapPort(this.pool, device, {
      onChange: () => this.changed?.(),
      warn: (message) => this.events.warn?.(device.device, message),
      onReadable: () => {
        this.events.wake?.();
        while (port.receive() > 0) this.flush();
        this.events.rest?.();
      },
    });
    return port;
  }

  private checkRings(): void {
    for (let i = 0; i < this.nativePorts.length; i++) this.nativePorts[i].checkRings();
  }

  private poll(queues: readonly SocketQueue[]): number {
    let frames = 0;
    for (let i = 0; i < queues.length; i++) {
      const count = queues[i].receive();
      if (count > 0) this.flush();
      frames += count;
    }
    return frames;
  }

  private drain(queue: SocketQueue): void {
    for (let round = 0; round <= XDP_RING / Batch.RxFrames && queue.receive() > 0; round++) this.flush();
  }

  private setBusy(busy: boolean): void {
    this.busy = busy;
    for (let i = 0; i < this.dataQueues.length; i++) this.dataQueues[i].listen(!busy);
    this.addon.listen(this.ticker, busy);
    if (busy) this.reviews ??= this.startReviews();
  }

  private startReviews(): NodeJS.Timeout {
    for (const port of this.nativePorts) port.review(Infinity);
    return setInterval(() => {
      let wanted = this.busy;
      for (let i = 0; i < this.nativePorts.length; i++)
        wanted = this.nativePorts[i].review(REVIEW_INTERVAL / 1000) || wanted;
      if (wanted) return;
      clearInterval(this.reviews);
      this.reviews = undefined;
    }, REVIEW_INTERVAL);
  }
}
