import { connect } from 'node:net';
import { codeOf, RunError } from '../wire/errors.js';

const TIMEOUT = 30_000;

/** A Unix socket's path has at most this many bytes. Longer ones would be cut without a word. */
export const MAX_SOCKET_PATH = 107;

/** One line of JSON each way. */
export interface Request {
  readonly id?: unknown;
  readonly method: string;
  readonly params?: Readonly<Record<string, unknown>>;
}

export interface Response {
  readonly id?: unknown;
  readonly result?: unknown;
  readonly error?: string;
}

/** Whether a process is listening on a control socket. */
export function isListening(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(path, () => {
      socket.destroy();
      resolve(true);
    });
    socket.on('error', (error) => resolve(codeOf(error) === 'EAGAIN'));
  });
}

/** Asks a running router. */
export function call(
  path: string,
  method: string,
  params?: Request['params'],
  signal?: AbortSignal,
): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const fail = (why: string) => reject(new RunError(`${path}: ${why}`));
    const pieces: Buffer[] = [];
    const socket = connect(path, () => socket.write(`${JSON.stringify({ method, params })}\n`));
    const hangUp = () => socket.destroy();
    socket.setTimeout(TIMEOUT, hangUp);
    signal?.addEventListener('abort', hangUp);
    socket.on('close', () => signal?.removeEventListener('abort', hangUp));
    socket.on('close', () => fail('the router did not answer'));
    socket.on('error', (error) =>
      fail(
        codeOf(error) === 'EACCES'
          ? 'only the user who runs the router may ask it; try sudo'
          : 'no router is listening here',
      ),
    );
    socket.on('data', (piece: Buffer) => {
      pieces.push(piece);
      if (!piece.includes('\n')) return;
      socket.destroy();
      try {
        const { result, error } = JSON.parse(Buffer.concat(pieces).toString()) as Response;
        if (error === undefined) resolve(result);
        else reject(new RunError(error));
      } catch {
        fail('this is not the control socket of a router');
      }
    });
  });
}
