// Encodes the TLVs of our own LSPs: the reverse of lsp-contents.ts.
import { addressBytes, versionOf, type Address } from '../../../wire/address.js';
import { join, prefixBytes, uint } from '../../../wire/message-reader.js';
import type { Capabilities } from '../../model.js';
import { msdBytes } from '../../sids.js';
import { idBytes } from './ids.js';
import {
  Attribute,
  DOWN_BIT,
  EXTERNAL_BIT,
  LinkSub,
  PrefixSub,
  type LocatorReach,
  type Reach,
  type TopologyLink,
} from './lsp-contents.js';
import { capabilityTlvs, endSidTlv, endXSidTlv } from './srv6.js';
import { MAX_VALUE, runsOf, tlv, tlvsOf, Topology, Type } from './tlv.js';

const IPV6_ROUTER_ID = 12;
const TOPOLOGY_LENGTH = 2;

/** An entry, repeated if its SIDs do not fit one TLV (RFC 9352 §7.2, §8.1). */
function entries(head: Buffer, always: Buffer, sids: readonly Buffer[]): Buffer[] {
  const runs = runsOf(sids, MAX_VALUE - TOPOLOGY_LENGTH - head.length - 1 - always.length);
  return (runs.length > 0 ? runs : [Buffer.alloc(0)]).map((run) =>
    join(head, always.length + run.length, always, run),
  );
}

/** The standard topology has one type of TLV, and the others another, which begins with their number. */
function byTopology<T extends { readonly topology: number }>(
  items: readonly T[],
  [standard, other]: readonly [Type, Type],
  write: (item: T) => Buffer[],
): Buffer[] {
  return [...new Set(items.map(({ topology }) => topology))].flatMap((topology) => {
    const written = items.filter((item) => item.topology === topology).flatMap(write);
    return topology === Topology.Standard
      ? tlvsOf(standard, written)
      : tlvsOf(other, written, uint(2, topology));
  });
}

function attributeTlvs({ attributes, tag }: Reach, always: boolean): Buffer {
  return join(
    tag === undefined ? undefined : tlv(PrefixSub.Tags, uint(4, tag)),
    always || attributes ? tlv(PrefixSub.Attributes, attributes) : undefined,
  );
}

export function linkTlvs(links: readonly TopologyLink[]): Buffer[] {
  return byTopology(links, [Type.Neighbors, Type.TopologyNeighbors], ({ to, metric, delay, msd, sids }) => {
    const always = join(
      msd && tlv(LinkSub.Msd, msdBytes(msd)),
      delay === undefined ? undefined : tlv(LinkSub.Delay, uint(4, delay)),
    );
    return entries(join(idBytes(to), uint(3, metric)), always, sids.map(endXSidTlv));
  });
}

export function prefixTlvs(prefixes: readonly Reach[]): Buffer[] {
  const write = (reach: Reach): Buffer[] => {
    const { prefix, metric, down, attributes } = reach;
    const sub = attributeTlvs(reach, false);
    const flag = (on: boolean | number, bit: number) => (on ? bit : 0);
    const control =
      versionOf(prefix.address) === 4
        ? join(flag(down, DOWN_BIT) | flag(sub.length, 0x40) | prefix.length)
        : join(
            flag(down, DOWN_BIT) |
              flag(attributes & Attribute.External, EXTERNAL_BIT) |
              flag(sub.length, 0x20),
            prefix.length,
          );
    return [
      join(uint(4, metric), control, prefixBytes(prefix), sub.length > 0 ? join(sub.length, sub) : undefined),
    ];
  };
  const of = (version: 4 | 6) => prefixes.filter(({ prefix }) => versionOf(prefix.address) === version);
  return [
    ...byTopology(of(4), [Type.Ipv4Prefixes, Type.TopologyIpv4Prefixes], write),
    ...byTopology(of(6), [Type.Ipv6Prefixes, Type.TopologyIpv6Prefixes], write),
  ];
}

/** A TLV may hold several, but Wireshark shows just the first. */
export function locatorTlvs(locators: readonly LocatorReach[]): Buffer[] {
  return locators.flatMap((locator) => {
    const { topology, metric, down, algorithm, prefix, sids } = locator;
    const head = join(uint(4, metric), down ? DOWN_BIT : 0, algorithm, prefix.length, prefixBytes(prefix));
    return entries(head, attributeTlvs(locator, true), sids.map(endSidTlv)).map((entry) =>
      tlv(Type.Locators, uint(2, topology), entry),
    );
  });
}

/** RFC 7981 §2: a router without an IPv4 address has router id 0, and gives an IPv6 one. */
export function capabilityTlv(capabilities: Capabilities, loopback: readonly Address[]): Buffer {
  const [ipv4, ipv6] = [4, 6].map((version) =>
    loopback
      .filter((address) => versionOf(address) === version)
      .map(addressBytes)
      .at(0),
  );
  return tlv(
    Type.Capability,
    ipv4 ?? Buffer.alloc(4),
    0,
    ipv4 ? undefined : ipv6 && tlv(IPV6_ROUTER_ID, ipv6),
    ...capabilityTlvs(capabilities),
  );
}
