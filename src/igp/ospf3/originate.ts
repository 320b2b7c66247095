// Originates this router's LSAs: sequence numbers, refresh and flush (RFC 2328 §12.4, §13.4).
import { Backoff, type Timer } from '../../base/timers.js';
import { Reader } from '../../wire/message-reader.js';
import type { Family } from './address-family.js';
import { advertisements, type Advertisement } from './advertise.js';
import { Lsa, type Database } from './lsdb.js';
import { readContents } from './wire/lsa-contents.js';
import { buildLsa, FIRST_SEQUENCE, keyOf, MAX_SEQUENCE, readHeader, type LsaName } from './wire/lsa.js';

/** In milliseconds. It takes the place of MinLSInterval, and so paces two routers with one id too. */
const PACING = { initial: 10, max: 1000 };
/** LSRefreshTime, in seconds. */
const REFRESH_AGE = 1800;

export class Originator {
  private readonly backoff: Backoff;
  private readonly refresh: Timer;
  /** The Link State ID that each topic has for as long as it is advertised. */
  private ids = new Map<string, number>();
  private lastId = 0;

  constructor(private readonly family: Family) {
    this.backoff = new Backoff(family.timers, PACING, () => this.originate(advertisements(family)));
    this.refresh = family.timers.timer(() => this.schedule());
  }

  get pending(): boolean {
    return this.backoff.pending;
  }

  schedule(): void {
    this.backoff.schedule();
  }

  withdraw(): void {
    this.originate([]);
  }

  stop(): void {
    this.backoff.stop();
    this.refresh.stop();
  }

  private originate(wanted: readonly Advertisement[]): void {
    const { databases, flooding, ospf } = this.family;
    const { routerId: router } = ospf.settings;
    const [former, kept] = [this.ids, new Set<Lsa | undefined>()];
    this.ids = new Map();
    for (const { database, type, id: topic, body } of wanted) {
      const id =
        typeof topic === 'number' ? topic : (this.ids.get(topic) ?? former.get(topic) ?? ++this.lastId);
      if (typeof topic === 'string') this.ids.set(topic, id);
      this.keep(database, { type, id, router }, body);
      kept.add(database.lsas.get(keyOf({ type, id, router })));
    }
    for (const database of databases) {
      for (const lsa of database.lsas.values())
        if (lsa.header.router === router && !lsa.flushed && !kept.has(lsa)) flooding.flush(database, lsa);
    }
  }

  /** Issues the LSA anew if it has changed, is due for its refresh, or is one from before a restart. */
  private keep(database: Database, name: LsaName, body: Buffer): void {
    const { flooding, timers, version } = this.family;
    const held = database.lsas.get(keyOf(name));
    const fresh = held?.issued && held.body.equals(body) ? held.reaches(REFRESH_AGE) - timers.now : 0;
    if (fresh > 0) return this.refresh.within(fresh);
    // §12.1.6: the numbers can start again once every neighbor has acknowledged the flush.
    if (held?.header.sequence === MAX_SEQUENCE)
      return held.flushed ? undefined : flooding.flush(database, held);
    const bytes = buildLsa(name, held ? held.header.sequence + 1 : FIRST_SEQUENCE, body);
    const header = readHeader(new Reader(bytes, 'an LSA'));
    flooding.spread(database, new Lsa(header, bytes, readContents(header, bytes, version), timers.now, true));
    this.refresh.within(REFRESH_AGE * 1000);
  }
}
