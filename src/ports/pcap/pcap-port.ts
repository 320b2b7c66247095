// A port that uses libpcap: the pcap driver.
import { RunError } from '../../base/errors.js';
import { formatMac, readMac, type Mac } from '../../wire/ethernet.js';
import { NO_ROOM, type FrameHandler, type FramePool } from '../../wire/frame-pool.js';
import type { DeviceOptions } from '../device-port.js';
import { Batch, FrameSelection, loadAddon, type DeviceInfo } from '../native.js';
import { receiveWithInferredOffload } from '../offload/guess-from-frame.js';
import { openError } from '../open-errors.js';
import { loadCap } from '../optional-packages.js';
import { DEFAULT_MTU, type GuardState, type Port, type PortLosses } from '../port.js';
import { SocketQueue } from '../socket-queue.js';
import { isProviderTagged, noRoomForTags, PROVIDER_TAGGED } from '../tagged-frames.js';
import { CapProcess } from './cap-process.js';
import type { TimedFrame } from './frame-records.js';

/** In milliseconds. It keeps a device that cannot be opened from being tried without pause. */
const REOPEN_DELAY = 500;

const NO_FRAMES = 'less 1';

export interface PcapEvents {
  onReadable(): void;
  /** `up` may have changed, or it is time for `refresh` to try again. */
  onChange(): void;
  warn(message: string): void;
}

/** A kernel device, through libpcap. Like a `DevicePort`, it outlives its device. */
export class PcapPort implements Port {
  readonly driver = 'pcap';
  device: DeviceInfo | undefined;
  guard: GuardState | undefined = undefined;
  /** Sends what libpcap would refuse at full size. It takes such frames of all sizes, so that a flow stays in order. */
  private readonly tagged: SocketQueue;
  private handler: FrameHandler | undefined = undefined;
  private cap: CapProcess | undefined = undefined;
  private capturing = false;
  private failure: Error | undefined = undefined;
  private pause: NodeJS.Timeout | undefined = undefined;
  private readonly received: TimedFrame[] = [];
  private readonly queued: Buffer[] = [];
  private missed = 0;
  private refused = 0;

  constructor(
    private readonly pool: FramePool,
    readonly options: DeviceOptions,
    private readonly events: PcapEvents,
  ) {
    const { device: name } = options;
    this.tagged = new SocketQueue(
      pool,
      0,
      { driver: 'packet', device: name, ringSlots: 0, takes: FrameSelection.Nothing },
      () => {},
    );
    this.tagged.onNoRoomForTags = () => events.warn(noRoomForTags(name, this.mtu ?? DEFAULT_MTU));
    // This only checks that it is there, and cap loads in one thread alone.
    if (options.thread !== 'other') loadCap('the pcap driver', 'use "driver: packet"');
    this.device = loadAddon().describeDevice(name);
    if (!this.device?.ethernet) {
      const why = this.device ? 'it is not an Ethernet device' : 'there is no such device; see "ip link"';
      throw new RunError(`cannot open ${name}: ${why}`);
    }
    this.refresh();
  }

  get mac(): Mac | undefined {
    return this.device && readMac(this.device.mac, 0);
  }

  get mtu(): number | undefined {
    return this.device?.mtu;
  }

  get up(): boolean {
    return this.capturing;
  }

  /** Rejects if the device is up and cannot be opened. */
  async opened(): Promise<void> {
    await this.cap?.opened;
  }

  attach(handler: FrameHandler): void {
    this.handler = handler;
  }

  /** Hands the next batch to the handler, and returns its size. */
  receive(): number {
    const { pool, handler } = this;
    if (!handler) return 0;
    const batch = this.received.splice(0, Batch.RxFrames);
    for (const { frame } of batch) {
      const start = pool.store(frame);
      if (
        start === NO_ROOM ||
        !receiveWithInferredOffload(pool, handler, start, start + frame.length, this.mtu ?? DEFAULT_MTU)
      )
        this.missed++;
    }
    return batch.length;
  }

  send(start: number, end: number): void {
    if (isProviderTagged(this.pool.view, start, end)) this.tagged.send(start, end);
    else this.queued.push(this.pool.bytes.subarray(start, end));
  }

  flush(): void {
    this.tagged.flush();
    if (this.queued.length === 0) return;
    if (!this.cap?.send(this.queued)) this.refused += this.queued.length;
    this.queued.length = 0;
  }

  losses(): PortLosses {
    const { refused, refusedForTags } = this.tagged;
    return { missed: this.missed, refused: this.refused + refused, refusedForTags };
  }

  /** Looks at the device again, and opens it anew if it has changed. Throws why the last attempt failed. */
  refresh(): void {
    const { device: before, failure } = this;
    const device = (this.device = loadAddon().describeDevice(this.options.device));
    const same = device && before && device.index === before.index && device.mac.equals(before.mac);
    if (!same || !device.up) this.close();
    if (device?.up && !this.cap && !this.pause) this.open(device);
    this.failure = undefined;
    if (failure) throw failure;
  }

  close(): void {
    clearTimeout(this.pause);
    this.tagged.close();
    this.cap?.close();
    this.cap = this.pause = undefined;
    this.capturing = false;
  }

  /** The frames that it has been given are still sent. */
  async closeInBackground(): Promise<void> {
    const { cap } = this;
    const closed = this.tagged.closeInBackground();
    this.cap = undefined;
    this.close();
    await Promise.all([closed, cap?.finish()]);
  }

  private open({ mac }: DeviceInfo): void {
    const { device, thread } = this.options;
    // Linux gives no socket the frames that it sent itself. This leaves out those of the host's stack and of `tagged`.
    const foreign = `not ether src ${formatMac(readMac(mac, 0))} and (not (${PROVIDER_TAGGED}) or inbound)`;
    // libpcap cannot share frames out, so the first thread gets them all and the others only send.
    // What they send may have any source. `inbound` costs the first frame, which libpcap filters without the kernel.
    const filter = thread === undefined ? foreign : thread === 'first' ? 'inbound' : NO_FRAMES;
    try {
      this.tagged.open();
    } catch (error) {
      throw openError('pcap', device, error);
    }
    const cap = new CapProcess({ device, filter }, (frames) => {
      this.received.push(...frames);
      this.events.onReadable();
    });
    this.cap = cap;
    void this.follow(cap);
  }

  private async follow(cap: CapProcess): Promise<void> {
    const failure = await cap.opened.catch((error: Error) => error);
    if (this.cap === cap && !failure) {
      this.capturing = true;
      this.events.onChange();
    }
    await cap.ended;
    if (this.cap !== cap) return;
    this.close();
    this.failure = failure ?? undefined;
    this.pause = setTimeout(() => {
      this.pause = undefined;
      this.events.onChange();
    }, REOPEN_DELAY);
    this.events.onChange();
  }
}
