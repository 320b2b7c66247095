// One OSPFv3 instance: IPv6, and IPv4 beside it if it is asked for.
import { Backoff } from '../../base/timers.js';
import { isLinkLocal } from '../../wire/address.js';
import { Eth, readMac, sameMac } from '../../wire/ethernet.js';
import { Malformed } from '../../wire/message-reader.js';
import type { Graph, Route } from '../graph.js';
import type { Adjacency } from '../model.js';
import type { DatabaseRow, LocalAdvertisements, NeighborRow, Speaker, SpeakerHost } from '../speaker.js';
import { Family } from './address-family.js';
import { describeRank } from './route-preference.js';
import { computeTable } from './route.js';
import type { Ospf3Settings } from './settings.js';
import { databaseRows, neighborRows } from './show.js';
import { familyOf, parsePacket } from './wire/packet.js';
import { datagramOf, FragmentBuffer, isFragment, ospfIn } from './wire/transport.js';

export class Ospf3 implements Speaker {
  readonly counters = {
    received: 0,
    sent: 0,
    retransmitted: 0,
    malformedPackets: 0,
    malformedLsas: 0,
    badAuthentication: 0,
    refusedPackets: 0,
    exchangeRestarts: 0,
    databaseFull: 0,
    spfRuns: 0,
  };
  /** IPv6 is the first. */
  readonly families: readonly Family[];
  readonly spf: Backoff;
  readonly describeRank = describeRank;
  local: LocalAdvertisements = { loopback: [], locators: [], imported: [] };
  graphs: readonly Graph[] = [];
  routes: ReadonlyMap<string, Route> = new Map();
  /** For each interface that is not passive. */
  private pieces: ReadonlyMap<string, FragmentBuffer> = new Map();
  private serial = 0;

  constructor(
    readonly settings: Ospf3Settings,
    readonly host: SpeakerHost,
  ) {
    this.spf = new Backoff(host.timers, settings.spf, () => this.compute());
    this.families = (settings.ipv4 ? ([6, 4] as const) : ([6] as const)).map(
      (version) => new Family(this, version),
    );
    this.listPieces();
  }

  get settled(): boolean {
    return !this.spf.pending && this.families.every(({ settled }) => settled);
  }

  /** A number that rises with each call, and across restarts too, as RFC 7166 §4.1 asks. */
  nextSerial(): number {
    return (this.serial = Math.max(this.serial + 1, Math.floor(this.host.timeOfDay())));
  }

  setLocal(local: LocalAdvertisements): void {
    this.local = local;
    for (const { originator } of this.families) originator.schedule();
  }

  linkChanged(dev: string): void {
    for (const { interfaces } of this.families) interfaces.find(({ name }) => name === dev)?.linkChanged();
  }

  interfacesChanged(): void {
    const hasLeft = this.families.map((family) => family.followSettings()).includes(true);
    this.listPieces();
    for (const { originator } of this.families) originator.schedule();
    if (hasLeft) this.compute();
  }

  stop(): void {
    for (const part of [...this.families, this.spf]) part.stop();
  }

  receive(dev: string, frame: Buffer): boolean {
    const [pieces, ip] = [this.pieces.get(dev), ospfIn(frame)];
    if (!pieces || !ip) return false;
    const whole = isFragment(ip) ? pieces.add(ip) : ip;
    if (!whole) return true;
    this.counters.received++;
    try {
      const [datagram, mac] = [datagramOf(whole), readMac(frame, Eth.Source)];
      if (!isLinkLocal(datagram.source)) throw new Malformed('its source is not link-local');
      const packet = parsePacket(datagram.payload);
      const family = this.families.find(({ version }) => version === familyOf(packet.instance));
      const iface = family?.interfaces.find(({ name }) => name === dev);
      if (iface && !sameMac(mac, iface.link.mac)) iface.receive(packet, datagram, mac);
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      this.counters.malformedPackets++;
      this.host.log('warn', `dropped a packet on ${dev}: ${error.message}`);
    }
    return true;
  }

  adjacencies(): Adjacency[] {
    return this.families[0].interfaces.flatMap((iface) => iface.adjacencies());
  }

  neighbors(): NeighborRow[] {
    return neighborRows(this);
  }

  database(): DatabaseRow[] {
    return databaseRows(this);
  }

  private listPieces(): void {
    const active = this.settings.interfaces.filter(({ passive }) => !passive);
    this.pieces = new Map(active.map(({ name }) => [name, this.pieces.get(name) ?? new FragmentBuffer()]));
  }

  private compute(): void {
    this.counters.spfRuns++;
    for (const family of this.families) {
      family.table = computeTable(family);
      // What goes from one area to another follows the routes.
      if (family.isBorder) family.originator.schedule();
    }
    this.graphs = [...this.families[0].table.graphs.values()];
    this.routes = new Map(this.families.flatMap(({ table }) => [...table.routes]));
    this.host.routesChanged();
  }
}
