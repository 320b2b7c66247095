import { type FrameHandler, FramePool, SCRATCH_BYTES } from '../wire/frames.js';
import { type DeviceOptions, DevicePort, poolBytes } from './device-port.js';
import { type Handle, loadAddon } from './native.js';
import { PcapPort } from './pcap-port.js';

/** After this many rounds over the ports, timers and the control socket get their turn. */
const MAX_ROUNDS = 32;

export interface DeviceEvents {
  /** Called before frames are handed out: the time to read the clock. */
  wake(): void;
  /** Called when the ports are drained, or have had their share of the event loop. */
  rest(): void;
}

/** A group of devices that share one frame pool, served from the event loop. Idle, it costs nothing. */
export class DeviceSet {
  readonly pool: FramePool;
  readonly ports: (DevicePort | PcapPort)[] = [];
  private readonly handlers: FrameHandler[] = [];
  private watch: Handle | undefined;
  private changed: (() => void) | undefined;

  constructor(
    devices: readonly DeviceOptions[],
    private readonly events?: DeviceEvents,
  ) {
    const size = devices.reduce((sum, device) => sum + poolBytes(device), SCRATCH_BYTES);
    // One more page, because a FIB lookup may read a few bytes past the last frame.
    this.pool = new FramePool(loadAddon().mapPool(size + 4096));
    let offset = SCRATCH_BYTES;
    try {
      for (const device of devices) {
        this.ports.push(this.open(device, offset));
        offset += poolBytes(device);
      }
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Waits for the ports that open in the background, and rejects if one cannot. */
  async opened(): Promise<void> {
    await Promise.all(this.ports.filter((port) => port instanceof PcapPort).map((port) => port.opened()));
  }

  /** Gives each port, in order, its handler. Call this before the event loop turns. */
  attach(handlers: readonly FrameHandler[]): void {
    this.handlers.push(...handlers);
  }

  /** Calls back whenever a device of this namespace may have changed. */
  onChange(callback: () => void): void {
    this.changed = callback;
    this.watch = loadAddon().watchDevices();
    loadAddon().whenReadable(this.watch, callback);
  }

  serve(): void {
    const { ports, handlers } = this;
    this.events?.wake();
    for (let round = 0, busy = true; busy && round < MAX_ROUNDS; round++) {
      busy = false;
      for (let i = 0; i < handlers.length; i++) {
        if (ports[i].receive(handlers[i]) === 0) continue;
        this.flush();
        busy = true;
      }
    }
    this.events?.rest();
  }

  /** Sends all that is queued, after which the pool's scratch room is free again. */
  flush(): void {
    for (let i = 0; i < this.ports.length; i++) this.ports[i].flush();
    this.pool.recycle();
  }

  close(): void {
    for (const port of this.ports) port.close();
    if (this.watch) loadAddon().close(this.watch);
    this.watch = undefined;
  }

  private open(device: DeviceOptions, offset: number): DevicePort | PcapPort {
    const onReadable = () => this.serve();
    return device.driver === 'pcap'
      ? new PcapPort(this.pool, device.device, { onReadable, onChange: () => this.changed?.() })
      : new DevicePort(this.pool, offset, device, onReadable);
  }
}
