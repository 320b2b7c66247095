// IS-IS TLV type codes, and reading and writing TLVs.
import { groupsOf, join, type Reader } from '../../../wire/message-reader.js';

export const enum Type {
  Areas = 1,
  LanNeighbors = 6,
  Instance = 7,
  Padding = 8,
  LspEntries = 9,
  Authentication = 10,
  PurgeOriginator = 13,
  Neighbors = 22,
  Locators = 27,
  Protocols = 129,
  Ipv4Addresses = 132,
  Ipv4Prefixes = 135,
  Hostname = 137,
  TopologyNeighbors = 222,
  Topologies = 229,
  Ipv6Addresses = 232,
  TopologyIpv4Prefixes = 235,
  Ipv6Prefixes = 236,
  TopologyIpv6Prefixes = 237,
  ThreeWay = 240,
  Capability = 242,
}

export const enum Nlpid {
  Ipv4 = 0xcc,
  Ipv6 = 0x8e,
}

/** RFC 5120 §7.5. */
export const enum Topology {
  Standard = 0,
  Ipv6 = 2,
  Mask = 0xfff,
  Overloaded = 0x8000,
  Attached = 0x4000,
}

export const MAX_VALUE = 255;

export interface Tlv {
  readonly type: number;
  readonly value: Buffer;
}

/** For TLVs at any depth. */
export function readTlvs(reader: Reader): Tlv[] {
  return reader.each((from) => ({ type: from.number(1), value: from.bytes(from.number(1)) }));
}

export function tlv(type: number, ...parts: readonly (Uint8Array | number | undefined)[]): Buffer {
  const value = join(...parts);
  return join(type, value.length, value);
}

export function runsOf(items: readonly Buffer[], room: number): Buffer[] {
  return groupsOf(items, room).map((run) => Buffer.concat(run));
}

/** As few TLVs as hold the items. Each begins with `head`. */
export function tlvsOf(type: number, items: readonly Buffer[], head: Buffer = Buffer.alloc(0)): Buffer[] {
  return runsOf(items, MAX_VALUE - head.length).map((run) => tlv(type, head, run));
}
