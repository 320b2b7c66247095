// Forwarding by a Compact Routing Header (RFC 9631 §5), and the VPN Service Option at its end (RFC 9837 §4).
import { addressBytes, isMulticast, type Address } from '../../wire/address.js';
import { Crh, crhSidLength, formatCrhSid } from '../../wire/crh.js';
import { extensionFits, extensionLength, Ip6, Protocol, Routing } from '../../wire/ipv6.js';
import { Counter } from '../counters.js';
import type { Table } from '../fib/table.js';
import type { Neighbor } from '../neighbors/neighbor.js';
import type { Packet } from '../packet.js';
import { sendVia } from '../transmit.js';
import type { Outcome } from '../verdict.js';
import { decapsulate } from './decapsulate.js';

/** A row of the CRH-FIB. Without next hops, the packet takes the shortest path to the address. */
export class CrhEntry {
  readonly bytes: Buffer;
  readonly multicast: boolean;
  readonly counter = new Counter();

  constructor(
    readonly sid: number,
    readonly address: Address,
    readonly nextHops: readonly Neighbor[],
  ) {
    this.bytes = addressBytes(address);
    this.multicast = isMulticast(address);
  }
}

/** Both are keyed by signed 32-bit values, which V8 keeps unboxed. */
export interface CrhTables {
  readonly sids: Map<number, CrhEntry>;
  readonly vpns: Map<number, Table>;
}

/** Whether the current header is a whole CRH with segments left, and this router forwards by such. */
export function atLiveCrh({ chain, view, end, engine }: Packet): boolean {
  if (chain.protocol !== Protocol.Routing || engine.state.crh.sids.size === 0) return false;
  if (!extensionFits(view, chain.at, end) || view.getUint8(chain.at + Routing.SegmentsLeft) === 0)
    return false;
  return crhSidLength(view.getUint8(chain.at + Routing.Type)) !== 0;
}

export function processCrh(packet: Packet): Outcome {
  const { view, start } = packet;
  const crh = packet.chain.at;
  const refused = packet.engine.options.access.refusesCrh(packet);
  if (refused) return refused;
  const width = crhSidLength(view.getUint8(crh + Routing.Type));
  const left = view.getUint8(crh + Routing.SegmentsLeft) - 1;
  const at = crh + Crh.Sids + left * width;
  if (at + width > crh + extensionLength(view, crh)) {
    return packet.fail('crh-too-short', crh + Routing.SegmentsLeft - start);
  }
  const entry = packet.engine.state.crh.sids.get(width === 2 ? view.getUint16(at) : view.getInt32(at));
  if (!entry || (entry.multicast && left > 0)) return packet.fail('unknown-crh-sid', at - start);
  // The RFC leaves the hop limit to ordinary forwarding.
  if (packet.hopLimit <= 1) return 'hop-limit';
  packet.hopLimit--;
  packet.hopDue = false;
  view.setUint8(crh + Routing.SegmentsLeft, left);
  for (let i = 0; i < 16; i++) view.setUint8(start + Ip6.Destination + i, entry.bytes[i]);
  entry.counter.add(packet.length);
  packet.trace?.note(`the CRH's next SID is ${formatCrhSid(entry.sid)}`);
  packet.trace?.advanced(packet, crh);
  return entry.nextHops.length > 0 ? sendVia(packet, entry.nextHops) : 'lookup';
}

/** At the upper layer of a packet that had the option, whose value is at `packet.vpnOptionAt`. */
export function enterVpn(packet: Packet): Outcome {
  const { protocol } = packet.chain;
  const table = packet.engine.state.crh.vpns.get(packet.view.getInt32(packet.vpnOptionAt));
  const refused = packet.engine.options.access.refusesCrh(packet);
  if (refused) return refused;
  if (!table || (protocol !== Protocol.Ipv6 && protocol !== Protocol.Ipv4)) return 'unknown-vpn';
  const outcome = decapsulate(packet, protocol === Protocol.Ipv6 ? 6 : 4);
  if (outcome === 'lookup') packet.table = table;
  return outcome;
}
