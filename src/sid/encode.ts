// From segments to the entries that a policy's header carries.
import { formatAddress, isLinkLocal, isUnicast, type Address } from '../wire/address.js';
import { planCSrh } from '../wire/c-srh.js';
import { MAX_ROUTING_HEADER } from '../wire/srh.js';
import { csidFlavorOf } from './behaviors.js';
import { catalogEntry, SidCatalog, type Segment } from './catalog.js';
import { checkEntryCount, compressSegments } from './compress/index.js';
import { checkLast, EncodingError } from './compress/items.js';
import { expandEntries } from './expand.js';
import { partsOf } from './global-and-local.js';
import { buildHeaders, isInline, isReduced, type HeaderOptions } from './headers.js';

/** Segments Left is one byte. */
export const MAX_SEGMENTS_LEFT = 255;

export interface Encoding {
  readonly segments: readonly Address[];
  readonly entries: readonly Address[];
  readonly destinations: readonly Address[];
  /** The last segment is known to be an End.T. */
  readonly endsInTable?: boolean;
  /** The segments that the packet visits twice, because their run has no other end. */
  readonly repeated?: readonly number[];
}

/** Entries that the user packed need not be addresses. The first always is one. */
export function checkFirst(sid: Address): void {
  if (!isUnicast(sid) || isLinkLocal(sid)) {
    throw new EncodingError(`${formatAddress(sid)} is not a routable unicast address`, 0);
  }
}

/** A C-SRH has no packed containers. With a C-Tag of 0 it is a plain SRH, in which flavors look for them. */
function checkCompact(segments: readonly Segment[], open: boolean, cTag: number): void {
  checkLast(segments, open);
  segments.forEach(({ sid, flavors, combine }, index) => {
    const refuse = (why: string) =>
      new EncodingError(`${formatAddress(sid)} ${why}; use "header: srh"`, index);
    const flavor = csidFlavorOf(flavors);
    if (combine) throw refuse('combines CSIDs, which a C-SRH has no container for');
    if (cTag === 0 && flavor && flavor !== 'next-csid' && (open || index < segments.length - 1)) {
      throw refuse(`has the ${flavor} flavor, and would misread a list whose SIDs share no prefix`);
    }
  });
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
  checkFirst(sids[0]);
  let encoding: Encoding;
  if (options.header === 'c-srh') {
    const { length, cTag } = planCSrh(open ? [...sids, 0n] : sids, isReduced(options.mode), open);
    checkCompact(segments, open, cTag);
    if (sids.length + Number(open) > MAX_SEGMENTS_LEFT + 1 || length > MAX_ROUTING_HEADER) {
      throw tooLong('is more than a C-SRH holds');
    }
    encoding = { segments: sids, entries: sids, destinations: sids };
  } else {
    if (asTyped) checkEntryCount(sids.length + Number(open), segments);
    const { entries, repeated } = asTyped
      ? { entries: sids, repeated: [] }
      : compressSegments(segments, open);
    const { visits } = expandEntries(
      entries,
      asTyped ?? new SidCatalog(segments.flatMap(partsOf).map(catalogEntry)),
    );
    encoding = {
      segments: sids,
      entries,
      destinations: visits.map(({ destination }) => destination),
      ...(repeated.length > 0 && { repeated }),
    };
  }
  const { routingLength } = buildHeaders(encoding, options);
  if (routingLength > MAX_ROUTING_HEADER) {
    throw tooLong(
      `makes a header of ${routingLength} bytes with its TLVs, but the limit is ${MAX_ROUTING_HEADER}`,
    );
  }
  return segments.at(-1)?.behavior === 'End.T' ? { ...encoding, endsInTable: true } : encoding;
}
