import { EventEmitter } from 'node:events';
import { parse } from 'pcap-parser';
import { type CaptureDecoder, type CapturedPacket, checkCapturedLength, Pcap } from '../wire/pcap.js';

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

/**
 * Classic pcap, through pcap-parser. That library refuses nanosecond files, trusts every length, and
 * ends silently on a cut-off file; this class makes up for all three.
 */
export class ClassicDecoder implements CaptureDecoder {
  /** The parser wants a stream, but parses each piece at once, so the caller can set the pace. */
  private readonly source = Object.assign(new EventEmitter(), { pause() {}, resume() {} });
  private packets: CapturedPacket[] = [];
  private started = false;
  private unparsed = 0;
  private linkType = 0;

  constructor(private readonly format: { little: boolean; nanoseconds: boolean }) {
    const parser = parse(this.source);
    parser.on('globalHeader', (header) => {
      // The upper bits say whether frames end in a checksum, which the IP length cuts off anyway.
      this.linkType = header.linkLayerType & 0xffff;
      this.unparsed -= Pcap.HeaderLength;
    });
    parser.on('packetHeader', ({ capturedLength }) => checkCapturedLength(capturedLength));
    parser.on('packet', ({ header, data }) => {
      const fraction = Math.floor(header.timestampMicroseconds / (format.nanoseconds ? 1000 : 1));
      const time = header.timestampSeconds * 1e6 + fraction;
      this.packets.push({ time, linkType: this.linkType, data, length: header.originalLength });
      this.unparsed -= Pcap.RecordLength + data.length;
    });
  }

  get partial(): boolean {
    return this.unparsed > 0;
  }

  /** The first piece holds at least the magic number. */
  push(piece: Buffer, packets: CapturedPacket[]): void {
    if (!this.started)
      piece[this.format.little ? 'writeUInt32LE' : 'writeUInt32BE'](Pcap.MicrosecondMagic, 0);
    this.started = true;
    this.packets = packets;
    this.unparsed += piece.length;
    this.source.emit('data', piece);
  }
}
