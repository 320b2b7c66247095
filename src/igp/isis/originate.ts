// Originates this router's LSPs: fragments, sequence numbers, refresh and purge.
import { Backoff, type Timer } from '../../base/timers.js';
import { join } from '../../wire/message-reader.js';
import { pseudonodeTlvs, routerTlvs } from './advertise.js';
import type { Isis } from './instance.js';
import { bodyOf, ZERO_AGE_LIFETIME, type Database } from './lsdb.js';
import { levelMask } from './settings.js';
import { authLength } from './wire/auth.js';
import { lspId, systemOf, vertexId } from './wire/ids.js';
import { LLC, LspField, LspFlag, type LspHeader } from './wire/pdu.js';
import { runsOf } from './wire/tlv.js';

const PACING = { initial: 10, max: 1000 };
const MAX_FRAGMENTS = 256;
const MAX_SEQUENCE = 0xffffffff;

export class Originator {
  private readonly backoff: Backoff;
  private readonly refresh: Timer;
  /** By level and id: LSPs in our name that are newer than ours, as after a restart. */
  private readonly rivals = new Map<string, LspHeader>();
  /** By level and id: until when an LSP that has run out of sequence numbers stays away. */
  private readonly resting = new Map<string, number>();

  constructor(private readonly isis: Isis) {
    this.backoff = new Backoff(isis.host.timers, PACING, () => this.originate());
    this.refresh = isis.host.timers.timer(() => this.originate());
  }

  get pending(): boolean {
    return this.backoff.pending;
  }

  schedule(): void {
    this.backoff.schedule();
  }

  stop(): void {
    this.backoff.stop();
    this.refresh.stop();
  }

  /** ISO 10589 §7.3.16.1. The answer is paced, so that two routers with one system id cannot flood the area. */
  outbid({ level }: Database, rival: LspHeader): void {
    const key = `${level} ${rival.id}`;
    const full = this.rivals.size >= this.isis.settings.maxDatabase;
    if (rival.sequence >= (this.rivals.get(key)?.sequence ?? (full ? Infinity : 0)))
      this.rivals.set(key, rival);
    this.schedule();
  }

  private originate(): void {
    for (const database of Object.values(this.isis.databases)) {
      const wanted = this.fragments(database);
      const own = [...database.lsps.values()].filter(
        ({ pdu, purged }) => !purged && systemOf(pdu.id) === this.isis.settings.system,
      );
      const rivals = [...this.rivals.values()].filter(({ level }) => level === database.level);
      for (const { id } of [...own.map(({ pdu }) => pdu), ...rivals]) {
        const newest = this.newest(database, id);
        if (newest && !wanted.has(id) && database.hasRoomFor(id)) database.purge(newest);
      }
      for (const [id, body] of wanted) this.keep(database, id, body);
    }
    this.rivals.clear();
  }

  private newest({ level, lsps }: Database, id: string): LspHeader | undefined {
    const [ours, rival] = [lsps.get(id)?.pdu, this.rivals.get(`${level} ${id}`)];
    return rival && rival.sequence >= (ours?.sequence ?? 0) ? rival : ours;
  }

  /** Issues the LSP anew if it has changed, is due for its refresh, or has a rival. */
  private keep(database: Database, id: string, body: Buffer): void {
    const { now, level } = database;
    const { lspLifetime: lifetime } = this.isis.settings;
    const key = `${level} ${id}`;
    const rest = (this.resting.get(key) ?? 0) - now;
    if (rest > 0) return this.refresh.within(rest);
    const [current, newest] = [database.lsps.get(id), this.newest(database, id)];
    const fresh = current && !current.purged ? current.expires - lifetime * 250 - now : 0;
    if (current && fresh > 0 && newest === current.pdu && bodyOf(current.pdu).equals(body))
      return this.refresh.within(fresh);
    if (newest?.sequence === MAX_SEQUENCE) {
      // It can start again from 1 once every router has forgotten it.
      this.isis.host.log(
        'warn',
        `LSP ${id} has run out of sequence numbers, and is withdrawn for one LSP lifetime`,
      );
      this.resting.set(key, now + lifetime * 1000 + ZERO_AGE_LIFETIME);
      database.purge(newest);
      return this.refresh.within(lifetime * 1000 + ZERO_AGE_LIFETIME);
    }
    this.resting.delete(key);
    database.issue({ id, sequence: (newest?.sequence ?? 0) + 1, lifetime, flags: body[0] }, [
      body.subarray(1),
    ]);
    this.refresh.within(lifetime * 750);
  }

  /** By LSP id: the flags, and then the TLVs. */
  private fragments({ level, overflow }: Database): Map<string, Buffer> {
    const { isis } = this;
    const { settings, circuits } = isis;
    const mtus = circuits
      .filter((circuit) => !circuit.settings.passive)
      .map(({ link }) => link.mtu - LLC.length);
    const room = Math.min(settings.lspSize, ...mtus) - LspField.Length - authLength(settings.keys.at(0));
    const type = levelMask(settings.levels) | 1;
    const overloaded = settings.overload || overflow.running;
    const flags =
      (overloaded ? LspFlag.Overloaded : 0) | (level === 1 && isis.attached ? LspFlag.Attached : 0);
    const vertices = [
      { pseudonode: 0, flags, tlvs: routerTlvs(isis, level, overloaded) },
      ...circuits
        .filter((circuit) => circuit.isDis(level))
        .map((circuit) => ({
          pseudonode: circuit.number,
          flags: 0,
          tlvs: pseudonodeTlvs(isis, circuit, level),
        })),
    ];
    return new Map(
      vertices.flatMap(({ pseudonode, flags: first, tlvs }) => {
        const runs = runsOf(tlvs, room);
        if (runs.length > MAX_FRAGMENTS)
          isis.host.log(
            'warn',
            `${MAX_FRAGMENTS} LSP fragments do not hold all prefixes; the last are left out`,
          );
        const vertex = vertexId(settings.system, pseudonode);
        return runs
          .slice(0, MAX_FRAGMENTS)
          .map((run, i) => [lspId(vertex, i), join(type | (i === 0 ? first : 0), run)] as const);
      }),
    );
  }
}
