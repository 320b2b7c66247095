// Frames on a pipe between two of our processes, each behind a pcap record header.
import { viewOf } from '../../wire/bits.js';
import { Pcap, writePcapRecord } from '../../wire/capture/pcap.js';

export interface TimedFrame {
  /** Microseconds since 1970. */
  readonly time: number;
  readonly frame: Buffer;
}

/** Copies the frame. */
export function buildRecord(time: number, frame: Uint8Array): Buffer {
  const record = Buffer.allocUnsafe(Pcap.RecordLength + frame.length);
  writePcapRecord(viewOf(record), 0, time, frame.length);
  record.set(frame, Pcap.RecordLength);
  return record;
}

/** Gives a function that takes the pipe's bytes in pieces of any size, and returns the frames that are whole. */
export function recordSplitter(): (piece: Buffer) => TimedFrame[] {
  let rest: Buffer = Buffer.alloc(0);
  return (piece) => {
    const frames: TimedFrame[] = [];
    rest = rest.length === 0 ? piece : Buffer.concat([rest, piece]);
    while (rest.length >= Pcap.RecordLength) {
      const end = Pcap.RecordLength + rest.readUInt32LE(8);
      if (end > rest.length) break;
      const time = rest.readUInt32LE(0) * 1e6 + rest.readUInt32LE(4);
      frames.push({ time, frame: rest.subarray(Pcap.RecordLength, end) });
      rest = rest.subarray(end);
    }
    return frames;
  };
}
