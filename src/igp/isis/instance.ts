// One IS-IS instance: its circuits, a database for each level, and the routes that follow.
import { Backoff } from '../../base/timers.js';
import type { IpVersion } from '../../wire/address.js';
import { Eth, readMac, sameMac } from '../../wire/ethernet.js';
import { Malformed } from '../../wire/message-reader.js';
import { Graph, isBetter, type Route } from '../graph.js';
import { lowestUnused } from '../interface-numbers.js';
import type { Adjacency } from '../model.js';
import type { DatabaseRow, LocalAdvertisements, NeighborRow, Speaker, SpeakerHost } from '../speaker.js';
import { Circuit } from './circuit.js';
import { Database } from './lsdb.js';
import { Originator } from './originate.js';
import type { IsisSettings } from './settings.js';
import { databaseRows, neighborRows } from './show.js';
import { describeRank, MAX_LINK_METRIC, Vertices } from './vertices.js';
import { authFault } from './wire/auth.js';
import { lspId, vertexId, type Level } from './wire/ids.js';
import { parsePdu, payloadOf, type Pdu } from './wire/pdu.js';
import { Topology } from './wire/tlv.js';

const MAX_PSEUDONODE = 255;

export class Isis implements Speaker {
  readonly counters = {
    received: 0,
    sent: 0,
    malformedPdus: 0,
    malformedTlvs: 0,
    badAuthentication: 0,
    refusedHellos: 0,
    databaseFull: 0,
    tooLarge: 0,
    spfRuns: 0,
  };
  circuits: readonly Circuit[] = [];
  readonly databases: Partial<Record<Level, Database>> = {};
  readonly topologies: readonly number[];
  readonly originator: Originator;
  readonly spf: Backoff;
  readonly describeRank = describeRank;
  local: LocalAdvertisements = { loopback: [], locators: [], imported: [] };
  graphs: readonly Graph[] = [];
  routes: ReadonlyMap<string, Route> = new Map();
  /** It reaches another area at level 2. */
  attached = false;
  /** By level and topology. */
  private readonly vertices = new Map<string, Vertices>();

  constructor(
    readonly settings: IsisSettings,
    readonly host: SpeakerHost,
  ) {
    this.topologies = [...new Set([this.topologyOf(4), this.topologyOf(6)])];
    this.originator = new Originator(this);
    this.spf = new Backoff(host.timers, settings.spf, () => this.compute());
    for (const level of settings.levels) this.databases[level] = new Database(this, level);
    this.addCircuits();
  }

  get settled(): boolean {
    return (
      !this.originator.pending &&
      !this.spf.pending &&
      !this.circuits.some(({ awaitsDis }) => awaitsDis) &&
      Object.values(this.databases).every(({ settled }) => settled)
    );
  }

  topologyOf(version: IpVersion): number {
    return version === 6 && this.settings.multiTopology ? Topology.Ipv6 : Topology.Standard;
  }

  setLocal(local: LocalAdvertisements): void {
    this.local = local;
    this.originator.schedule();
  }

  linkChanged(dev: string): void {
    this.circuits.find(({ name }) => name === dev)?.linkChanged();
  }

  interfacesChanged(): void {
    const gone = this.circuits.filter(({ settings }) => !this.settings.interfaces.includes(settings));
    this.circuits = this.circuits.filter((circuit) => !gone.includes(circuit));
    for (const circuit of gone) {
      circuit.leave();
      for (const database of Object.values(this.databases)) database.removeFlooder(circuit);
    }
    this.addCircuits();
    this.originator.schedule();
    if (gone.length > 0) this.compute();
  }

  stop(): void {
    for (const part of [...this.circuits, ...Object.values(this.databases), this.originator, this.spf])
      part.stop();
  }

  receive(dev: string, frame: Buffer): boolean {
    const circuit = this.circuits.find(({ name, settings }) => name === dev && !settings.passive);
    const payload = payloadOf(frame);
    if (!circuit || !payload) return false;
    this.counters.received++;
    try {
      const mac = readMac(frame, Eth.Source);
      if (circuit.link.up && !sameMac(mac, circuit.link.mac)) this.take(circuit, parsePdu(payload), frame);
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      this.counters.malformedPdus++;
      this.host.log('warn', `dropped a PDU on ${dev}: ${error.message}`);
    }
    return true;
  }

  adjacencies(): Adjacency[] {
    return this.settings.levels.flatMap((level) =>
      this.circuits.flatMap((circuit) => circuit.adjacencies(level, this.topologyOf(6))),
    );
  }

  adjacenciesChanged(): void {
    this.host.adjacenciesChanged();
    this.originator.schedule();
    this.spf.schedule();
  }

  neighbors(): NeighborRow[] {
    return this.circuits.flatMap((circuit) => neighborRows(this, circuit));
  }

  database(): DatabaseRow[] {
    return Object.values(this.databases).flatMap(databaseRows);
  }

  private addCircuits(): void {
    const added = this.settings.interfaces.filter(
      (own) => !this.circuits.some(({ settings }) => settings === own),
    );
    // LANs are numbered first, because a pseudonode's number has one byte.
    added.sort((a, b) => Number(b.network === 'broadcast') - Number(a.network === 'broadcast'));
    for (const settings of added) {
      let number = lowestUnused(this.circuits.map((circuit) => circuit.number));
      // A point-to-point link has no pseudonode, so a LAN can share its number if it must.
      if (number > MAX_PSEUDONODE && settings.network === 'broadcast')
        number = lowestUnused(this.circuits.filter(({ isLan }) => isLan).map((circuit) => circuit.number));
      this.circuits = [...this.circuits, new Circuit(this, settings, number)];
    }
  }

  private take(circuit: Circuit, pdu: Pdu, frame: Buffer): void {
    const mac = readMac(frame, Eth.Source);
    if (pdu.kind === 'hello') return circuit.receiveHello(pdu, mac);
    const database = this.databases[pdu.level];
    if (!database || !circuit.hears(pdu.level, mac)) return;
    const fault = authFault(pdu, this.settings.keys);
    if (fault) {
      this.counters.badAuthentication++;
      this.host.log(
        'warn',
        `dropped a level ${pdu.level} ${pdu.kind.toUpperCase()} on ${circuit.name}: ${fault}`,
      );
    } else if (pdu.kind === 'lsp') {
      database.receive(pdu, database.flooder(circuit));
    } else {
      database.flooder(circuit).receiveSnp(pdu);
    }
  }

  private graphOf({ level, lsps }: Database, topology: number): Graph {
    const { system, levels } = this.settings;
    const root = vertexId(system);
    const versions = ([6, 4] as const).filter((version) => this.topologyOf(version) === topology);
    const adjacencies = this.circuits
      .filter(({ settings }) => settings.metric <= MAX_LINK_METRIC)
      .flatMap((circuit) => circuit.adjacencies(level, topology));
    const key = `${level} ${topology}`;
    const vertices =
      this.vertices.get(key) ??
      new Vertices({ level, topology, versions, root, wantsDefault: !levels.includes(2) });
    this.vertices.set(key, vertices);
    return new Graph(
      vertices.of(lsps),
      root,
      adjacencies.map((adjacency) => ({ ...adjacency, sids: this.host.sidsFor(adjacency) })),
    );
  }

  private compute(): void {
    this.counters.spfRuns++;
    const routes = new Map<string, Route>();
    const graphs: Graph[] = [];
    this.attached = false;
    for (const database of Object.values(this.databases)) {
      for (const topology of this.topologies) {
        const graph = this.graphOf(database, topology);
        if (topology === this.topologyOf(6)) graphs.push(graph);
        if (database.level === 2) this.attached ||= this.reachesOtherArea(graph, database);
        for (const [key, route] of graph.routes()) {
          const best = routes.get(key);
          if (!best || isBetter(route, best)) routes.set(key, route);
        }
      }
    }
    this.graphs = graphs;
    this.routes = routes;
    // What is leaked between the levels follows the routes.
    if (this.settings.levels.length > 1) this.originator.schedule();
    this.host.routesChanged();
  }

  private reachesOtherArea(graph: Graph, { lsps }: Database): boolean {
    const foreign = (id: string) =>
      lsps.get(lspId(id, 0))?.contents.areas.every((area) => !this.settings.areas.includes(area));
    return graph.vertices.some(({ id, lan }, i) => !lan && graph.reaches(i) && foreign(id));
  }
}
