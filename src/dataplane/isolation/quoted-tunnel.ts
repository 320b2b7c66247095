// Determines which segment list an ICMPv6 error is about, from the headers that it quotes. The outer source and a SID on the
// path are not enough: other VPNs' tunnels, binding SIDs and TI-LFA repairs have the same ones.
import { isCrh } from '../../sid/headers.js';
import { addressBytes, readAddress, type Address } from '../../wire/address.js';
import { buildVpnOption, Crh } from '../../wire/crh.js';
import { Extension, Ip6, Protocol, Routing } from '../../wire/ipv6.js';
import { Srh } from '../../wire/srh.js';
import type { SegmentList } from '../headend/policy.js';

/** No SID block in use is shorter than this many bytes. */
const BLOCK_BYTES = 4;

function withoutTrailingZeros(address: Address): Buffer {
  const bytes = addressBytes(address);
  return bytes.subarray(0, bytes.findLastIndex(Boolean) + 1);
}

/** Whether NEXT-CSID shifts can make `address` of `entry`, which may be a container that the user packed. */
function isShiftOf(address: Address, entry: Address): boolean {
  const [short, whole] = [address, entry].map(withoutTrailingZeros);
  const parting = short.findIndex((byte, i) => byte !== whole[i]);
  if (parting < 0 || short.length >= whole.length) return address === entry;
  return short.subarray(parting).equals(whole.subarray(parting - short.length));
}

function extensionsOf({ header }: SegmentList): Buffer {
  const bytes = Buffer.alloc(4 * header.length);
  header.forEach((word, i) => bytes.writeInt32BE(word, 4 * i));
  return bytes.subarray(Ip6.Length);
}

/** The last segment of headers that lack the list's own SRH. An End.B6.Insert may have added another. */
function lastSegmentOf(headers: Buffer): Address {
  const srh = headers.subarray(Ip6.Length);
  const hasSrh =
    headers[Ip6.NextHeader] === Protocol.Routing &&
    srh[Routing.Type] === Srh.RoutingType &&
    srh.length >= Srh.SegmentList + Srh.EntryLength;
  return hasSrh ? readAddress(srh, Srh.SegmentList) : readAddress(headers, Ip6.Destination);
}

function matchesCrh(list: SegmentList, headers: Buffer): boolean {
  const { vpn } = list.policy.settings;
  const own = extensionsOf(list);
  const option = vpn === undefined ? Buffer.alloc(0) : buildVpnOption(vpn);
  const crh = own.subarray(0, own.length - option.length);
  if (option.length > 0 && !headers.includes(option.subarray(2), Ip6.Length)) return false;
  return crh.length > 0
    ? headers.includes(crh.subarray(Crh.Sids), Ip6.Length)
    : readAddress(headers, Ip6.Destination) === list.settings.entries[0];
}

/** `headers` are the quoted IPv6 header and as many of its extensions as the error holds. */
export function isQuoteOf(list: SegmentList, headers: Buffer): boolean {
  const { entries, destinations } = list.settings;
  const { source, header } = list.policy.settings;
  if (list.policy.inline || readAddress(headers, Ip6.Source) !== source) return false;
  if (isCrh(header)) return matchesCrh(list, headers);

  const destination = readAddress(headers, Ip6.Destination);
  const block = headers.subarray(Ip6.Destination, Ip6.Destination + BLOCK_BYTES);
  const isNear = (entry: Address) => addressBytes(entry).subarray(0, BLOCK_BYTES).equals(block);
  // The edge lets no packet in for a SID block, so no outsider can have caused an error about such a destination.
  if (!destinations.includes(destination) && !entries.some(isNear)) return false;
  const segments = extensionsOf(list).subarray(Extension.MinimumLength);
  const quoted = headers.subarray(Ip6.Length + Extension.MinimumLength);
  const isCutOff = quoted.length > 0 && segments.subarray(0, quoted.length).equals(quoted);
  if (segments.length > 0 && (quoted.includes(segments) || isCutOff)) return true;

  // The list has no SRH, or PSP has removed it. Either way, the packet is on the last entry (RFC 9800 §9.4).
  const last = lastSegmentOf(headers);
  const from = entries.findLastIndex((entry) => isShiftOf(last, entry));
  return from < 0 ? destinations.includes(last) : from === entries.length - 1;
}

/** Whether the quoted packet was on its way from the list's source to one of its SIDs. */
export function leadsThrough({ policy, settings }: SegmentList, headers: Buffer): boolean {
  return (
    !isCrh(policy.settings.header) &&
    readAddress(headers, Ip6.Source) === policy.settings.source &&
    settings.destinations.includes(readAddress(headers, Ip6.Destination))
  );
}
