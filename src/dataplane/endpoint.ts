// A packet whose destination is one of our SIDs (RFC 8986 §4, with the flavors of its §4.16).
import type { IpVersion } from '../wire/address.js';
import { setTrafficClass, trafficClassOf } from '../wire/ip.js';
import { Extension, Protocol, Routing } from '../wire/ipv6.js';
import { Srh } from '../wire/srh.js';
import { atUpperLayer, currentSrh, passOptions, passSpentHeader, removeHeader } from './extension-headers.js';
import { receiveIcmp } from './icmp-input.js';
import { acceptIp } from './input.js';
import type { LocalSid } from './local-sid.js';
import type { Packet } from './packet.js';
import { isDrop, type Outcome } from './verdict.js';

const enum Ecn {
  NotCapable = 0,
  Capable1 = 1,
  Capable0 = 2,
  Congested = 3,
  Mask = 3,
}

export function processSid(packet: Packet, sid: LocalSid): Outcome {
  const { length } = packet;
  const outcome = processHeaders(packet, sid);
  if (!isDrop(outcome)) sid.counter.add(length);
  return outcome;
}

function processHeaders(packet: Packet, sid: LocalSid): Outcome {
  packet.chain.begin(packet.view, packet.start);
  for (let count = 0; count < Extension.MaxChain; count++) {
    const fault = passOptions(packet);
    if (fault) return fault;
    // RFC 9800 §4.1.1: a NEXT-CSID argument is looked at here, whether or not this header is an SRH.
    const srh = currentSrh(packet);
    const step = sid.advance(packet.view, packet.start, srh, sid.layout);
    if (step === 'advanced' || step === 'advanced-to-last') {
      packet.hopDue = false;
      packet.trace?.advanced(packet, srh);
      if (step === 'advanced-to-last' && sid.psp) popSrh(packet, 'PSP');
      return sid.send(packet, sid);
    }
    if (step !== 'spent') return packet.fail(step, srh + Routing.SegmentsLeft - packet.start);
    if (atUpperLayer(packet)) return processUpperLayer(packet, sid);
    if (srh !== Srh.Absent && sid.usp) {
      popSrh(packet, 'USP');
    } else {
      const stuck = passSpentHeader(packet);
      if (stuck) return stuck;
    }
  }
  return 'too-many-headers';
}

function popSrh(packet: Packet, flavor: 'PSP' | 'USP'): void {
  removeHeader(packet);
  packet.trace?.note(`${flavor} removed the SRH`);
}

/** RFC 8986 §4.1.1. Of the upper layers that end here, ICMPv6 is allowed, so that SIDs can be pinged. */
function processUpperLayer(packet: Packet, sid: LocalSid): Outcome {
  const { protocol, at } = packet.chain;
  if (protocol === Protocol.Ipv6 && sid.opensIpv6) return decapsulate(packet, sid, 6);
  if (protocol === Protocol.Ipv4 && sid.opensIpv4) return decapsulate(packet, sid, 4);
  if (protocol === Protocol.Icmp6) return receiveIcmp(packet, at);
  return packet.fail('bad-upper-layer', at - packet.start);
}

function decapsulate(packet: Packet, sid: LocalSid, version: IpVersion): Outcome {
  const outerEcn = trafficClassOf(packet.view, packet.start, 6) & Ecn.Mask;
  const outerHopLimit = packet.hopLimit;
  packet.start = packet.chain.at;
  packet.innerLength = 0;
  const outcome = acceptIp(packet, version);
  if (outcome !== 'lookup') return outcome;
  if (outerEcn !== Ecn.NotCapable && !inheritEcn(packet, outerEcn)) return 'ecn-not-capable';
  if (packet.engine.hopLimit === 'propagate' && outerHopLimit < packet.hopLimit)
    packet.hopLimit = outerHopLimit;
  packet.trace?.decapsulated(packet);
  return sid.send(packet, sid);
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
