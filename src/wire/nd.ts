// Neighbor Solicitation and Advertisement (RFC 4861 §4.3, §4.4).
import { addressBytes, isMulticast, parseAddress, readAddress, type Address } from './address.js';
import { macBytes, readMac, type Mac } from './ethernet.js';
import { buildIcmp, Icmp, Icmp6Type } from './icmp.js';

const TARGET = 8;
const OPTIONS = 24;
const SOLICITED_NODE = parseAddress('ff02::1:ff00:0');

export const ND_HOP_LIMIT = 255;
export const ALL_NODES = parseAddress('ff02::1');
export const ALL_ROUTERS = parseAddress('ff02::2');

export const enum NdFlag {
  Router = 0x80,
  Solicited = 0x40,
  Override = 0x20,
}

export const enum NdOption {
  SourceMac = 1,
  TargetMac = 2,
  Prefix = 3,
  Mtu = 5,
  Dns = 25,
}

export interface NdMessage {
  type: Icmp6Type.NeighborSolicitation | Icmp6Type.NeighborAdvertisement;
  flags: number;
  target: Address;
  /** The sender's MAC in a solicitation, the target's in an advertisement. */
  mac?: Mac;
}

function macOption(type: NdMessage['type']): NdOption {
  return type === Icmp6Type.NeighborSolicitation ? NdOption.SourceMac : NdOption.TargetMac;
}

export function solicitedNodeOf(address: Address): Address {
  return SOLICITED_NODE | (address & 0xffffffn);
}

/** Looks for a link-layer address among the options that begin at `at`. Returns nothing if one has a bad length. */
export function readMacOption(icmp: Buffer, at: number, type: NdOption): { mac?: Mac } | undefined {
  const found: { mac?: Mac } = {};
  while (at < icmp.length) {
    const length = (icmp[at + 1] ?? 0) * 8;
    if (length === 0 || at + length > icmp.length) return undefined;
    if (icmp[at] === type && length === 8) found.mac = readMac(icmp, at + 2);
    at += length;
  }
  return found;
}

/** Returns nothing for a message that fails the checks of RFC 4861 §7.1 on its own bytes. */
export function parseNd(icmp: Buffer): NdMessage | undefined {
  if (icmp.length < OPTIONS || icmp[Icmp.Code] !== 0) return undefined;
  const type = icmp[Icmp.Type];
  const target = readAddress(icmp, TARGET);
  const options = readMacOption(icmp, OPTIONS, macOption(type));
  return options && !isMulticast(target) ? { type, flags: icmp[Icmp.Value], target, ...options } : undefined;
}

export function buildNd(source: Address, destination: Address, message: NdMessage): Buffer {
  const option = message.mac ? [Buffer.of(macOption(message.type), 1), macBytes(message.mac)] : [];
  return buildIcmp({
    source,
    destination,
    hopLimit: ND_HOP_LIMIT,
    type: message.type,
    value: message.flags * 2 ** 24,
    body: Buffer.concat([addressBytes(message.target), ...option]),
  });
}
