// Reads pcapng (draft-ietf-opsawg-pcapng).
import { viewOf } from '../bits.js';
import { CapturedPacket, checkCapturedLength, type CaptureDecoder } from './pcap.js';

export const SECTION_HEADER = 0x0a0d0d0a;
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const MIN_BLOCK = 12;
const MAX_BLOCK = 16 << 20;

const enum Block {
  Interface = 1,
  ObsoletePacket = 2,
  SimplePacket = 3,
  EnhancedPacket = 6,
}

const enum Option {
  End = 0,
  Resolution = 9,
  Offset = 14,
}

interface Source {
  readonly linkType: number;
  readonly snapLength: number;
  ticksPerSecond: bigint;
  offsetSeconds: bigint;
}

export class PcapngDecoder implements CaptureDecoder {
  private pending: Buffer = Buffer.alloc(0);
  private little = true;
  private sources: Source[] = [];
  /** A simple packet has no timestamp, and gets that of the packet before it. */
  private time = 0;

  get partial(): boolean {
    return this.pending.length > 0;
  }

  push(piece: Buffer, packets: CapturedPacket[]): void {
    this.pending = this.partial ? Buffer.concat([this.pending, piece]) : piece;
    while (this.pending.length >= MIN_BLOCK) {
      const view = viewOf(this.pending);
      const type = view.getUint32(0, this.little);
      if (type === SECTION_HEADER) this.beginSection(view);
      const length = view.getUint32(4, this.little);
      if (length < MIN_BLOCK || length > MAX_BLOCK || length % 4 !== 0) {
        throw new Error(`a block claims a length of ${length} bytes`);
      }
      if (length > this.pending.length) return;
      if (view.getUint32(length - 4, this.little) !== length) throw new Error("a block's two lengths differ");
      const packet = this.readBlock(type, this.pending.subarray(8, length - 4));
      if (packet) {
        checkCapturedLength(packet.end - packet.start);
        packets.push(packet);
      }
      this.pending = this.pending.subarray(length);
    }
  }

  private beginSection(view: DataView): void {
    this.little = view.getUint32(8, true) === BYTE_ORDER_MAGIC;
    if (view.getUint32(8, this.little) !== BYTE_ORDER_MAGIC)
      throw new Error('a section has no byte-order mark');
    this.sources = [];
  }

  private readBlock(type: number, body: Buffer): CapturedPacket | undefined {
    const view = viewOf(body);
    const word = (at: number) => view.getUint32(at, this.little);
    switch (type) {
      case Block.Interface:
        this.sources.push(this.readInterface(within(body, 8)));
        return undefined;
      case Block.SimplePacket: {
        within(body, 4);
        const { linkType, snapLength } = this.source(0);
        const end = 4 + Math.min(word(0), snapLength || Infinity);
        within(body, end);
        return new CapturedPacket(this.time, linkType, word(0), view, 4, end);
      }
      case Block.ObsoletePacket:
      case Block.EnhancedPacket: {
        within(body, 20);
        const source = this.source(type === Block.EnhancedPacket ? word(0) : view.getUint16(0, this.little));
        const ticks = (BigInt(word(4)) << 32n) | BigInt(word(8));
        this.time = Math.max(
          Number((ticks * 1_000_000n) / source.ticksPerSecond + source.offsetSeconds * 1_000_000n),
          0,
        );
        const end = 20 + word(12);
        within(body, end);
        return new CapturedPacket(this.time, source.linkType, word(16), view, 20, end);
      }
      default:
        return undefined;
    }
  }

  private readInterface(body: Buffer): Source {
    const view = viewOf(body);
    const source = {
      linkType: view.getUint16(0, this.little),
      snapLength: view.getUint32(4, this.little),
      ticksPerSecond: 1_000_000n,
      offsetSeconds: 0n,
    };
    for (let at = 8; at + 4 <= body.length;) {
      const code = view.getUint16(at, this.little);
      const length = view.getUint16(at + 2, this.little);
      if (code === Option.End) break;
      within(body, at + 4 + length);
      if (code === Option.Resolution && length === 1) {
        source.ticksPerSecond = (body[at + 4] & 0x80 ? 2n : 10n) ** BigInt(body[at + 4] & 0x7f);
      }
      if (code === Option.Offset && length === 8)
        source.offsetSeconds = view.getBigInt64(at + 4, this.little);
      at += 4 + ((length + 3) & ~3);
    }
    return source;
  }

  private source(index: number): Source {
    const source = this.sources.at(index);
    if (!source) throw new Error(`a packet names interface ${index}, which the file does not describe`);
    return source;
  }
}

function within(body: Buffer, end: number): Buffer {
  if (end > body.length) throw new Error('a block is shorter than its contents');
  return body;
}
