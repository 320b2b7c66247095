// The forwarding engine of one router: it takes frames and the time, and gives each packet a verdict.
import { isLinkLocal } from '../wire/address.js';
import { dissect, dissectFrame } from '../wire/dissect.js';
import { buildFrame, type Mac } from '../wire/ethernet.js';
import { NO_ROOM, type FramePool } from '../wire/frame-pool.js';
import { Totals } from './counters.js';
import { ExpressProgress, tryExpress } from './express.js';
import type { Table } from './fib/table.js';
import { seedFor } from './flow-hash.js';
import { forward } from './forward.js';
import { ForwardingState } from './forwarding-state.js';
import { steer } from './headend/encapsulate.js';
import type { Policy } from './headend/policy.js';
import { Observers, ProtocolHooks, ThreadHooks } from './hooks.js';
import { reportDrop } from './icmp/send-errors.js';
import { acceptFrame } from './input.js';
import type { Interface } from './interface.js';
import { solicit } from './neighbors/nd-and-arp.js';
import type { Neighbor } from './neighbors/neighbor.js';
import { Resolver } from './neighbors/resolver.js';
import { ActiveOptions, type EngineOptions } from './options.js';
import { Packet, type HeldPacket } from './packet.js';
import { Reassembler } from './reassembly.js';
import { matchesArrival, matchesEnd, mayComeFrom } from './trace/filter.js';
import { Trace } from './trace/trace.js';
import { sendOnLink, transmit } from './transmit.js';
import type { Outcome, Verdict } from './verdict.js';

export interface EngineSettings extends EngineOptions {
  readonly name: string;
  /** For replay: take frames for any MAC, ask for no neighbor, and send to the zero MAC instead. */
  readonly offline?: boolean;
  /** For a worker thread, whose tables another thread writes: takes in what that thread has told of them. */
  readonly catchUp?: () => void;
  /** The last fragment Identification that was used, in memory that all threads of the router share. */
  readonly identification?: Int32Array;
}

/** The data plane of one router. It does no I/O and reads no clock: frames and time are handed in. */
export class Engine {
  // Fixed for the engine's life.
  readonly name: string;
  readonly offline: boolean;
  readonly seed: number;
  readonly identification: Int32Array;
  /** The same as `state.main`, which most stages need. */
  readonly main: Table;

  // Written by router/, and read by the stages.
  readonly state: ForwardingState;
  options: ActiveOptions;
  readonly observers = new Observers();
  readonly protocols = new ProtocolHooks();
  readonly threads = new ThreadHooks();

  // Written by the stages, and read by `show`.
  readonly resolver: Resolver;
  readonly reassembler = new Reassembler();
  readonly totals = new Totals();
  readonly progress = new ExpressProgress();
  /** In milliseconds. */
  now = 0;

  private readonly view: DataView;
  private readonly packet: Packet;
  private readonly replica: Packet;

  constructor(
    settings: EngineSettings,
    readonly pool: FramePool,
  ) {
    this.name = settings.name;
    this.offline = settings.offline ?? false;
    this.seed = seedFor(settings.name);
    this.identification = settings.identification ?? new Int32Array(new SharedArrayBuffer(4)).fill(this.seed);
    this.state = new ForwardingState(this.threads, settings.catchUp);
    this.main = this.state.main;
    this.options = new ActiveOptions(settings);
    this.resolver = new Resolver({
      offline: this.offline,
      seed: this.seed,
      interfaces: this.state.interfaces,
      now: () => this.now,
      solicit: (neighbor, unicast) => solicit(this, neighbor, unicast),
      send: (held, neighbor) => this.resume(held, (packet) => transmit(packet, neighbor)),
      drop: (held, reason) => this.resume(held, () => reason),
      heardClaim: (iface, address, claim) => this.threads.onClaim?.(iface, address, claim),
      reachabilityChanged: () => void this.state.generation++,
    });
    this.view = pool.view;
    this.packet = new Packet(this);
    this.replica = new Packet(this);
  }

  configure(options: EngineOptions): void {
    this.options = new ActiveOptions(options);
  }

  /** When `advance` next has work to do. */
  get deadline(): number {
    return this.resolver.deadline;
  }

  /** Sets the clock, which never goes back, and runs the timers that are due. */
  advance(now: number): void {
    if (now > this.now) this.now = now;
    this.resolver.advance();
  }

  setLink(iface: Interface, up: boolean): void {
    if (iface.up === up) return;
    iface.up = up;
    this.state.generation++;
    this.resolver.forget(iface);
    for (const { macs } of this.state.bridges.values()) macs.sweep(({ port }) => port === iface);
    for (const child of iface.vlans.values()) this.setLink(child, up);
  }

  /** For the fragments of a packet that this router made. */
  nextIdentification(): number {
    return (Atomics.add(this.identification, 0, 1) + 1) >>> 0;
  }

  /** Takes a frame that lies in the pool, and has sent whatever comes of it on return. */
  receive(iface: Interface, start: number, end: number, floor: number): Verdict {
    iface.received.add(end - start);
    const express = iface.plain && this.observers.onTrace === undefined;
    const sent = express ? tryExpress(this, iface, this.view, start, end) : this.progress.stop();
    if (!sent) return this.process(iface, start, end, floor);
    this.totals.sent++;
    return 'sent';
  }

  private process(iface: Interface, start: number, end: number, floor: number): Verdict {
    const { packet } = this;
    const { advanced, entry } = this.progress;
    packet.frame = packet.start = start;
    packet.end = end;
    packet.floor = floor;
    // Storing a pointer costs a write barrier, and these two seldom change.
    if (packet.ingress !== iface) packet.ingress = iface;
    if (packet.table !== iface.table) packet.table = iface.table;
    packet.lookups = Number(advanced);
    packet.forgetHeaders();
    packet.trace = this.observers.onTrace && this.startTrace(packet, packet.data(), true);
    const outcome = acceptFrame(packet, iface);
    if (advanced) packet.hopDue = false;
    const verdict = this.finish(packet, forward(packet, outcome, entry));
    if (packet.trace && verdict !== 'punted') this.publish(packet, packet.trace, verdict);
    return verdict;
  }

  /** Routes an IP packet that this router made, perhaps in answer to `cause`. */
  originate(data: Buffer, table: Table, cause?: Packet): Verdict {
    const packet = new Packet(this);
    packet.version = data[0] >> 4 === 4 ? 4 : 6;
    packet.table = table;
    packet.trace = cause ? cause.trace : this.observers.onTrace && this.startTrace(packet, data);
    this.totals.originated++;
    const link = cause?.ingress;
    const verdict = this.run(packet, data, () =>
      link && isLinkLocal(packet.destination) ? sendOnLink(packet, link) : forward(packet),
    );
    if (packet.trace && !cause) this.publish(packet, packet.trace, verdict);
    return verdict;
  }

  /** Sends a piece or a copy of `original` on from where the original has got to, by default with a lookup. */
  sendDerived(original: Packet, data: Buffer, to?: Neighbor | Policy): void {
    this.totals.originated++;
    this.run(original.clone(), data, (packet) =>
      forward(packet, to && ('iface' in to ? transmit(packet, to) : steer(packet, to))),
    );
  }

  /** Hands `send` a copy of the Ethernet frame that starts at `frame`, and follows the copy to its end. */
  replicate<To>(original: Packet, frame: number, to: To, send: (copy: Packet, to: To) => Outcome): void {
    // A copy is flooded in turn only if a peer's policy leads back to this router.
    const copy = original === this.packet ? this.replica : new Packet(this);
    const room = this.pool.take(original.end - frame);
    this.totals.originated++;
    if (room === NO_ROOM) return void this.totals.drops['no-buffer']++;
    this.pool.bytes.copyWithin(room, frame, original.end);
    copy.place(room, original.end - frame);
    copy.forgetHeaders();
    copy.carriesFrame = true;
    copy.lookups = original.lookups;
    copy.trace = original.trace;
    this.finish(copy, forward(copy, send(copy, to)));
  }

  /** Sends a frame that needs no route, such as an ARP or ND message. */
  sendOnLink(iface: Interface, to: Mac, etherType: number, payload: Buffer): void {
    const frame = buildFrame(to, iface.mac, etherType, payload);
    const start = this.pool.store(frame);
    this.totals.originated++;
    if (start === NO_ROOM) {
      this.totals.drops['no-buffer']++;
    } else {
      this.totals.sent++;
      iface.send(start, start + frame.length);
    }
  }

  /** Goes on with a packet that was queued. */
  private resume({ state: packet, data }: HeldPacket, action: (packet: Packet) => Verdict): void {
    this.totals.waiting--;
    packet.trace = this.observers.onTrace && this.startTrace(packet, data);
    const verdict = this.run(packet, data, () => (packet.trace?.resumed(packet), action(packet)));
    if (packet.trace) this.publish(packet, packet.trace, verdict);
  }

  private run(packet: Packet, data: Buffer, action: (packet: Packet) => Verdict): Verdict {
    return this.finish(packet, packet.load(data) ? action(packet) : 'no-buffer');
  }

  /** Every packet ends here, and is counted once. */
  private finish(packet: Packet, verdict: Verdict): Verdict {
    packet.trace?.ended(verdict);
    if (verdict === 'sent' || verdict === 'flooded') {
      this.totals.sent++;
    } else if (verdict === 'punted') {
      packet.ingress?.received.add(packet.frame - packet.end, -1);
    } else if (verdict === 'queued') {
      this.totals.waiting++;
    } else if (verdict === 'delivered') {
      this.totals.delivered++;
      if (packet.lookups > 0) this.observers.onDelivered?.(packet.data());
    } else {
      this.totals.drops[verdict]++;
      if (packet.ingress) packet.ingress.dropped++;
      reportDrop(packet, verdict);
    }
    return verdict;
  }

  private startTrace(packet: Packet, data: Buffer, isFrame = false): Trace | undefined {
    if (!this.observers.traceFilters) return new Trace(packet);
    const possible = this.observers.traceFilters.filter((filter) => mayComeFrom(filter, packet.ingress));
    const headers = possible.length > 0 ? (isFrame ? dissectFrame : dissect)(data) : undefined;
    const matched = possible.filter((filter) => matchesArrival(filter, data, headers));
    return matched.length > 0 ? new Trace(packet, matched) : undefined;
  }

  private publish(packet: Packet, { steps, stages, filters }: Trace, verdict: Verdict): void {
    const ingress = packet.ingress?.name;
    const ids = filters?.filter((filter) => matchesEnd(filter, ingress, verdict)).map(({ id }) => id);
    if (ids?.length === 0) return;
    this.observers.onTrace?.({ router: this.name, ingress, time: this.now, steps, stages, verdict }, ids);
  }
}
