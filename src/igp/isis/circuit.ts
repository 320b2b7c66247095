// An interface: its hellos, its neighbors, and on a LAN the election of the DIS (ISO 10589 §8).
import type { Timer } from '../../base/timers.js';
import { isLinkLocal, versionOf } from '../../wire/address.js';
import { formatMac, sameMac, type Mac } from '../../wire/ethernet.js';
import { join } from '../../wire/message-reader.js';
import type { Adjacency } from '../model.js';
import type { LinkState } from '../speaker.js';
import { adjacencyLevels, nextHopsOf, nextState, paddedMtu, type Neighbor } from './adjacency.js';
import type { Isis } from './instance.js';
import { levelMask, type IsisInterfaceSettings } from './settings.js';
import { authFault, authLength, sealPdu } from './wire/auth.js';
import { helloTlvs, paddingTlvs, readHello, type AdjacencyState, type Hello } from './wire/hello.js';
import { isPseudonode, systemOf, vertexId, type Level } from './wire/ids.js';
import {
  ALL_OF_LEVEL,
  ALL_SYSTEMS,
  headerLength,
  LLC,
  typeFieldFor,
  type HelloHeader,
  type Pdu,
} from './wire/pdu.js';
import { Nlpid, Topology } from './wire/tlv.js';

/** A change is announced after this delay, which also limits the rate. In milliseconds. */
const PROMPT = 20;
/** The first hellos after a link comes up are sent at this interval, in case the other end is slow to start. */
const EAGER = { interval: 500, count: 6 };
/** As many as one hello can list. */
export const MAX_NEIGHBORS = 200;

export interface RejectedHello {
  readonly system: string;
  readonly reason: string;
  readonly until: number;
}

export class Circuit {
  readonly name: string;
  readonly isLan: boolean;
  /** On a LAN, by level and MAC. A point-to-point link has one at the most. */
  readonly neighbors = new Map<string, Neighbor>();
  /** Why hellos were turned down, by the same keys. */
  readonly refusals = new Map<string, RejectedHello>();
  /** By level: the pseudonode, once a DIS has named it. */
  readonly lans: Partial<Record<Level, string>> = {};
  link: LinkState;
  private readonly helloTimer: Timer;
  private eagerLeft = 0;

  constructor(
    private readonly isis: Isis,
    readonly settings: IsisInterfaceSettings,
    /** From 1. On a LAN it is also the number of our pseudonode. */
    readonly number: number,
  ) {
    this.name = settings.name;
    this.isLan = settings.network === 'broadcast';
    this.link = { ...isis.host.link(this.name), up: false };
    this.helloTimer = isis.host.timers.timer(() => this.sendHellos());
  }

  upNeighbors(level: Level): Neighbor[] {
    return [...this.neighbors.values()].filter(
      ({ state, levels }) => state === 'up' && levels.includes(level),
    );
  }

  /** The router that should be the DIS has not yet said that it is. */
  get awaitsDis(): boolean {
    return (
      this.isLan &&
      this.settings.levels.some((level) => !this.lans[level] && this.upNeighbors(level).length > 0)
    );
  }

  isDis(level: Level): boolean {
    return this.lans[level] === vertexId(this.isis.settings.system, this.number);
  }

  /** A neighbor with whom LSPs may be exchanged. */
  hears(level: Level, mac: Mac): boolean {
    return this.upNeighbors(level).some((neighbor) => !this.isLan || sameMac(neighbor.mac, mac));
  }

  /** Those that routes can go by in a topology. On a LAN that takes a DIS. */
  adjacencies(level: Level, topology: number): Adjacency[] {
    const { metric, delay } = this.settings;
    const lan = this.lans[level];
    const usable =
      this.isLan && !lan
        ? []
        : this.upNeighbors(level).filter(({ hello }) => hello.topologies.includes(topology));
    return usable.map(({ system, hello }) => ({
      dev: this.name,
      neighbor: vertexId(system),
      lan,
      metric,
      delay,
      ...nextHopsOf(hello, this.link),
    }));
  }

  send(level: Level | undefined, pdu: Buffer): void {
    if (pdu.length + LLC.length > this.link.mtu) {
      this.isis.counters.tooLarge++;
      return this.isis.host.log(
        'warn',
        `a PDU of ${pdu.length} bytes does not fit ${this.name}; its router needs a smaller lsp-size`,
      );
    }
    this.isis.counters.sent++;
    this.isis.host.send(
      this.name,
      this.isLan && level ? ALL_OF_LEVEL[level] : ALL_SYSTEMS,
      typeFieldFor(pdu),
      join(LLC, pdu),
    );
  }

  linkChanged(): void {
    const before = this.link;
    const link = (this.link = this.isis.host.link(this.name));
    if (link.up === before.up && link.mtu === before.mtu && sameMac(link.mac, before.mac)) return;
    for (const key of this.neighbors.keys())
      this.drop(key, link.up ? 'the link has changed' : 'the link is down');
    this.refusals.clear();
    this.eagerLeft = EAGER.count;
    this.helloTimer.start(link.up && !this.settings.passive ? 0 : Infinity);
    this.isis.originator.schedule();
  }

  /** The instance goes on without this interface. */
  leave(): void {
    for (const key of this.neighbors.keys()) this.drop(key, 'the interface was removed');
    this.stop();
  }

  /** Hellos that name no neighbor end the adjacencies at once. */
  stop(): void {
    for (const { hold } of this.neighbors.values()) hold.stop();
    this.neighbors.clear();
    if (this.helloTimer.running) this.sendHellos();
    this.helloTimer.stop();
  }

  receiveHello(pdu: Pdu<HelloHeader>, mac: Mac): void {
    const { isis, settings } = this;
    const key = this.isLan ? `${pdu.level} ${formatMac(mac)}` : '';
    const unsigned = authFault(pdu, settings.keys);
    // A hello that is not authentic must not harm an adjacency that is.
    if (unsigned) return (isis.counters.badAuthentication++, this.refuse(key, pdu, `key: ${unsigned}`));
    const hello = readHello(pdu);
    const levels = adjacencyLevels(pdu, hello, isis.settings, settings, this.link);
    if (typeof levels === 'string') return (this.drop(key, levels), this.refuse(key, pdu, levels));
    const { neighbor: named, neighborCircuit } = hello.threeWay ?? {};
    if (
      (named ?? isis.settings.system) !== isis.settings.system ||
      (neighborCircuit ?? this.number) !== this.number
    ) {
      return this.refuse(key, pdu, 'the neighbor has its adjacency with another router or link');
    }
    this.refusals.delete(key);
    const known = this.neighbors.get(key);
    if (known && (known.system !== pdu.source || known.levels.join() !== levels.join()))
      this.drop(key, 'the neighbor has changed');
    const neighbor = this.neighbors.get(key) ?? this.add(key, pdu, hello, mac, levels);
    if (neighbor) this.update(neighbor, pdu, hello);
  }

  private add(
    key: string,
    header: HelloHeader,
    hello: Hello,
    mac: Mac,
    levels: Level[],
  ): Neighbor | undefined {
    if (this.neighbors.size >= MAX_NEIGHBORS * this.settings.levels.length) return undefined;
    const hold = this.isis.host.timers.timer(() => this.drop(key, 'the hold time expired'));
    const neighbor: Neighbor = { system: header.source, mac, levels, hold, state: 'down', header, hello };
    this.neighbors.set(key, neighbor);
    this.helloTimer.within(PROMPT);
    return neighbor;
  }

  private update(neighbor: Neighbor, pdu: Pdu<HelloHeader>, hello: Hello): void {
    const facts = () =>
      [
        neighbor.header.priority,
        neighbor.header.lan,
        ...neighbor.hello.addresses,
        ...neighbor.hello.topologies,
        ...neighbor.hello.protocols,
      ].join();
    const before = facts();
    Object.assign(neighbor, { header: pdu, hello, mtu: paddedMtu(pdu) });
    neighbor.hold.start(pdu.holdTime * 1000);
    const hearsUs = hello.heard.some((mac) => sameMac(mac, this.link.mac));
    const state = this.isLan ? (hearsUs ? 'up' : 'initializing') : nextState(neighbor.state, hello);
    if (state !== neighbor.state) this.enter(neighbor, state, 'the neighbor has restarted');
    else if (state === 'up' && facts() !== before) this.changed();
  }

  private refuse(key: string, { source: system, holdTime }: HelloHeader, reason: string): void {
    const { host, counters } = this.isis;
    const { now } = host.timers;
    counters.refusedHellos++;
    for (const [own, { until }] of this.refusals) if (until <= now) this.refusals.delete(own);
    if (this.refusals.get(key)?.reason !== reason)
      host.log('warn', `no adjacency with ${system} on ${this.name}: ${reason}`);
    if (this.refusals.size < MAX_NEIGHBORS)
      this.refusals.set(key, { system, reason, until: now + holdTime * 1000 });
  }

  private drop(key: string, why: string): void {
    const neighbor = this.neighbors.get(key);
    if (!neighbor) return;
    this.neighbors.delete(key);
    neighbor.hold.stop();
    this.enter(neighbor, 'down', why);
  }

  private enter(neighbor: Neighbor, state: AdjacencyState, whyDown: string): void {
    const wasUp = neighbor.state === 'up';
    neighbor.state = state;
    if (this.link.up) this.helloTimer.within(PROMPT);
    if (!wasUp && state !== 'up') return;
    this.isis.host.log(
      'info',
      `adjacency with ${neighbor.system} on ${this.name} is ${wasUp ? `down: ${whyDown}` : 'up'}`,
    );
    this.changed();
    for (const level of neighbor.levels)
      this.isis.databases[level]?.flooder(this).neighborChanged(state === 'up');
  }

  private changed(): void {
    if (this.isLan) for (const level of this.settings.levels) this.elect(level);
    this.isis.adjacenciesChanged();
  }

  /** §8.4.5: the highest priority wins, and then the highest MAC. */
  private elect(level: Level): void {
    const rank = (priority: number | undefined, mac: Mac) =>
      `${String(priority).padStart(3, '0')} ${formatMac(mac)}`;
    const rankOf = ({ header, mac }: Neighbor) => rank(header.priority, mac);
    const best = this.upNeighbors(level)
      .sort((a, b) => (rankOf(a) < rankOf(b) ? 1 : -1))
      .at(0);
    const named = best?.header.lan ?? '';
    let lan = isPseudonode(named) && systemOf(named) === best?.system ? named : undefined;
    if (best && rank(this.settings.priority, this.link.mac) > rankOf(best))
      lan = vertexId(this.isis.settings.system, this.number);
    if (lan === this.lans[level]) return;
    this.lans[level] = lan;
    if (this.link.up) this.helloTimer.within(PROMPT);
    this.isis.databases[level]?.flooder(this).neighborChanged(true);
  }

  private sendHellos(): void {
    const { settings, isis } = this;
    const eager =
      this.eagerLeft > 0 && settings.levels.every((level) => this.upNeighbors(level).length === 0);
    if (eager) this.eagerLeft--;
    for (const level of this.isLan ? settings.levels : [undefined]) this.send(level, this.hello(level));
    this.helloTimer.start(
      isis.host.timers.jittered(Math.min(settings.helloInterval, eager ? EAGER.interval : Infinity)),
    );
  }

  private hello(level: Level | undefined): Buffer {
    const { settings, link, number } = this;
    const { system, areas, multiTopology } = this.isis.settings;
    const neighbors = [...this.neighbors.values()].filter(({ levels }) => !level || levels.includes(level));
    const far = neighbors.find(({ state }) => state !== 'down');
    const header: HelloHeader = {
      kind: 'hello',
      level,
      levels: levelMask(settings.levels),
      source: system,
      holdTime: Math.min(Math.ceil((settings.helloInterval * settings.helloMultiplier) / 1000), 0xffff),
      ...(level
        ? { priority: settings.priority, lan: this.lans[level] ?? vertexId(system, number) }
        : { circuit: number & 0xff }),
    };
    const tlvs = helloTlvs({
      areas,
      protocols: [Nlpid.Ipv4, Nlpid.Ipv6],
      addresses: link.addresses
        .map(({ address }) => address)
        .filter((address) => versionOf(address) === 4 || isLinkLocal(address)),
      topologies: multiTopology ? [Topology.Standard, Topology.Ipv6] : [Topology.Standard],
      heard: level ? neighbors.map(({ mac }) => mac) : [],
      threeWay: level
        ? undefined
        : {
            state: far?.state ?? 'down',
            circuit: number,
            neighbor: far?.system,
            neighborCircuit: far?.hello.threeWay?.circuit,
          },
    });
    const used = tlvs.reduce(
      (sum, { length }) => sum + length,
      LLC.length + headerLength(header) + authLength(settings.keys.at(0)),
    );
    return sealPdu(
      header,
      [...tlvs, ...paddingTlvs(settings.padding ? link.mtu - used : 0)],
      settings.keys.at(0),
    );
  }
}
