import { isLinkLocal, versionOf, type Address, type IpVersion } from '../wire/address.js';
import { dissect, dissectFrame } from '../wire/dissect.js';
import { buildFrame, type Mac } from '../wire/ethernet.js';
import { NO_ROOM, type FramePool } from '../wire/frame-pool.js';
import type { HmacKey } from '../wire/srh-tlv.js';
import { Totals } from './counters.js';
import type { CrhTables } from './endpoint/crh.js';
import type { LocalSid } from './endpoint/local-sid.js';
import type { SrhSettings } from './endpoint/srh-checks.js';
import { Progress, tryExpress } from './express.js';
import { Table, type FibEntry } from './fib/table.js';
import { seedFor } from './flow-hash.js';
import { forward } from './forward.js';
import type { HopLimit, Policy, SegmentList } from './headend/policy.js';
import { reportDrop } from './icmp/send-errors.js';
import { acceptFrame } from './input.js';
import type { Interface } from './interface.js';
import { AccessLists, type AccessSettings } from './isolation/access.js';
import type { Bridge } from './l2/bridge.js';
import type { Neighbor } from './neighbors/neighbor.js';
import { Resolver, type Claim } from './neighbors/resolver.js';
import { Packet, type HeldPacket } from './packet.js';
import { RateLimit, type Rate } from './rate-limit.js';
import { Reassembler } from './reassembly.js';
import { matchesArrival, matchesEnd, mayComeFrom, type TraceFilter } from './trace/filter.js';
import { Trace, type PacketTrace } from './trace/trace.js';
import { sendOnLink } from './transmit.js';
import type { Outcome, Verdict } from './verdict.js';

export const MAIN_TABLE = 'main';

/** The settings that may change while the engine runs. */
export interface EngineOptions {
  readonly loopback: readonly Address[];
  readonly hopLimit: HopLimit;
  readonly icmp: { readonly errors: Rate; readonly echo: Rate };
  readonly srh: SrhSettings;
  readonly access: AccessSettings;
}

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
  readonly name: string;
  loopback!: readonly Address[];
  hopLimit!: HopLimit;
  readonly offline: boolean;
  readonly seed: number;
  errorLimit!: RateLimit;
  echoLimit!: RateLimit;
  oamLimit!: RateLimit;
  srh!: SrhSettings;
  /** Whether an SRH needs more than its SID's own step. */
  inspectsSrh!: boolean;
  hmacKeys!: ReadonlyMap<number, HmacKey>;
  access!: AccessLists;
  readonly crh: CrhTables = { sids: new Map(), vpns: new Map() };
  readonly bridges = new Map<string, Bridge>();
  readonly reassembler = new Reassembler();
  readonly tables = new Map<string, Table>();
  readonly main: Table;
  readonly interfaces = new Map<string, Interface>();
  /** By the `prefixKey` of the SID's address, and of the FIB entry. */
  readonly sids = new Map<string, LocalSid>();
  readonly sidEntries = new Map<string, FibEntry>();
  readonly policies = new Map<string, Policy>();
  readonly resolver = new Resolver(this);
  readonly totals = new Totals();
  readonly progress = new Progress();
  /** In milliseconds. */
  now = 0;
  /** Rises when a link, a next hop or a route has changed, so that policies choose their paths anew. */
  generation = 0;
  /** While this is set, it is told the story of every packet. */
  onTrace: ((trace: PacketTrace, filters?: readonly number[]) => void) | undefined = undefined;
  /** With these, it is told only of the packets that match one, and of which. */
  traceFilters: readonly TraceFilter[] | undefined = undefined;
  /** Sees every IP packet that ends at this router. The bytes are valid during the call. */
  onDelivered: ((packet: Buffer) => void) | undefined = undefined;
  /** Gets the packets with the O-flag that the rate limit allows. The bytes are valid during the call. */
  onOam: ((packet: Buffer, sid: LocalSid, ingress: string | undefined) => void) | undefined = undefined;
  /** Takes the frames of IS-IS and OSPF, and returns whether a protocol runs there. They are valid during the call. */
  onLinkProtocol: ((iface: Interface, frame: Buffer) => boolean) | undefined = undefined;
  /** In a worker thread: takes the frames that the first thread must see, in place of this engine. */
  onPunt: ((iface: Interface, frame: Buffer) => void) | undefined = undefined;
  /** Told of what the engine learns from its neighbors and from ICMP errors, which other threads need too. */
  onClaim: ((iface: Interface, address: Address, claim: Claim) => void) | undefined = undefined;
  onPathMtu: ((list: SegmentList, mtu: number) => void) | undefined = undefined;
  onTable: ((table: Table) => void) | undefined = undefined;
  /** The kernel, if it gets the traffic for the loopback addresses that the router has no use for. */
  host: Neighbor | undefined = undefined;
  private readonly catchUp: (() => void) | undefined;
  private readonly view: DataView;
  private readonly packet: Packet;
  private readonly replica: Packet;
  readonly identification: Int32Array;

  constructor(
    settings: EngineSettings,
    readonly pool: FramePool,
  ) {
    this.catchUp = settings.catchUp;
    this.main = this.table(MAIN_TABLE);
    this.name = settings.name;
    this.offline = settings.offline ?? false;
    this.seed = seedFor(settings.name);
    this.configure(settings);
    this.identification = settings.identification ?? new Int32Array(new SharedArrayBuffer(4)).fill(this.seed);
    this.view = pool.view;
    this.packet = new Packet(this);
    this.replica = new Packet(this);
  }

  configure(settings: EngineOptions): void {
    this.loopback = settings.loopback;
    this.hopLimit = settings.hopLimit;
    this.errorLimit = new RateLimit(settings.icmp.errors);
    this.echoLimit = new RateLimit(settings.icmp.echo);
    this.oamLimit = new RateLimit(settings.srh.oam);
    this.srh = settings.srh;
    this.inspectsSrh = settings.srh.compact || settings.srh.tlvs;
    this.hmacKeys = new Map(settings.srh.keys.map((key) => [key.id, key]));
    this.access = new AccessLists(settings.access);
  }

  /** The table of this name, made if need be. */
  table(name: string): Table {
    let table = this.tables.get(name);
    if (!table) {
      this.tables.set(name, (table = new Table(name, this.catchUp)));
      this.onTable?.(table);
    }
    return table;
  }

  loopbackFor(version: IpVersion): Address | undefined {
    return this.loopback.find((address) => versionOf(address) === version);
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
    this.generation++;
    this.resolver.forget(iface);
    for (const { macs } of this.bridges.values()) macs.sweep(({ port }) => port === iface);
    for (const child of iface.vlans.values()) this.setLink(child, up);
  }

  /** For the fragments of a packet that this router made. */
  nextIdentification(): number {
    return (Atomics.add(this.identification, 0, 1) + 1) >>> 0;
  }

  /** Takes a frame that lies in the pool, and has sent whatever comes of it on return. */
  receive(iface: Interface, start: number, end: number, floor: number): Verdict {
    iface.received.add(end - start);
    const express = iface.plain && this.onTrace === undefined;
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
    packet.trace = this.onTrace && this.startTrace(packet, packet.data(), true);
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
    packet.trace = cause ? cause.trace : this.onTrace && this.startTrace(packet, data);
    this.totals.originated++;
    const link = cause?.ingress;
    const verdict = this.run(packet, data, () =>
      link && isLinkLocal(packet.destination) ? sendOnLink(packet, link) : forward(packet),
    );
    if (packet.trace && !cause) this.publish(packet, packet.trace, verdict);
    return verdict;
  }

  /** Sends a piece or a copy of `original` on from where the original has got to, by default with a lookup. */
  sendDerived(original: Packet, data: Buffer, send?: (packet: Packet) => Outcome): void {
    this.totals.originated++;
    this.run(original.clone(), data, (packet) => forward(packet, send?.(packet)));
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

  /** Goes on with a packet that was queued. */
  resume({ state: packet, data }: HeldPacket, action: (packet: Packet) => Verdict): void {
    this.totals.waiting--;
    packet.trace = this.onTrace && this.startTrace(packet, data);
    const verdict = this.run(packet, data, () => (packet.trace?.resumed(packet), action(packet)));
    if (packet.trace) this.publish(packet, packet.trace, verdict);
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
      if (packet.lookups > 0) this.onDelivered?.(packet.data());
    } else {
      this.totals.drops[verdict]++;
      if (packet.ingress) packet.ingress.dropped++;
      reportDrop(packet, verdict);
    }
    return verdict;
  }

  private startTrace(packet: Packet, data: Buffer, isFrame = false): Trace | undefined {
    if (!this.traceFilters) return new Trace(packet);
    const possible = this.traceFilters.filter((filter) => mayComeFrom(filter, packet.ingress));
    const headers = possible.length > 0 ? (isFrame ? dissectFrame : dissect)(data) : undefined;
    const matched = possible.filter((filter) => matchesArrival(filter, data, headers));
    return matched.length > 0 ? new Trace(packet, matched) : undefined;
  }

  private publish(packet: Packet, { steps, stages, filters }: Trace, verdict: Verdict): void {
    const ingress = packet.ingress?.name;
    const ids = filters?.filter((filter) => matchesEnd(filter, ingress, verdict)).map(({ id }) => id);
    if (ids?.length === 0) return;
    this.onTrace?.({ router: this.name, ingress, time: this.now, steps, stages, verdict }, ids);
  }
}
