// Moves batches of frames between the frame pool and one socket or TAP queue.
import { NOBODY, type FramePool } from '../wire/frame-pool.js';
import { Batch, loadAddon, RING_SLOT, Rx, SPILL_BYTES, type Handle, type OpenOptions } from './native.js';
import { finishChecksum, GsoType, segment } from './offload/checksum-and-segment.js';
import { finishIfUnfinished, NOT_FOUND } from './offload/detect-checksum.js';
import { undoChecksum, widenChecksum } from './offload/merged-frames.js';

export type SocketQueueOptions = Omit<OpenOptions, 'pool' | 'batches' | 'offset'>;

/** How much of the pool a queue needs. */
export function socketQueueBytes({ ringSlots }: Pick<SocketQueueOptions, 'ringSlots'>): number {
  return SPILL_BYTES + ringSlots * RING_SLOT;
}

/** One socket or TAP queue, through the addon. A port has up to three, for different kinds of frame. */
export class SocketQueue {
  handler = NOBODY;
  /** Frames in both directions, for whoever measures the load. */
  frames = 0;
  missed = 0;
  refused = 0;
  refusedForTags = 0;
  /** Told of the first of those. */
  onNoRoomForTags: (() => void) | undefined = undefined;
  /** Which frame of the batch is with the handler. */
  private current = 0;
  private readonly addon = loadAddon();
  private readonly batches = new Int32Array(Batch.Words);
  /** XDP does not say which checksums are unfinished. */
  private readonly blind: boolean;
  private handle: Handle | undefined = undefined;
  private queued = 0;

  constructor(
    private readonly pool: FramePool,
    private readonly offset: number,
    readonly options: SocketQueueOptions,
    private readonly onReadable: () => void,
  ) {
    this.blind = options.driver === 'xdp';
  }

  get isOpen(): boolean {
    return this.handle !== undefined;
  }

  /** It is open, and its device has been neither deleted nor, for a socket, moved away. */
  get isAttached(): boolean {
    return this.handle !== undefined && this.addon.isAttached(this.handle);
  }

  /** When the frame that is with the handler arrived, in microseconds since 1970. A packet socket knows. */
  get arrival(): number {
    const at = this.current;
    return (this.batches[at + Rx.Seconds] >>> 0) * 1e6 + this.batches[at + Rx.Nanoseconds] / 1000;
  }

  open(): void {
    this.adopt(this.addon.open(this.openOptions()));
  }

  async openInBackground(): Promise<void> {
    this.adopt(await this.addon.openInBackground(this.openOptions()));
  }

  close(): void {
    const handle = this.release();
    if (handle) this.addon.close(handle);
  }

  async closeInBackground(): Promise<void> {
    const handle = this.release();
    if (handle) await this.addon.closeInBackground(handle);
  }

  /** Whether the event loop watches it. */
  listen(on: boolean): void {
    if (this.handle) this.addon.listen(this.handle, on);
  }

  engage(longest: number): void {
    if (this.handle) this.addon.engage(this.handle, longest);
  }

  countMissed(): void {
    if (this.handle) this.missed += this.addon.takeMissed(this.handle);
  }

  /** Whether its ring had stalled, and it now goes on without one. All frames of the last batch must have been sent. */
  recover(): boolean {
    return this.handle !== undefined && this.addon.recover(this.handle);
  }

  /** Hands the next batch to the handler, and returns its size. All frames of the last one must have been sent. */
  receive(): number {
    if (!this.handle) return 0;
    const { batches, handler } = this;
    const count = this.addon.receive(this.handle);
    for (let at = 0; at < count * Rx.Size; at += Rx.Size) {
      this.current = at;
      if ((batches[at + Rx.NeedsChecksum] | batches[at + Rx.GsoType]) !== 0) {
        if (!this.receiveOffloaded(at)) this.missed++;
        continue;
      }
      if (this.blind) finishIfUnfinished(this.pool.view, batches[at + Rx.Start], batches[at + Rx.End]);
      handler.receive(batches[at + Rx.Start], batches[at + Rx.End], batches[at + Rx.Floor]);
    }
    this.frames += count;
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
    const refused = this.handle ? this.addon.send(this.handle, this.queued) : this.queued;
    this.frames += this.queued;
    this.queued = 0;
    if (refused > 0) this.countRefused(refused);
  }

  private openOptions(): OpenOptions {
    return {
      ...this.options,
      pool: this.pool.bytes.buffer,
      batches: this.batches.buffer,
      offset: this.offset,
    };
  }

  private adopt(handle: Handle): void {
    this.handle = handle;
    this.addon.whenReady(handle, this.onReadable);
  }

  private release(): Handle | undefined {
    const { handle } = this;
    this.flush();
    this.countMissed();
    this.handle = undefined;
    return handle;
  }

  private countRefused(count: number): void {
    const before = this.refusedForTags;
    this.refused += count;
    if (this.handle) this.refusedForTags += this.addon.takeRefusedForTags(this.handle);
    if (before === 0 && this.refusedForTags > 0) this.onNoRoomForTags?.();
  }

  private receiveOffloaded(at: number): boolean {
    const { batches, pool, handler } = this;
    const start = batches[at + Rx.Start];
    const end = batches[at + Rx.End];
    const type = batches[at + Rx.GsoType];
    const size = batches[at + Rx.GsoSize];
    if (batches[at + Rx.NeedsChecksum] === 0) {
      const header = undoChecksum(pool.view, start, end, type);
      return header !== NOT_FOUND && segment(pool, handler, start, end, header, type, size);
    }
    const transport = start + batches[at + Rx.ChecksumStart];
    if (type !== GsoType.None) {
      widenChecksum(pool.view, start, end, size);
      return segment(pool, handler, start, end, transport, type, size);
    }
    if (!finishChecksum(pool.view, transport, batches[at + Rx.ChecksumOffset], end)) return false;
    handler.receive(start, end, batches[at + Rx.Floor]);
    return true;
  }
}
