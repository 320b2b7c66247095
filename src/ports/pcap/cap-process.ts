// libpcap on one device, through the package cap. It runs in a process of its own, because cap aborts its
// process when the device goes down, and holds the event loop for as long as frames keep coming.
import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { InputError, RunError } from '../../base/errors.js';
import { buildRecord, recordSplitter, type TimedFrame } from './frame-records.js';

const CHILD = fileURLToPath(new URL('cap-child.js', import.meta.url));
const MAX_UNSENT_BYTES = 4 << 20;
/** In milliseconds: how long the child has to send its last frames. */
const FINISH_TIME = 500;

/** The child's exit status for a filter that does not compile. */
export const BAD_FILTER = 2;

export interface CapOptions {
  readonly device: string;
  readonly filter: string;
  /** A command that runs another in the device's namespace, if that is not ours. */
  readonly enter?: readonly string[];
  readonly env?: NodeJS.ProcessEnv;
}

/** libpcap gives words, and no error codes. */
function openFailure({ device, filter }: CapOptions, status: number | null, words: string): Error {
  if (status === BAD_FILTER) return new InputError(`the filter "${filter}": ${words}`);
  const cannot = (why: string) => new RunError(`cannot open ${device}: ${why}`);
  if (/permission|not permitted/i.test(words))
    return cannot('libpcap needs CAP_NET_RAW; run as root (sudo), or grant that capability');
  if (/no such device/i.test(words)) return cannot('there is no such device; see "ip link"');
  if (/not up/i.test(words)) return cannot(`it is down; run "ip link set ${device} up"`);
  return cannot(words);
}

export class CapProcess {
  /** Resolves when frames are being captured. */
  readonly opened: Promise<void>;
  /** Resolves when the process has gone, for whatever reason, and all its frames were handed out. */
  readonly ended: Promise<void>;
  private readonly child: ChildProcessWithoutNullStreams;

  /** No more frames are read until a promise from `onFrames` has resolved. */
  constructor(options: CapOptions, onFrames: (frames: TimedFrame[]) => void | Promise<void>) {
    const { device, filter, enter = [], env } = options;
    const [program, ...args] = [...enter, process.execPath, CHILD, device, filter];
    // In a process group of its own, so that Ctrl-C reaches the parent alone. It ends with its input.
    const child = (this.child = spawn(program, args, { detached: true, env }));
    let complaints = '';
    child.stderr.setEncoding('utf8').on('data', (text: string) => (complaints += text));
    child.on('error', (error) => (complaints += error.message));
    child.stdin.on('error', () => {});
    this.ended = new Promise((resolve) => child.on('close', () => resolve()));
    this.opened = new Promise((resolve, reject) => {
      const split = recordSplitter();
      child.stdout.on('data', (piece: Buffer) => {
        resolve();
        const busy = onFrames(split(piece).filter(({ frame }) => frame.length > 0));
        if (!busy) return;
        child.stdout.pause();
        void busy.then(() => child.stdout.resume());
      });
      // Before the last line there may be cap's warning that the device has no IPv4 address.
      child.on('close', (status) =>
        reject(openFailure(options, status, complaints.trim().split('\n').at(-1) ?? '')),
      );
    });
  }

  /** Copies the frames. Returns false, and drops them, if the process is too far behind. */
  send(frames: readonly Uint8Array[]): boolean {
    const { stdin } = this.child;
    if (!stdin.writable || stdin.writableLength > MAX_UNSENT_BYTES) return false;
    stdin.write(Buffer.concat(frames.map((frame) => buildRecord(0, frame))));
    return true;
  }

  /** Lets the process send what it has been given, and returns when it has gone. */
  async finish(): Promise<void> {
    const timer = setTimeout(() => this.close(), FINISH_TIME);
    this.child.stdin.end();
    await this.ended;
    clearTimeout(timer);
  }

  close(): void {
    this.child.kill('SIGKILL');
    this.child.stdout.destroy();
  }
}
