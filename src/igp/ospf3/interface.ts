// An interface: its state machine, its hellos and its neighbors (RFC 2328 §9, RFC 5340 §4.2).
import type { Timer } from '../../base/timers.js';
import { contains, type Address } from '../../wire/address.js';
import { sameMac, type Mac } from '../../wire/ethernet.js';
import { Malformed } from '../../wire/message-reader.js';
import type { Adjacency } from '../model.js';
import type { LinkState } from '../speaker.js';
import type { Family } from './address-family.js';
import { Neighbor, State } from './adjacency.js';
import { elect, instanceMismatch, mismatch } from './hello.js';
import { Database, type Area } from './lsdb.js';
import { Outbox } from './outbox.js';
import type { Ospf3InterfaceSettings } from './settings.js';
import { authFault, readTrailer } from './wire/auth.js';
import { formatId, lanId } from './wire/ids.js';
import { keyOf, LsType, scopeOf } from './wire/lsa.js';
import { Option, type Hello, type Packet } from './wire/packet.js';
import { ALL_DESIGNATED, ALL_SPF_ROUTERS, checksumOf, type Datagram } from './wire/transport.js';

/** In milliseconds: a change is announced after this delay, which also limits the rate. */
const PROMPT = 20;
/** The first hellos after a link comes up are sent at this interval, in case the other end is slow to start. */
const EAGER = { interval: 500, count: 6 };
/** As many as one hello can list at the smallest MTU. */
const MAX_NEIGHBORS = 250;

export class Interface {
  readonly name: string;
  readonly isLan: boolean;
  readonly neighbors = new Map<number, Neighbor>();
  /** Why packets were turned down, by their sender. */
  readonly refusals = new Map<number, { reason: string; until: number }>();
  /** For LSAs of link scope. */
  readonly database: Database;
  /** All whose LSAs are flooded here. */
  readonly databases: readonly Database[];
  readonly outbox: Outbox;
  /** Runs in the state Waiting. */
  readonly waitTimer: Timer;
  link: LinkState;
  /** Router ids, or 0. */
  dr = 0;
  bdr = 0;
  private readonly self: number;
  private readonly helloTimer: Timer;
  private eagerLeft = 0;

  constructor(
    readonly family: Family,
    readonly settings: Ospf3InterfaceSettings,
    readonly area: Area,
    readonly id: number,
  ) {
    this.name = settings.name;
    this.isLan = settings.network === 'broadcast';
    this.self = family.ospf.settings.routerId;
    this.link = { ...family.ospf.host.link(this.name), up: false };
    this.database = new Database(`link ${this.name}`);
    this.databases = [this.database, area.database, ...(area.stub ? [] : [family.external])];
    for (const { interfaces } of this.databases) interfaces.push(this);
    this.outbox = new Outbox(this);
    this.helloTimer = family.timers.timer(() => this.sendHello());
    this.waitTimer = family.timers.timer(() => this.elect());
  }

  get role(): 'DR' | 'BDR' | undefined {
    return this.roleOf(this.self);
  }

  get options(): number {
    return this.family.optionsIn(this.area);
  }

  get packetOptions(): number {
    return this.options | (this.settings.keys.length > 0 ? Option.Trailer : 0);
  }

  /** The DR, and its id for the interface, once the LAN can carry transit (RFC 5340 §4.4.3.2). */
  get transit(): { neighbor: number; neighborInterface: number } | undefined {
    const full = this.inState(State.Full);
    if (this.role === 'DR')
      return full.length > 0 ? { neighbor: this.self, neighborInterface: this.id } : undefined;
    const dr = full.find(({ id }) => id === this.dr);
    return dr && { neighbor: dr.id, neighborInterface: dr.hello.interfaceId };
  }

  roleOf(router: number): 'DR' | 'BDR' | undefined {
    return router === this.dr ? 'DR' : router === this.bdr ? 'BDR' : undefined;
  }

  isElected(router: number): boolean {
    return this.roleOf(router) !== undefined;
  }

  /** The neighbors that have come at least so far. */
  inState(least: State): Neighbor[] {
    return [...this.neighbors.values()].filter(({ state }) => state >= least);
  }

  /** §10.4. */
  wantsAdjacency({ id }: Neighbor): boolean {
    return !this.isLan || this.isElected(this.self) || this.isElected(id);
  }

  databaseFor(type: number): Database | undefined {
    const scope = scopeOf(type);
    return scope && this.databases.at({ link: 0, area: 1, as: 2 }[scope]);
  }

  linkLsaOf({ id: router, hello }: Neighbor) {
    const contents = this.database.lsas.get(
      keyOf({ type: LsType.Link, id: hello.interfaceId, router }),
    )?.contents;
    return contents?.kind === 'link' ? contents : undefined;
  }

  /** Those that routes can go by. On a LAN that is all who are heard, once the DR is Full. */
  adjacencies(): Adjacency[] {
    const { transit, name: dev, settings } = this;
    const lan = transit && lanId(transit.neighbor, transit.neighborInterface);
    return (this.isLan && !lan ? [] : this.inState(lan ? State.TwoWay : State.Full)).map((neighbor) => ({
      dev,
      neighbor: formatId(neighbor.id),
      lan,
      metric: settings.metric,
      delay: settings.delay,
      via6: neighbor.address,
      via4: this.family.version === 4 ? this.via4(neighbor) : undefined,
    }));
  }

  linkChanged(): void {
    const { link: before, settings } = this;
    const link = (this.link = this.family.ospf.host.link(this.name));
    if (link.up === before.up && link.mtu === before.mtu && sameMac(link.mac, before.mac)) return;
    this.reset(link.up ? 'the link has changed' : 'the link is down');
    if (!link.up || settings.passive) return;
    this.eagerLeft = EAGER.count;
    this.helloTimer.start(0);
    if (this.isLan && settings.priority > 0) this.waitTimer.start(settings.wait);
  }

  /** A hello that names no neighbor ends the adjacencies at once. */
  stop(why = 'this router is stopping'): void {
    const speaks = this.helloTimer.running;
    this.outbox.drain();
    this.reset(why);
    if (speaks) this.outbox.send(this.hello());
    this.link = { ...this.link, up: false };
  }

  /** The instance goes on without this interface. */
  leave(): void {
    this.stop('the interface was removed');
    for (const { interfaces } of this.databases) interfaces.splice(interfaces.indexOf(this), 1);
  }

  /** §8.2. */
  receive(packet: Packet, datagram: Datagram, mac: Mac): void {
    const { message, router } = packet;
    const { source, destination } = datagram;
    const isOurs = [ALL_SPF_ROUTERS, this.outbox.source, this.role && ALL_DESIGNATED].includes(destination);
    if (!this.link.up || !isOurs || !this.admits(packet, datagram)) return;
    if (message.kind === 'hello') this.receiveHello(router, message, source, mac);
    const neighbor = this.neighbors.get(router);
    if (!neighbor) return;
    if (this.settings.keys.length > 0) neighbor.serials[message.kind] = readTrailer(packet)?.sequence;
    if (message.kind === 'description') neighbor.receiveDescription(message);
    else if (neighbor.state < State.Exchange) return;
    else if (message.kind === 'request') neighbor.receiveRequest(message.names);
    else if (message.kind === 'update') this.family.flooding.receive(neighbor, message.lsas);
    else if (message.kind === 'acknowledgment')
      for (const header of message.headers) neighbor.acknowledged(header);
  }

  neighborChanged(neighbor: Neighbor, before: State): void {
    const crossed = (state: State) => before >= state !== neighbor.state >= state;
    if (neighbor.state === State.Down) this.neighbors.delete(neighbor.id);
    if (crossed(State.TwoWay)) this.reelect();
    if (crossed(State.Full) || (this.isLan && crossed(State.TwoWay))) this.family.adjacenciesChanged();
  }

  /** RFC 5838 §2.5. On a link without a common IPv4 subnet, IPv4 goes by the IPv6 next hop. */
  private via4(neighbor: Neighbor): Address {
    const address = this.linkLsaOf(neighbor)?.address;
    return address !== undefined && this.link.addresses.some((own) => contains(own, address))
      ? address
      : neighbor.address;
  }

  private reset(why: string): void {
    this.helloTimer.stop();
    this.waitTimer.stop();
    for (const neighbor of this.inState(State.Init)) neighbor.enter(State.Down, why);
    this.dr = this.bdr = 0;
    this.refusals.clear();
    this.family.originator.schedule();
  }

  private admits(packet: Packet, datagram: Datagram): boolean {
    const { counters } = this.family.ospf;
    const known = this.neighbors.get(packet.router);
    const foreign = instanceMismatch(packet, this);
    // A router may run other instances on the link besides.
    if (foreign) return known ? false : this.refuse(packet, foreign);
    const last = known?.serials[packet.message.kind] ?? -1n;
    const replayed = (readTrailer(packet)?.sequence ?? 0n) <= last;
    const fault =
      authFault(packet, datagram, this.settings) ?? (replayed ? 'a packet was replayed' : undefined);
    if (fault) return (counters.badAuthentication++, this.refuse(packet, `key: ${fault}`));
    if (this.settings.keys.length === 0 && checksumOf({ ...datagram, payload: packet.bytes }) !== 0)
      throw new Malformed('the checksum is wrong');
    const reason = mismatch(packet, this);
    return reason === undefined || this.refuse(packet, reason);
  }

  private refuse({ router, message }: Packet, reason: string): false {
    const { family, refusals } = this;
    const { now } = family.timers;
    family.ospf.counters.refusedPackets++;
    for (const [id, { until }] of refusals) if (until <= now) refusals.delete(id);
    if (refusals.get(router)?.reason !== reason)
      family.log('warn', `refused a packet from ${formatId(router)} on ${this.name}: ${reason}`);
    if (message.kind === 'hello' && (refusals.has(router) || refusals.size < MAX_NEIGHBORS))
      refusals.set(router, { reason, until: now + message.deadInterval * 1000 });
    return false;
  }

  /** §10.5. */
  private receiveHello(router: number, hello: Hello, address: Address, mac: Mac): void {
    this.refusals.delete(router);
    const known = this.neighbors.get(router);
    const moved = known && (known.address !== address || known.hello.interfaceId !== hello.interfaceId);
    for (const other of this.inState(State.Init))
      if (other === known ? moved : !this.isLan) other.enter(State.Down, 'the neighbor has changed');
    let neighbor = this.neighbors.get(router);
    if (!neighbor) {
      if (this.neighbors.size >= MAX_NEIGHBORS) return;
      this.neighbors.set(router, (neighbor = new Neighbor(this, router, address, mac, hello)));
    }
    const claims = ({ priority, dr, bdr }: Hello) => [priority, dr === router, bdr === router].join();
    const changed = claims(neighbor.hello) !== claims(hello);
    Object.assign(neighbor, { hello, mac });
    neighbor.inactivity.start(hello.deadInterval * 1000);
    const hearsUs = hello.heard.includes(this.self);
    if (neighbor !== known || (!hearsUs && neighbor.state > State.Init)) this.helloTimer.within(PROMPT);
    if (!hearsUs) return neighbor.enter(State.Init, "the neighbor's hellos no longer list this router");
    neighbor.hearsUs();
    // The event BackupSeen.
    const settledLan = hello.bdr === router || (hello.dr === router && hello.bdr === 0);
    if (this.waitTimer.running && settledLan) this.waitTimer.fire();
    else if (changed) this.reelect();
  }

  /** The event NeighborChange. */
  private reelect(): void {
    if (this.isLan && this.helloTimer.running && !this.waitTimer.running) this.elect();
  }

  private elect(): void {
    const voters = this.inState(State.TwoWay);
    const { dr, bdr } = elect(
      { ...this.hello(), id: this.self },
      voters.map(({ id, hello }) => ({ ...hello, id })),
    );
    if (dr === this.dr && bdr === this.bdr) return;
    [this.dr, this.bdr] = [dr, bdr];
    this.helloTimer.within(PROMPT);
    for (const neighbor of voters) neighbor.reconsider();
    this.family.adjacenciesChanged();
  }

  private hello(): Hello {
    const { id: interfaceId, packetOptions: options, dr, bdr } = this;
    const { priority, helloInterval, deadInterval } = this.settings;
    const heard = [...this.neighbors.keys()];
    return { kind: 'hello', interfaceId, priority, options, helloInterval, deadInterval, dr, bdr, heard };
  }

  private sendHello(): void {
    // The wait counts from the first hello: when the router is made, its clock has not yet been set.
    if (this.eagerLeft === EAGER.count && this.waitTimer.running) this.waitTimer.start(this.settings.wait);
    const eager = this.eagerLeft-- > 0 && this.inState(State.TwoWay).length === 0;
    this.outbox.send(this.hello());
    this.helloTimer.start(
      this.family.timers.jittered(eager ? EAGER.interval : this.settings.helloInterval * 1000),
    );
  }
}
