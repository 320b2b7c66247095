// Writes frames to a classic pcap file.
import { closeSync, fstatSync, ftruncateSync, openSync, writeSync } from 'node:fs';
import { describeFileError, RunError } from '../../base/errors.js';
import { copyBytes, viewOf } from '../../wire/bits.js';
import { buildPcapHeader, Pcap, writePcapRecord } from '../../wire/capture/pcap.js';

/** Writes a classic Ethernet capture. */
export class CaptureWriter {
  packets = 0;
  private readonly fd: number;
  private readonly buffer = Buffer.alloc(Pcap.RecordLength + Pcap.MaxPacket);
  private readonly view = viewOf(this.buffer);
  private used = buildPcapHeader().copy(this.buffer);
  private flushed = 0;

  constructor(readonly path: string) {
    this.fd = this.attempt(() => openSync(path, 'w'));
  }

  /** `time` is in microseconds since 1970. */
  write(time: number, frame: Uint8Array): void {
    this.writeFrom(time, viewOf(frame), 0, frame.length);
  }

  /** Writes the frame that lies in `view`. */
  writeFrom(time: number, view: DataView, start: number, end: number): void {
    const size = Pcap.RecordLength + end - start;
    if (this.used + size > this.buffer.length) this.flush();
    writePcapRecord(this.view, this.used, time, end - start);
    copyBytes(this.view, this.used + Pcap.RecordLength, view, start, end);
    this.used += size;
    this.packets++;
  }

  /** If that fails, the file still ends with a whole packet. */
  flush(): void {
    this.attempt(() => {
      try {
        for (let at = 0; at < this.used;) at += writeSync(this.fd, this.buffer, at, this.used - at);
      } catch (error) {
        if (fstatSync(this.fd).isFile()) ftruncateSync(this.fd, this.flushed);
        throw error;
      }
    });
    this.flushed += this.used;
    this.used = 0;
  }

  /** Does not flush. */
  close(): void {
    closeSync(this.fd);
  }

  private attempt<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      throw new RunError(describeFileError(this.path, error));
    }
  }
}
