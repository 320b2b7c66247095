// The probes that have been sent and are waiting for an answer.
import { formatAddress, versionOf, type Address } from '../../wire/address.js';
import { answeredProbe, type Probe, type ProbeResult } from './packet.js';

/** Each holds a connection to the control socket, which must have some left for others. */
export const MAX_WAITING = 32;

interface Waiting {
  readonly resolve: (result: ProbeResult) => void;
  readonly timer: NodeJS.Timeout;
  sent: number;
  result?: ProbeResult;
}

export class WaitingProbes {
  private readonly probes = new Map<number, Waiting>();

  get size(): number {
    return this.probes.size;
  }

  /** Call this before the probe is sent: a router answers its own probes at once. */
  add({ id, timeout }: Probe): Promise<ProbeResult> {
    if (this.probes.size >= MAX_WAITING)
      throw new RangeError(`${MAX_WAITING} probes are waiting for an answer already; try again later`);
    if (this.probes.has(id)) throw new RangeError('another probe has this identifier; try again');
    return new Promise((resolve) => {
      const timer = setTimeout(() => this.settle(id, { kind: 'timeout' }), timeout).unref();
      this.probes.set(id, { resolve, timer, sent: performance.now() });
    });
  }

  /** Starts a probe's clock anew. */
  leaving(id: number): void {
    const probe = this.probes.get(id);
    if (probe) probe.sent = performance.now();
  }

  refused(id: number, reason: string): void {
    this.settle(id, { kind: 'not-sent', reason });
  }

  heard(from: Address, message: Buffer): void {
    const id = answeredProbe(versionOf(from), message);
    const probe = id === undefined ? undefined : this.probes.get(id);
    if (id === undefined || !probe) return;
    const ms = Math.round((performance.now() - probe.sent) * 1000) / 1000;
    this.settle(id, { kind: 'answer', from: formatAddress(from), message: message.toString('base64'), ms });
  }

  /**
   * The last answer of this turn of the event loop counts. A headend hears an error about its tunnel twice:
   * first as it relays it to itself, and then as it came, with the segments in it.
   */
  private settle(id: number, result: ProbeResult): void {
    const probe = this.probes.get(id);
    if (!probe) return;
    if (probe.result === undefined) {
      clearTimeout(probe.timer);
      // This also wakes the promise, which raw-socket's callbacks would not.
      setImmediate(() => {
        this.probes.delete(id);
        probe.resolve(probe.result ?? result);
      });
    }
    probe.result = result;
  }
}
