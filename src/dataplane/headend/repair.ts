// Fast reroute: a precomputed repair path, which is used as soon as the protected link is down.
import type { Neighbor } from '../neighbors/neighbor.js';
import type { Packet } from '../packet.js';
import { forwardingDropReason, sendVia, transmit } from '../transmit.js';
import type { Outcome } from '../verdict.js';
import { steer } from './encapsulate.js';
import type { Policy } from './policy.js';

export interface Repair {
  readonly nextHop: Neighbor;
  /** The repair list, unless the next hop's own shortest path avoids the failure. */
  readonly policy?: Policy;
}

export interface ProtectedHops {
  readonly nextHops: readonly Neighbor[];
  readonly repair: Repair;
}

export function sendOrRepair(
  packet: Packet,
  nextHops: readonly Neighbor[],
  repair: Repair | undefined,
): Outcome {
  if (!repair) return sendVia(packet, nextHops);
  for (let i = 0; i < nextHops.length; i++) if (nextHops[i].iface.up) return sendVia(packet, nextHops);
  packet.trace?.note(`the link is down; taking the repair path on ${repair.nextHop.iface.name}`);
  const outcome = repair.policy ? steer(packet, repair.policy) : 'lookup';
  // The list's first SID is reached through this neighbor, whatever the FIB still says.
  return outcome === 'lookup' ? (forwardingDropReason(packet) ?? transmit(packet, repair.nextHop)) : outcome;
}
