// What each behavior does with a packet after advancing to the next segment, or after decapsulation (RFC 8986 §4).
import type { Behavior } from '../../sid/behaviors.js';
import { steer } from '../headend/encapsulate.js';
import { sendOrRepair } from '../headend/repair.js';
import { bridgeMulticast, bridgeUnicast, crossConnectFrame, crossConnectVlan } from '../l2/behaviors.js';
import type { Packet } from '../packet.js';
import type { Outcome } from '../verdict.js';
import type { LocalSid } from './local-sid.js';

export interface Action {
  readonly send: (packet: Packet, sid: LocalSid) => Outcome;
  /** The payloads that it decapsulates without the USD flavor. */
  readonly ipv6?: boolean;
  readonly ipv4?: boolean;
  /** Here `send` gets the whole packet, with `packet.chain` at the frame. */
  readonly ethernet?: boolean;
}

/** In the SID's table if it has one, else in the packet's. */
function lookUp(packet: Packet, sid: LocalSid): Outcome {
  if (!sid.table) return 'lookup';
  if (!packet.hopDue) packet.sourceTable ??= packet.table;
  packet.table = sid.table;
  return 'lookup';
}

function crossConnect(packet: Packet, sid: LocalSid): Outcome {
  // An error about a decapsulated packet goes back through the network that the packet belongs to.
  if (packet.hopDue) packet.table = sid.adjacencies[0].iface.table;
  return isRoutable(packet) ? sendOrRepair(packet, sid.adjacencies, sid.repair) : 'bad-destination';
}

/** Stands in for the built-in routes, which a cross-connect does not consult. */
function isRoutable({ view, destinationAt, version }: Packet): boolean {
  const leading = view.getUint16(destinationAt);
  return version === 6 ? leading !== 0 && leading < 0xfe80 : leading >> 8 !== 127 && leading >> 8 < 224;
}

function bind(packet: Packet, sid: LocalSid): Outcome {
  return sid.settings.policy ? steer(packet, sid.settings.policy) : 'policy-down';
}

/** The labels go on when the packet leaves, so that until then it is an IP packet like any other. */
function pushLabels(packet: Packet, sid: LocalSid): Outcome {
  packet.labels = sid.settings.labels;
  const outcome = crossConnect(packet, sid);
  packet.labels = undefined;
  return outcome;
}

export const ACTIONS: Readonly<Record<Behavior, Action>> = {
  End: { send: lookUp },
  'End.X': { send: crossConnect },
  'End.T': { send: lookUp },
  'End.DX6': { ipv6: true, send: crossConnect },
  'End.DX4': { ipv4: true, send: crossConnect },
  'End.DT6': { ipv6: true, send: lookUp },
  'End.DT4': { ipv4: true, send: lookUp },
  'End.DT46': { ipv6: true, ipv4: true, send: lookUp },
  'End.DX2': { ethernet: true, send: crossConnectFrame },
  'End.DX2V': { ethernet: true, send: crossConnectVlan },
  'End.DT2U': { ethernet: true, send: bridgeUnicast },
  'End.DT2M': { ethernet: true, send: bridgeMulticast },
  'End.B6.Encaps': { send: bind },
  'End.B6.Encaps.Red': { send: bind },
  'End.B6.Insert': { send: bind },
  'End.B6.Insert.Red': { send: bind },
  'End.BM': { send: pushLabels },
  'End.LBS': { send: lookUp },
  'End.XLBS': { send: crossConnect },
};
