// The server side of the control socket: one JSON request or response per line.
import { once } from 'node:events';
import { accessSync, lstatSync, rmSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { dirname } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { codeOf, describeFileError, InputError, messageOf, RunError } from '../../base/errors.js';
import { batches } from '../../base/incremental-work.js';
import { escapeControls } from '../../base/text.js';
import { ConfigError } from '../../config/yaml/problems.js';
import { isListening, MAX_SOCKET_PATH, type Params, type Request, type Response } from './client.js';

export const MAX_REQUEST = 1 << 20;
const MAX_CLIENTS = 64;
const ITEMS_AT_ONCE = 100;
/** The bytes of events that may wait for one client. */
const MAX_BACKLOG = 1 << 20;
/** In milliseconds. A client that takes none of its answer for so long is dropped, and the answer with it. */
const READ_TIME = 30_000;

/** Whoever made the request that a method is working on. */
export interface Client {
  /** Sends an event ahead of the answer. Returns false, and sends nothing, if the client is too far behind. */
  sendEvent(event: string, data?: unknown): boolean;
  readonly gone: Promise<unknown>;
}

/** A result that is made and written a few items at a time, as fast as the client reads. */
export class LongList {
  constructor(readonly items: Iterable<unknown>) {}
}

export type Methods = Readonly<Record<string, (params: Params, client: Client) => unknown>>;

const lineOf = (response: Response): string => `${escapeControls(JSON.stringify(response))}\n`;

function* piecesOf(response: Response): Generator<string> {
  if (!(response.result instanceof LongList)) return void (yield lineOf(response));
  const closing = ']}\n';
  let comma = '';
  yield lineOf({ ...response, result: [] }).slice(0, -closing.length);
  for (const items of batches(response.result.items, ITEMS_AT_ONCE)) {
    yield comma + escapeControls(JSON.stringify(items)).slice(1, -1);
    comma = ',';
  }
  yield closing;
}

const isTooLong = (line: string): boolean => Buffer.byteLength(line) > MAX_REQUEST;

function parseRequest(line: string): Partial<Request> | null {
  try {
    return JSON.parse(line) as Partial<Request> | null;
  } catch (error) {
    // The parser's own message quotes the request, which may hold a secret.
    const place = / at position \d+/.exec(messageOf(error))?.[0] ?? '';
    throw new Error(`the request is not valid JSON${place}`, { cause: error });
  }
}

function findingsOf(error: unknown): Response['findings'] {
  return error instanceof ConfigError ? error.findings : error instanceof InputError ? [] : undefined;
}

/** Serves requests on a Unix socket that only its owner can open. */
export class ControlServer {
  private readonly server: Server = createServer(
    { allowHalfOpen: true },
    (socket) => void this.serve(socket),
  );
  private readonly clients = new Set<Socket>();

  constructor(private readonly methods: Methods) {
    this.server.maxConnections = MAX_CLIENTS;
  }

  async listen(path: string): Promise<void> {
    if (Buffer.byteLength(path) > MAX_SOCKET_PATH)
      throw new RunError(`${path}: too long for a socket; choose a shorter path`);
    if (await isListening(path))
      throw new RunError(`${path}: another router is listening here; choose another --socket`);
    const mask = process.umask(0o177);
    try {
      // libuv would report a missing folder as a missing permission.
      accessSync(dirname(path));
      // What a killed router left behind. Anything else at this path is somebody's file.
      if (lstatSync(path, { throwIfNoEntry: false })?.isSocket()) rmSync(path);
      await once(this.server.listen(path), 'listening');
    } catch (error) {
      if (codeOf(error) === 'EADDRINUSE')
        throw new RunError(`${path}: it exists, and is not a socket; choose another --socket`);
      throw new RunError(`cannot make the control socket ${describeFileError(path, error)}`);
    } finally {
      process.umask(mask);
    }
  }

  close(): void {
    this.server.close();
    for (const client of this.clients) client.destroy();
  }

  /** One answer is out before the next request is read, so a client that never reads holds little memory. */
  private async serve(socket: Socket): Promise<void> {
    // A write to a client that has hung up fails, also after the reading below is over.
    this.clients.add(socket.on('error', () => {}));
    const gone = new Promise((closed) => socket.on('close', closed).on('timeout', () => socket.destroy()));
    const send = async (response: Response) => {
      socket.setTimeout(READ_TIME);
      for (const piece of piecesOf(response)) {
        if (socket.destroyed) return;
        await new Promise((sent) => socket.write(piece, sent));
        // Writes that succeed at once never return to the event loop, where the packets wait.
        await nextTurn();
      }
      socket.setTimeout(0);
    };
    const take = async (line: string) => {
      if (line.trim() && !socket.destroyed) await send(await this.answer(line, socket, gone));
    };
    const refuse = () => send({ error: `a request may have ${MAX_REQUEST} bytes` });
    let pending = '';
    try {
      for await (const piece of socket.setEncoding('utf8').iterator({ destroyOnReturn: false })) {
        const lines = (pending + String(piece)).split('\n');
        pending = lines.pop() ?? '';
        for (const line of lines) await (isTooLong(line) ? refuse() : take(line));
        if (isTooLong(pending)) return await refuse();
      }
      await take(pending);
    } catch {
      // The client went away, which is its right.
    } finally {
      this.clients.delete(socket);
      socket.destroy();
    }
  }

  private async answer(line: string, socket: Socket, gone: Client['gone']): Promise<Response> {
    let request: Partial<Request> | null = null;
    try {
      // Trimming takes off a byte-order mark too.
      const parsed = parseRequest(line.trim());
      // It is written out again, which something nested deeply enough would not survive.
      if (typeof parsed?.id === 'object' && parsed.id) throw new Error('"id" must be text or a number');
      request = parsed;
      const method = typeof request?.method === 'string' ? request.method : '';
      if (!Object.hasOwn(this.methods, method)) {
        throw new Error(`unknown method; choose from ${Object.keys(this.methods).join(', ')}`);
      }
      const id = request?.id;
      const sendEvent = (event: string, data?: unknown) => {
        if (socket.destroyed || socket.writableLength > MAX_BACKLOG) return false;
        socket.write(lineOf({ id, event, data }));
        return true;
      };
      return {
        id,
        result: (await this.methods[method](request?.params ?? {}, { sendEvent, gone })) ?? null,
      };
    } catch (error) {
      return { id: request?.id, error: messageOf(error), findings: findingsOf(error) };
    }
  }
}
