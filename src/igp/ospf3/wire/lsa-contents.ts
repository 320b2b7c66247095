// What an LSA says, read from its body (RFC 5340 A.4, RFC 5838 §2.5 and §2.6, RFC 8362 §4).
import { isUnicast, readAddress, type Address, type IpVersion } from '../../../wire/address.js';
import { fletcherIsRight } from '../../../wire/fletcher.js';
import { Malformed, Reader } from '../../../wire/message-reader.js';
import {
  AGE_LENGTH,
  FUNCTION_CODE,
  LSA_HEADER_LENGTH,
  LsType,
  MAX_AGE,
  readName,
  type LsaHeader,
  type LsaName,
} from './lsa.js';
import {
  readLink,
  readPrefix,
  RouteType,
  type LocatorReach,
  type Reach,
  type RouterLink,
} from './prefixes-and-links.js';
import { readExtendedLinks, readInformation, readLocators, type Information } from './srv6.js';
import { readTlvs, valuesOf } from './tlv.js';

export const enum RouterFlag {
  Border = 0x1,
  External = 0x2,
}

export const enum ExternalFlag {
  Tag = 0x1,
  Forward = 0x2,
  Type2 = 0x4,
}

export interface Head {
  /** In a Link-LSA, the priority. */
  readonly flags: number;
  readonly options: number;
}

export type Contents =
  | (Head & { readonly kind: 'router' | 'extended-router'; readonly links: readonly RouterLink[] })
  | (Head & { readonly kind: 'network'; readonly routers: readonly number[] })
  | (Head & { readonly kind: 'link'; readonly address: Address; readonly prefixes: readonly Reach[] })
  | (Head & { readonly kind: 'boundary'; readonly metric: number; readonly boundary: number })
  | { readonly kind: 'prefixes'; readonly of?: LsaName; readonly prefixes: readonly Reach[] }
  | { readonly kind: 'locators'; readonly locators: readonly LocatorReach[] }
  | (Information & { readonly kind: 'information' })
  | { readonly kind: 'opaque' };

export const OPAQUE: Contents = { kind: 'opaque' };

/**
 * Extended LSAs that are flooded but not used, by type: the bytes before their TLVs, the TLVs of
 * which one is required, and the least length of that.
 */
const PASSED_ON: Partial<Record<number, { head: number; required: number[]; least: number }>> = {
  0xa022: { head: 4, required: [2], least: 4 },
  0xa023: { head: 0, required: [3], least: 8 },
  0xa024: { head: 0, required: [4], least: 12 },
  0xc025: { head: 0, required: [5], least: 8 },
  0xa027: { head: 0, required: [5], least: 8 },
  0x8028: { head: 4, required: [7, 8], least: 4 },
  0xa029: { head: 12, required: [], least: 0 },
};

/** RFC 8362 §5. */
function checkPassedOn(type: number, reader: Reader): void {
  const layout = PASSED_ON[type];
  if (!layout) return;
  reader.bytes(layout.head);
  const found = valuesOf(readTlvs(reader), 'its required TLV', ...layout.required).at(0);
  if (!found && layout.required.length > 0) throw new Malformed('its required TLV is missing');
  found?.bytes(layout.least);
}

const readHead = (reader: Reader): Head => ({ flags: reader.number(1), options: reader.number(3) });

/** An IPv4 address takes the first four of the sixteen bytes. */
const readWideAddress = (reader: Reader, version: IpVersion) => readAddress(reader.bytes(16), 0, version);

function readPrefixes(reader: Reader, count: number, version: IpVersion): Reach[] {
  const prefixes: Reach[] = [];
  while (prefixes.length < count) {
    const { prefix, options, middle: metric } = readPrefix(reader, version);
    prefixes.push({ type: RouteType.IntraArea, prefix, options, metric });
  }
  return prefixes;
}

function readDistant(reader: Reader, version: IpVersion, external: boolean): Reach {
  const [flags, metric, { prefix, options }] = [
    reader.number(1),
    reader.number(3),
    readPrefix(reader, version),
  ];
  if (!external) return { type: RouteType.InterArea, prefix, options, metric };
  const address = flags & ExternalFlag.Forward ? readWideAddress(reader, version) : undefined;
  const forward = address !== undefined && isUnicast(address) ? address : undefined;
  const tag = flags & ExternalFlag.Tag ? reader.number(4) : undefined;
  const type = flags & ExternalFlag.Type2 ? RouteType.External2 : RouteType.External1;
  return { type, prefix, options, metric, forward, tag };
}

function readBody(type: number, reader: Reader, version: IpVersion): Contents {
  switch (type) {
    case LsType.Router:
      return { kind: 'router', ...readHead(reader), links: reader.each(readLink) };
    case LsType.ExtendedRouter:
      return { kind: 'extended-router', ...readHead(reader), links: readExtendedLinks(reader) };
    case LsType.Network:
      return { kind: 'network', ...readHead(reader), routers: reader.each((from) => from.number(4)) };
    case LsType.InterAreaRouter:
      return {
        kind: 'boundary',
        ...readHead(reader),
        metric: reader.number(4) & 0xffffff,
        boundary: reader.number(4),
      };
    case LsType.InterAreaPrefix:
    case LsType.External:
      return { kind: 'prefixes', prefixes: [readDistant(reader, version, type === LsType.External)] };
    case LsType.IntraAreaPrefix: {
      const [count, of] = [reader.number(2), readName(reader)];
      return { kind: 'prefixes', of, prefixes: readPrefixes(reader, count, version) };
    }
    case LsType.Link: {
      const [head, address] = [readHead(reader), readWideAddress(reader, version)];
      return { kind: 'link', ...head, address, prefixes: readPrefixes(reader, reader.number(4), version) };
    }
  }
  // These two come in any scope.
  const hasCodeOf = (other: LsType) => ((type ^ other) & FUNCTION_CODE) === 0;
  if (hasCodeOf(LsType.Information)) return { kind: 'information', ...readInformation(reader) };
  if (hasCodeOf(LsType.Locator)) return { kind: 'locators', locators: readLocators(reader) };
  checkPassedOn(type, reader);
  return OPAQUE;
}

/** From the whole LSA. One that is being flushed says nothing. */
export function readContents({ type, age }: LsaHeader, bytes: Buffer, version: IpVersion): Contents {
  if (!fletcherIsRight(bytes.subarray(AGE_LENGTH))) throw new Malformed('its checksum is wrong');
  return age === MAX_AGE
    ? OPAQUE
    : readBody(type, new Reader(bytes.subarray(LSA_HEADER_LENGTH), 'its body'), version);
}
