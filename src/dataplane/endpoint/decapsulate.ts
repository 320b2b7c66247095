// Removes the outer headers of a packet, and validates the inner packet. End.DT, End.DX and USD share this step.
import type { IpVersion } from '../../wire/address.js';
import { Ecn, setTrafficClass, trafficClassOf } from '../../wire/ip.js';
import { acceptIp } from '../input.js';
import type { Packet } from '../packet.js';
import type { Outcome } from '../verdict.js';

/** Takes off all headers up to `packet.chain.at`. Returns `lookup` if what is left is a good packet. */
export function decapsulate(packet: Packet, version: IpVersion): Outcome {
  const outerEcn = trafficClassOf(packet.view, packet.start, 6) & Ecn.Mask;
  const outerHopLimit = packet.hopLimit;
  packet.start = packet.chain.at;
  packet.forgetHeaders();
  const outcome = acceptIp(packet, version);
  if (outcome !== 'lookup') return outcome;
  if (outerEcn !== Ecn.NotCapable && !inheritEcn(packet, outerEcn)) return 'ecn-not-capable';
  if (packet.engine.options.hopLimit === 'propagate' && outerHopLimit < packet.hopLimit)
    packet.hopLimit = outerHopLimit;
  packet.trace?.decapsulated(packet);
  return 'lookup';
}

/** RFC 6040 §4.2. Returns false for a packet that must be dropped instead. */
function inheritEcn({ view, start, version }: Packet, outer: number): boolean {
  const trafficClass = trafficClassOf(view, start, version);
  const inner = trafficClass & Ecn.Mask;
  if (inner === Ecn.NotCapable) return outer !== Ecn.Congested;
  if (outer === Ecn.Congested || (outer === Ecn.Capable1 && inner === Ecn.Capable0)) {
    setTrafficClass(view, start, version, (trafficClass & ~Ecn.Mask) | outer);
  }
  return true;
}
