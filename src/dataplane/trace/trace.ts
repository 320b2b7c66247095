// Records how a packet is processed, as text and as data. Nothing here runs unless tracing is on.
import { BEHAVIORS, describeBehavior } from '../../sid/behaviors.js';
import { formatAddress, formatPrefix } from '../../wire/address.js';
import { describePacket, dissect, dissectFrame, hopLimitName, type Dissected } from '../../wire/dissect.js';
import { Eth, formatMac, readMac } from '../../wire/ethernet.js';
import { Routing } from '../../wire/ipv6.js';
import { Srh } from '../../wire/srh.js';
import type { LocalSid } from '../endpoint/local-sid.js';
import type { FibEntry } from '../fib/table.js';
import type { Policy } from '../headend/policy.js';
import type { Repair } from '../headend/repair.js';
import type { Interface } from '../interface.js';
import type { Neighbor } from '../neighbors/neighbor.js';
import type { Packet } from '../packet.js';
import { DROPS, isDrop, type Verdict } from '../verdict.js';
import type { TraceFilter } from './filter.js';
import { headersOf, stageSid, type Stage } from './stages.js';

export interface PacketTrace {
  readonly router: string;
  /** Absent for a packet that the router made of its own accord. */
  readonly ingress?: string;
  /** On the router's clock, in milliseconds. */
  readonly time: number;
  readonly steps: readonly string[];
  /** The same story as data. */
  readonly stages: readonly Readonly<Stage>[];
  readonly verdict: Verdict;
}

export function describeNextHop({ address, iface }: Neighbor): string {
  return `via ${formatAddress(address)} dev ${iface.name}`;
}

export function describeRepair({ nextHop, policy }: Repair): string {
  const list = policy?.candidates[0][0].settings.entries.map(formatAddress).join(' ');
  return `repair ${describeNextHop(nextHop)}${list ? ` segments ${list}` : ''}`;
}

export function describeEntry(entry: FibEntry): string {
  switch (entry.kind) {
    case 'next-hops':
      return [...new Set(entry.target)].map(describeNextHop).join(', ');
    case 'protected':
      return `${describeEntry({ kind: 'next-hops', target: entry.target.nextHops })}, ${describeRepair(entry.target.repair)}`;
    case 'connected':
      return `dev ${entry.target.name}`;
    case 'sid':
      return `SID ${describeBehavior(entry.target.settings.behavior, entry.target.settings.flavors)}`;
    case 'context':
      return `the context of ${entry.target.sids.length} combined SIDs`;
    case 'policy':
      return `policy ${entry.target.settings.name}`;
    case 'local':
      return entry.target === 'address' ? 'local address' : 'link scope';
    case 'drop':
      return `drop (${entry.target})`;
  }
}

function describeBytes(data: Buffer): string {
  const packet = dissect(data);
  return packet ? describePacket(packet) : `${data.length} bytes`;
}

export class Trace {
  readonly steps: string[] = [];
  readonly stages: Stage[] = [];
  private open: { readonly stage: Stage; readonly packet: Packet } | undefined = undefined;

  /** The filters are those that the packet has matched so far. Without them, every packet is wanted. */
  constructor(
    private readonly subject: Packet,
    readonly filters?: readonly TraceFilter[],
  ) {}

  note(text: string): void {
    this.steps.push(text);
  }

  lookingUp(packet: Packet): void {
    const { table, destination } = packet;
    if (this.steps.length === 0) this.note(describeBytes(packet.data()));
    const { prefix, entry } = table.match(destination);
    const found = entry.target === 'no-route' ? undefined : formatPrefix(prefix);
    const sid = entry.kind === 'sid' ? stageSid(entry.target) : undefined;
    const before = headersOf(dissect(packet.data()));
    this.begin(packet, { kind: entry.kind, table: table.name, prefix: found, sid, before });
    const result = found ? `${found}: ${describeEntry(entry)}` : 'no route';
    this.note(`${formatAddress(destination)} in table ${table.name} matches ${result}`);
  }

  advanced({ destination, view, hopLimit }: Packet, srh: number): void {
    const left = srh === Srh.Absent ? 'no SRH' : `Segments Left ${view.getUint8(srh + Routing.SegmentsLeft)}`;
    this.note(`advanced to ${formatAddress(destination)}, ${left}, hop limit ${hopLimit}`);
  }

  resumed(packet: Packet): void {
    this.begin(packet, { kind: 'queue', before: headersOf(dissect(packet.data())) });
    this.note('released from the next-hop resolution queue');
  }

  poppedSrh(flavor: 'psp' | 'usp'): void {
    this.record({ removedBy: flavor });
    this.note(`${flavor.toUpperCase()} removed the SRH`);
  }

  encapsulated(packet: Packet, policy: Policy, overhead: number): void {
    this.steered(policy, overhead);
    this.note(`encapsulated in ${overhead} bytes: ${describeBytes(packet.data())}`);
  }

  inserted(packet: Packet, policy: Policy, overhead: number): void {
    this.steered(policy, overhead);
    this.note(`inserted an SRH of ${overhead} bytes: ${describeBytes(packet.data())}`);
  }

  combined(own: LocalSid): void {
    const { sid, behavior, flavors } = own.settings;
    this.record({ kind: 'sid', sid: stageSid(own) });
    this.note(
      `combined with the following CSIDs, the SID is ${formatAddress(sid)}: ${describeBehavior(behavior, flavors)}`,
    );
  }

  receivedFrame(packet: Packet): void {
    const { bytes, start, length } = packet;
    this.begin(packet, { kind: 'frame', before: headersOf(dissectFrame(packet.data())) });
    const [to, from] = [Eth.Destination, Eth.Source].map((at) => formatMac(readMac(bytes, start + at)));
    this.note(`an Ethernet frame of ${length} bytes, ${from} > ${to}`);
  }

  decapsulated(packet: Packet): void {
    const sid = this.open?.stage.sid;
    if (sid && !BEHAVIORS[sid.behavior].decapsulates) this.record({ removedBy: 'usd' });
    this.note(`decapsulated: ${describeBytes(packet.data())}`);
  }

  sending(packet: Packet, { iface, address, mac }: Neighbor): void {
    this.left(packet, iface, dissect(packet.data()));
    this.note(
      `sent on ${iface.name} to ${formatAddress(address)} (${formatMac(mac)}), ${hopLimitName(packet.version)} ${packet.hopLimit}`,
    );
  }

  sendingFrame(packet: Packet, frame: number, iface: Interface): void {
    this.left(packet, iface, dissectFrame(packet.data(frame)));
    this.note(`sent the Ethernet frame on ${iface.name}`);
  }

  reporting(error: Buffer): void {
    this.note(`sending an ICMP error: ${describeBytes(error)}`);
  }

  ended(verdict: Verdict): void {
    this.close();
    if (isDrop(verdict)) this.note(`dropped (${verdict}): ${DROPS[verdict].text}`);
    else if (verdict === 'queued') this.note('queued until the next hop is resolved');
    else if (verdict === 'delivered') this.note('delivered to this router');
  }

  private begin(packet: Packet, fields: Omit<Stage, 'step'>): void {
    this.close();
    const stage = { ...fields, derived: packet !== this.subject || undefined, step: this.steps.length };
    this.stages.push(stage);
    this.open = { stage, packet };
  }

  private record(fields: Partial<Stage>): void {
    if (this.open) Object.assign(this.open.stage, fields);
  }

  /** A rule may have overruled what the lookup found. */
  private steered({ settings }: Policy, added: number): void {
    const kind = this.open?.stage.kind;
    if (kind !== 'sid' && kind !== 'frame' && kind !== 'policy')
      this.record({ kind: 'policy', prefix: undefined });
    this.record({ policy: settings.name, added });
  }

  /** Pieces and copies leave without a lookup of their own. */
  private left(packet: Packet, iface: Interface, sent: Dissected | undefined): void {
    if (!this.open) this.begin(packet, { kind: this.stages.at(-1)?.kind ?? 'frame' });
    this.record({ egress: iface.name, after: headersOf(sent) });
    this.open = undefined;
  }

  private close(): void {
    if (this.open) this.record({ after: headersOf(dissect(this.open.packet.data())) });
    this.open = undefined;
  }
}
