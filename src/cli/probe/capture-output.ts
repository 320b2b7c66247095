// The output formats of `capture`: pcap, JSON and text.
import { openSync, statSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Writable } from 'node:stream';
import { describeFileError, RunError } from '../../base/errors.js';
import { explainRouting } from '../../igp/decode.js';
import { CaptureWriter } from '../../ports/capture/writer.js';
import { buildRecord, type TimedFrame } from '../../ports/pcap/frame-records.js';
import type { DecodedPacket } from '../../sid/decode.js';
import { buildPcapHeader } from '../../wire/capture/pcap.js';
import { JsonList, printAll } from '../output.js';
import { interruption } from '../process.js';
import { frameLines } from '../tools/packet-text.js';

type Decoder = (frame: Buffer) => DecodedPacket | undefined;

/** Each batch is out when `write` is done, so that a reader sees packets as they come. */
export interface CaptureOutput {
  write(frames: readonly TimedFrame[]): void | Promise<void>;
  end?(): void | Promise<void>;
}

/** A blocking write to one would shut out Ctrl-C. Its reader may go, as that of standard output may. */
function openNamedPipe(path: string): Writable | undefined {
  try {
    if (!statSync(path, { throwIfNoEntry: false })?.isFIFO()) return undefined;
    return new Socket({ fd: openSync(path, 'w'), readable: false }).on('error', () => interruption.abort());
  } catch (error) {
    throw new RunError(describeFileError(path, error));
  }
}

export function pcapFileOutput(path: string): CaptureOutput {
  const pipe = openNamedPipe(path);
  if (pipe) return pcapPipeOutput(pipe);
  const writer = new CaptureWriter(path);
  writer.flush();
  return {
    write(frames) {
      for (const { time, frame } of frames) writer.write(time, frame);
      writer.flush();
    },
    end: () => writer.close(),
  };
}

export function pcapPipeOutput(pipe: Writable): CaptureOutput {
  pipe.write(buildPcapHeader());
  return {
    write: (frames) =>
      printAll(Buffer.concat(frames.map(({ time, frame }) => buildRecord(time, frame))), pipe),
  };
}

export function jsonOutput(decode: Decoder): CaptureOutput {
  const list = new JsonList();
  let number = 0;
  const item = ({ time, frame }: TimedFrame) =>
    list.item({
      number: ++number,
      time,
      length: frame.length,
      ...decode(frame),
      routing: explainRouting(frame),
    });
  return { write: (frames) => printAll(frames.map(item).join('')), end: () => printAll(list.end()) };
}

export function textOutput(decode: Decoder): CaptureOutput {
  const text = ({ time, frame }: TimedFrame) => {
    const clock = `${new Date(time / 1000).toTimeString().slice(0, 8)}.${String(time % 1e6).padStart(6, '0')}`;
    return `${clock}  ${frameLines(frame, decode(frame)).join('\n  ')}\n`;
  };
  return { write: (frames) => printAll(frames.map(text).join('')) };
}
