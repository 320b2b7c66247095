import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { expect, test } from 'vitest';
import { scratchPath, srv6d } from '../../support/cli.js';
import { ask, startView, urlOf } from './support.js';

const CUT = JSON.stringify({ a: 'n11', b: 'n12', up: false });

async function send(url, path, headers, body = undefined) {
  const sent = request(new URL(path, url), { method: body ? 'POST' : 'GET', headers });
  // In pieces, so that no Content-Length tells the size beforehand.
  if (body) sent.write(body);
  const [response] = await once(sent.end(), 'response');
  return response.resume();
}

test('the server is for its own page, on loopback, with the token', async () => {
  const view = startView('n10-n19', '--sim');
  const url = await urlOf(view);
  const port = Number(url.port).toString(16).toUpperCase().padStart(4, '0');
  const sockets = ['tcp', 'tcp6']
    .filter((file) => existsSync(`/proc/net/${file}`))
    .map((file) => readFileSync(`/proc/net/${file}`, 'utf8'));
  expect(sockets.join().match(new RegExp(`\\w+(?=:${port} 0+:0000 0A)`, 'g'))).toEqual(['0100007F']);

  const token = { authorization: `Bearer ${url.hash.slice(1)}` };
  const refusals = [
    [403, '/', { host: `example.com:${url.port}` }],
    [403, '/api/link', { ...token, host: 'localhost.example.com' }, CUT],
    [403, '/api/link', { ...token, origin: 'http://example.com' }, CUT],
    [403, '/api/link', { ...token, origin: 'http://127.0.0.1' }, CUT],
    [403, '/api/link', { ...token, origin: 'null' }, CUT],
    [401, '/api/link', {}, CUT],
    [401, '/api/link', { authorization: `Bearer ${'0'.repeat(32)}` }, CUT],
    [401, '/api/probe', {}, '{"from":"n10","target":"n19"}'],
    [401, '/api/node?name=n11', {}],
    [413, '/api/link', token, CUT + ' '.repeat(5000)],
    [400, '/api/link', token, '{'],
    [404, '/api/link', token],
    [404, '/page.js', token],
  ];
  for (const [status, ...sent] of refusals)
    expect((await send(url, ...sent)).statusCode, JSON.stringify(sent)).toBe(status);
  const down = async () => (await ask(url, 'links')).links.filter(({ up }) => !up).length;
  expect(await down()).toBe(0);
  expect((await send(url, '/api/link', { ...token, origin: url.origin }, CUT)).statusCode).toBe(200);
  expect(await down()).toBe(1);

  const page = await fetch(url);
  const policy = page.headers.get('content-security-policy');
  expect(policy).toMatch(/^default-src 'none'; script-src 'sha256-[^']+'; .*frame-ancestors 'none'$/);
  expect(policy).not.toContain('unsafe');
  expect(await page.text()).not.toContain(url.hash.slice(1));

  for (const [probe, error] of [
    [{ from: 'n11' }, 'a probe starts at a host'],
    [{ target: 'n99' }, 'n99'],
    [{ target: 'ff02::1' }, 'not a routable address'],
    [{ hopLimit: 256 }, 'hopLimit'],
  ]) {
    expect((await ask(url, 'probe', { from: 'n10', target: 'n19', ...probe })).error).toContain(error);
  }

  const second = await srv6d('lab', 'view', 'n10-n19', '--sim', '--port', url.port);
  expect(second).toMatchObject({ status: 1, stderr: expect.stringContaining('it is in use') });
  view.child.kill('SIGINT');
  expect((await view.finished).status).toBe(0);
});

test.each([
  [['view'], 'no lab is up'],
  [['view', 'n10-n19'], '--sim'],
  [['view', '--sim'], 'needs a lab file'],
  [['view', '--igp', 'isis'], 'go with --sim'],
  [['view', 'n10-n19', '--sim', '--port', '70000'], '--port'],
  [['run', 'n10-n19', '--sim', '--report', scratchPath('lab.yaml')], 'does not end in .html'],
  [['run', 'n10-n19', '--sim', '--report', scratchPath('absent/report.html')], 'no such file or folder'],
])('lab %j is refused', async (args, message) => {
  expect(await srv6d('lab', ...args)).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});
