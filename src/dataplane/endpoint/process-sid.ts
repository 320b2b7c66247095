// A packet whose destination is one of our SIDs (RFC 8986 §4, with the flavors of its §4.16).
import type { Step } from '../../sid/flavors/step.js';
import type { IpVersion } from '../../wire/address.js';
import { cTagOf } from '../../wire/c-srh.js';
import { Eth } from '../../wire/ethernet.js';
import { Extension, Ip6, Protocol, Routing } from '../../wire/ipv6.js';
import { Srh, SrhFlag } from '../../wire/srh.js';
import { atUpperLayer, currentSrh, passOptions, passSpentHeader } from '../extension-headers.js';
import { receiveIcmp } from '../icmp/receive.js';
import type { Packet } from '../packet.js';
import { isDrop, type DropReason, type Outcome } from '../verdict.js';
import { decapsulate } from './decapsulate.js';
import type { LocalSid } from './local-sid.js';
import { isTraceroute, restoreProbedAddress } from './probes.js';
import { checkTlvs, copyForOam } from './srh-checks.js';

export function processSid(packet: Packet, sid: LocalSid): Outcome {
  const refused = packet.engine.options.access.refusesSid(packet);
  if (refused) return refused;
  const { length } = packet;
  const outcome = processHeaders(packet, sid);
  if (!isDrop(outcome)) sid.counter.add(length);
  return outcome;
}

function processHeaders(packet: Packet, sid: LocalSid): Outcome {
  const { view } = packet;
  packet.chain.begin(view, packet.start);
  for (let count = 0; count < Extension.MaxChain; count++) {
    const fault = passOptions(packet);
    if (fault) return fault;
    // RFC 9800 §4.1.1: a NEXT-CSID argument is looked at here, whether or not this header is an SRH.
    const srh = currentSrh(packet);
    if (srh !== Srh.Absent && view.getUint8(srh + Srh.Flags) & SrhFlag.Oam) copyForOam(packet, sid);
    const step = packet.engine.options.inspectsSrh
      ? inspectAndAdvance(packet, srh, sid, count === 0)
      : sid.advance(view, packet.start, srh, sid.layout);
    if (step === 'advanced' || step === 'advanced-to-last') {
      packet.hopDue = false;
      packet.trace?.advanced(packet, srh);
      if (step === 'advanced-to-last' && sid.psp) popSrh(packet, 'psp');
      return sid.send(packet, sid);
    }
    if (step !== 'spent') return refuse(packet, step, srh);
    if (atUpperLayer(packet)) return processUpperLayer(packet, sid);
    if (srh === Srh.Absent) {
      const stuck = passSpentHeader(packet);
      if (stuck) return stuck;
    } else if (sid.usp && view.getUint8(srh + Extension.NextHeader) !== Protocol.Fragment) {
      // A fragment keeps its SRH, for the whole packet comes here again and may need its CSIDs or its HMAC.
      popSrh(packet, 'usp');
    } else {
      packet.chain.next(view);
    }
  }
  return 'too-many-headers';
}

/** For a router that is set to read TLVs or Compressed SRHs. */
function inspectAndAdvance(packet: Packet, srh: number, sid: LocalSid, first: boolean): Step | DropReason {
  const settings = packet.engine.options.srh;
  const compact = srh !== Srh.Absent && settings.compact && cTagOf(packet.view, srh) !== 0;
  // A header that this router wrote or advanced has been checked, or needs no check.
  if (settings.tlvs && packet.hopDue && packet.insertedLength === 0) {
    if (srh === Srh.Absent && first && settings.requireHmac) return 'no-hmac';
    const fault = srh === Srh.Absent ? undefined : checkTlvs(packet, srh, sid, compact);
    if (fault) return fault;
  }
  return (compact ? sid.advanceCompact : sid.advance)(packet.view, packet.start, srh, sid.layout);
}

function refuse(packet: Packet, reason: DropReason, srh: number): DropReason {
  if (reason === 'bad-segments-left') return packet.fail(reason, srh + Routing.SegmentsLeft - packet.start);
  return reason === 'argument-too-long' ? packet.fail(reason, Ip6.Destination) : reason;
}

function popSrh(packet: Packet, flavor: 'psp' | 'usp'): void {
  packet.removeHeader();
  packet.trace?.poppedSrh(flavor);
}

/** RFC 8986 §4.1.1. Of the upper layers that end here, those of ping and traceroute are allowed (RFC 9259 §2.2). */
function processUpperLayer(packet: Packet, sid: LocalSid): Outcome {
  const { protocol, at } = packet.chain;
  if (protocol === Protocol.Ipv6 && sid.opensIpv6) return open(packet, sid, 6);
  if (protocol === Protocol.Ipv4 && sid.opensIpv4) return open(packet, sid, 4);
  if (protocol === Protocol.Ethernet && sid.opensEthernet) {
    return at + Eth.Length > packet.end ? 'truncated' : sid.send(packet, sid);
  }
  if (protocol === Protocol.Icmp6 || isTraceroute(packet)) {
    restoreProbedAddress(packet, sid);
    return protocol === Protocol.Icmp6 ? receiveIcmp(packet, at) : 'closed-port';
  }
  return packet.fail('bad-upper-layer', at - packet.start);
}

function open(packet: Packet, sid: LocalSid, version: IpVersion): Outcome {
  const outcome = decapsulate(packet, version);
  return outcome === 'lookup' ? sid.send(packet, sid) : outcome;
}
