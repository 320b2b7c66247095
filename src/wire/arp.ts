// ARP for IPv4 over Ethernet (RFC 826).
import { addressBytes, ipv4FromNumber, readAddress, type Address } from './address.js';
import { macBytes, readMac, type Mac } from './ethernet.js';

/** Hardware type 1, protocol 0x0800, lengths 6 and 4, and the operation's high byte. */
const PREAMBLE = Buffer.of(0, 1, 8, 0, 6, 4, 0);
const LENGTH = 28;

/** The sender's address in an ARP Probe, which no cache learns from (RFC 5227 §1.1). */
export const PROBE_SENDER = ipv4FromNumber(0);

export const enum ArpOperation {
  Request = 1,
  Reply = 2,
}

export interface ArpMessage {
  operation: ArpOperation;
  senderMac: Mac;
  sender: Address;
  targetMac: Mac;
  target: Address;
}

export function parseArp(bytes: Buffer): ArpMessage | undefined {
  if (bytes.length < LENGTH || !PREAMBLE.equals(bytes.subarray(0, PREAMBLE.length))) return undefined;
  const operation = bytes[7];
  if (operation !== ArpOperation.Request && operation !== ArpOperation.Reply) return undefined;
  return {
    operation,
    senderMac: readMac(bytes, 8),
    sender: readAddress(bytes, 14, 4),
    targetMac: readMac(bytes, 18),
    target: readAddress(bytes, 24, 4),
  };
}

export function buildArp(message: ArpMessage): Buffer {
  return Buffer.concat([
    PREAMBLE,
    Buffer.of(message.operation),
    macBytes(message.senderMac),
    addressBytes(message.sender),
    macBytes(message.targetMac),
    addressBytes(message.target),
  ]);
}
