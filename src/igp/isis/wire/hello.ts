// What a hello says (ISO 10589 §9.5 to §9.7, RFC 1195, RFC 5120, RFC 5303, RFC 5308).
import { addressBytes, versionOf, type Address } from '../../../wire/address.js';
import { macBytes, readMac, type Mac } from '../../../wire/ethernet.js';
import { join, Malformed, uint, type Reader } from '../../../wire/message-reader.js';
import { formatArea, formatId, idBytes } from './ids.js';
import { valuesOf, type Pdu } from './pdu.js';
import { MAX_VALUE, tlv, tlvsOf, Topology, Type } from './tlv.js';

/** In the order of their numbers on the wire. */
export const STATES = ['up', 'initializing', 'down'] as const;
export type AdjacencyState = (typeof STATES)[number];

export interface ThreeWay {
  readonly state: AdjacencyState;
  readonly circuit?: number;
  readonly neighbor?: string;
  readonly neighborCircuit?: number;
}

export interface Hello {
  readonly areas: readonly string[];
  readonly protocols: readonly number[];
  readonly addresses: readonly Address[];
  readonly topologies: readonly number[];
  /** On a LAN: those whom the sender hears. */
  readonly heard: readonly Mac[];
  readonly threeWay?: ThreeWay;
}

export function readAreas(reader: Reader): string[] {
  return reader.each((from) => formatArea(from.bytes(from.number(1))));
}

export function areasTlv(areas: readonly string[]): Buffer {
  return tlv(Type.Areas, ...areas.map((area) => join(idBytes(area).length, idBytes(area))));
}

export function addressTlvs(addresses: readonly Address[]): Buffer[] {
  const of = (version: 4 | 6) =>
    addresses.filter((address) => versionOf(address) === version).map(addressBytes);
  return [...tlvsOf(Type.Ipv4Addresses, of(4)), ...tlvsOf(Type.Ipv6Addresses, of(6))];
}

function readThreeWay(reader: Reader): ThreeWay {
  const state = STATES.at(reader.number(1));
  if (!state) throw new Malformed('the three-way state is unknown');
  return {
    state,
    circuit: reader.left > 0 ? reader.number(4) : undefined,
    neighbor: reader.left > 0 ? formatId(reader.bytes(6)) : undefined,
    neighborCircuit: reader.left > 0 ? reader.number(4) : undefined,
  };
}

export function readHello(pdu: Pdu): Hello {
  const all = <T>(type: Type, read: (reader: Reader) => T) =>
    valuesOf(pdu, type).flatMap((reader) => reader.each(read));
  const topologies = all(Type.Topologies, (reader) => reader.number(2) & Topology.Mask);
  return {
    areas: valuesOf(pdu, Type.Areas).flatMap(readAreas),
    protocols: all(Type.Protocols, (reader) => reader.number(1)),
    addresses: [
      ...all(Type.Ipv4Addresses, (reader) => reader.address(4)),
      ...all(Type.Ipv6Addresses, (reader) => reader.address(6)),
    ],
    topologies: topologies.length > 0 ? topologies : [Topology.Standard],
    heard: all(Type.LanNeighbors, (reader) => readMac(reader.bytes(6), 0)),
    threeWay: valuesOf(pdu, Type.ThreeWay).map(readThreeWay).at(0),
  };
}

export function helloTlvs({ areas, protocols, addresses, topologies, heard, threeWay }: Hello): Buffer[] {
  const { state = 'down', circuit = 0, neighbor, neighborCircuit } = threeWay ?? {};
  const far =
    neighbor === undefined
      ? undefined
      : join(idBytes(neighbor), neighborCircuit === undefined ? undefined : uint(4, neighborCircuit));
  return [
    tlv(Type.Protocols, ...protocols),
    areasTlv(areas),
    ...(topologies.length > 1
      ? [tlv(Type.Topologies, ...topologies.map((topology) => uint(2, topology)))]
      : []),
    ...(threeWay ? [tlv(Type.ThreeWay, STATES.indexOf(state), uint(4, circuit), far)] : []),
    ...tlvsOf(Type.LanNeighbors, heard.map(macBytes)),
    ...addressTlvs(addresses),
  ];
}

/** TLVs of so many bytes in all. A single byte cannot be filled. */
export function paddingTlvs(count: number): Buffer[] {
  const tlvs: Buffer[] = [];
  for (let left = count; left >= 2; left -= tlvs[tlvs.length - 1].length) {
    const size = Math.min(left - 2, MAX_VALUE);
    tlvs.push(tlv(Type.Padding, Buffer.alloc(left - 2 - size === 1 ? size - 1 : size)));
  }
  return tlvs;
}
