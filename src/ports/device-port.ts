import { RunError } from '../wire/errors.js';
import { type Mac, readMac } from '../wire/ethernet.js';
import type { FrameHandler, FramePool } from '../wire/frames.js';
import {
  Batch,
  type DeviceInfo,
  type Handle,
  loadAddon,
  type OpenOptions,
  RING_SLOT,
  Rx,
  SPILL_BYTES,
} from './native.js';
import { finishChecksum, GsoType, segment } from './offload.js';
import { openError } from './open-errors.js';
import type { Driver, Port, PortLosses } from './port.js';

/** Two megabytes of ring: a millisecond of traffic at full speed. */
const RING_SLOTS = 1024;

export type DeviceOptions = Pick<OpenOptions, 'driver' | 'device' | 'mtu' | 'outgoing' | 'netns'> & {
  readonly ringSlots?: number;
};

function ringSlots({ driver, ringSlots = RING_SLOTS }: DeviceOptions): number {
  return driver === 'tap' ? 0 : ringSlots;
}

/** How much of the pool a port needs. */
export function poolBytes(options: DeviceOptions): number {
  return SPILL_BYTES + ringSlots(options) * RING_SLOT;
}

/** A kernel device, through the addon. It outlives its device, and takes up a new one of the same name. */
export class DevicePort implements Port {
  readonly driver: Driver;
  /** What the kernel last said of the device. */
  device: DeviceInfo | undefined = undefined;
  /** Which frame of the batch is with the handler. */
  private current = 0;
  private readonly addon = loadAddon();
  private readonly batches = new Int32Array(Batch.Words);
  private handle: Handle | undefined = undefined;
  private queued = 0;
  private missed = 0;
  private refused = 0;

  constructor(
    private readonly pool: FramePool,
    private readonly offset: number,
    private readonly options: DeviceOptions,
    private readonly onReadable: () => void,
  ) {
    this.driver = options.driver;
    this.open();
  }

  /** A TAP's own MAC belongs to the kernel, at the other end of the wire. */
  get mac(): Mac | undefined {
    return this.driver !== 'tap' && this.device ? readMac(this.device.mac, 0) : undefined;
  }

  get mtu(): number | undefined {
    return this.device?.mtu;
  }

  /** A TAP that is open has a wire, even if its device was moved to a namespace where we cannot see it. */
  get up(): boolean {
    return this.handle !== undefined && (this.device?.up ?? this.driver === 'tap');
  }

  /** When the frame that is with the handler arrived, in microseconds since 1970. The packet driver knows. */
  get arrival(): number {
    const at = this.current;
    return (this.batches[at + Rx.Seconds] >>> 0) * 1e6 + this.batches[at + Rx.Nanoseconds] / 1000;
  }

  /** Hands the next batch to `handler`, and returns its size. All frames of the last one must have been sent. */
  receive(handler: FrameHandler): number {
    if (!this.handle) return 0;
    const { batches } = this;
    const count = this.addon.receive(this.handle);
    for (let at = 0; at < count * Rx.Size; at += Rx.Size) {
      this.current = at;
      if (batches[at + Rx.NeedsChecksum] === 0) {
        handler.receive(batches[at + Rx.Start], batches[at + Rx.End], batches[at + Rx.Floor]);
      } else if (!this.receiveUnfinished(handler, at)) {
        this.missed++;
      }
    }
    return count;
  }

  send(start: number, end: number): void {
    const at = Batch.TxStart + 2 * this.queued;
    this.batches[at] = start;
    this.batches[at + 1] = end;
    if (++this.queued === Batch.TxFrames) this.flush();
  }

  flush(): void {
    if (this.queued === 0) return;
    this.refused += this.handle ? this.addon.send(this.handle, this.queued) : this.queued;
    this.queued = 0;
  }

  losses(): PortLosses {
    if (this.handle) this.missed += this.addon.takeMissed(this.handle);
    return { missed: this.missed, refused: this.refused };
  }

  /** Looks at the device again, and opens it anew if it was deleted and made again. */
  refresh(): void {
    const before = this.device;
    this.device = this.addon.describeDevice(this.options.device);
    if (!this.device || (this.handle && this.device.index === before?.index)) return;
    this.close();
    this.open();
  }

  close(): void {
    this.losses();
    if (this.handle) this.addon.close(this.handle);
    this.handle = undefined;
  }

  private open(): void {
    const { options, offset } = this;
    try {
      const memory = { pool: this.pool.bytes.buffer, batches: this.batches.buffer, offset };
      this.handle = this.addon.open({ ...options, ...memory, ringSlots: ringSlots(options) });
    } catch (error) {
      throw openError(options.driver, options.device, error);
    }
    this.device = options.netns ? undefined : this.addon.describeDevice(options.device);
    if (this.device?.ethernet === false) {
      this.close();
      throw new RunError(`cannot open ${options.device}: it is not an Ethernet device`);
    }
    this.addon.whenReadable(this.handle, this.onReadable);
  }

  private receiveUnfinished(handler: FrameHandler, at: number): boolean {
    const { batches, pool } = this;
    const start = batches[at + Rx.Start];
    const end = batches[at + Rx.End];
    const transport = start + batches[at + Rx.ChecksumStart];
    const type = batches[at + Rx.GsoType];
    if (type !== GsoType.None)
      return segment(pool, handler, start, end, transport, type, batches[at + Rx.GsoSize]);
    if (!finishChecksum(pool.view, transport, batches[at + Rx.ChecksumOffset], end)) return false;
    handler.receive(start, end, batches[at + Rx.Floor]);
    return true;
  }
}
