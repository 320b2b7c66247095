// Loss and delay on a router's own devices. A delay line is put between a port and its interface only while it
// is wanted, so the forwarding path has no test for it.
import { mustGet } from '../../base/must-get.js';
import { DelayLine, isImpaired, type Impairment } from '../../dataplane/delay-line.js';
import { NO_ROOM } from '../../wire/frame-pool.js';
import type { Forwarder } from './forwarder.js';

export const DIRECTIONS = ['out', 'in', 'both'] as const;

export interface LinkImpairment extends Impairment {
  readonly dev: string;
  readonly direction: (typeof DIRECTIONS)[number];
}

/** A delay line on the real clock. */
class TimedLine {
  private readonly line = new DelayLine({ loss: 0, delay: 0 }, Math.random);
  private timer: NodeJS.Timeout | undefined = undefined;

  constructor(
    private readonly bytes: Buffer,
    private readonly pass: (frame: Buffer) => void,
  ) {}

  /** Gives what takes the frames from now on, or nothing if they need not come here. */
  set(impairment: Impairment): ((start: number, end: number) => void) | undefined {
    this.line.impairment = impairment;
    if (!isImpaired(impairment)) return undefined;
    return (start, end) => {
      this.line.hold(this.bytes.subarray(start, end), performance.now());
      this.schedule();
    };
  }

  stop(): void {
    clearTimeout(this.timer);
  }

  private schedule(): void {
    if (this.timer || this.line.deadline === Infinity) return;
    const release = () => {
      this.timer = undefined;
      for (const frame of this.line.release(performance.now())) this.pass(frame);
      this.schedule();
    };
    this.timer = setTimeout(release, Math.max(this.line.deadline - performance.now(), 1));
  }
}

export class ImpairedLinks {
  private readonly lines = new Map<string, Record<'out' | 'in', TimedLine>>();

  constructor(private readonly forwarder: Forwarder) {}

  /** Frames that are being held still get their time. */
  set({ dev, direction, ...impairment }: LinkImpairment): void {
    const { links, devices } = this.forwarder;
    const { iface, port } = mustGet(links, dev);
    const { pool } = devices;
    const transmit = (frame: Buffer) => {
      const start = iface.up ? pool.store(frame) : NO_ROOM;
      if (start !== NO_ROOM) port.send(start, start + frame.length);
      devices.flush();
    };
    const lines = this.lines.get(dev) ?? {
      out: new TimedLine(pool.bytes, transmit),
      in: new TimedLine(pool.bytes, (frame) => this.forwarder.inject(dev, frame)),
    };
    this.lines.set(dev, lines);
    const set = (own: 'out' | 'in') =>
      lines[own].set(direction === own || direction === 'both' ? impairment : { loss: 0, delay: 0 });
    const [send, receive] = [set('out'), set('in')];
    iface.output = send ? { send } : port;
    this.forwarder.setInput(dev, receive ? { receive } : iface);
  }

  /** The frames that are being held for this interface are lost with it. */
  remove(dev: string): void {
    const lines = this.lines.get(dev);
    lines?.out.stop();
    lines?.in.stop();
    this.lines.delete(dev);
  }

  stop(): void {
    for (const dev of this.lines.keys()) this.remove(dev);
  }
}
