// Compressing, expanding and decoding, from text to plain data. The commands and the library both use these.
import { Report } from '../router/config/problems.js';
import { isLabFile, readRouter } from '../router/config/read.js';
import type { SidInfoKeys } from '../router/config/schema.js';
import { readSidInfo } from '../router/config/sid-info.js';
import { readSource } from '../router/config/source.js';
import {
  parseBehavior,
  parseFlavor,
  parseInteger,
  parseIpv6,
  parseNetwork,
} from '../router/config/values.js';
import { CSID_FLAVORS, csidFlavorOf } from '../sid/behaviors.js';
import { type CatalogEntry, type Segment, SidCatalog } from '../sid/catalog.js';
import { compressSegments, type Placement } from '../sid/compress/index.js';
import { type DecodedPacket, decodePacket, describeExpansion, type ExpandedList } from '../sid/decode.js';
import { checkFirst } from '../sid/encode.js';
import { expandEntries } from '../sid/expand.js';
import { buildHeaders } from '../sid/headers.js';
import { isLocalCsid } from '../sid/ranges.js';
import { parseStructure } from '../sid/structure.js';
import { formatAddress, parsePrefix } from '../wire/address.js';
import { dissectFrame } from '../wire/dissect.js';
import { InputError, parsed } from '../wire/errors.js';
import { Srh } from '../wire/srh.js';
import { labEntries } from './catalog.js';
import { findLabFile, readLab } from './plan.js';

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

/** Lays words such as `replace-csid`, `none`, `48/16/16/48`, `End.DT46`, `block=P` and `combine=2` over `keys`. */
function withWords(keys: SidInfoKeys, words: readonly string[]): SidInfoKeys {
  return words.reduce((before, word): SidInfoKeys => {
    const [key, value] = word.split('=');
    const others = before.flavors.filter((flavor) => !CSID_FLAVORS.some((own) => own === flavor));
    if (key === 'block' && value) return { ...before, block: parseNetwork(value) };
    if (key === 'combine' && value) return { ...before, combine: parseInteger(value, 2, 7) };
    if (/^\d/.test(word)) return { ...before, structure: parseStructure(word) };
    if (/^none$/i.test(word)) return { ...before, flavors: others };
    if (/^unknown$/i.test(word)) return { flavors: [] };
    if (/^(end|u[nadt])/i.test(word)) return { ...before, behavior: parseBehavior(word) };
    const flavor = parseFlavor(word);
    return { ...before, flavors: [...(csidFlavorOf([flavor]) ? others : before.flavors), flavor] };
  }, keys);
}

function checked(keys: SidInfoKeys, what: string) {
  const report = new Report();
  const info = readSidInfo(keys, [], report);
  if (report.errors.length > 0) throw new InputError(`${what}: ${report.errors[0].message}`);
  return info;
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
    ...parsed('--flavor', () => withWords({ flavors: [] }, flavor?.split(',') ?? [])),
    structure: structure === undefined ? undefined : parsed('--structure', () => parseStructure(structure)),
  };
  const info = checked(keys, '--flavor');
  if (csidFlavorOf(info.flavors) && !info.structure)
    throw new InputError(`--flavor ${flavor} needs --structure, as in 48/16/0/64`);
  const prefixes = block?.map((text) => parsed('--block', () => parseNetwork(text))) ?? [parsePrefix('::/0')];
  return new SidCatalog([...fromFile, ...running, ...prefixes.map((prefix) => ({ ...info, prefix }))]);
}

/** Each is an address, with any words of its own behind commas. */
export function readSegments(texts: readonly string[], catalog: SidCatalog): Segment[] {
  let at: string | undefined;
  return texts.map((text) => {
    const [address, ...words] = text.split(',').map((word) => word.trim());
    const known = catalog.describe(
      parsed('', () => parseIpv6(address)),
      at,
    );
    at = isLocalCsid(known) && known.owner !== at ? undefined : (known.leadsTo ?? known.owner);
    if (words.length === 0) return known;
    const { flavors, behavior } = known;
    const keys = { ...known, flavors: [...flavors], behavior: behavior && { behavior, micro: false } };
    return {
      ...checked(
        parsed(address, () => withWords(keys, words)),
        address,
      ),
      sid: known.sid,
    };
  });
}

function encapsulationBytes(count: number): number {
  return buildHeaders({ entries: Array<bigint>(count).fill(0n) }, { mode: 'encap.red', source: 0n }).bytes
    .length;
}

/** The shortest valid encoding of a segment list. Throws an `EncodingError` if it has none. */
export function compress(sids: readonly string[], options: KnowledgeOptions = {}): CompressResult {
  if (sids.length === 0) throw new InputError('a segment list needs at least one SID');
  const segments = readSegments(sids, catalogFor(options));
  checkFirst(segments[0].sid);
  const { entries, placements } = compressSegments(segments);
  return {
    entries: entries.map(formatAddress),
    bytes: encapsulationBytes(entries.length),
    uncompressedBytes: encapsulationBytes(segments.length),
    segments: placements.map((placement, i) => ({ sid: formatAddress(segments[i].sid), ...placement })),
  };
}

/** The segments that a destination address, and the entries behind it in travel order, stand for. */
export function expand(entries: readonly string[], options: KnowledgeOptions = {}): ExpandedList {
  if (entries.length === 0 || entries.length > Srh.MaxEntries)
    throw new InputError(`a list has 1 to ${Srh.MaxEntries} entries`);
  const addresses = entries.map((text) => parsed('', () => parseIpv6(text)));
  return describeExpansion(expandEntries(addresses, catalogFor(options)));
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
