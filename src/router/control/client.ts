// The client side of the control socket.
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { codeOf, InputError, RunError } from '../../base/errors.js';
import { ConfigError, type Finding } from '../../config/yaml/problems.js';

const TIMEOUT = 30_000;

/** A Unix socket's path has at most this many bytes. Longer ones would be cut without a word. */
export const MAX_SOCKET_PATH = 107;

export type Params = Readonly<Record<string, unknown>>;

/** One line of JSON each way. */
export interface Request {
  readonly id?: unknown;
  readonly method: string;
  readonly params?: Params;
}

export interface Response {
  readonly id?: unknown;
  readonly result?: unknown;
  readonly error?: string;
  /** The error is the request's fault, or a file's. It is empty if the fault has no place. */
  readonly findings?: readonly Finding[];
  /** This line is news, and the answer is still to come. */
  readonly event?: string;
  readonly data?: unknown;
}

export interface CallOptions {
  readonly signal?: AbortSignal;
  /** How long the router may be silent, in milliseconds. */
  readonly timeout?: number;
  readonly onEvent?: (event: string, data: unknown) => void;
}

function errorOf({ error = '', findings }: Response): Error {
  if (!findings) return new RunError(error);
  return findings.length > 0 ? new ConfigError(findings, error) : new InputError(error);
}

function parseResponse(line: string): Response | undefined {
  try {
    return (JSON.parse(line) as Response | null) ?? undefined;
  } catch {
    return undefined;
  }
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
  params?: Params,
  { signal, timeout = TIMEOUT, onEvent }: CallOptions = {},
): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const fail = (why: string) => reject(new RunError(`${path}: ${why}`));
    const socket = connect(path, () => socket.write(`${JSON.stringify({ method, params })}\n`));
    const hangUp = () => socket.destroy();
    socket.setTimeout(timeout, hangUp);
    signal?.addEventListener('abort', hangUp);
    socket.on('close', () => signal?.removeEventListener('abort', hangUp));
    socket.on('close', () => fail('the router did not answer'));
    socket.on('error', (error) =>
      fail(
        codeOf(error) === 'EACCES'
          ? 'only the user who runs the router may connect to it; try sudo'
          : 'no router is listening here',
      ),
    );
    const lines = createInterface({ input: socket }).on('error', () => {});
    lines.on('line', (line) => {
      const response = parseResponse(line);
      if (response?.event !== undefined) return onEvent?.(response.event, response.data);
      socket.destroy();
      if (!response) fail('this is not the control socket of a router');
      else if (response.error === undefined) resolve(response.result);
      else reject(errorOf(response));
    });
  });
}
