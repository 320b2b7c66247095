// The listener's part of MLDv2 (RFC 3810 §6) and its version 1 mode (§8.2), by which snooping switches learn
// the router's groups. The router takes every source, so the state of each group is EXCLUDE with an empty list.
import type { Address } from '../../wire/address.js';
import {
  buildReports,
  buildVersion1,
  MAX_RECORD_SOURCES,
  RecordType,
  type GroupRecord,
  type MldQuery,
} from '../../wire/mld.js';
import type { LinkHost } from './link.js';

// RFC 3810 §9, in milliseconds.
const ROBUSTNESS = 2;
const UNSOLICITED_REPORT_INTERVAL = 1000;
const OLDER_QUERIER_TIMEOUT = ROBUSTNESS * 125_000 + 10_000;

interface Answer {
  readonly due: number;
  /** Empty for the whole group. */
  readonly sources: readonly Address[];
}

export class MldListener {
  /** The link-local address that reports come from, or `::` while there is none (RFC 3590 §4). */
  source: Address = 0n;
  private groups: ReadonlySet<Address> = new Set();
  /** By group: how many more times its joining or leaving is to be reported. */
  private readonly changes = new Map<Address, number>();
  private changesDue = Infinity;
  private generalDue = Infinity;
  private readonly answers = new Map<Address, Answer>();
  private answersDue = Infinity;
  private version1Until = -Infinity;

  /** Unless it `announces`, it only answers queries. */
  constructor(
    private readonly host: LinkHost,
    private readonly announces: boolean,
  ) {}

  get version(): 1 | 2 {
    return this.host.now() < this.version1Until ? 1 : 2;
  }

  get deadline(): number {
    return Math.min(this.changesDue, this.generalDue, this.answersDue);
  }

  /** Joins these groups, and leaves all others. */
  listenTo(groups: readonly Address[]): void {
    const [before, after] = [this.groups, new Set(groups)];
    this.groups = after;
    this.reportChanges([...after, ...before].filter((group) => before.has(group) !== after.has(group)));
  }

  /** Reports every group as if it had just been joined. */
  rejoin(): void {
    this.reportChanges([...this.groups]);
  }

  /** The link is down, and may come back with another querier. */
  reset(): void {
    this.groups = new Set();
    this.version1Until = -Infinity;
    this.cancel();
  }

  /** §6.2. Another node's report never suppresses ours, because a switch needs one from each port. */
  heardQuery({ version, maxDelay, group, sources }: MldQuery): void {
    if (version === 1) {
      if (this.version === 2) this.cancel();
      this.version1Until = this.host.now() + OLDER_QUERIER_TIMEOUT;
    }
    const due = this.host.now() + this.host.randomDelay(maxDelay);
    if (this.generalDue <= due) return;
    if (group === undefined) this.generalDue = due;
    else if (this.groups.has(group)) this.scheduleAnswer(group, sources, due);
  }

  /** §6.3 */
  advance(): void {
    const now = this.host.now();
    if (this.changesDue <= now) this.sendChanges();
    if (this.generalDue <= now) {
      this.generalDue = Infinity;
      this.send([...this.groups].map((group) => ({ type: RecordType.IsExclude, group })));
    }
    if (this.answersDue <= now) this.sendAnswers();
  }

  private cancel(): void {
    this.changes.clear();
    this.answers.clear();
    this.changesDue = this.generalDue = this.answersDue = Infinity;
  }

  /** §6.1 */
  private reportChanges(groups: readonly Address[]): void {
    if (!this.announces || groups.length === 0) return;
    for (const group of groups) {
      // RFC 2710 §4 has a single Done.
      this.changes.set(group, this.version === 1 && !this.groups.has(group) ? 1 : ROBUSTNESS);
    }
    this.changesDue = this.host.now();
  }

  private sendChanges(): void {
    const records: GroupRecord[] = [];
    for (const [group, left] of this.changes) {
      records.push({ type: this.groups.has(group) ? RecordType.ToExclude : RecordType.ToInclude, group });
      if (left > 1) this.changes.set(group, left - 1);
      else this.changes.delete(group);
    }
    this.changesDue =
      this.changes.size > 0 ? this.host.now() + this.host.randomDelay(UNSOLICITED_REPORT_INTERVAL) : Infinity;
    this.send(records);
  }

  /** Rules 3 to 5 of §6.2. More sources than fit into a record are answered for by the whole group. */
  private scheduleAnswer(group: Address, asked: readonly Address[], due: number): void {
    const pending = this.answers.get(group);
    const isWhole = asked.length === 0 || asked.length > MAX_RECORD_SOURCES || pending?.sources.length === 0;
    const sources = isWhole ? [] : [...new Set([...(pending?.sources ?? []), ...asked])];
    this.answers.set(group, {
      due: Math.min(due, pending?.due ?? Infinity),
      sources: sources.length > MAX_RECORD_SOURCES ? [] : sources,
    });
    this.answersDue = Math.min(this.answersDue, due);
  }

  private sendAnswers(): void {
    const records: GroupRecord[] = [];
    this.answersDue = Infinity;
    for (const [group, { due, sources }] of this.answers) {
      if (due > this.host.now()) {
        this.answersDue = Math.min(this.answersDue, due);
        continue;
      }
      this.answers.delete(group);
      const type = sources.length > 0 ? RecordType.IsInclude : RecordType.IsExclude;
      if (this.groups.has(group)) records.push({ type, group, sources });
    }
    this.send(records);
  }

  private send(records: readonly GroupRecord[]): void {
    const packets =
      this.version === 1
        ? records.map((record) => buildVersion1(this.source, record))
        : buildReports(this.source, records, this.host.link.mtu);
    for (const packet of packets) this.host.multicast(packet);
  }
}
