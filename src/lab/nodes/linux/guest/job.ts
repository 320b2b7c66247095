// A shell command that runs in a lab's guest.
import { connect, type Socket } from 'node:net';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { RunError } from '../../../../base/errors.js';
import { quote } from '../../../../iproute2/export/script.js';
import { nodeFiles } from '../../../run/state.js';
import { CHUNK } from './agent.js';

export interface JobStreams {
  readonly stdin: Readable;
  readonly stdout: { write(data: Buffer): unknown };
  readonly stderr: { write(data: Buffer): unknown };
}

/** No node's name begins like this one. */
export function guestFiles(lab: string): { log: string; socket: string } {
  return nodeFiles(lab, '_guest');
}

/** The command that runs a program in a node's namespace in the guest. */
export function inNode(node: string, words: readonly string[]): string {
  return `exec ip netns exec ${[node, ...words].map(quote).join(' ')}`;
}

export class GuestJob {
  /** Its exit status. */
  readonly finished: Promise<number>;
  private readonly socket: Socket;
  private readonly input: AsyncGenerator<Buffer, void>;

  constructor(lab: string, command: string, streams: JobStreams, signal?: AbortSignal) {
    this.input = chunksOf(streams.stdin);
    this.socket = connect({ path: guestFiles(lab).socket, signal });
    this.send('run', Buffer.from(command).toString('base64'));
    this.finished = new Promise<number>((resolve, reject) => {
      const lost = () =>
        reject(new RunError(`the guest of lab ${lab} is not running; bring the lab up again`));
      this.socket.on('close', lost);
      createInterface({ input: this.socket })
        .on('error', (error: Error) => (signal?.aborted ? reject(error) : lost()))
        .on('line', (line) => {
          const [verb, data] = line.split(' ');
          if (verb === 'stdout' || verb === 'stderr') streams[verb].write(Buffer.from(data, 'base64'));
          else if (verb === 'more') void this.feed();
          else resolve(Number(data));
        });
    }).finally(() => {
      this.socket.destroy();
      streams.stdin.destroy();
    });
  }

  kill(signal: NodeJS.Signals): void {
    this.send('signal', signal.replace(/^SIG/, ''));
  }

  /** Input that cannot be read has ended. */
  private async feed(): Promise<void> {
    const next = await this.input.next().catch(() => undefined);
    this.send('input', next?.value?.toString('base64') ?? '');
  }

  private send(verb: string, data: string): void {
    if (!this.socket.destroyed) this.socket.write(`${verb} ${data}\n`);
  }
}

async function* chunksOf(stream: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  for await (const data of stream)
    for (let at = 0; at < data.length; at += CHUNK) yield data.subarray(at, at + CHUNK);
}
