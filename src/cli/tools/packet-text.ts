// A decoded packet in words.
import { explainRouting } from '../../igp/decode.js';
import type { DecodedPacket } from '../../sid/decode.js';
import { TlvType } from '../../wire/srh-tlv.js';
import { SrhFlag } from '../../wire/srh.js';

function headline({
  source,
  destination,
  hopLimit,
  header,
  segmentsLeft,
  flags = 0,
  tag,
  tlvs = [],
  payload,
}: DecodedPacket): string {
  return [
    `${source} > ${destination} hop limit ${hopLimit}`,
    header && `${header.toUpperCase()} with ${segmentsLeft} left`,
    flags & SrhFlag.Oam && 'O-flag',
    tag && `tag ${tag}`,
    ...tlvs.map(({ type }) => (type === TlvType.Hmac ? 'HMAC' : `TLV ${type}`)),
    payload,
  ]
    .filter(Boolean)
    .join(', ');
}

export function packetLines(packet: DecodedPacket): string[] {
  const { segments, final, destination, broken, inner, quoted } = packet;
  const nested = (word: string, own: DecodedPacket | undefined) =>
    own ? packetLines(own).map((line, i) => (i === 0 ? `${word} ${line}` : line)) : [];
  const details = [
    ...(segments.length > 1 || segments[0] !== destination ? [`to visit: ${segments.join(' ')}`] : []),
    ...(final !== undefined && final !== destination ? [`final destination: ${final}`] : []),
    ...(broken ? ['the last of these would drop it: the header does not suit that SID'] : []),
    ...nested('around', inner),
    ...nested('about', quoted),
  ];
  return [headline(packet), ...details.map((line) => `  ${line}`)];
}

export function frameLines(frame: Buffer, packet: DecodedPacket | undefined): string[] {
  const lines = [...(packet ? packetLines(packet) : []), ...(explainRouting(frame) ?? [])];
  return lines.length > 0 ? lines : [`${frame.length} bytes, not IP`];
}
