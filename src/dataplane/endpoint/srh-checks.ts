// What happens to an SRH before its SID acts: the O-flag (RFC 9259 §2.1.1), TLVs and HMAC (RFC 8754 §2.1).
import { timingSafeEqual } from 'node:crypto';
import type { Layout } from '../../sid/layout.js';
import { anyBits, readBits } from '../../wire/bits.js';
import { compactListEnd } from '../../wire/c-srh.js';
import { Extension, extensionLength, Ip6, Routing } from '../../wire/ipv6.js';
import { hmacDigest, HmacTlv, tlvEnd, TlvType, type HmacKey } from '../../wire/srh-tlv.js';
import { entryAt, Srh } from '../../wire/srh.js';
import type { Packet } from '../packet.js';
import type { Rate } from '../rate-limit.js';
import type { DropReason } from '../verdict.js';
import type { LocalSid } from './local-sid.js';

export interface SrhSettings {
  /** Read the top of the Tag as the C-Tag of a Compressed SRH. */
  readonly compact: boolean;
  /** Walk the TLVs, and verify an HMAC among them. */
  readonly tlvs: boolean;
  readonly requireHmac: boolean;
  readonly keys: readonly HmacKey[];
  /** How many packets with the O-flag are copied. */
  readonly oam: Rate;
}

export function copyForOam(packet: Packet, sid: LocalSid): void {
  const { engine } = packet;
  if (!engine.options.oamLimit.allows(engine.now)) return void engine.totals.oamLimited++;
  engine.totals.oamCopies++;
  packet.trace?.note('the O-flag is set; a copy goes to telemetry');
  engine.observers.onOam?.(packet.data(), sid, packet.ingress?.name);
}

export function checkTlvs(
  packet: Packet,
  srh: number,
  sid: LocalSid,
  compact: boolean,
): DropReason | undefined {
  const { view, bytes, start } = packet;
  const { requireHmac } = packet.engine.options.srh;
  const end = srh + extensionLength(view, srh);
  let signed = false;
  let at = compact
    ? srh + ((compactListEnd(view, srh) - srh + 7) & ~7)
    : entryAt(srh, bytes[srh + Srh.LastEntry] + 1);
  for (; at < end; at = tlvEnd(bytes, at, end)) {
    if (tlvEnd(bytes, at, end) > end) return packet.fail('bad-tlv', srh + Extension.HeaderLength - start);
    if (bytes[at] !== TlvType.Hmac) continue;
    // One digest for a packet is enough work. A C-SRH has no defined text to sign.
    if (signed || compact || !verifies(packet, srh, at, sid.layout))
      return packet.fail('bad-hmac', at - start);
    signed = true;
    packet.trace?.note('the HMAC is valid');
  }
  return requireHmac && !signed ? 'no-hmac' : undefined;
}

function verifies({ view, bytes, start, engine }: Packet, srh: number, tlv: number, layout: Layout): boolean {
  if (bytes[tlv + 1] !== HmacTlv.Length - 2) return false;
  const key = engine.options.hmacKeys.get(view.getUint32(tlv + HmacTlv.KeyId));
  if (!key) return false;
  if (key.form === 'rfc' && !destinationIsListed(view, start + Ip6.Destination, srh, tlv, layout))
    return false;
  const sent = bytes.subarray(tlv + HmacTlv.Digest, tlv + HmacTlv.Length);
  return timingSafeEqual(sent, hmacDigest(bytes, start, srh, tlv, key));
}

/**
 * RFC 8754 §2.1.2.1 wants the destination to equal the current entry, which a CSID step undoes, and
 * RFC 9800 gives no other rule. Ours is that the active CSID is in the entries that it can have come from.
 */
function destinationIsListed(
  view: DataView,
  destination: number,
  srh: number,
  tlv: number,
  layout: Layout,
): boolean {
  const left = view.getUint8(srh + Routing.SegmentsLeft);
  const lastEntry = view.getUint8(srh + Srh.LastEntry);
  if (left > lastEntry) return (view.getUint8(tlv + HmacTlv.Flags) & HmacTlv.Reduced) !== 0;
  const entry = entryAt(srh, left);
  if (sameBits(view, destination, 0, entry, 0, 128)) return true;
  const { block, csid, argument } = layout;
  if (csid === 0) return false;
  const holds = (at: number, first: number) => {
    for (let bit = first; bit + csid <= 128; bit += csid % 16 === 0 ? 16 : 1) {
      if (sameBits(view, destination, block, at, bit, csid)) return true;
    }
    return false;
  };
  // A NEXT-and-REPLACE group may begin in one packed container and end in the one before it.
  // Its index is then not 0. The group's last SID need not know where in the argument that is.
  const straddles = left < lastEntry && anyBits(view, destination, argument, 128);
  return holds(entry, block % 16) || holds(entry, 0) || (straddles && holds(entry + Srh.EntryLength, 0));
}

function sameBits(view: DataView, a: number, aBit: number, b: number, bBit: number, count: number): boolean {
  for (let done = 0; done < count; done += 32) {
    const size = Math.min(count - done, 32);
    if (readBits(view, a, aBit + done, size) !== readBits(view, b, bBit + done, size)) return false;
  }
  return true;
}
