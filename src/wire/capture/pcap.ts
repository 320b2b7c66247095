// The classic capture format, as far as we write it, and what all capture formats have in common.

export const enum Pcap {
  MicrosecondMagic = 0xa1b2c3d4,
  NanosecondMagic = 0xa1b23c4d,
  HeaderLength = 24,
  RecordLength = 16,
  /** libpcap's own limit on a captured packet. */
  MaxPacket = 262_144,
}

export const enum LinkType {
  Ethernet = 1,
  /** LINKTYPE_RAW as some BSDs number it. */
  RawOld = 12,
  Raw = 101,
  Cooked = 113,
  RawIpv4 = 228,
  RawIpv6 = 229,
  Cooked2 = 276,
}

/** A packet that lies in a piece of a capture, from `start` to `end`. */
export class CapturedPacket {
  constructor(
    /** Microseconds since 1970. */
    readonly time: number,
    readonly linkType: number,
    /** On the wire. More than it has here if the capture had a snap length. */
    readonly length: number,
    readonly piece: DataView,
    readonly start = 0,
    readonly end = piece.byteLength,
  ) {}

  get data(): Buffer {
    return Buffer.from(this.piece.buffer, this.piece.byteOffset + this.start, this.end - this.start);
  }
}

/** Turns the bytes of a capture, in pieces of any size, into packets. */
export interface CaptureDecoder {
  /** Adds the packets that this piece completes. Throws at damage, with those before it added. */
  push(piece: Buffer, packets: CapturedPacket[]): void;
  /** Whether the bytes so far stop in the middle of something. */
  readonly partial: boolean;
}

export function checkCapturedLength(length: number): void {
  if (length > Pcap.MaxPacket) throw new Error(`a packet claims a length of ${length} bytes`);
}

export function buildPcapHeader(): Buffer {
  const header = Buffer.alloc(Pcap.HeaderLength);
  header.writeUInt32LE(Pcap.MicrosecondMagic, 0);
  header.writeUInt16LE(2, 4);
  header.writeUInt16LE(4, 6);
  header.writeUInt32LE(Pcap.MaxPacket, 16);
  header.writeUInt32LE(LinkType.Ethernet, 20);
  return header;
}

export function writePcapRecord(view: DataView, at: number, time: number, length: number): void {
  const seconds = Math.floor(time / 1e6);
  view.setUint32(at, seconds, true);
  view.setUint32(at + 4, time - seconds * 1e6, true);
  view.setUint32(at + 8, length, true);
  view.setUint32(at + 12, length, true);
}
