// Reads the packets of a pcap or pcapng capture.
import { constants, createReadStream, openSync, statSync } from 'node:fs';
import { Socket } from 'node:net';
import { addAbortSignal, type Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { codeOf, describeFileError, InputError, messageOf } from '../../base/errors.js';
import type { CaptureDecoder, CapturedPacket } from '../../wire/capture/pcap.js';
import { PcapngDecoder, SECTION_HEADER } from '../../wire/capture/pcapng.js';
import { ClassicDecoder, classicFormat } from './classic-decoder.js';

const GZIP_MAGIC = 0x1f8b;
const MAGIC_LENGTH = 4;
const PIECE = 1 << 18;
/** Deflate packs at most a thousand to one, so this bounds what one step unpacks. */
const PACKED_PIECE = 1 << 14;

/** The same bytes, with a first piece that is long enough to tell the format by, if there are that many. */
async function* withWholeMagic(pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  let head: Buffer | undefined = Buffer.alloc(0);
  for await (const piece of pieces) {
    if (!head) {
      yield piece;
    } else if ((head = Buffer.concat([head, piece])).length >= MAGIC_LENGTH) {
      yield head;
      head = undefined;
    }
  }
}

function openFile(path: string): Readable {
  if (path === '-') return process.stdin;
  if (process.platform !== 'linux' || !statSync(path).isFIFO())
    return createReadStream(path, { highWaterMark: PIECE });
  // As a file, a silent pipe would block a thread, and the process could not end until that returns.
  return new Socket({ fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK), writable: false });
}

/** Reads from start to end without seeking, so that pipes work too. */
async function* readPieces(stream: Readable): AsyncGenerator<Buffer> {
  const file = withWholeMagic(stream);
  const first = await file.next();
  if (first.done) return;
  const whole = (async function* () {
    yield first.value;
    yield* file;
  })();
  if (first.value.readUInt16BE(0) !== GZIP_MAGIC) return yield* whole;
  yield* withWholeMagic(gunzip(whole));
}

/** Unpacks piece by piece. A stream pipeline would throw away the output it holds when the input proves cut off. */
async function* gunzip(pieces: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const stream = createGunzip({ chunkSize: PIECE });
  const output: Buffer[] = [];
  stream.on('data', (piece: Buffer) => output.push(piece));
  const ended = finished(stream).catch((error: Error) => error);
  try {
    for await (const piece of pieces) {
      for (let at = 0; at < piece.length && !stream.destroyed; at += PACKED_PIECE) {
        await new Promise<void>((resolve) => {
          const done = () => (stream.off('close', done), resolve());
          stream.on('close', done).write(piece.subarray(at, at + PACKED_PIECE), done);
        });
        yield* output.splice(0);
      }
      if (stream.destroyed) break;
    }
    stream.end();
    const error = await ended;
    yield* output;
    if (error) throw error;
  } finally {
    stream.destroy();
  }
}

function decoderFor(head: Buffer): CaptureDecoder | undefined {
  const classic = classicFormat(head);
  if (classic) return new ClassicDecoder(classic);
  return head.readUInt32BE(0) === SECTION_HEADER ? new PcapngDecoder() : undefined;
}

/**
 * Reads a pcap or pcapng file, gzipped or not, as batches of packets. `-` is standard input. A file
 * that is cut off or damaged gives its whole packets up to that point, and a warning.
 */
export async function* readCapture(
  path: string,
  warn: (message: string) => void,
  signal?: AbortSignal,
  open = openFile,
): AsyncGenerator<CapturedPacket[]> {
  let decoder: CaptureDecoder | undefined;
  let packets: CapturedPacket[] = [];
  let count = 0;
  let fault: string | undefined;
  let stream: Readable | undefined;
  try {
    stream = open(path);
    if (signal) addAbortSignal(signal, stream);
    for await (const piece of readPieces(stream)) {
      decoder ??= decoderFor(piece);
      if (!decoder) break;
      decoder.push(piece, packets);
      count += packets.length;
      if (packets.length > 0) yield packets;
      packets = [];
    }
  } catch (error) {
    signal?.throwIfAborted();
    const cutOff = codeOf(error) === 'Z_BUF_ERROR';
    const ofGzip = codeOf(error)?.startsWith('Z_');
    if (!decoder && !ofGzip) throw new InputError(describeFileError(path, error));
    const damage = cutOff ? 'cut off' : `damaged (${ofGzip ? 'gzip: ' : ''}${messageOf(error)})`;
    if (!decoder) throw new InputError(`${path}: ${damage} before its first packet`);
    fault = `is ${damage}`;
    if (packets.length > 0) yield packets;
    count += packets.length;
  } finally {
    stream?.destroy();
  }
  if (!decoder) throw new InputError(`${path}: not a pcap or pcapng capture`);
  if (decoder.partial) fault ??= 'is cut off';
  if (fault) warn(`${path} ${fault}; using the ${count} whole packet${count === 1 ? '' : 's'} before that`);
}
