// The page's HTTP server. It may run as root, so it trusts neither other sites in the browser nor other users.
import { randomBytes, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { codeOf, InputError, messageOf, RunError } from '../../base/errors.js';
import type { Api } from './api.js';
import { renderPage } from './html.js';

const LOOPBACK = '127.0.0.1';
const MAX_BODY = 4096;
const REQUEST_TIME = 10_000;
/** With any port: an SSH tunnel may have another. A rebound DNS name has none of these. */
const LOCAL_HOST = /^(127\.0\.0\.1|localhost|\[::1\])(:\d+)?$/;

class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export interface ViewServer {
  /** The token is in the fragment, which a browser sends to nobody. */
  readonly url: string;
  close(): void;
}

function checkSender({ headers: { host = '', origin } }: IncomingMessage): void {
  if (!LOCAL_HOST.test(host)) throw new Refusal(403, `the Host must be ${LOOPBACK} or localhost`);
  if (origin !== undefined && origin !== `http://${host}`)
    throw new Refusal(403, 'the Origin is not this page');
}

function checkToken({ headers }: IncomingMessage, token: string): void {
  const [given, wanted] = [headers.authorization ?? '', `Bearer ${token}`].map((text) => Buffer.from(text));
  if (given.length !== wanted.length || !timingSafeEqual(given, wanted))
    throw new Refusal(
      401,
      'the token is missing or wrong; open the whole address that "srv6d lab view" printed',
    );
}

async function readBody(request: IncomingMessage): Promise<unknown> {
  let body = Buffer.alloc(0);
  for await (const piece of request.iterator({ destroyOnReturn: false })) {
    body = Buffer.concat([body, piece as Buffer]);
    if (body.length > MAX_BODY) throw new Refusal(413, `a request has at most ${MAX_BODY} bytes`);
  }
  try {
    return JSON.parse(body.toString());
  } catch {
    throw new InputError('the request is not JSON');
  }
}

export async function serve(api: Api, port: number): Promise<ViewServer> {
  const token = randomBytes(16).toString('hex');
  const { html, policy } = renderPage();
  const send = (response: ServerResponse, status: number, type: string, body: string) =>
    response
      .writeHead(status, {
        'Content-Type': `${type}; charset=utf-8`,
        'Content-Security-Policy': `${policy}; frame-ancestors 'none'`,
        'Cross-Origin-Resource-Policy': 'same-origin',
        'X-Content-Type-Options': 'nosniff',
        'Referrer-Policy': 'same-origin',
        'Cache-Control': 'no-store',
        // The rest of a refused request is not read.
        ...(status !== 200 && { Connection: 'close' }),
      })
      .end(body);

  const answer = async (request: IncomingMessage, response: ServerResponse) => {
    checkSender(request);
    const [path, query] = (request.url ?? '').split('?');
    if (request.method === 'GET' && path === '/') return send(response, 200, 'text/html', html);
    const action = api.get(`${request.method} ${path}`);
    if (!action) throw new Refusal(404, 'there is nothing here');
    checkToken(request, token);
    const input =
      request.method === 'GET' ? Object.fromEntries(new URLSearchParams(query)) : await readBody(request);
    return send(response, 200, 'application/json', JSON.stringify(await action(input)));
  };
  const server = createServer({ requestTimeout: REQUEST_TIME }, (request, response) => {
    answer(request, response).catch((error: unknown) => {
      const status = error instanceof Refusal ? error.status : error instanceof InputError ? 400 : 500;
      send(response, status, 'application/json', JSON.stringify({ error: messageOf(error) }));
    });
  });
  await once(server.listen(port, LOOPBACK), 'listening').catch((error: unknown) => {
    const why = codeOf(error) === 'EADDRINUSE' ? 'it is in use' : messageOf(error);
    throw new RunError(`cannot listen on port ${port}: ${why}; give another --port`);
  });
  return {
    url: `http://${LOOPBACK}:${(server.address() as AddressInfo).port}/#${token}`,
    close: () => server.close().closeAllConnections(),
  };
}
