// The behaviors that take an Ethernet frame out of a packet (RFC 8986 §4.9 to §4.12).
// The frame is at `packet.chain.at`. The outer header stays in view, for an error to quote.
import { pointerOf, slotAt } from '../../sid/flavors/replace.js';
import { readBits } from '../../wire/bits.js';
import { Eth, isVlanType, VLAN_ID_MASK } from '../../wire/ethernet.js';
import { Ip6, Protocol } from '../../wire/ipv6.js';
import { maxLastEntry, Srh } from '../../wire/srh.js';
import type { LocalSid } from '../endpoint/local-sid.js';
import { currentSrh, passOptions } from '../extension-headers.js';
import type { Packet } from '../packet.js';
import { sendFrame } from '../transmit.js';
import type { Verdict } from '../verdict.js';
import { NO_ESI } from './bridge.js';

const FE2_BITS = 16;

/** How End.DX2V's table names a tag, or two stacked ones. */
export function vlanKey(outer: number, inner = 0): number {
  return (inner << 12) | outer;
}

export function crossConnectFrame(packet: Packet, { settings }: LocalSid): Verdict {
  return settings.circuit ? sendFrame(packet, packet.chain.at, settings.circuit) : 'no-circuit';
}

export function crossConnectVlan(packet: Packet, { settings: { vlans } }: LocalSid): Verdict {
  const frame = packet.chain.at;
  const outer = vlanAt(packet, frame + Eth.Type);
  const inner = outer && vlanAt(packet, frame + Eth.Type + Eth.TagLength);
  const circuit = vlans?.get(vlanKey(outer, inner)) ?? vlans?.get(outer);
  return circuit ? sendFrame(packet, frame, circuit) : 'no-circuit';
}

function vlanAt({ view, end }: Packet, at: number): number {
  const tagged = at + Eth.TagLength + 2 <= end && isVlanType(view.getUint16(at));
  return tagged ? view.getUint16(at + 2) & VLAN_ID_MASK : 0;
}

export function bridgeUnicast(packet: Packet, { settings }: LocalSid): Verdict {
  return settings.bridge?.fromCore(packet, packet.chain.at, true, NO_ESI) ?? 'no-circuit';
}

export function bridgeMulticast(packet: Packet, sid: LocalSid): Verdict {
  const frame = packet.chain.at;
  return sid.settings.bridge?.fromCore(packet, frame, false, filterArgument(packet, sid)) ?? 'no-circuit';
}

/** Arg.FE2. With REPLACE-CSID and a live index it is in the next position (RFC 9800 §4.2.7). */
function filterArgument(packet: Packet, { layout, settings }: LocalSid): number {
  const { view, start, chain } = packet;
  const replaces = settings.flavors.includes('replace-csid');
  if (replaces && readBits(view, start + Ip6.Destination, layout.index, layout.indexLength) !== 0) {
    chain.begin(view, start);
    passOptions(packet);
    const srh = chain.protocol === Protocol.Routing ? currentSrh(packet) : Srh.Absent;
    if (srh === Srh.Absent || maxLastEntry(view, srh) < 0) return NO_ESI;
    return slotAt(view, srh, pointerOf(view, start, srh, layout) - 1, layout) & 0xffff;
  }
  const length = Math.min(settings.structure?.argument ?? 0, FE2_BITS);
  return length === 0 ? NO_ESI : readBits(view, start + Ip6.Destination, layout.argument, length);
}
