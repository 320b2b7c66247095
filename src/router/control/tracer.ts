// Delivers packet traces to the clients that asked for them. Without clients, tracing is off in the engines.
import type { TraceFilter } from '../../dataplane/trace/filter.js';
import type { PacketTrace } from '../../dataplane/trace/trace.js';
import type { Forwarder } from '../daemon/forwarder.js';
import type { WorkerPool } from '../workers/pool.js';
import type { Params } from './client.js';
import type { Client } from './server.js';
import { readTraceRequest } from './trace-request.js';

/** In milliseconds. Only a write shows that a client has gone. */
const HEARTBEAT = 1000;

export interface TraceResult {
  readonly packets: number;
  /** Those that matched while the client was too far behind in reading. */
  readonly missed: number;
}

export class Tracer {
  private readonly listeners = new Map<number, { filter: TraceFilter; hear(trace: PacketTrace): void }>();
  private lastId = 0;

  constructor(
    private readonly forwarder: Forwarder,
    private readonly workers: WorkerPool,
  ) {}

  /** Returns the function that ends it. */
  listen(filter: Omit<TraceFilter, 'id'>, hear: (trace: PacketTrace) => void): () => void {
    const id = ++this.lastId;
    this.listeners.set(id, { filter: { ...filter, id }, hear });
    this.update();
    return () => void (this.listeners.delete(id) && this.update());
  }

  async trace(params: Params, client: Client): Promise<TraceResult> {
    const { interfaces } = this.forwarder.router.engine.state;
    const { filter, count, timeout } = readTraceRequest(params, [...interfaces.keys()]);
    const result = { packets: 0, missed: 0 };
    // Traces that come before all threads listen wait, so that `listening` is always the first event.
    let early: PacketTrace[] | undefined = [];
    let done = () => {};
    const ended = new Promise<void>((resolve) => (done = resolve));
    const sendTrace = (trace: PacketTrace) =>
      result[client.sendEvent('packet', trace) ? 'packets' : 'missed']++;
    let left = count;
    const stop = this.listen(filter, (trace) => {
      if (early) early.push(trace);
      else sendTrace(trace);
      if (--left > 0) return;
      stop();
      done();
    });
    await this.workers.collect();
    client.sendEvent('listening');
    early.forEach(sendTrace);
    early = undefined;
    const timers = [setTimeout(done, timeout), setInterval(() => client.sendEvent('listening'), HEARTBEAT)];
    await Promise.race([ended, client.gone]);
    timers.forEach(clearTimeout);
    stop();
    return result;
  }

  private update(): void {
    const { engine } = this.forwarder.router;
    const filters = [...this.listeners.values()].map(({ filter }) => filter);
    const pass = (trace: PacketTrace, ids: readonly number[] = []) =>
      ids.forEach((id) => this.listeners.get(id)?.hear(trace));
    engine.observers.traceFilters = filters;
    engine.observers.onTrace = filters.length > 0 ? pass : undefined;
    this.workers.order({ type: 'trace', filters });
  }
}
