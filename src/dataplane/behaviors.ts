// What each behaviour does with a packet once it has advanced, or has lost its outer header (RFC 8986 §4).
import type { Behavior } from '../sid/behaviors.js';
import type { Advance, Step } from '../sid/flavors/step.js';
import { Routing } from '../wire/ipv6.js';
import { Srh } from '../wire/srh.js';
import type { LocalSid } from './local-sid.js';
import type { Packet } from './packet.js';
import { sendVia } from './transmit.js';
import type { Outcome } from './verdict.js';

export interface Action {
  /** Replaces the flavor's way of advancing. */
  readonly advance?: Advance;
  readonly send: (packet: Packet, sid: LocalSid) => Outcome;
  /** The payloads that it decapsulates without the USD flavor. */
  readonly ipv6?: boolean;
  readonly ipv4?: boolean;
}

/** In the SID's table if it has one, else in the packet's. */
function lookUp(packet: Packet, sid: LocalSid): Outcome {
  if (sid.table) packet.table = sid.table;
  return 'lookup';
}

function crossConnect(packet: Packet, sid: LocalSid): Outcome {
  // An error about a decapsulated packet goes back through the network that the packet belongs to.
  if (packet.hopDue) packet.table = sid.adjacencies[0].iface.table;
  return isRoutable(packet) ? sendVia(packet, sid.adjacencies) : 'bad-destination';
}

/** Stands in for the built-in routes, which a cross-connect does not consult. */
function isRoutable({ view, destinationAt, version }: Packet): boolean {
  const leading = view.getUint16(destinationAt);
  return version === 6 ? leading !== 0 && leading < 0xfe80 : leading >> 8 !== 127 && leading >> 8 < 224;
}

/** A decapsulating SID must be the last segment (RFC 8986 §4.4, line S02). */
function mustBeLast(view: DataView, _ip: number, srh: number): Step {
  return srh !== Srh.Absent && view.getUint8(srh + Routing.SegmentsLeft) !== 0
    ? 'bad-segments-left'
    : 'spent';
}

export const ACTIONS: Readonly<Record<Behavior, Action>> = {
  End: { send: lookUp },
  'End.X': { send: crossConnect },
  'End.T': { send: lookUp },
  'End.DX6': { advance: mustBeLast, ipv6: true, send: crossConnect },
  'End.DX4': { advance: mustBeLast, ipv4: true, send: crossConnect },
  'End.DT6': { advance: mustBeLast, ipv6: true, send: lookUp },
  'End.DT4': { advance: mustBeLast, ipv4: true, send: lookUp },
  'End.DT46': { advance: mustBeLast, ipv6: true, ipv4: true, send: lookUp },
};
