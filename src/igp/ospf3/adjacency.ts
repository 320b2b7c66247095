// A neighbor: its state machine, the database exchange, and its outstanding requests and acknowledgments (RFC 2328 §10).
import type { Timer } from '../../base/timers.js';
import type { Address } from '../../wire/address.js';
import type { Mac } from '../../wire/ethernet.js';
import type { Interface } from './interface.js';
import type { Lsa } from './lsdb.js';
import { formatId } from './wire/ids.js';
import { compareLsas, keyOf, LSA_HEADER_LENGTH, type LsaHeader, type LsaName } from './wire/lsa.js';
import { DdFlag, type Description, type Hello, type Message } from './wire/packet.js';

export const enum State {
  Down,
  Init,
  TwoWay,
  ExStart,
  Exchange,
  Loading,
  Full,
}

export const STATE_NAMES = ['Down', 'Init', '2-Way', 'ExStart', 'Exchange', 'Loading', 'Full'];

const REQUEST_LENGTH = 12;

export class Neighbor {
  state = State.Init;
  /** The MTU that it gives, once it has. */
  mtu: number | undefined = undefined;
  /** Why the exchange last had to start again. */
  setback: string | undefined = undefined;
  /** The last cryptographic sequence number of each kind of packet. */
  readonly serials: Partial<Record<Message['kind'], bigint>> = {};
  readonly inactivity: Timer;

  /** We are the master. */
  private leads = true;
  private sequence: number;
  private lastSent: Description | undefined = undefined;
  private lastReceived: Description | undefined = undefined;
  /** What is still to be described. */
  private summary: Lsa[] = [];
  private readonly requests = new Map<string, LsaHeader>();
  /** The keys in the request that is under way. */
  private readonly asked = new Set<string>();
  private readonly unacknowledged = new Map<string, { lsa: Lsa; due: number }>();
  private readonly describeTimer: Timer;
  private readonly requestTimer: Timer;
  private readonly updateTimer: Timer;

  constructor(
    readonly iface: Interface,
    readonly id: number,
    public address: Address,
    public mac: Mac,
    /** Its latest. */
    public hello: Hello,
  ) {
    const { timers, ospf } = iface.family;
    this.sequence = ospf.nextSerial() >>> 0;
    this.inactivity = timers.timer(() => this.enter(State.Down, 'the dead interval expired'));
    this.describeTimer = timers.timer(() => this.sendDescription());
    this.requestTimer = timers.timer(() => this.sendRequest());
    this.updateTimer = timers.timer(() => this.retransmit());
  }

  get settled(): boolean {
    return this.unacknowledged.size === 0;
  }

  private get now(): number {
    return this.iface.family.timers.now;
  }

  enter(state: State, why = ''): void {
    const before = this.state;
    this.state = state;
    if (state <= State.ExStart) this.clear();
    if (state === State.Down) this.inactivity.stop();
    if (state === State.Full) this.setback = undefined;
    if ((state === State.Full) !== (before === State.Full)) {
      const news = state === State.Full ? 'up' : `down: ${why}`;
      this.iface.family.log('info', `adjacency with ${formatId(this.id)} on ${this.iface.name} is ${news}`);
    }
    if (state === State.ExStart) {
      this.leads = true;
      this.sequence = (this.sequence + 1) >>> 0;
      this.describe(DdFlag.All, []);
    }
    this.iface.neighborChanged(this, before);
  }

  /** The event 2-WayReceived. */
  hearsUs(): void {
    if (this.state === State.Init) this.enter(this.iface.wantsAdjacency(this) ? State.ExStart : State.TwoWay);
  }

  /** The event AdjOK?. */
  reconsider(): void {
    const wanted = this.iface.wantsAdjacency(this);
    if (this.state === State.TwoWay && wanted) this.enter(State.ExStart);
    else if (this.state > State.TwoWay && !wanted)
      this.enter(State.TwoWay, 'neither router is DR or BDR now');
  }

  /** The events SeqNumberMismatch and BadLSReq. */
  restart(why: string): void {
    this.iface.family.ospf.counters.exchangeRestarts++;
    this.setback = why;
    this.enter(State.ExStart, why);
  }

  /** §10.6. */
  receiveDescription(dd: Description): void {
    const { link, settings } = this.iface;
    this.mtu = dd.mtu;
    this.hearsUs();
    if (this.state < State.ExStart || (dd.mtu > link.mtu && !settings.mtuIgnore)) return;
    const last = this.lastReceived;
    if (!last) return this.negotiate(dd);
    if (dd.flags === last.flags && dd.options === last.options && dd.sequence === last.sequence) {
      if (!this.leads) this.sendDescription();
    } else if (this.state > State.Exchange || dd.flags & DdFlag.Init) {
      this.restart('the neighbor began a new exchange');
    } else if (
      Boolean(dd.flags & DdFlag.Master) === this.leads ||
      dd.options !== last.options ||
      dd.sequence !== (this.leads ? this.sequence : (this.sequence + 1) >>> 0)
    ) {
      this.restart('a Database Description packet was out of sequence');
    } else {
      this.accept(dd);
    }
  }

  /** §10.7. */
  receiveRequest(names: readonly LsaName[]): void {
    const lsas = names.flatMap((name) => this.iface.databaseFor(name.type)?.lsas.get(keyOf(name)) ?? []);
    if (lsas.length < names.length)
      this.restart('the neighbor requested an LSA that this router does not have');
    else this.iface.outbox.sendLsas([...new Set(lsas)], this);
  }

  /** §13.3 (1): a new LSA is in the database. Returns whether the neighbor needs it. */
  offer(lsa: Lsa, isSender: boolean): boolean {
    this.unacknowledged.delete(lsa.key);
    const requested = this.requests.get(lsa.key);
    const order = requested ? compareLsas(lsa.header, requested) : 1;
    if (requested && order >= 0) this.forget(lsa.key);
    if (this.state < State.Exchange || order <= 0 || isSender) return false;
    const { retransmitInterval } = this.iface.settings;
    this.unacknowledged.set(lsa.key, { lsa, due: this.now + retransmitInterval });
    this.updateTimer.within(retransmitInterval);
    return true;
  }

  /** §13.7. Returns whether that was awaited. */
  acknowledged(header: LsaHeader): boolean {
    const lsa = this.unacknowledged.get(keyOf(header))?.lsa;
    return (
      lsa !== undefined &&
      compareLsas(header, lsa.headerAt(this.now)) === 0 &&
      this.unacknowledged.delete(lsa.key)
    );
  }

  owesAck(lsa: Lsa): boolean {
    return this.unacknowledged.get(lsa.key)?.lsa === lsa;
  }

  isAskedFor(key: string): boolean {
    return this.requests.has(key);
  }

  /** Takes an LSA off the request list. */
  forget(key: string): void {
    this.asked.delete(key);
    if (this.requests.delete(key)) this.load();
  }

  private clear(): void {
    for (const timer of [this.describeTimer, this.requestTimer, this.updateTimer]) timer.stop();
    for (const list of [this.requests, this.asked, this.unacknowledged]) list.clear();
    this.summary = [];
    this.lastSent = this.lastReceived = undefined;
  }

  /** The higher router id is the master. */
  private negotiate(dd: Description): void {
    const opens = dd.flags === DdFlag.All && dd.headers.length === 0;
    if (this.id > this.iface.family.ospf.settings.routerId) {
      if (!opens) return;
      this.leads = false;
    } else if (dd.flags & (DdFlag.Init | DdFlag.Master) || dd.sequence !== this.sequence) {
      // It was not ready for our first one, and is now.
      if (opens) this.sendDescription();
      return;
    }
    this.describeTimer.stop();
    this.enter(State.Exchange);
    for (const lsa of this.iface.databases.flatMap(({ lsas }) => [...lsas.values()])) {
      if (lsa.flushed) this.offer(lsa, false);
      else this.summary.push(lsa);
    }
    this.accept(dd);
  }

  private accept(dd: Description): void {
    const { family, outbox } = this.iface;
    this.lastReceived = dd;
    for (const header of dd.headers) {
      const database = this.iface.databaseFor(header.type);
      if (!database)
        return this.restart(
          'the neighbor described an LSA with a flooding scope that this area does not allow',
        );
      const held = database.lsas.get(keyOf(header));
      if (held && compareLsas(header, held.headerAt(this.now)) <= 0) continue;
      if (held || this.requests.size < family.ospf.settings.maxDatabase)
        this.requests.set(keyOf(header), header);
      else family.flooding.leaveOut();
    }
    const isDone = () => !((dd.flags | (this.lastSent?.flags ?? 0)) & DdFlag.More);
    const masterIsDone = this.leads && isDone();
    this.sequence = this.leads ? (this.sequence + 1) >>> 0 : dd.sequence;
    if (!masterIsDone) {
      const part = this.summary.splice(0, Math.floor(outbox.room / LSA_HEADER_LENGTH));
      this.describe((this.leads ? DdFlag.Master : 0) | (this.summary.length > 0 ? DdFlag.More : 0), part);
    }
    if (this.leads ? masterIsDone : isDone()) {
      this.describeTimer.stop();
      this.enter(State.Loading);
    }
    this.load();
  }

  private describe(flags: number, lsas: readonly Lsa[]): void {
    const { packetOptions: options, link } = this.iface;
    const headers = lsas.map((lsa) => lsa.headerAt(this.now));
    this.lastSent = {
      kind: 'description',
      options,
      mtu: Math.min(link.mtu, 0xffff),
      flags,
      sequence: this.sequence,
      headers,
    };
    this.sendDescription();
  }

  private sendDescription(): void {
    if (this.lastSent) this.iface.outbox.send(this.lastSent, this);
    if (this.leads) this.describeTimer.start(this.iface.settings.retransmitInterval);
  }

  /** §10.9: one request at a time. */
  private load(): void {
    if (this.requests.size > 0) {
      if (this.asked.size === 0) this.sendRequest();
      return;
    }
    this.requestTimer.stop();
    if (this.state === State.Loading) this.enter(State.Full);
  }

  private sendRequest(): void {
    const { outbox, settings } = this.iface;
    const names: LsaName[] = [];
    for (const [key, header] of this.requests) {
      if ((names.length + 1) * REQUEST_LENGTH > outbox.room) break;
      names.push(header);
      this.asked.add(key);
    }
    outbox.send({ kind: 'request', names }, this);
    this.requestTimer.start(settings.retransmitInterval);
  }

  /** §13.6. */
  private retransmit(): void {
    const { outbox, settings, family } = this.iface;
    const lsas: Lsa[] = [];
    for (const entry of this.unacknowledged.values()) {
      if (entry.due <= this.now) {
        lsas.push(entry.lsa);
        entry.due = this.now + settings.retransmitInterval;
      }
      this.updateTimer.within(entry.due - this.now);
    }
    family.ospf.counters.retransmitted += lsas.length;
    outbox.sendLsas(lsas, this);
  }
}
