// Decodes the classic pcap file format.
import { EventEmitter } from 'node:events';
import { parse } from 'pcap-parser';
import { viewOf } from '../../wire/bits.js';
import { CapturedPacket, checkCapturedLength, Pcap, type CaptureDecoder } from '../../wire/capture/pcap.js';

/** Says what the first four bytes make a file, if they make it a classic capture. */
export function classicFormat(head: Buffer): { little: boolean; nanoseconds: boolean } | undefined {
  for (const little of [true, false]) {
    const magic = little ? head.readUInt32LE(0) : head.readUInt32BE(0);
    if (magic === Pcap.MicrosecondMagic || magic === Pcap.NanosecondMagic) {
      return { little, nanoseconds: magic === Pcap.NanosecondMagic };
    }
  }
  return undefined;
}

/** Past so many bytes, records are taken where they lie. The parser's events cost more than routing a packet does. */
const PARSED_BYTES = 16 << 20;

/**
 * Classic pcap, through pcap-parser. That library refuses nanosecond files, trusts every length, and
 * ends silently on a cut-off file; this class makes up for all three.
 */
export class ClassicDecoder implements CaptureDecoder {
  /** The parser wants a stream, but parses each piece at once, so the caller can set the pace. */
  private readonly source = Object.assign(new EventEmitter(), { pause() {}, resume() {} });
  private packets: CapturedPacket[] = [];
  private total = 0;
  /** Once the parser is left behind: the beginning of the next record. */
  private rest: Buffer | undefined = undefined;
  private unparsed = 0;
  private linkType = 0;

  constructor(private readonly format: { little: boolean; nanoseconds: boolean }) {
    const parser = parse(this.source);
    parser.on('globalHeader', (header) => {
      // The upper bits say whether frames end in a checksum, which the IP length cuts off anyway.
      this.linkType = header.linkLayerType & 0xffff;
      this.unparsed -= Pcap.HeaderLength;
    });
    // With the magic number known, this is its one complaint.
    parser.on('error', () => {
      throw new Error('a header has a version other than 2.4');
    });
    parser.on('packetHeader', ({ capturedLength }) => checkCapturedLength(capturedLength));
    parser.on('packet', ({ header, data }) => {
      const time = this.timeOf(header.timestampSeconds, header.timestampMicroseconds);
      this.packets.push(new CapturedPacket(time, this.linkType, header.originalLength, viewOf(data)));
      this.unparsed -= Pcap.RecordLength + data.length;
    });
  }

  get partial(): boolean {
    return this.unparsed > 0;
  }

  /** The first piece holds at least the magic number. */
  push(piece: Buffer, packets: CapturedPacket[]): void {
    if (this.rest) return this.walk(Buffer.concat([this.rest, piece]), packets);
    if (this.total === 0)
      piece[this.format.little ? 'writeUInt32LE' : 'writeUInt32BE'](Pcap.MicrosecondMagic, 0);
    this.total += piece.length;
    this.packets = packets;
    this.unparsed += piece.length;
    this.source.emit('data', piece);
    if (this.total > PARSED_BYTES && this.unparsed <= piece.length)
      this.rest = piece.subarray(piece.length - this.unparsed);
  }

  private walk(bytes: Buffer, packets: CapturedPacket[]): void {
    const { little } = this.format;
    const view = viewOf(bytes);
    let at = 0;
    while (at + Pcap.RecordLength <= bytes.length) {
      const captured = view.getUint32(at + 8, little);
      checkCapturedLength(captured);
      const start = at + Pcap.RecordLength;
      if (start + captured > bytes.length) break;
      const time = this.timeOf(view.getUint32(at, little), view.getUint32(at + 4, little));
      packets.push(
        new CapturedPacket(
          time,
          this.linkType,
          view.getUint32(at + 12, little),
          view,
          start,
          start + captured,
        ),
      );
      at = start + captured;
    }
    this.rest = bytes.subarray(at);
    this.unparsed = this.rest.length;
  }

  private timeOf(seconds: number, fraction: number): number {
    return seconds * 1e6 + (this.format.nanoseconds ? Math.floor(fraction / 1000) : fraction);
  }
}
