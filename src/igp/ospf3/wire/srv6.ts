// The TLVs that carry SRv6 (RFC 9513), with the U flag and U-Domain of draft-chen-lsr-igp-shorter-srv6-extensions.
import { addressBytes } from '../../../wire/address.js';
import { join, Malformed, prefixBytes, Reader, uint } from '../../../wire/message-reader.js';
import { U_DOMAINS, type AdvertisedSid, type Capabilities, type Msd } from '../../model.js';
import {
  CapabilityFlag,
  codeOf,
  msdBytes,
  readMsd,
  readSid,
  SID_FLAGS,
  structureBytes,
  type SidPlace,
} from '../../sids.js';
import { formatId, parseId } from './ids.js';
import {
  linkField,
  LinkType,
  readLink,
  RouteType,
  WORD,
  type LocatorReach,
  type RouterLink,
} from './prefixes-and-links.js';
import { readTlvs, tlv, valuesOf, words, type Tlv } from './tlv.js';

/** In a Router Information LSA (RFC 7770, 5642, 8665, 8476). */
const enum InfoTlv {
  Informational = 1,
  Hostname = 7,
  Algorithms = 8,
  NodeMsd = 12,
  Srv6 = 20,
  /** In the SRv6 Capabilities. The draft assigns no number, so this one is ours. */
  UDomain = 32768,
}

/** In a Locator LSA. */
const enum LocatorTlv {
  Locator = 1,
  EndSid = 1,
  ForwardingAddress = 2,
  Tag = 3,
  Structure = 10,
}

/** In an E-Router-LSA (RFC 8362, 8476, 9492). */
const enum LinkTlv {
  RouterLink = 1,
  Msd = 9,
  Attributes = 11,
  Delay = 13,
  Structure = 30,
  EndXSid = 31,
  LanEndXSid = 32,
}

const STUB_ROUTER_SUPPORT = 0x20000000;
/** RFC 9492 §5: the application that a link's attributes are for. */
const FOR_SR_POLICY = 0x40;
/** So many of one locator or link fit the 16-bit length of an LSA. */
const MAX_SIDS = 1500;

/** A router may spread these over several LSAs. */
export interface Information {
  readonly hostname?: string;
  readonly srv6?: Pick<Capabilities, 'oam' | 'uDomains'>;
  readonly algorithms?: readonly number[];
  readonly msd?: Msd;
}

function readSrv6(reader: Reader): Information['srv6'] {
  const flags = reader.number(4) >>> 16;
  const domains = valuesOf(readTlvs(reader), 'a U-Domain', InfoTlv.UDomain).at(0)?.number(2);
  return {
    oam: (flags & CapabilityFlag.Oam) !== 0,
    uDomains: flags & CapabilityFlag.Unified ? (domains ?? U_DOMAINS.u32) : undefined,
  };
}

/** §2: of several TLVs of one type, the first counts. */
export function readInformation(reader: Reader): Information {
  const tlvs = readTlvs(reader);
  const first = <T>(type: InfoTlv, what: string, read: (value: Reader) => T) =>
    valuesOf(tlvs, what, type).map(read).at(0);
  return {
    hostname: first(InfoTlv.Hostname, 'a hostname', (value) =>
      value
        .bytes()
        .toString('latin1', 0, 255)
        .replace(/\0+$/, '')
        .replace(/[^ -~]/g, '?'),
    ),
    srv6: first(InfoTlv.Srv6, 'an SRv6 Capabilities TLV', readSrv6),
    algorithms: first(InfoTlv.Algorithms, 'an SR-Algorithm TLV', (value) => [...value.bytes()]),
    msd: first(InfoTlv.NodeMsd, 'a Node MSD', readMsd),
  };
}

/** From a router's LSAs, in the order in which they count. Nothing if it does not do SRv6. */
export function capabilitiesOf(parts: readonly Information[]): Capabilities | undefined {
  const first = <Key extends keyof Information>(key: Key) => parts.find((part) => part[key])?.[key];
  const srv6 = first('srv6');
  return srv6 && { ...srv6, algorithms: first('algorithms') ?? [], msd: first('msd') ?? {} };
}

function capabilityTlvs({ oam, algorithms, msd, uDomains }: Capabilities): Buffer {
  const domain = uDomains === undefined ? undefined : tlv(InfoTlv.UDomain, uint(2, uDomains));
  const flags = (oam ? CapabilityFlag.Oam : 0) | (domain ? CapabilityFlag.Unified : 0);
  return join(
    tlv(InfoTlv.Algorithms, ...algorithms),
    tlv(InfoTlv.NodeMsd, msdBytes(msd)),
    tlv(InfoTlv.Srv6, uint(2, flags), 0, 0, domain),
  );
}

export function informationBody(hostname: string, capabilities: Capabilities | undefined): Buffer {
  return join(
    tlv(InfoTlv.Informational, words(STUB_ROUTER_SUPPORT)),
    tlv(InfoTlv.Hostname, Buffer.from(hostname)),
    capabilities && capabilityTlvs(capabilities),
  );
}

/** From the SID on, all three sub-TLVs are alike. Under an End SID, §10 gives the SID Structure one type and §13.9 another. */
function readTail(reader: Reader, code: number, place: SidPlace): AdvertisedSid | undefined {
  const sid = reader.address();
  const types = place === 'node' ? [LocatorTlv.Structure, LinkTlv.Structure] : [LinkTlv.Structure];
  return readSid(sid, code, valuesOf(readTlvs(reader), 'a SID Structure', ...types), place);
}

function tail({ sid, structure }: AdvertisedSid, structureType: number): Buffer {
  return join(addressBytes(sid), structure && tlv(structureType, structureBytes(structure)));
}

function readLocator(reader: Reader): LocatorReach | undefined {
  const [type, algorithm, length, options] = reader.bytes(4);
  if (type < RouteType.IntraArea || type > RouteType.Nssa2) return undefined;
  if (length === 0) throw new Malformed('a locator has a prefix length of 0');
  const [metric, prefix, tlvs] = [reader.number(4), reader.prefix(6, length, WORD), readTlvs(reader)];
  const sids = new Map<bigint, AdvertisedSid>();
  for (const value of valuesOf(tlvs, 'an End SID', LocatorTlv.EndSid)) {
    const sid = readTail(value, value.number(4) & 0xffff, 'node');
    // §8: of two for one SID, the first counts.
    if (sid && !sids.has(sid.sid)) sids.set(sid.sid, sid);
  }
  const tag = valuesOf(tlvs, 'a route tag', LocatorTlv.Tag).at(0)?.number(4);
  const forward = valuesOf(tlvs, 'a forwarding address', LocatorTlv.ForwardingAddress).at(0)?.address();
  return { type, algorithm, prefix, options, metric, tag, forward, sids: [...sids.values()] };
}

export function readLocators(reader: Reader): LocatorReach[] {
  return valuesOf(readTlvs(reader), 'a Locator TLV', LocatorTlv.Locator).flatMap(
    (value) => readLocator(value) ?? [],
  );
}

export function locatorTlv({ type, algorithm, prefix, options, metric, tag, sids }: LocatorReach): Buffer {
  const endSid = (sid: AdvertisedSid) =>
    tlv(LocatorTlv.EndSid, words(codeOf(sid)), tail(sid, LocatorTlv.Structure));
  return tlv(
    LocatorTlv.Locator,
    join(type, algorithm, prefix.length, options, words(metric), prefixBytes(prefix, WORD)),
    ...sids.slice(0, MAX_SIDS).map(endSid),
    tag === undefined ? undefined : tlv(LocatorTlv.Tag, words(tag)),
  );
}

/** §9: on a LAN, the sub-TLV that names no neighbor is for the DR. */
function readEndXSid({ type, value }: Tlv, link: RouterLink): AdvertisedSid | undefined {
  if (type !== LinkTlv.EndXSid && type !== LinkTlv.LanEndXSid) return undefined;
  const reader = new Reader(value, 'an End.X SID');
  const code = reader.number(2);
  const [flags, , algorithm, weight] = reader.bytes(6);
  const to = type === LinkTlv.LanEndXSid ? reader.number(4) : link.neighbor;
  const sid = readTail(reader, code, 'link');
  const neighbor = link.type === LinkType.Transit ? formatId(to) : undefined;
  if (!sid || (!neighbor && type === LinkTlv.LanEndXSid)) return undefined;
  return { ...sid, neighbor, flags: flags & SID_FLAGS, algorithm, weight };
}

function endXSidTlv(sid: AdvertisedSid, link: RouterLink): Buffer {
  const { flags = 0, algorithm = 0, weight = 0 } = sid;
  const to = sid.neighbor === undefined ? link.neighbor : parseId(sid.neighbor);
  const [head, rest] = [
    join(uint(2, codeOf(sid)), flags, 0, algorithm, weight, 0, 0),
    tail(sid, LinkTlv.Structure),
  ];
  return to === link.neighbor
    ? tlv(LinkTlv.EndXSid, head, rest)
    : tlv(LinkTlv.LanEndXSid, head, words(to), rest);
}

/** RFC 9492 §5: attributes that name no application are for any that has none of its own. */
function readDelay(tlvs: readonly Tlv[]): number | undefined {
  const sets = valuesOf(tlvs, 'a set of link attributes', LinkTlv.Attributes).map((reader) => {
    const [standard, userDefined] = reader.bytes(4);
    const masks = reader.bytes(standard + userDefined);
    const delay = valuesOf(readTlvs(reader), 'a link delay', LinkTlv.Delay).at(0)?.number(4);
    return { ours: standard > 0 && masks[0] & FOR_SR_POLICY, any: masks.length === 0, delay };
  });
  const delay = (sets.find(({ ours }) => ours) ?? sets.find(({ any }) => any))?.delay;
  return delay === undefined ? undefined : delay & 0xffffff;
}

export function readExtendedLinks(reader: Reader): RouterLink[] {
  return valuesOf(readTlvs(reader), 'a Router-Link TLV', LinkTlv.RouterLink).map((value) => {
    const [link, tlvs] = [readLink(value), readTlvs(value)];
    const msd = valuesOf(tlvs, 'a Link MSD', LinkTlv.Msd).map(readMsd).at(0);
    return {
      ...link,
      msd,
      delay: readDelay(tlvs),
      sids: tlvs.flatMap((own) => readEndXSid(own, link) ?? []),
    };
  });
}

export function extendedLinkTlv(link: RouterLink): Buffer {
  const { msd, delay, sids } = link;
  return tlv(
    LinkTlv.RouterLink,
    linkField(link),
    msd && tlv(LinkTlv.Msd, msdBytes(msd)),
    delay === undefined
      ? undefined
      : tlv(LinkTlv.Attributes, WORD, 0, 0, 0, FOR_SR_POLICY, 0, 0, 0, tlv(LinkTlv.Delay, words(delay))),
    ...sids.slice(0, MAX_SIDS).map((sid) => endXSidTlv(sid, link)),
  );
}
