// What an LSP says, read from its TLVs (RFC 5120, 5130, 5301, 5305, 5308, 7794, 7981, 8491, 8570, 9352).
import type { IpVersion, Prefix } from '../../../wire/address.js';
import { Malformed, Reader } from '../../../wire/message-reader.js';
import type { AdvertisedSid, Link, Locator } from '../../model.js';
import { readMsd } from '../../sids.js';
import { readAreas } from './hello.js';
import { formatId } from './ids.js';
import { valuesOf } from './pdu.js';
import { readCapabilities, readEndSid, readEndXSid, Sub } from './srv6.js';
import { readTlvs, Topology, Type, type Tlv } from './tlv.js';

export const enum LinkSub {
  Msd = 15,
  Delay = 33,
}

export const enum PrefixSub {
  Tags = 1,
  Attributes = 4,
}

/** The Prefix Attribute Flags. */
export const enum Attribute {
  External = 0x80,
  Readvertised = 0x40,
  Node = 0x20,
  Anycast = 0x08,
}

export const DOWN_BIT = 0x80;
export const EXTERNAL_BIT = 0x40;
/** The Router Capability came from another level, and says nothing of the LSP's own router. */
const LEAKED_CAPABILITY = 0x02;

/** A prefix or a locator, as it is advertised. */
export interface Reach {
  readonly topology: number;
  readonly prefix: Prefix;
  readonly metric: number;
  /** It was leaked from level 2 to level 1. */
  readonly down: boolean;
  readonly attributes: number;
  /** As read: it came without the sub-TLV for those. */
  readonly unflagged?: boolean;
  readonly tag?: number;
}

export type LocatorReach = Reach & Locator;
export type TopologyLink = Link & { readonly topology: number };

export interface Contents {
  readonly areas: string[];
  hostname?: string;
  /** With their flags. */
  readonly topologies: number[];
  /** The sub-TLVs of its Router Capabilities. */
  readonly capabilities: Tlv[];
  readonly links: TopologyLink[];
  readonly prefixes: Reach[];
  readonly locators: LocatorReach[];
  /** What was wrong with the TLVs and sub-TLVs that are left out. */
  readonly faults: string[];
}

class ContentsReader {
  readonly contents: Contents = {
    areas: [],
    topologies: [],
    capabilities: [],
    links: [],
    prefixes: [],
    locators: [],
    faults: [],
  };

  /** What is malformed is left out, and the rest still counts (RFC 8918 §3). */
  attempt<T>(read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      this.contents.faults.push(error.message);
      return undefined;
    }
  }

  take({ type, value }: Tlv): void {
    const { contents } = this;
    const reader = new Reader(value, `TLV ${type}`);
    const inTopology = [
      Type.TopologyNeighbors,
      Type.TopologyIpv4Prefixes,
      Type.TopologyIpv6Prefixes,
      Type.Locators,
    ].includes(type);
    const topology = inTopology ? reader.number(2) & Topology.Mask : Topology.Standard;
    // RFC 5120 §7.2 to §7.4: the standard topology has TLVs of its own.
    if (inTopology && topology === Topology.Standard && type !== Type.Locators) return;
    switch (type) {
      case Type.Areas:
        return void contents.areas.push(...readAreas(reader));
      case Type.Hostname:
        return void (contents.hostname ??= value.toString('latin1').replace(/[^ -~]/g, '?'));
      case Type.Topologies:
        return void contents.topologies.push(...reader.each((from) => from.number(2)));
      case Type.Capability:
        return this.takeCapability(reader);
      case Type.Neighbors:
      case Type.TopologyNeighbors:
        return void contents.links.push(...reader.each((from) => this.link(from, topology)));
      case Type.Ipv4Prefixes:
      case Type.TopologyIpv4Prefixes:
        return void contents.prefixes.push(...reader.each((from) => readPrefix(from, 4, topology)));
      case Type.Ipv6Prefixes:
      case Type.TopologyIpv6Prefixes:
        return void contents.prefixes.push(...reader.each((from) => readPrefix(from, 6, topology)));
      case Type.Locators:
        return void contents.locators.push(...reader.each((from) => this.locator(from, topology)));
    }
  }

  private takeCapability(reader: Reader): void {
    const flags = reader.bytes(5)[4];
    const tlvs = readTlvs(reader);
    // Reading them now shows whether they are malformed, so that reading them later cannot fail.
    readCapabilities([...tlvs, { type: Sub.Srv6, value: Buffer.alloc(2) }]);
    if (!(flags & LEAKED_CAPABILITY)) this.contents.capabilities.push(...tlvs);
  }

  private sids(
    tlvs: readonly Tlv[],
    types: readonly number[],
    read: (tlv: Tlv) => AdvertisedSid | undefined,
  ): AdvertisedSid[] {
    return tlvs
      .filter(({ type }) => types.includes(type))
      .flatMap((own) => this.attempt(() => read(own)) ?? []);
  }

  private link(reader: Reader, topology: number): TopologyLink {
    const [to, metric] = [formatId(reader.bytes(7)), reader.number(3)];
    const tlvs = readTlvs(reader.part(reader.number(1)));
    const [delay, msd] = [LinkSub.Delay, LinkSub.Msd].map((type) => valuesOf({ tlvs }, type).at(0));
    return {
      topology,
      to,
      metric,
      delay: delay && this.attempt(() => delay.number(4) & 0xffffff),
      msd: msd && this.attempt(() => readMsd(msd)),
      sids: this.sids(tlvs, [Sub.EndXSid, Sub.LanEndXSid], readEndXSid),
    };
  }

  private locator(reader: Reader, topology: number): LocatorReach {
    const metric = reader.number(4);
    const [flags, algorithm, length] = reader.bytes(3);
    if (length === 0) throw new Malformed('a locator has a prefix length of 0');
    const prefix = reader.prefix(6, length);
    const tlvs = readTlvs(reader.part(reader.number(1)));
    const { attributes, tag } = readAttributes(tlvs);
    const [down, anycast] = [(flags & DOWN_BIT) !== 0, (attributes & Attribute.Anycast) !== 0];
    return {
      topology,
      prefix,
      metric,
      down,
      attributes,
      tag,
      algorithm,
      anycast,
      sids: this.sids(tlvs, [Sub.EndSid], readEndSid),
    };
  }
}

function readAttributes(tlvs: readonly Tlv[]): Pick<Reach, 'attributes' | 'unflagged' | 'tag'> {
  const found = tlvs.find(({ type }) => type === PrefixSub.Attributes);
  const flags = found?.value.at(0) ?? 0;
  // RFC 9352 §6: with the A flag, the N flag is ignored.
  return {
    attributes: flags & Attribute.Anycast ? flags & ~Attribute.Node : flags,
    unflagged: !found,
    tag: valuesOf({ tlvs }, PrefixSub.Tags).at(0)?.number(4),
  };
}

function readPrefix(reader: Reader, version: IpVersion, topology: number): Reach {
  const [metric, control] = [reader.number(4), reader.number(1)];
  const prefix = reader.prefix(version, version === 4 ? control & 0x3f : reader.number(1));
  const { attributes, unflagged, tag } = readAttributes(
    control & (version === 4 ? 0x40 : 0x20) ? readTlvs(reader.part(reader.number(1))) : [],
  );
  // RFC 7794 §2.1: IPv6 has an X bit of its own, and that one counts.
  const external = version === 6 ? (control & EXTERNAL_BIT) << 1 : attributes & Attribute.External;
  return {
    topology,
    prefix,
    metric,
    down: (control & DOWN_BIT) !== 0,
    attributes: (attributes & ~Attribute.External) | external,
    unflagged,
    tag,
  };
}

export function readContents(tlvs: readonly Tlv[]): Contents {
  const reader = new ContentsReader();
  for (const own of tlvs) reader.attempt(() => reader.take(own));
  return reader.contents;
}
