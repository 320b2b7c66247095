// Picks a SID for each step so that the list compresses best, and checks it against each Maximum SID Depth (MSD).
import { BEHAVIORS, csidFlavorOf } from '../sid/behaviors.js';
import { catalogEntry, SidCatalog, type Segment } from '../sid/catalog.js';
import { EncodingError } from '../sid/compress/items.js';
import { encodeSegments, type Encoding } from '../sid/encode.js';
import { expandEntries } from '../sid/expand.js';
import { localPart, partsOf } from '../sid/global-and-local.js';
import { isInline, isReduced, type HeaderOptions } from '../sid/headers.js';
import { csidLength, withFullArgument } from '../sid/structure.js';
import { contains, prefixKey, prefixOf } from '../wire/address.js';
import { MsdType, U_DOMAINS, type AdvertisedSid, type Capabilities, type Msd, type Vertex } from './model.js';
import { endSidsOf, type Step } from './path-to-segments.js';
import { NoPath } from './policy-paths.js';

/** A segment that the policy gives itself stands among the steps as it is. */
export type StepOrSegment = Step | Segment;

export interface Headend {
  readonly id?: string;
  readonly capabilities?: Capabilities;
  readonly options: HeaderOptions;
  readonly compress: boolean;
  /** The last SID must take the outer header off, as in a repair list. */
  readonly mustDecapsulate?: boolean;
  /** The router that has a SID which the policy gave, if that is known. */
  readonly ownerOf?: (segment: Segment) => Vertex | undefined;
}

interface Placed {
  readonly segment: Segment;
  readonly at?: Vertex;
  readonly linkMsd?: Msd;
}

const isStep = (part: StepOrSegment): part is Step => 'sids' in part;
const decapsulates = ({ behavior, flavors }: Segment) =>
  flavors.includes('usd') || Boolean(behavior && BEHAVIORS[behavior].decapsulates);

/** SIDs that can share a sequence have the same block and CSID length. */
function styleOf({ sid, structure }: Segment): string {
  return structure ? `${prefixKey(prefixOf(sid, structure.block))} ${csidLength(structure)}` : '';
}

/** A U flavor says that the next SID is short. That needs a headend with the U flag, and both routers in the domain. */
function candidatesFor(
  part: StepOrSegment,
  next: StepOrSegment | undefined,
  headend: Headend,
): readonly (Segment | AdvertisedSid)[] {
  if (!isStep(part)) return [part];
  const after = next && (isStep(next) ? next.at : headend.ownerOf?.(next));
  const shared =
    headend.capabilities?.uDomains === undefined
      ? 0
      : (part.at.capabilities?.uDomains ?? 0) & (after?.capabilities?.uDomains ?? 0);
  const usable = part.sids.filter(({ unified }) => !unified || shared & U_DOMAINS[`u${unified}`]);
  const ending = next ? usable : usable.filter(decapsulates);
  if (usable.length === 0)
    throw new NoPath(`${part.at.name ?? part.at.id} has no SID that is compatible with the next segment`);
  if (ending.length === 0 && headend.mustDecapsulate)
    throw new NoPath(`${part.at.name ?? part.at.id} has no SID with the USD flavor`);
  return ending.length > 0 ? ending : usable;
}

/**
 * A local CSID is advertised behind its router's global one (RFC 9800 §8). It is taken apart again here,
 * so that the global one can be left out where the packet is at that router already.
 */
function place(segment: Segment, { at, linkMsd }: Step, position: string | undefined): Placed[] {
  const { sid, structure } = segment;
  const node = endSidsOf(at).find(
    (end) =>
      end.structure?.function === 0 && csidFlavorOf(end.flavors) && contains(catalogEntry(end).prefix, sid),
  );
  if (!node?.structure || !structure || structure.function === 0 || !csidFlavorOf(segment.flavors))
    return [{ segment, at, linkMsd }];
  const alone = localPart(segment, structure);
  return [...(position === at.id ? [] : [{ segment: node, at }]), { segment: alone, at, linkMsd }];
}

/** A U flavor leads to a router of its U-Domain, which takes each of its SIDs short, and so with an index. */
function behind(before: Segment | AdvertisedSid | undefined, segment: Segment): Segment {
  const { structure } = segment;
  const isShort = before && 'unified' in before && before.unified && !csidFlavorOf(segment.flavors);
  return isShort && structure ? { ...segment, structure: withFullArgument(structure) } : segment;
}

function lay(parts: readonly StepOrSegment[], chosen: readonly Segment[], headend: Headend): Placed[] {
  let position = headend.id;
  const packs = headend.compress && headend.options.header !== 'c-srh';
  return parts.flatMap((part, i): Placed[] => {
    const own = behind(chosen[i - 1], chosen[i]);
    const placed = isStep(part)
      ? place(own, part, position)
      : (packs ? partsOf(own) : [own]).map((segment) => ({ segment, at: headend.ownerOf?.(part) }));
    position = isStep(part) ? part.leadsTo.id : undefined;
    return placed;
  });
}

/** Says which limit a list exceeds, if any (RFC 9352 §4). */
function msdFault(
  placed: readonly Placed[],
  { entries }: Encoding,
  { capabilities, options }: Headend,
): string | undefined {
  const inline = isInline(options.mode);
  const listed = entries.length + Number(inline) - Number(isReduced(options.mode));
  const exceeds = (who: string, msd: Msd, type: MsdType, what: string, count: number) =>
    count > (msd[type] ?? 0)
      ? `${who} has a Maximum SID Depth of ${msd[type] ?? 0} for ${what}, and this list needs ${count}`
      : undefined;
  const faults = [
    capabilities &&
      exceeds(
        'this router',
        capabilities.msd,
        inline ? MsdType.Insert : MsdType.Encaps,
        'pushing an SRH',
        listed,
      ),
  ];
  const visits =
    options.header === 'c-srh'
      ? []
      : expandEntries(entries, new SidCatalog(placed.map(({ segment }) => catalogEntry(segment)))).visits;
  let present = listed > 0;
  placed.forEach(({ segment, at, linkMsd }, i) => {
    const leftAt = (k: number) => (visits.at(k)?.left ?? placed.length - 1 - k) + Number(inline);
    const last = i === placed.length - 1;
    // PSP acts where the last entry is loaded, or under REPLACE-CSID where its last CSID is.
    const pops = last
      ? segment.flavors.includes('usp')
      : segment.flavors.includes('psp') && (visits.at(i)?.finishes ?? i === placed.length - 2);
    if (present && at?.capabilities) {
      const [who, msd] = [at.name ?? at.id, { ...at.capabilities.msd, ...linkMsd }];
      faults.push(exceeds(who, msd, MsdType.SegmentsLeft, 'Segments Left', leftAt(i)));
      if (pops && !inline) faults.push(exceeds(who, msd, MsdType.EndPop, 'popping an SRH', listed));
      else if (last && !inline && decapsulates(segment))
        faults.push(exceeds(who, msd, MsdType.EndD, 'decapsulating an SRH', listed));
    }
    if (pops && !inline) present = false;
  });
  return faults.find(Boolean) ?? undefined;
}

interface Trial {
  readonly chosen: readonly Segment[];
  readonly encoding?: Encoding;
  readonly fault?: string;
  readonly score: number;
}

function tryEncoding(parts: readonly StepOrSegment[], chosen: readonly Segment[], headend: Headend): Trial {
  const placed = lay(parts, chosen, headend);
  const segments = placed.map(({ segment }) => segment);
  try {
    const encoding = encodeSegments(
      segments,
      headend.options,
      headend.compress ? undefined : new SidCatalog(segments.map(catalogEntry)),
    );
    const fault = msdFault(placed, encoding, headend);
    return { chosen, encoding, fault, score: encoding.entries.length + (fault ? 1000 : 0) };
  } catch (error) {
    if (!(error instanceof EncodingError)) throw error;
    // The compressor names the last SID at fault, so an earlier one is nearer to an answer.
    return { chosen, fault: error.message, score: 2000 + error.index };
  }
}

/** Throws `NoPath`. It tries each style for the whole list, and then changes one SID at a time while that helps. */
export function encodeSteps(parts: readonly StepOrSegment[], headend: Headend): Encoding {
  const candidates = parts.map((part, i) => candidatesFor(part, parts.at(i + 1), headend));
  const inStyle = (style: string) =>
    candidates.map((sids) => {
      const alike = sids.filter((sid) => styleOf(sid) === style);
      return alike.find(({ flavors }) => csidFlavorOf(flavors)) ?? alike.at(0) ?? sids[0];
    });
  const improve = (start: Trial): Trial => {
    let best = start;
    for (let before: Trial | undefined; best !== before;) {
      before = best;
      candidates.forEach((sids, i) => {
        for (const sid of sids.filter((other) => other !== best.chosen[i])) {
          const trial = tryEncoding(parts, best.chosen.with(i, sid), headend);
          if (trial.score < best.score) best = trial;
        }
      });
    }
    return best;
  };
  const choices = candidates.filter((sids) => sids.length > 1).flat();
  const styles = [...new Set(choices.length > 0 ? choices.map(styleOf) : [''])];
  const { encoding, fault } = styles
    .map((style) => improve(tryEncoding(parts, inStyle(style), headend)))
    .reduce((best, trial) => (trial.score < best.score ? trial : best));
  if (fault !== undefined || !encoding) throw new NoPath(fault);
  return encoding;
}
