// Text from a file or a pipe, in the encodings that people save it in.
import { closeSync, openSync, readSync } from 'node:fs';
import { describeFileError, InputError } from '../../base/errors.js';
import { MAX_FILE_BYTES } from './limits.js';

/** No encoding of text has these, so a disk image or /dev/zero need not be read on. */
const ZEROS = Buffer.alloc(8);
/** The lowest character that a text may start with. */
const TAB = 9;

/** It counts what it is given, since a pipe has no size to ask for. */
class ChunkCollector {
  private readonly pieces: Buffer[] = [];
  private total = 0;

  constructor(
    private readonly what: string,
    private readonly limit: number,
  ) {}

  add(piece: Buffer): void {
    if ((this.total += piece.length) > this.limit) throw new Error(`larger than ${this.limit >> 20} MiB`);
    if (piece.includes(ZEROS)) throw new Error(`not a ${this.what} file`);
    this.pieces.push(piece);
  }

  /** YAML 1.2 §5.2: a byte-order mark, or the zero half of the first character, tells UTF-16. */
  decode(): string {
    const bytes = Buffer.concat(this.pieces);
    if (/^(fffe0000|0000feff)/.test(bytes.toString('hex', 0, 4)))
      throw new Error('this is UTF-32; save the file as UTF-8');
    const big = (bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] >= TAB);
    const little = (bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[1] === 0 && bytes[0] >= TAB);
    const text = new TextDecoder(big ? 'utf-16be' : little ? 'utf-16le' : 'utf-8').decode(bytes);
    if (text.includes('\0')) throw new Error(`not a ${this.what} file`);
    return text;
  }
}

export function readText(file: string): string {
  const pieces = new ChunkCollector('YAML or JSON text', MAX_FILE_BYTES);
  const room = Buffer.allocUnsafe(1 << 16);
  let fd: number | undefined;
  try {
    fd = openSync(file, 'r');
    // Copied, so that a pipe's short pieces do not each keep all the room.
    for (let length; (length = readSync(fd, room)) > 0;) pieces.add(Buffer.from(room.subarray(0, length)));
    return pieces.decode();
  } catch (error) {
    throw new InputError(describeFileError(file, error));
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

export async function readTextStream(
  stream: AsyncIterable<Buffer>,
  file: string,
  limit = MAX_FILE_BYTES,
): Promise<string> {
  const pieces = new ChunkCollector('text', limit);
  try {
    for await (const piece of stream) pieces.add(piece);
    return pieces.decode();
  } catch (error) {
    throw new InputError(describeFileError(file, error));
  }
}
