// The four kinds of PDU (ISO 10589 §9), as far as their fixed headers go.
import { Eth, EtherType, isLlc, MAX_LLC_LENGTH, parseMac, type Mac } from '../../../wire/ethernet.js';
import { join, Malformed, Reader, uint } from '../../../wire/message-reader.js';
import { formatId, idBytes, type Level } from './ids.js';
import { readTlvs, tlvsOf, Type, type Tlv } from './tlv.js';

export const LLC = Buffer.of(0xfe, 0xfe, 0x03);
const DISCRIMINATOR = 0x83;
const COMMON_LENGTH = 8;

export const ALL_SYSTEMS = parseMac('09:00:2b:00:00:05');
export const ALL_OF_LEVEL: Record<Level, Mac> = {
  1: parseMac('01:80:c2:00:00:14'),
  2: parseMac('01:80:c2:00:00:15'),
};

export const enum LspField {
  Lifetime = 10,
  Id = 12,
  Checksum = 24,
  Length = 27,
}

export const enum LspFlag {
  Attached = 0x08,
  Overloaded = 0x04,
}

export const ENTRY_LENGTH = 16;

/** What tells one version of an LSP from another. */
export interface LspEntry {
  readonly id: string;
  readonly lifetime: number;
  readonly sequence: number;
  readonly checksum: number;
}

export interface HelloHeader {
  readonly kind: 'hello';
  /** Absent on a point-to-point link, whose hellos serve both levels. */
  readonly level?: Level;
  /** The sender's levels: 1, 2, or 3 for both. */
  readonly levels: number;
  readonly source: string;
  readonly holdTime: number;
  readonly priority?: number;
  readonly lan?: string;
  readonly circuit?: number;
}

export interface LspHeader extends LspEntry {
  readonly kind: 'lsp';
  readonly level: Level;
  readonly flags: number;
}

export interface SnpHeader {
  readonly kind: 'csnp' | 'psnp';
  readonly level: Level;
  readonly source: string;
  /** The LSP ids that a CSNP covers. */
  readonly range?: readonly [first: string, last: string];
}

export type Header = HelloHeader | LspHeader | SnpHeader;

export type Pdu<H extends Header = Header> = H & {
  readonly tlvs: readonly Tlv[];
  readonly bytes: Buffer;
};

const KINDS: readonly { type: number; kind: Header['kind']; level?: Level; length: number }[] = [
  { type: 15, kind: 'hello', level: 1, length: 27 },
  { type: 16, kind: 'hello', level: 2, length: 27 },
  { type: 17, kind: 'hello', length: 20 },
  { type: 18, kind: 'lsp', level: 1, length: 27 },
  { type: 20, kind: 'lsp', level: 2, length: 27 },
  { type: 24, kind: 'csnp', level: 1, length: 33 },
  { type: 25, kind: 'csnp', level: 2, length: 33 },
  { type: 26, kind: 'psnp', level: 1, length: 17 },
  { type: 27, kind: 'psnp', level: 2, length: 17 },
];

const formatOf = ({ kind, level }: Pick<Header, 'kind' | 'level'>) =>
  KINDS.filter((own) => own.kind === kind && own.level === level)[0];

export const headerLength = (header: Pick<Header, 'kind' | 'level'>): number => formatOf(header).length;

/** The bytes of a frame behind its LLC header, if they are IS-IS. */
export function payloadOf(frame: Buffer): Buffer | undefined {
  const payload = frame.subarray(Eth.Length + LLC.length);
  const isIsis =
    payload[0] === DISCRIMINATOR && LLC.equals(frame.subarray(Eth.Length, Eth.Length + LLC.length));
  return isIsis && isLlc(frame.readUInt16BE(Eth.Type)) ? payload : undefined;
}

/** The type field of the frame for a PDU: its length, if that can be told from a type. */
export function typeFieldFor(pdu: Buffer): number {
  return LLC.length + pdu.length <= MAX_LLC_LENGTH ? LLC.length + pdu.length : EtherType.JumboLlc;
}

function readEntry(reader: Reader): LspEntry {
  return {
    lifetime: reader.number(2),
    id: formatId(reader.bytes(8)),
    sequence: reader.number(4),
    checksum: reader.number(2),
  };
}

function entryBytes({ lifetime, id, sequence, checksum }: LspEntry): Buffer {
  return join(uint(2, lifetime), idBytes(id), uint(4, sequence), uint(2, checksum));
}

function readHeader(reader: Reader, kind: Header['kind'], level: Level | undefined): [Header, number] {
  if (kind === 'hello' || !level) {
    const start = {
      levels: reader.number(1) & 3,
      source: formatId(reader.bytes(6)),
      holdTime: reader.number(2),
    };
    const length = reader.number(2);
    const rest = level
      ? { priority: reader.number(1) & 0x7f, lan: formatId(reader.bytes(7)) }
      : { circuit: reader.number(1) };
    return [{ kind: 'hello', level, ...start, ...rest }, length];
  }
  const length = reader.number(2);
  if (kind === 'lsp') return [{ kind, level, ...readEntry(reader), flags: reader.number(1) }, length];
  const source = formatId(reader.bytes(7).subarray(0, 6));
  const range =
    kind === 'csnp' ? ([formatId(reader.bytes(8)), formatId(reader.bytes(8))] as const) : undefined;
  return [{ kind, level, source, range }, length];
}

/** Throws `Malformed`. The result has a copy of the bytes. */
export function parsePdu(payload: Buffer): Pdu {
  const reader = new Reader(payload, 'the PDU');
  const [, length, version, idLength, type, secondVersion, , maxAreas] = reader.bytes(COMMON_LENGTH);
  const format = KINDS.find((own) => own.type === (type & 0x1f));
  if (!format) throw new Malformed(`PDU type ${type & 0x1f} is unknown`);
  if (version !== 1 || secondVersion !== 1 || length !== format.length)
    throw new Malformed('the header has a wrong version or length');
  if (![0, 6].includes(idLength) || ![0, 3].includes(maxAreas))
    throw new Malformed('the id length is not 6, or the number of areas not 3');
  const [header, total] = readHeader(reader, format.kind, format.level);
  if (total < length || total > payload.length)
    throw new Malformed(`the PDU claims ${total} bytes, and has ${payload.length}`);
  const bytes = Buffer.from(payload.subarray(0, total));
  return { ...header, bytes, tlvs: readTlvs(new Reader(bytes.subarray(length), 'a TLV')) };
}

export function buildPdu(header: Header, tlvs: readonly Buffer[]): Buffer {
  const { type, length } = formatOf(header);
  const body = Buffer.concat(tlvs);
  const total = uint(2, length + body.length);
  const common = Buffer.of(DISCRIMINATOR, length, 1, 0, type, 1, 0, 0);
  if (header.kind === 'lsp') return join(common, total, entryBytes(header), header.flags, body);
  if (header.kind !== 'hello')
    return join(common, total, idBytes(header.source), 0, ...(header.range ?? []).map(idBytes), body);
  const rest = header.lan === undefined ? join(header.circuit) : join(header.priority, idBytes(header.lan));
  return join(common, header.levels, idBytes(header.source), uint(2, header.holdTime), total, rest, body);
}

/** Readers for the values of a PDU's TLVs of one type. */
export function valuesOf({ tlvs }: { readonly tlvs: readonly Tlv[] }, type: number): Reader[] {
  return tlvs.filter((own) => own.type === type).map(({ value }) => new Reader(value, `TLV ${type}`));
}

export function readEntries(pdu: Pdu): LspEntry[] {
  return valuesOf(pdu, Type.LspEntries).flatMap((reader) => reader.each(readEntry));
}

export function entryTlvs(entries: readonly LspEntry[]): Buffer[] {
  return tlvsOf(Type.LspEntries, entries.map(entryBytes));
}

/** Above zero if `a` is the newer. Of two with one sequence number a purge is newer, and then the higher checksum. */
export function compareLsps(a: LspEntry, b: LspEntry): number {
  const [aPurged, bPurged] = [a.lifetime === 0, b.lifetime === 0];
  return (
    a.sequence - b.sequence || Number(aPurged) - Number(bPurged) || (aPurged ? 0 : a.checksum - b.checksum)
  );
}
