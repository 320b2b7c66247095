// Limits how many packets a worker may punt to the first thread, so that its message queue stays bounded.
import { Eth, EtherType } from '../../wire/ethernet.js';
import { Ip6, Protocol } from '../../wire/ipv6.js';

/** Of each kind, in one millisecond. It is a whole batch, so that a burst of ND or of LSPs gets through. */
export const MAX_PUNTS = 64;

/** Each kind has its own limit, so that neither pings nor traces can crowd out ND and routing protocols. */
type PuntKind = 'control' | 'other' | 'trace';

/** Of a frame that is for the router itself. ND has the hop limit 255 (RFC 4861 §7.1), and MLD a Hop-by-Hop header. */
export function puntKindOf(frame: Buffer): PuntKind {
  const type = frame.readUInt16BE(Eth.Type);
  if (type !== EtherType.Ipv6) return type === EtherType.Ipv4 ? 'other' : 'control';
  const [next, hopLimit] = [frame[Eth.Length + Ip6.NextHeader], frame[Eth.Length + Ip6.HopLimit]];
  const onLink = hopLimit === 255 || next === Protocol.Ospf || (next === Protocol.HopByHop && hopLimit === 1);
  return onLink ? 'control' : 'other';
}

export class PuntLimiter {
  private moment = 0;
  private readonly used: Record<PuntKind, number> = { control: 0, other: 0, trace: 0 };

  take(kind: PuntKind, now: number): boolean {
    const { used } = this;
    if (now !== this.moment) used.control = used.other = used.trace = 0;
    this.moment = now;
    return ++used[kind] <= MAX_PUNTS;
  }
}
