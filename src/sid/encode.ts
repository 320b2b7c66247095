// From segments to the entries that a policy's header carries.
import { type Address, formatAddress, isLinkLocal, isUnicast } from '../wire/address.js';
import { planCSrh } from '../wire/c-srh.js';
import { MAX_ROUTING_HEADER } from '../wire/srh.js';
import { catalogEntry, type Segment, SidCatalog } from './catalog.js';
import { checkEntryCount, compressSegments } from './compress/index.js';
import { EncodingError } from './compress/items.js';
import { expandEntries } from './expand.js';
import { buildHeaders, type HeaderOptions, isInline, isReduced } from './headers.js';

/** Segments Left is one byte. */
export const MAX_SEGMENTS_LEFT = 255;

export interface Encoding {
  readonly segments: readonly Address[];
  readonly entries: readonly Address[];
  readonly destinations: readonly Address[];
}

/** With `asTyped`, nothing is compressed, and that catalog tells what the entries mean. Throws an `EncodingError`. */
export function encodeSegments(
  segments: readonly Segment[],
  options: HeaderOptions,
  asTyped?: SidCatalog,
): Encoding {
  const sids = segments.map(({ sid }) => sid);
  const open = isInline(options.mode);
  const tooLong = (why: string) =>
    new EncodingError(`the list up to ${formatAddress(sids[sids.length - 1])} ${why}`, sids.length - 1);
  // Entries that the user packed need not be addresses. The first always is one.
  if (!isUnicast(sids[0]) || isLinkLocal(sids[0])) {
    throw new EncodingError(`${formatAddress(sids[0])} is not a routable unicast address`, 0);
  }
  let encoding: Encoding;
  if (options.header === 'c-srh') {
    const { length } = planCSrh(open ? [...sids, 0n] : sids, isReduced(options.mode), open);
    if (sids.length + Number(open) > MAX_SEGMENTS_LEFT + 1 || length > MAX_ROUTING_HEADER) {
      throw tooLong('is more than a C-SRH holds');
    }
    encoding = { segments: sids, entries: sids, destinations: sids };
  } else {
    if (asTyped) checkEntryCount(sids.length + Number(open), segments);
    const entries = asTyped ? sids : compressSegments(segments, open).entries;
    const { visits } = expandEntries(entries, asTyped ?? new SidCatalog(segments.map(catalogEntry)));
    encoding = { segments: sids, entries, destinations: visits.map(({ destination }) => destination) };
  }
  const { routingLength } = buildHeaders(encoding, options);
  if (routingLength > MAX_ROUTING_HEADER) {
    throw tooLong(
      `makes a header of ${routingLength} bytes with its TLVs, but ${MAX_ROUTING_HEADER} is the most`,
    );
  }
  return encoding;
}
