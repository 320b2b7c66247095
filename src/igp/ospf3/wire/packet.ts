// The five packets (RFC 5340 A.3).
import type { IpVersion } from '../../../wire/address.js';
import { join, Malformed, Reader, uint } from '../../../wire/message-reader.js';
import {
  headerBytes,
  LSA_HEADER_LENGTH,
  nameBytes,
  readHeader,
  readName,
  type LsaHeader,
  type LsaName,
} from './lsa.js';
import { words } from './tlv.js';

const VERSION = 3;
export const PACKET_HEADER_LENGTH = 16;
export const CHECKSUM_AT = 12;
/** RFC 5838 §2.1: the first instance id of each address family, and how many each has. */
export const FIRST_INSTANCE = { 6: 0, 4: 64 } as const;
export const INSTANCES = 32;

export const enum Option {
  V6 = 0x1,
  External = 0x2,
  Nssa = 0x8,
  Router = 0x10,
  AddressFamilies = 0x100,
  LinkSignaling = 0x200,
  Trailer = 0x400,
}

export const enum DdFlag {
  Master = 1,
  More = 2,
  Init = 4,
  All = 7,
}

export interface Hello {
  readonly kind: 'hello';
  readonly interfaceId: number;
  readonly priority: number;
  readonly options: number;
  /** In seconds. */
  readonly helloInterval: number;
  readonly deadInterval: number;
  /** 0 for none. */
  readonly dr: number;
  readonly bdr: number;
  readonly heard: readonly number[];
}

export interface Description {
  readonly kind: 'description';
  readonly options: number;
  readonly mtu: number;
  readonly flags: number;
  readonly sequence: number;
  readonly headers: readonly LsaHeader[];
}

export type Message =
  | Hello
  | Description
  | { readonly kind: 'request'; readonly names: readonly LsaName[] }
  | { readonly kind: 'update'; readonly lsas: readonly Buffer[] }
  | { readonly kind: 'acknowledgment'; readonly headers: readonly LsaHeader[] };

/** In the order of their type numbers, from 1. */
const KINDS = ['hello', 'description', 'request', 'update', 'acknowledgment'] as const;

export interface Sender {
  readonly router: number;
  readonly area: number;
  readonly instance: number;
}

export interface Packet extends Sender {
  readonly message: Message;
  /** As long as its header says. */
  readonly bytes: Buffer;
  /** What follows the packet and its link-local signalling: the authentication trailer, if there is one. */
  readonly trailer: Buffer;
}

/** Nothing for the multicast families. Ids that RFC 5838 leaves unassigned are plain OSPFv3's. */
export function familyOf(instance: number): IpVersion | undefined {
  return instance >= 4 * INSTANCES
    ? 6
    : ([6, undefined, 4, undefined] as const)[Math.floor(instance / INSTANCES)];
}

function readLsas(reader: Reader): Buffer[] {
  const count = reader.number(4);
  const lsas: Buffer[] = [];
  while (lsas.length < count) {
    const header = reader.bytes(LSA_HEADER_LENGTH);
    const length = header.readUInt16BE(LSA_HEADER_LENGTH - 2);
    if (length < LSA_HEADER_LENGTH) throw new Malformed(`an LSA has a length of ${length}`);
    lsas.push(join(header, reader.bytes(length - LSA_HEADER_LENGTH)));
  }
  return lsas;
}

function readMessage(kind: Message['kind'], reader: Reader): Message {
  switch (kind) {
    case 'hello':
      return {
        kind,
        interfaceId: reader.number(4),
        priority: reader.number(1),
        options: reader.number(3),
        helloInterval: reader.number(2),
        deadInterval: reader.number(2),
        dr: reader.number(4),
        bdr: reader.number(4),
        heard: reader.each((from) => from.number(4)),
      };
    case 'description':
      return {
        kind,
        options: reader.number(4) & 0xffffff,
        mtu: reader.number(2),
        flags: reader.number(2) & DdFlag.All,
        sequence: reader.number(4),
        headers: reader.each(readHeader),
      };
    case 'request':
      return { kind, names: reader.each((from) => (from.bytes(2), readName(from))) };
    case 'update':
      return { kind, lsas: readLsas(reader) };
    case 'acknowledgment':
      return { kind, headers: reader.each(readHeader) };
  }
}

export function parsePacket(payload: Buffer): Packet {
  const reader = new Reader(payload, 'the packet');
  const [version, type, length] = [reader.number(1), reader.number(1), reader.number(2)];
  if (version !== VERSION) throw new Malformed(`the version is ${version}`);
  if (type < 1 || type > KINDS.length) throw new Malformed(`the packet type is ${type}`);
  if (length < PACKET_HEADER_LENGTH) throw new Malformed(`the packet has a length of ${length}`);
  const [router, area, instance] = [reader.number(4), reader.number(4), reader.bytes(4)[2]];
  const kind = KINDS[type - 1];
  const message = readMessage(kind, reader.part(length - PACKET_HEADER_LENGTH, `the ${kind}`));
  // RFC 5613 §2.2: the block counts its length in words, its own header included.
  if ('options' in message && message.options & Option.LinkSignaling && reader.left > 0)
    reader.bytes(4 * Math.max((reader.number(4) & 0xffff) - 1, 0));
  return { router, area, instance, message, bytes: payload.subarray(0, length), trailer: reader.bytes() };
}

function messageParts(message: Message): readonly (Buffer | number)[] {
  switch (message.kind) {
    case 'hello': {
      const { interfaceId, priority, options, helloInterval, deadInterval, dr, bdr, heard } = message;
      const intervals = [uint(2, helloInterval), uint(2, deadInterval)];
      return [words(interfaceId), priority, uint(3, options), ...intervals, words(dr, bdr, ...heard)];
    }
    case 'description': {
      const { options, mtu, flags, sequence, headers } = message;
      return [words(options), uint(2, mtu), uint(2, flags), words(sequence), ...headers.map(headerBytes)];
    }
    case 'request':
      return message.names.map((name) => join(0, 0, nameBytes(name)));
    case 'update':
      return [words(message.lsas.length), ...message.lsas];
    case 'acknowledgment':
      return message.headers.map(headerBytes);
  }
}

/** With a checksum of zero. */
export function buildPacket({ router, area, instance }: Sender, message: Message): Buffer {
  const body = join(...messageParts(message));
  const length = uint(2, PACKET_HEADER_LENGTH + body.length);
  return join(VERSION, KINDS.indexOf(message.kind) + 1, length, words(router, area), 0, 0, instance, 0, body);
}
