// Determines which segment list an ICMPv6 error is about, from the headers that it quotes. The outer source and a SID on the
// path are not enough: other VPNs' tunnels, binding SIDs and TI-LFA repairs have the same ones.
import { isCrh } from '../../sid/headers.js';
import { addressBytes, readAddress, type Address } from '../../wire/address.js';
import { viewOf } from '../../wire/bits.js';
import { Crh } from '../../wire/crh.js';
import { Extension, extensionLength, HeaderChain, Ip6, Protocol, Routing } from '../../wire/ipv6.js';
import { Srh } from '../../wire/srh.js';
import type { SegmentList } from '../headend/policy.js';

/** No SID block in use is shorter than this many bytes. */
const BLOCK_BYTES = 4;
/** Where the options of a Destination Options header begin. */
const OPTIONS = 2;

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

function headersOf({ header }: SegmentList): Buffer {
  const bytes = Buffer.alloc(4 * header.length);
  header.forEach((word, i) => bytes.writeInt32BE(word, 4 * i));
  return bytes;
}

/** The last extension header of this kind, as far as the bytes hold it. An End.B6.Insert adds its SRH before ours. */
function lastExtension(headers: Buffer, protocol: Protocol): Buffer | undefined {
  const [view, chain] = [viewOf(headers), new HeaderChain()];
  let found: Buffer | undefined;
  for (chain.begin(view, 0); chain.at + Extension.MinimumLength <= headers.length; chain.next(view)) {
    if (chain.protocol === protocol)
      found = headers.subarray(chain.at, chain.at + extensionLength(view, chain.at));
  }
  return found;
}

/** Whether both lack that header, or have one of the same length with the same bytes from `from` on. */
function hasSameExtension(quoted: Buffer, own: Buffer, protocol: Protocol, from: number): boolean {
  const [theirs, ours] = [quoted, own].map((headers) => lastExtension(headers, protocol));
  if (!theirs || !ours) return theirs === ours;
  return (
    theirs[Extension.HeaderLength] === ours[Extension.HeaderLength] &&
    theirs.subarray(from).equals(ours.subarray(from, theirs.length))
  );
}

/** `headers` are the quoted IPv6 header and as many of its extensions as the error holds. */
export function isQuoteOf(list: SegmentList, headers: Buffer): boolean {
  const { entries, destinations } = list.settings;
  const { source, header } = list.policy.settings;
  if (list.policy.inline || readAddress(headers, Ip6.Source) !== source) return false;
  const destination = readAddress(headers, Ip6.Destination);
  const routing = lastExtension(headers, Protocol.Routing);
  if (isCrh(header)) {
    const own = headersOf(list);
    return (
      hasSameExtension(headers, own, Protocol.Routing, Crh.Sids) &&
      hasSameExtension(headers, own, Protocol.DestinationOptions, OPTIONS) &&
      (routing !== undefined || destination === entries[0])
    );
  }

  const block = headers.subarray(Ip6.Destination, Ip6.Destination + BLOCK_BYTES);
  const isNear = (entry: Address) => addressBytes(entry).subarray(0, BLOCK_BYTES).equals(block);
  // The edge lets no packet in for a SID block, so no outsider can have caused an error about such a destination.
  if (!destinations.includes(destination) && !entries.some(isNear)) return false;
  if (routing && hasSameExtension(headers, headersOf(list), Protocol.Routing, Srh.SegmentList)) return true;

  // The list has no SRH, or PSP has removed it. Either way, the packet is on the last entry (RFC 9800 §9.4).
  // An SRH can then only be an inserted one, which ends with that entry.
  if (
    routing &&
    (routing[Routing.Type] !== Srh.RoutingType || routing.length < Srh.SegmentList + Srh.EntryLength)
  )
    return false;
  const last = routing ? readAddress(routing, Srh.SegmentList) : destination;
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
