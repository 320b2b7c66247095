// What one circuit still has to send at one level: the SRM and SSN flags of ISO 10589 §7.3.15 and §7.3.17.
import type { Timer } from '../../base/timers.js';
import type { Circuit } from './circuit.js';
import type { Database } from './lsdb.js';
import { authLength, sealPdu } from './wire/auth.js';
import { FIRST_LSP, formatId, idBytes, LAST_LSP } from './wire/ids.js';
import {
  compareLsps,
  ENTRY_LENGTH,
  entryTlvs,
  headerLength,
  LLC,
  readEntries,
  type LspEntry,
  type Pdu,
  type SnpHeader,
} from './wire/pdu.js';
import { MAX_VALUE } from './wire/tlv.js';

// In milliseconds.
const RETRANSMIT = 2000;
const CSNP_INTERVAL = 10_000;
/** After an adjacency comes up, the neighbor needs our next hello before it takes anything else. */
const SETTLE = 50;
const ACKNOWLEDGE = 20;
/** So many LSPs are sent at once, and then no more for so long. */
const PACE = { count: 32, interval: 10 };

function successor(id: string): string {
  const bytes = idBytes(id);
  bytes.writeBigUInt64BE(bytes.readBigUInt64BE() + 1n);
  return formatId(bytes);
}

export class Flooder {
  /** The LSPs to send, each with when. On a point-to-point link one stays until it is acknowledged. */
  private readonly toSend = new Map<string, number>();
  /** What the next PSNP acknowledges or asks for. */
  private readonly toList = new Map<string, LspEntry>();
  private readonly lspTimer: Timer;
  private readonly psnpTimer: Timer;
  private readonly csnpTimer: Timer;
  /** To a new neighbor. The repeated ones are no news: in a large network one is always about to go. */
  private owesCsnp = false;

  constructor(
    private readonly database: Database,
    private readonly circuit: Circuit,
  ) {
    const { timers } = database.isis.host;
    this.lspTimer = timers.timer(() => this.sendLsps());
    this.psnpTimer = timers.timer(() => this.sendPsnps());
    this.csnpTimer = timers.timer(() => this.sendCsnps());
  }

  get idle(): boolean {
    return this.toSend.size === 0 && this.toList.size === 0 && !this.owesCsnp;
  }

  private get active(): boolean {
    return this.circuit.upNeighbors(this.database.level).length > 0;
  }

  stop(): void {
    this.toSend.clear();
    this.toList.clear();
    this.owesCsnp = false;
    for (const timer of [this.lspTimer, this.psnpTimer, this.csnpTimer]) timer.stop();
  }

  neighborChanged(up: boolean): void {
    if (!this.active) return this.stop();
    if (!up) return;
    this.owesCsnp = true;
    this.csnpTimer.within(SETTLE);
    // §7.3.17 c. They wait until the neighbor's CSNP has had time to show which it has already.
    if (!this.circuit.isLan) for (const id of this.database.lsps.keys()) this.offer(id, 3 * SETTLE);
  }

  offer(id: string, delay = 0): void {
    if (!this.active) return;
    this.toList.delete(id);
    this.toSend.set(id, this.database.now + delay);
    this.lspTimer.within(delay);
  }

  /** The neighbors have this version. On a LAN, the DIS's CSNPs stand in for acknowledgements. */
  acknowledge(entry: LspEntry): void {
    this.toSend.delete(entry.id);
    if (this.circuit.isLan) this.toList.delete(entry.id);
    else this.list(entry);
  }

  /** §7.3.15.2. */
  receiveSnp(pdu: Pdu<SnpHeader>): void {
    const { database, circuit } = this;
    const { lsps, now } = database;
    if (pdu.kind === 'psnp' && circuit.isLan && !circuit.isDis(database.level)) return;
    const entries = readEntries(pdu);
    for (const entry of entries) {
      const ours = lsps.get(entry.id)?.entry(now);
      const order = ours ? compareLsps(entry, ours) : Number(entry.lifetime !== 0 && entry.sequence !== 0);
      if (order < 0) this.offer(entry.id);
      else this.toSend.delete(entry.id);
      if (order > 0) this.list(ours ?? { ...entry, sequence: 0 });
    }
    if (!pdu.range) return;
    const [first, last] = pdu.range;
    const listed = new Set(entries.map(({ id }) => id));
    for (const [id, { purged }] of lsps)
      if (id >= first && id <= last && !purged && !listed.has(id)) this.offer(id);
  }

  private list({ id, lifetime, sequence, checksum }: LspEntry): void {
    if (this.toList.size < this.database.isis.settings.maxDatabase)
      this.toList.set(id, { id, lifetime, sequence, checksum });
    this.psnpTimer.within(ACKNOWLEDGE);
  }

  private sendLsps(): void {
    const { lsps, now, level } = this.database;
    let room = PACE.count;
    for (const [id, due] of this.toSend) {
      const lsp = lsps.get(id);
      if (lsp && (due > now || room === 0)) {
        this.lspTimer.within(Math.max(due - now, room === 0 ? PACE.interval : 0));
        continue;
      }
      if (lsp) this.circuit.send(level, lsp.bytes(now));
      room -= Number(lsp !== undefined);
      if (!lsp || this.circuit.isLan) {
        this.toSend.delete(id);
      } else {
        this.toSend.set(id, now + RETRANSMIT);
        this.lspTimer.within(RETRANSMIT);
      }
    }
  }

  private sendPsnps(): void {
    const entries = [...this.toList.values()];
    this.toList.clear();
    if (entries.length > 0)
      for (const page of this.pages('psnp', entries)) this.sendSnp({ kind: 'psnp' }, page);
  }

  /** On a point-to-point link they are repeated too, which recovers whatever flooding has lost. */
  private sendCsnps(): void {
    const { lsps, now, level, isis } = this.database;
    this.owesCsnp = false;
    this.csnpTimer.start(isis.host.timers.jittered(CSNP_INTERVAL));
    if (this.circuit.isLan && !this.circuit.isDis(level)) return;
    const pages = this.pages(
      'csnp',
      [...lsps.values()].map((lsp) => lsp.entry(now)).sort((a, b) => (a.id < b.id ? -1 : 1)),
    );
    const lastOf = (i: number) => pages[i][pages[i].length - 1].id;
    pages.forEach((page, i) => {
      const range = [
        i === 0 ? FIRST_LSP : successor(lastOf(i - 1)),
        i === pages.length - 1 ? LAST_LSP : lastOf(i),
      ] as const;
      this.sendSnp({ kind: 'csnp', range }, page);
    });
  }

  /** The entries in as many lots as there must be PDUs, which is at least one. */
  private pages(kind: SnpHeader['kind'], entries: readonly LspEntry[]): LspEntry[][] {
    const { level, isis } = this.database;
    const size = Math.min(this.circuit.link.mtu - LLC.length, isis.settings.lspSize);
    const room = size - headerLength({ kind, level }) - authLength(isis.settings.keys.at(0));
    const inTlv = Math.floor(MAX_VALUE / ENTRY_LENGTH);
    const count = Math.max(Math.floor(room / (2 + inTlv * ENTRY_LENGTH)) * inTlv, 1);
    return Array.from({ length: Math.ceil(entries.length / count) || 1 }, (_, i) =>
      entries.slice(i * count, (i + 1) * count),
    );
  }

  private sendSnp(header: Pick<SnpHeader, 'kind' | 'range'>, entries: readonly LspEntry[]): void {
    const {
      level,
      isis: { settings },
    } = this.database;
    this.circuit.send(
      level,
      sealPdu({ ...header, level, source: settings.system }, entryTlvs(entries), settings.keys.at(0)),
    );
  }
}
