import { accessSync, lstatSync, rmSync } from 'node:fs';
import { once } from 'node:events';
import { createServer, type Server, type Socket } from 'node:net';
import { dirname } from 'node:path';
import { codeOf, describeFileError, messageOf, RunError } from '../wire/errors.js';
import { isListening, MAX_SOCKET_PATH, type Request, type Response } from './control-client.js';

export const MAX_REQUEST = 1 << 20;
const MAX_CLIENTS = 64;

export type Methods = Readonly<Record<string, (params: NonNullable<Request['params']>) => unknown>>;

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
    const send = (response: Response) =>
      new Promise((sent) => socket.write(`${JSON.stringify(response)}\n`, sent));
    let pending = '';
    try {
      for await (const piece of socket.setEncoding('utf8').iterator({ destroyOnReturn: false })) {
        const lines = (pending + String(piece)).split('\n');
        pending = lines.pop() ?? '';
        for (const line of lines) if (line.trim() && !socket.destroyed) await send(await this.answer(line));
        if (pending.length > MAX_REQUEST) break;
      }
      if (pending.length > MAX_REQUEST) await send({ error: `a request may have ${MAX_REQUEST} bytes` });
      else if (pending.trim()) await send(await this.answer(pending));
    } catch {
      // The client went away, which is its right.
    } finally {
      this.clients.delete(socket);
      socket.destroy();
    }
  }

  private async answer(line: string): Promise<Response> {
    let request: Partial<Request> | null = null;
    try {
      request = JSON.parse(line) as Partial<Request> | null;
      const method = typeof request?.method === 'string' ? request.method : '';
      if (!Object.hasOwn(this.methods, method)) {
        throw new Error(`unknown method; choose from ${Object.keys(this.methods).join(', ')}`);
      }
      return { id: request?.id, result: (await this.methods[method](request?.params ?? {})) ?? null };
    } catch (error) {
      return { id: request?.id, error: messageOf(error) };
    }
  }
}
