// Formats a decoded packet as text.
import { explainRouting } from '../../igp/decode.js';
import type { DecodedPacket } from '../../sid/decode.js';
import { parseAddress, versionOf } from '../../wire/address.js';
import { hopLimitName } from '../../wire/dissect.js';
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
    `${source} > ${destination} ${hopLimitName(versionOf(parseAddress(destination)))} ${hopLimit}`,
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
    ...(broken
      ? ['the last of these segments would drop the packet: the header is not valid for that SID']
      : []),
    ...nested('inner packet:', inner),
    ...nested('quoted packet:', quoted),
  ];
  return [headline(packet), ...details.map((line) => `  ${line}`)];
}

export function frameLines(frame: Buffer, packet: DecodedPacket | undefined): string[] {
  const lines = [...(packet ? packetLines(packet) : []), ...(explainRouting(frame) ?? [])];
  return lines.length > 0 ? lines : [`${frame.length} bytes, not IP`];
}
