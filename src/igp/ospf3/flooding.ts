// Reliable flooding (RFC 2328 §13), ageing (§14), and the limit on the databases' size.
import type { Timer } from '../../base/timers.js';
import { Malformed, Reader } from '../../wire/message-reader.js';
import type { Family } from './address-family.js';
import { State, type Neighbor } from './adjacency.js';
import { Lsa, type Database } from './lsdb.js';
import { OPAQUE, readContents, type Contents } from './wire/lsa-contents.js';
import {
  compareLsas,
  describeLsa,
  keyOf,
  MAX_AGE,
  MAX_SEQUENCE,
  readHeader,
  type LsaHeader,
} from './wire/lsa.js';

/** In milliseconds: how often a neighbor is sent the same LSA in answer to an older one. */
const RETURN_INTERVAL = 1000;
/** In milliseconds: how often flushed LSAs are looked at, and how often a database that overflowed. */
const SWEEP_INTERVAL = 1000;
const OVERFLOW_INTERVAL = 60_000;
/** The databases take so many bytes for each LSA that they may hold. */
const AVERAGE_LENGTH = 2048;

export class Flooding {
  private readonly ageing: Timer;
  private readonly overflow: Timer;
  private count = 0;
  private bytes = 0;

  constructor(private readonly family: Family) {
    this.ageing = family.timers.timer(() => this.age());
    this.overflow = family.timers.timer(() => this.recover());
  }

  /** LSAs were left out, so that routes through this router may be wrong. */
  get overflowed(): boolean {
    return this.overflow.running;
  }

  stop(): void {
    this.ageing.stop();
    this.overflow.stop();
  }

  receive(from: Neighbor, lsas: readonly Buffer[]): void {
    const direct: LsaHeader[] = [];
    for (const bytes of lsas) {
      if (from.state < State.Exchange) break;
      const header = readHeader(new Reader(bytes, 'an LSA'));
      if (this.take(from, header, bytes) === 'acknowledge') direct.push(header);
    }
    from.iface.outbox.sendAcks(direct, from);
  }

  /** Installs an LSA and sends it on. Returns whether it went back out of the interface that it came in on. */
  spread(database: Database, lsa: Lsa, from?: Neighbor): boolean {
    const { timers, ospf } = this.family;
    const old = database.lsas.get(lsa.key);
    database.lsas.set(lsa.key, lsa);
    this.count += old ? 0 : 1;
    this.bytes += lsa.bytes.length - (old?.bytes.length ?? 0);
    this.ageing.within(Math.max(lsa.reaches(MAX_AGE) - timers.now, SWEEP_INTERVAL));
    if (old?.flushed !== lsa.flushed || !old.body.equals(lsa.body)) ospf.spf.schedule();
    // §13.4: one in our name is outbid or flushed. And a DR advertises what the Link-LSAs of its LAN hold.
    if (from && (lsa.header.router === ospf.settings.routerId || database === from.iface.database))
      this.family.originator.schedule();

    let back = false;
    for (const iface of database.interfaces) {
      const waiting = [...iface.neighbors.values()].filter((neighbor) =>
        neighbor.offer(lsa, neighbor === from),
      );
      const came = from?.iface === iface;
      // §13.3 (3), (4): on a LAN it is the DR that passes it on.
      if (waiting.length === 0 || (came && (iface.isElected(from.id) || iface.role === 'BDR'))) continue;
      iface.outbox.flood(lsa);
      back ||= came;
    }
    return back;
  }

  /** §14.1. */
  flush(database: Database, { header, bytes }: Lsa): void {
    this.spread(database, new Lsa({ ...header, age: MAX_AGE }, bytes, OPAQUE, this.family.timers.now, true));
  }

  /** The database of a link or an area that the router has left no longer counts toward the limit. */
  discard({ lsas }: Database): void {
    this.count -= lsas.size;
    for (const { bytes } of lsas.values()) this.bytes -= bytes.length;
  }

  /** Counts an LSA that there is no room for. */
  leaveOut(): void {
    const { counters, host, settings } = this.family.ospf;
    counters.databaseFull++;
    if (this.overflowed) return;
    host.log(
      'warn',
      `the database is full (max-database is ${settings.maxDatabase}); this router takes no transit traffic until there is room`,
    );
    this.overflow.start(OVERFLOW_INTERVAL);
    this.family.originator.schedule();
  }

  /** The numbers are the steps of §13. */
  private take(from: Neighbor, header: LsaHeader, bytes: Buffer): 'acknowledge' | undefined {
    const { timers, ospf } = this.family;
    const { iface } = from;
    const key = keyOf(header);
    // (1) to (3)
    const [contents, database] = [this.read(from, header, bytes), iface.databaseFor(header.type)];
    // A neighbor that does not know the type holds it all the same, and must not keep us from becoming Full.
    if (!contents || !database) return void from.forget(key);
    const held = database.lsas.get(key);
    // (4)
    if (header.age === MAX_AGE && !held && !this.isExchanging()) return 'acknowledge';
    const order = held ? compareLsas(header, held.headerAt(timers.now)) : 1;
    const backupAcks = iface.role === 'BDR' && from.id === iface.dr;
    // (5)
    if (!held || order > 0) {
      if (held && !held.issued && timers.now - held.arrived < ospf.settings.minArrival) return;
      if (!this.hasRoom(held ? 0 : 1, bytes.length - (held?.bytes.length ?? 0))) {
        this.leaveOut();
        from.forget(key);
        return 'acknowledge';
      }
      const back = this.spread(database, new Lsa(header, bytes, contents, timers.now), from);
      if (!back && (iface.role !== 'BDR' || backupAcks)) iface.outbox.acknowledge(header);
    } else if (from.isAskedFor(key)) {
      // (6)
      from.restart('the neighbor sent an older LSA than it had described');
    } else if (order === 0) {
      // (7)
      if (!from.acknowledged(header)) return 'acknowledge';
      if (backupAcks) iface.outbox.acknowledge(header);
    } else if (
      !(held.flushed && held.header.sequence === MAX_SEQUENCE) &&
      timers.now - held.returned >= RETURN_INTERVAL
    ) {
      // (8)
      held.returned = timers.now;
      iface.outbox.sendLsas([held], from);
    }
    return undefined;
  }

  /** RFC 8362 §5: a malformed LSA is not installed, acknowledged or flooded. */
  private read(from: Neighbor, header: LsaHeader, bytes: Buffer): Contents | undefined {
    const { ospf, version } = this.family;
    try {
      return readContents(header, bytes, version);
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      ospf.counters.malformedLsas++;
      const sequence = (header.sequence >>> 0).toString(16);
      ospf.host.log(
        'warn',
        `dropped LSA ${describeLsa(header)}, sequence 0x${sequence}, on ${from.iface.name}: ${error.message}`,
      );
      return undefined;
    }
  }

  private hasRoom(count: number, bytes: number): boolean {
    const { maxDatabase } = this.family.ospf.settings;
    return (
      (count === 0 || this.count < maxDatabase) &&
      (bytes <= 0 || this.bytes + bytes <= maxDatabase * AVERAGE_LENGTH)
    );
  }

  private isExchanging(): boolean {
    return this.family.neighbors.some(({ state }) => state === State.Exchange || state === State.Loading);
  }

  /** What was left out was acknowledged, so only a new exchange brings it back. */
  private recover(): void {
    if (!this.hasRoom(1, AVERAGE_LENGTH)) return this.overflow.start(OVERFLOW_INTERVAL);
    for (const neighbor of this.family.neighbors)
      if (neighbor.state >= State.Exchange) neighbor.restart('the database has room again');
    this.family.originator.schedule();
  }

  private age(): void {
    const { timers, databases, originator, neighbors, ospf } = this.family;
    // Our own next LSA needs the sequence number of the one that was flushed.
    const busy = this.isExchanging() || originator.pending;
    for (const database of databases) {
      for (const lsa of [...database.lsas.values()]) {
        const left = lsa.reaches(MAX_AGE) - timers.now;
        if (!lsa.flushed && left <= 0) {
          this.flush(database, lsa);
        } else if (!lsa.flushed || busy || neighbors.some((neighbor) => neighbor.owesAck(lsa))) {
          this.ageing.within(Math.max(left, SWEEP_INTERVAL));
        } else {
          database.lsas.delete(lsa.key);
          this.count--;
          this.bytes -= lsa.bytes.length;
          if (lsa.header.router === ospf.settings.routerId && lsa.header.sequence === MAX_SEQUENCE)
            originator.schedule();
        }
      }
    }
  }
}
