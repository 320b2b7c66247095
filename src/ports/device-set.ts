// Opens and serves the devices of one forwarding thread.
import { codeOf, RunError } from '../base/errors.js';
import { FramePool, NOBODY, SCRATCH_BYTES, type FrameHandler } from '../wire/frame-pool.js';
import { DevicePort, poolBytes, wantsXdp, type DeviceOptions, type PortContext } from './device-port.js';
import { Batch, loadAddon, MAX_XDP_PORTS, XDP_CHUNK, XDP_RING, type Handle, type Umem } from './native.js';
import { PcapPort } from './pcap/pcap-port.js';
import { PoolSpace, type Span } from './pool-space.js';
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
/** Offsets into the pool are signed 32-bit numbers. */
const MAX_POOL = 2 ** 31 - (1 << 16);
/** Follows the last frame, because a FIB lookup may read a few bytes past it. */
const LAST_PAGE = 4096;

export type OpenPort = DevicePort | PcapPort;

function umemAt(offset: number, chunks: number): Umem {
  return { offset, chunks, state: new ArrayBuffer(4 * (2 + MAX_XDP_PORTS + 2 * chunks)) };
}

/** A UMEM cannot grow once the kernel has it, so a port that comes later has one of its own, behind its rings. */
function addedPortBytes(device: DeviceOptions): number {
  return poolBytes(device) + (wantsXdp(device) ? CHUNKS_A_PORT * XDP_CHUNK : 0);
}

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
  ports: OpenPort[] = [];
  /** Those of `ports` that the addon serves. */
  nativePorts: DevicePort[] = [];
  private readonly addon = loadAddon();
  private readonly ticker = this.addon.makeTicker();
  private readonly space: PoolSpace;
  private readonly spans = new Map<OpenPort, Span>();
  private dataQueues: SocketQueue[] = [];
  private controlQueues: SocketQueue[] = [];
  private busy = false;
  private closed = false;
  private reviews: NodeJS.Timeout | undefined = undefined;
  private ringChecks: NodeJS.Timeout | undefined = undefined;
  private watch: Handle | undefined = undefined;
  private changed: (() => void) | undefined = undefined;

  /** The pool cannot move, so it has addresses for `spareDevices` more. They take no memory until they are used. */
  constructor(
    devices: readonly DeviceOptions[],
    private readonly events: DeviceEvents = {},
    spareDevices = 0,
  ) {
    const rings = devices.reduce((sum, device) => sum + poolBytes(device), SCRATCH_BYTES);
    const chunks = devices.filter(wantsXdp).length * CHUNKS_A_PORT;
    const tail = chunks * XDP_CHUNK + LAST_PAGE;
    const largest = addedPortBytes({ driver: 'xdp', device: '' });
    const fitting = Math.max(Math.floor((MAX_POOL - rings - tail) / largest), 0);
    this.pool = new FramePool(this.mapPool(rings + tail, Math.min(spareDevices, fitting) * largest));
    const umem = umemAt(this.pool.bytes.length - tail, chunks);
    this.space = new PoolSpace(SCRATCH_BYTES, umem.offset);
    this.addon.whenReady(this.ticker, () => this.serve());
    try {
      for (const device of devices) {
        const port = this.makePort(device, umem);
        if (port instanceof DevicePort) port.open();
      }
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Opens one more device, while the others are served. Its frames are dropped until it is given a handler. */
  async add(device: DeviceOptions): Promise<void> {
    const port = this.makePort(device);
    port.attach(NOBODY);
    this.listQueues();
    try {
      await (port instanceof DevicePort ? port.openInBackground() : port.opened());
      if (this.closed) throw new RunError('the router is stopping');
    } catch (error) {
      await this.remove(port);
      throw error;
    }
  }

  /** Closes a port, while the others are served. */
  async remove(port: OpenPort): Promise<void> {
    const span = this.spans.get(port);
    this.flush();
    this.spans.delete(port);
    this.ports = this.ports.filter((other) => other !== port);
    this.nativePorts = this.nativePorts.filter((other) => other !== port);
    this.listQueues();
    await port.closeInBackground();
    if (!span) return;
    this.addon.discardPages(this.pool.bytes.buffer, span.offset, span.bytes);
    this.space.giveBack(span);
  }

  /** Waits for the ports that open in the background, and rejects if one cannot. */
  async opened(): Promise<void> {
    await Promise.all(this.ports.filter((port) => port instanceof PcapPort).map((port) => port.opened()));
  }

  /** Gives each port, in order, its handler. Call this before the event loop turns. */
  attach(handlers: readonly FrameHandler[]): void {
    this.ports.forEach((port, i) => port.attach(handlers[i]));
    this.listQueues();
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

  private mapPool(needed: number, spare: number): ArrayBuffer {
    try {
      return this.addon.mapPool(needed + spare);
    } catch (error) {
      // With a limit on its address space the router still starts, and `add` then says that there is no room.
      if (codeOf(error) !== 'ENOMEM') throw error;
      return this.addon.mapPool(needed);
    }
  }

  private makePort(device: DeviceOptions, shared?: Umem): OpenPort {
    const port = device.driver === 'pcap' ? this.openPcap(device) : this.makeNativePort(device, shared);
    this.ports.push(port);
    return port;
  }

  private makeNativePort(device: DeviceOptions, shared?: Umem): DevicePort {
    const span = this.space.take(shared ? poolBytes(device) : addedPortBytes(device));
    if (!span) {
      throw new RunError(
        `cannot open ${device.device}: the frame pool has no room for another device; restart the router, which makes the pool larger`,
      );
    }
    const context: PortContext = {
      pool: this.pool,
      umem: shared ?? umemAt(span.offset + poolBytes(device), wantsXdp(device) ? CHUNKS_A_PORT : 0),
      onReadable: () => this.serve(),
      drain: (queue) => this.drain(queue),
      warn: (name, message) => this.events.warn?.(name, message),
    };
    const port = new DevicePort(context, span.offset, device);
    this.spans.set(port, span);
    this.nativePorts.push(port);
    if (device.driver !== 'tap')
      this.ringChecks ??= setInterval(() => this.checkRings(), RING_CHECK_INTERVAL).unref();
    return port;
  }

  private listQueues(): void {
    this.dataQueues = this.nativePorts.flatMap(({ queues, control }) =>
      queues.filter((queue) => queue !== control),
    );
    this.controlQueues = this.nativePorts.flatMap(({ control }) => control ?? []);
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
