// Selects the packets to trace. All but the verdict is matched on arrival, so other packets cost no trace.
import { contains, type Prefix } from '../../wire/address.js';
import { innermost, type Dissected } from '../../wire/dissect.js';
import type { Interface } from '../interface.js';
import { isDrop, type Verdict } from '../verdict.js';

/** What is left out matches anything. */
export interface TraceFilter {
  /** Tells the listeners apart. */
  readonly id: number;
  /** The source of any of its IP headers. */
  readonly from?: Prefix;
  /** The outermost destination, and the innermost. */
  readonly to?: Prefix;
  readonly inner?: Prefix;
  /** The interface that it came in on. */
  readonly dev?: string;
  /** The innermost upper layer. */
  readonly protocol?: number;
  /** Bytes that are somewhere in it. */
  readonly marker?: Uint8Array;
  readonly verdict?: Verdict | 'dropped';
}

function isFrom(prefix: Prefix, { source, inner }: Dissected): boolean {
  return contains(prefix, source) || (inner !== undefined && isFrom(prefix, inner));
}

export function matchesArrival(filter: TraceFilter, data: Buffer, packet: Dissected | undefined): boolean {
  const { from, to, inner, protocol, marker } = filter;
  if (marker && !data.includes(marker as Buffer)) return false;
  if (!packet) return (from ?? to ?? inner ?? protocol) === undefined;
  return (
    (!from || isFrom(from, packet)) &&
    (!to || contains(to, packet.destination)) &&
    (!inner || contains(inner, innermost(packet).destination)) &&
    (protocol === undefined || innermost(packet).protocol === protocol)
  );
}

/** A frame's sub-interface is not known until its tag is read. */
export function mayComeFrom({ dev }: TraceFilter, iface: Interface | undefined): boolean {
  if (dev === undefined || iface?.name === dev) return true;
  return [...(iface?.vlans.values() ?? [])].some(({ name }) => name === dev);
}

export function matchesEnd(filter: TraceFilter, ingress: string | undefined, verdict: Verdict): boolean {
  if (filter.dev !== undefined && filter.dev !== ingress) return false;
  return filter.verdict === 'dropped' ? isDrop(verdict) : (filter.verdict ?? verdict) === verdict;
}
