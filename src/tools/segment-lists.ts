// Compressing, expanding and decoding, from text to plain data. The commands and the library both use these.
import { InputError, parseUserInput } from '../base/errors.js';
import { isLabFile, readRouter } from '../config/router/read.js';
import type { SidInfoKeys } from '../config/router/schema.js';
import { splitSidAttributes, withSidAttributes } from '../config/router/sids/attributes.js';
import { readSidInfo, withNodeStructure } from '../config/router/sids/info.js';
import { Report } from '../config/yaml/problems.js';
import { readSource } from '../config/yaml/source.js';
import { parseIpv6, parseNetwork } from '../config/yaml/values.js';
import { readLab } from '../lab/plan/plan.js';
import { labEntries } from '../lab/plan/sids/catalog.js';
import { findLabFile } from '../lab/shipped.js';
import { csidFlavorOf } from '../sid/behaviors.js';
import { catalogEntry, SidCatalog, type CatalogEntry, type Segment } from '../sid/catalog.js';
import { compressSegments, type Placement } from '../sid/compress/index.js';
import { decodePacket, describeExpansion, type DecodedPacket, type ExpandedList } from '../sid/decode.js';
import { checkFirst } from '../sid/encode.js';
import { expandEntries } from '../sid/expand.js';
import { withLocatorSid } from '../sid/global-and-local.js';
import { buildHeaders } from '../sid/headers.js';
import { isLocalCsid } from '../sid/ranges.js';
import { parseStructure } from '../sid/structure.js';
import { withBlocks, withFunction } from '../sid/usid-defaults.js';
import { formatAddress, parsePrefix, prefixOf, type Prefix } from '../wire/address.js';
import { dissectFrame } from '../wire/dissect.js';
import { Srh } from '../wire/srh.js';

/** The length of block that every NEXT-CSID router supports (RFC 9800 §4.1). */
const USUAL_BLOCK = 32;

/** What is known of SIDs. */
export interface KnowledgeOptions {
  /** The flavor and structure of all SIDs, or of those in `block`. */
  readonly flavor?: string;
  readonly structure?: string;
  readonly block?: readonly string[];
  /** A router file, or a lab file with one of its schemes. What it says goes first. */
  readonly sids?: string;
  readonly scheme?: string;
}

export interface CompressResult {
  /** In travel order. */
  readonly entries: readonly string[];
  /** Of the reduced encapsulation. */
  readonly bytes: number;
  readonly uncompressedBytes: number;
  readonly segments: readonly (Placement & { readonly sid: string })[];
}

function checked(keys: SidInfoKeys, what: string) {
  const report = new Report();
  const info = readSidInfo(keys, [], report);
  if (report.errors.length > 0) throw new InputError(`${what}: ${report.errors[0].message}`);
  return info;
}

function blocksOf({ block = [] }: KnowledgeOptions): Prefix[] {
  return block.map((text) => parseUserInput('--block', () => parseNetwork(text)));
}

/** `running` are the SIDs of a router or lab that is running. They come after those of `sids`. */
export function catalogFor(options: KnowledgeOptions, running: readonly CatalogEntry[] = []): SidCatalog {
  const { flavor, structure, block, sids, scheme } = options;
  const source = sids === undefined ? undefined : readSource(findLabFile(sids));
  if (scheme !== undefined && !(source && isLabFile(source.data)))
    throw new InputError('--scheme needs --sids with a lab file');
  const fromFile = !source
    ? []
    : isLabFile(source.data)
      ? labEntries(readLab(source, { scheme }).value)
      : readRouter(source).value.knownSids;
  const keys: SidInfoKeys = {
    ...parseUserInput('--flavor', () => withSidAttributes({ flavors: [] }, flavor?.split(',') ?? [])),
    structure:
      structure === undefined ? undefined : parseUserInput('--structure', () => parseStructure(structure)),
  };
  const info = checked(keys, '--flavor');
  if (csidFlavorOf(info.flavors) && !info.structure)
    throw new InputError(`--flavor ${flavor} needs --structure, as in 48/16/0/64`);
  const prefixes = block ? blocksOf(options) : [parsePrefix('::/0')];
  return new SidCatalog([...fromFile, ...running, ...prefixes.map((prefix) => ({ ...info, prefix }))]);
}

/** Each is an address, with any words of its own behind commas. uSIDs without a structure may be in `blocks`. */
export function readSegments(
  texts: readonly string[],
  catalog: SidCatalog,
  blocks: readonly Prefix[] = [],
): Segment[] {
  let at: string | undefined;
  const described = texts.map((text) => {
    const [address, ...words] = splitSidAttributes(text);
    const known = catalog.describe(
      parseUserInput('', () => parseIpv6(address)),
      at,
    );
    at = isLocalCsid(known) && known.owner !== at ? undefined : (known.leadsTo ?? known.owner);
    if (words.length === 0) return known;
    const { sid, flavors, behavior } = known;
    const keys = { ...known, flavors: [...flavors], behavior: behavior && { behavior, micro: false } };
    const worded = parseUserInput(address, () => withSidAttributes(keys, words));
    return { ...checked(withNodeStructure(worded, sid, blocks), address), sid };
  });
  const segments = withBlocks(described, blocks);
  const find = (sid: bigint) => segments.find((own) => own.sid === sid) ?? catalog.describe(sid);
  return segments.map((segment, i) =>
    withLocatorSid(i < segments.length - 1 ? withFunction(segment, catalog) : segment, find),
  );
}

function encapsulationBytes(count: number): number {
  return buildHeaders({ entries: Array<bigint>(count).fill(0n) }, { mode: 'encap.red', source: 0n }).bytes
    .length;
}

/** The shortest valid encoding of a segment list. Throws an `EncodingError` if it has none. */
export function compress(sids: readonly string[], options: KnowledgeOptions = {}): CompressResult {
  if (sids.length === 0) throw new InputError('a segment list needs at least one SID');
  const segments = readSegments(sids, catalogFor(options), blocksOf(options));
  checkFirst(segments[0].sid);
  const { entries, placements } = compressSegments(segments);
  return {
    entries: entries.map(formatAddress),
    bytes: encapsulationBytes(entries.length),
    uncompressedBytes: encapsulationBytes(segments.length),
    segments: placements.map((placement, i) => ({ sid: formatAddress(segments[i].sid), ...placement })),
  };
}

/** The words behind an End SID's container describe all CSIDs of its block. Others describe one SID. */
function meaningsOf(segment: Segment): CatalogEntry[] {
  const { sid, structure, flavors, behavior = 'End' } = segment;
  const isContainer = structure && behavior === 'End' && csidFlavorOf(flavors);
  const rest = isContainer ? [{ flavors, structure, prefix: prefixOf(sid, structure.block) }] : [];
  return [catalogEntry(segment), ...rest];
}

/** The segments that a destination address, and the entries behind it in travel order, stand for. */
export function expand(entries: readonly string[], options: KnowledgeOptions = {}): ExpandedList {
  if (entries.length === 0 || entries.length > Srh.MaxEntries)
    throw new InputError(`a list has 1 to ${Srh.MaxEntries} entries`);
  const addresses = entries.map((text) => parseUserInput('', () => parseIpv6(splitSidAttributes(text)[0])));
  // A container does not show where its block ends.
  const blocks = [...blocksOf(options), ...addresses.map((address) => prefixOf(address, USUAL_BLOCK))];
  const worded = entries.filter((text) => splitSidAttributes(text).length > 1);
  const described = worded.length > 0 ? readSegments(worded, catalogFor(options), blocks) : [];
  return describeExpansion(expandEntries(addresses, catalogFor(options, described.flatMap(meaningsOf))));
}

/** Gives a function that decodes Ethernet frames. It returns nothing for a frame that holds no IP packet. */
export function frameDecoder(
  options: KnowledgeOptions & { readonly cSrh?: boolean } = {},
  running: readonly CatalogEntry[] = [],
) {
  const catalog = catalogFor(options, running);
  return (frame: Uint8Array): DecodedPacket | undefined => {
    const packet = dissectFrame(Buffer.from(frame.buffer, frame.byteOffset, frame.length));
    return packet && decodePacket(packet, catalog, options.cSrh);
  };
}
