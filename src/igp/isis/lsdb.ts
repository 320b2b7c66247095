// The link-state database of one level, and what a received LSP does to it (ISO 10589 §7.3.15, §7.3.16).
import type { Timer } from '../../base/timers.js';
import { fletcherIsRight } from '../../wire/fletcher.js';
import { join, Malformed } from '../../wire/message-reader.js';
import type { Circuit } from './circuit.js';
import { Flooder } from './flooding.js';
import type { Isis } from './instance.js';
import { sealPdu } from './wire/auth.js';
import { systemOf, type Level } from './wire/ids.js';
import { readContents, type Contents } from './wire/lsp-contents.js';
import { compareLsps, LspField, parsePdu, type LspEntry, type LspHeader, type Pdu } from './wire/pdu.js';
import { tlv, Type } from './wire/tlv.js';

/** How long a purge is remembered, and how long a full database counts as overloaded. In milliseconds. */
export const ZERO_AGE_LIFETIME = 60_000;

export class Lsp {
  readonly contents: Contents;
  readonly purged: boolean;
  /** When its lifetime runs out, or a purge is forgotten. */
  readonly expires: number;

  constructor(
    readonly pdu: Pdu<LspHeader>,
    now: number,
  ) {
    this.purged = pdu.lifetime === 0;
    this.contents = readContents(this.purged ? [] : pdu.tlvs);
    this.expires = now + (this.purged ? ZERO_AGE_LIFETIME : pdu.lifetime * 1000);
  }

  entry(now: number): LspEntry {
    const { id, sequence, checksum } = this.pdu;
    return {
      id,
      sequence,
      checksum,
      lifetime: this.purged ? 0 : Math.max(Math.floor((this.expires - now) / 1000), 1),
    };
  }

  /** As it came, unknown TLVs and all, but for its lifetime. */
  bytes(now: number): Buffer {
    const bytes = Buffer.from(this.pdu.bytes);
    bytes.writeUInt16BE(this.entry(now).lifetime, LspField.Lifetime);
    return bytes;
  }
}

export class Database {
  readonly lsps = new Map<string, Lsp>();
  /** It runs for a while after an LSP found no room. */
  readonly overflow: Timer;
  private readonly flooders = new Map<Circuit, Flooder>();
  private readonly ageing: Timer;

  constructor(
    readonly isis: Isis,
    readonly level: Level,
  ) {
    this.ageing = isis.host.timers.timer(() => this.age());
    this.overflow = isis.host.timers.timer(() => isis.originator.schedule());
  }

  get now(): number {
    return this.isis.host.timers.now;
  }

  get settled(): boolean {
    return [...this.flooders.values()].every((flooder) => flooder.idle);
  }

  hasRoomFor(id: string): boolean {
    return this.lsps.has(id) || this.lsps.size < this.isis.settings.maxDatabase;
  }

  flooder(circuit: Circuit): Flooder {
    const flooder = this.flooders.get(circuit) ?? new Flooder(this, circuit);
    this.flooders.set(circuit, flooder);
    return flooder;
  }

  removeFlooder(circuit: Circuit): void {
    this.flooders.get(circuit)?.stop();
    this.flooders.delete(circuit);
  }

  stop(): void {
    for (const part of [this.ageing, this.overflow, ...this.flooders.values()]) part.stop();
  }

  receive(pdu: Pdu<LspHeader>, from: Flooder): void {
    const { isis } = this;
    // Some routers leave a purge's checksum as it was, or set it to zero.
    if (pdu.lifetime !== 0 && (pdu.checksum === 0 || !fletcherIsRight(pdu.bytes.subarray(LspField.Id)))) {
      throw new Malformed(`LSP ${pdu.id} has a wrong checksum`);
    }
    if (pdu.sequence === 0) throw new Malformed(`LSP ${pdu.id} has sequence number 0`);
    const known = this.lsps.get(pdu.id);
    const order = known ? compareLsps(pdu, known.entry(this.now)) : 1;
    if (order < 0) return from.offer(pdu.id);
    from.acknowledge(pdu);
    if (order === 0 || (!known && pdu.lifetime === 0)) return;
    if (systemOf(pdu.id) === isis.settings.system) return isis.originator.outbid(this, pdu);
    if (!this.hasRoomFor(pdu.id)) return this.refuse(pdu);
    const { faults } = this.install(pdu, from).contents;
    isis.counters.malformedTlvs += faults.length;
    if (faults.length > 0) isis.host.log('warn', `ignoring a part of LSP ${pdu.id}: ${faults[0]}`);
  }

  /** Makes an LSP of our own, or a purge, and floods it. */
  issue(header: Pick<LspHeader, 'id' | 'sequence' | 'lifetime' | 'flags'>, tlvs: readonly Buffer[]): void {
    const bytes = sealPdu(
      { ...header, kind: 'lsp', level: this.level, checksum: 0 },
      tlvs,
      this.isis.settings.keys.at(0),
    );
    this.install(parsePdu(bytes) as Pdu<LspHeader>);
  }

  purge({ id, sequence, flags }: LspHeader): void {
    this.issue({ id, sequence, flags, lifetime: 0 }, []);
  }

  private install(pdu: Pdu<LspHeader>, from?: Flooder): Lsp {
    const before = this.lsps.get(pdu.id);
    const lsp = new Lsp(pdu, this.now);
    this.lsps.set(pdu.id, lsp);
    this.ageing.within(lsp.expires - this.now);
    for (const flooder of this.flooders.values()) if (flooder !== from) flooder.offer(pdu.id);
    if (before?.purged !== lsp.purged || !sameContents(before.pdu, pdu)) this.isis.spf.schedule();
    return lsp;
  }

  /** §7.3.19.1: a router whose database is not whole must not carry transit. */
  private refuse({ id }: LspHeader): void {
    const { host, counters, originator, settings } = this.isis;
    counters.databaseFull++;
    host.log(
      'warn',
      `no room for LSP ${id}: the level ${this.level} database is at its limit of ${settings.maxDatabase}`,
    );
    if (!this.overflow.running) originator.schedule();
    this.overflow.start(ZERO_AGE_LIFETIME);
  }

  private age(): void {
    for (const [id, lsp] of this.lsps) {
      if (lsp.expires > this.now) this.ageing.within(lsp.expires - this.now);
      else if (lsp.purged) this.lsps.delete(id);
      else this.purge(lsp.pdu);
    }
  }
}

/** The flags and TLVs of an LSP, without its authentication. A refresh leaves them the same. */
export function bodyOf({ flags, tlvs }: Pdu<LspHeader>): Buffer {
  const covered = tlvs.filter(({ type }) => type !== Type.Authentication);
  return join(flags, ...covered.map(({ type, value }) => tlv(type, value)));
}

function sameContents(a: Pdu<LspHeader>, b: Pdu<LspHeader>): boolean {
  return bodyOf(a).equals(bodyOf(b));
}
