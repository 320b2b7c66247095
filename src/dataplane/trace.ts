// Tells in words what happens to a packet. Nothing here runs unless somebody listens.
import { describeBehavior } from '../sid/behaviors.js';
import { formatAddress, formatPrefix } from '../wire/address.js';
import { describePacket, dissect } from '../wire/dissect.js';
import { Eth, formatMac, readMac } from '../wire/ethernet.js';
import { Routing } from '../wire/ipv6.js';
import { Srh } from '../wire/srh.js';
import type { LocalSid } from './local-sid.js';
import type { Neighbor } from './neighbor.js';
import type { Packet } from './packet.js';
import type { Repair } from './repair.js';
import type { FibEntry } from './table.js';
import { DROPS, isDrop, type Verdict } from './verdict.js';

export interface PacketTrace {
  readonly router: string;
  /** Absent for a packet that the router made of its own accord. */
  readonly ingress?: string;
  /** On the router's clock, in milliseconds. */
  readonly time: number;
  readonly steps: readonly string[];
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

function inWords(data: Buffer): string {
  const packet = dissect(data);
  return packet ? describePacket(packet) : `${data.length} bytes`;
}

export class Trace {
  readonly steps: string[] = [];

  note(text: string): void {
    this.steps.push(text);
  }

  lookingUp(packet: Packet): void {
    const { table, destination } = packet;
    if (this.steps.length === 0) this.note(inWords(packet.data()));
    const { prefix, entry } = table.match(destination);
    const result =
      entry.target === 'no-route' ? 'nothing' : `${formatPrefix(prefix)}: ${describeEntry(entry)}`;
    this.note(`${formatAddress(destination)} in table ${table.name} matches ${result}`);
  }

  advanced({ destination, view, hopLimit }: Packet, srh: number): void {
    const left = srh === Srh.Absent ? 'no SRH' : `Segments Left ${view.getUint8(srh + Routing.SegmentsLeft)}`;
    this.note(`advanced to ${formatAddress(destination)}, ${left}, hop limit ${hopLimit}`);
  }

  encapsulated(packet: Packet, overhead: number): void {
    this.note(`encapsulated in ${overhead} bytes: ${inWords(packet.data())}`);
  }

  inserted(packet: Packet, overhead: number): void {
    this.note(`inserted an SRH of ${overhead} bytes: ${inWords(packet.data())}`);
  }

  combined({ settings: { sid, behavior, flavors } }: LocalSid): void {
    this.note(`with the next CSIDs that is ${formatAddress(sid)}: ${describeBehavior(behavior, flavors)}`);
  }

  receivedFrame({ bytes, start, length }: Packet): void {
    const [to, from] = [Eth.Destination, Eth.Source].map((at) => formatMac(readMac(bytes, start + at)));
    this.note(`an Ethernet frame of ${length} bytes, ${from} > ${to}`);
  }

  decapsulated(packet: Packet): void {
    this.note(`decapsulated: ${inWords(packet.data())}`);
  }

  sending(packet: Packet, { iface, address, mac }: Neighbor): void {
    this.note(
      `sent on ${iface.name} to ${formatAddress(address)} (${formatMac(mac)}), hop limit ${packet.hopLimit}`,
    );
  }

  reporting(error: Buffer): void {
    this.note(`reporting it: ${inWords(error)}`);
  }

  ended(verdict: Verdict): void {
    if (isDrop(verdict)) this.note(`dropped (${verdict}): ${DROPS[verdict].text}`);
    else if (verdict === 'queued') this.note('queued until the next hop answers');
    else if (verdict === 'delivered') this.note('taken by this router');
  }
}
