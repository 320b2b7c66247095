// A daemon's control socket.
import { once } from 'node:events';
import { readFileSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { scratchFile, scratchPath } from '../support/cli.js';
import { inNamespace, Sandbox, sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';

const ROUTER = 'name: edge\ninterfaces: { west: { driver: tap } }';
const GOOD = '{"id":7,"method":"show","params":{"topic":"sids"}}';
const ANSWER = { id: 7, result: [] };

/** Sends the text, and returns all answers up to the end of the connection. */
async function ask(path, text) {
  let received = '';
  const socket = connect(path).setEncoding('utf8');
  socket.on('data', (piece) => (received += piece)).on('error', () => {});
  await new Promise((closed) => socket.on('close', closed).end(text));
  return (received.match(/.+/g) ?? []).map((line) => JSON.parse(line));
}

describeWith(['root'], 'the control socket', () => {
  const box = new Sandbox();
  const path = scratchPath('edge.sock');
  beforeAll(async () => void (await box.daemon(await box.namespace('r'), ROUTER, '--socket', path)));
  afterAll(() => box.clear());

  test('is for its owner alone', () => {
    expect(statSync(path).mode & 0o777).toBe(0o600);
  });

  test('answers requests in order, whatever ends their lines', async () => {
    const [first, second, third] = [1, 2, 3].map((id) => GOOD.replace('7', id));
    expect(await ask(path, `${first}\r\n\n${second}\n${third}`)).toEqual(
      [1, 2, 3].map((id) => ({ id, result: [] })),
    );
  });

  test.each([
    ['show sids', /JSON/],
    ['{"method":', /JSON/],
    ['\0\u00ff\ufffd', /JSON/],
    ['{"id":[],"method":"show"}', /"id" must be text or a number/],
    ['null', /unknown method; choose from .*show/],
    ['[1]', /unknown method/],
    ['{"method":"constructor"}', /unknown method/],
    ['{"method":{"toString":1}}', /unknown method/],
    ['{"method":"show"}', /unknown topic/],
    ['{"method":"show","params":5}', /unknown topic/],
    ['{"method":"show","params":{"topic":"sdis"}}', /did you mean "sids"/],
    ['{"method":"show","params":{"topic":"__proto__"}}', /unknown topic/],
  ])('answers %j with an error, and goes on', async (request, error) => {
    expect(await ask(path, `${request}\n${GOOD}\n`)).toEqual([
      { error: expect.stringMatching(error) },
      ANSWER,
    ]);
  });

  test('refuses a request of more than a megabyte', async () => {
    expect(await ask(path, 'x'.repeat(2 ** 20 + 1))).toEqual([
      { error: expect.stringContaining('1048576 bytes') },
    ]);
    expect(await ask(path, `${'é'.repeat(2 ** 19)}x\n`)).toEqual([
      { error: expect.stringContaining('1048576 bytes') },
    ]);
    expect(await ask(path, GOOD)).toEqual([ANSWER]);
  });

  test('outlives a client that hangs up in the middle of a request', async () => {
    const client = connect(path);
    client.write('{"meth', () => client.destroy());
    await once(client, 'close');
    expect(await box.json('show', 'interfaces', '--socket', path)).toMatchObject([{ name: 'west' }]);
  });

  test('serves others while a client is silent or does not read, and after it hangs up', async () => {
    const clients = ['{"meth', `${GOOD}\n`.repeat(20_000)].map((text) => {
      const client = connect(path).on('error', () => {});
      client.write(text);
      return client;
    });
    await Promise.all(clients.map((client) => once(client, 'connect')));
    expect(await ask(path, GOOD)).toEqual([ANSWER]);
    for (const client of clients) client.destroy();
    expect(await box.json('show', 'interfaces', '--socket', path)).toMatchObject([{ name: 'west' }]);
  });

  test.each([
    ["a running router's", path, 'another router is listening here'],
    ['in a missing folder', scratchPath('gone/edge.sock'), 'no such file or folder'],
    ['too long', scratchPath('x'.repeat(120)), 'too long for a socket'],
  ])('cannot be at a path that is %s', async (_, socket, message) => {
    expect(await startAt(socket)).toMatchObject({ status: 1, stderr: expect.stringContaining(message) });
    expect(await ask(path, GOOD)).toEqual([ANSWER]);
  });

  test('does not replace a file', async () => {
    const file = scratchFile('notes.txt', 'mine');
    expect(await startAt(file)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/not a socket.*--socket/),
    });
    expect(readFileSync(file, 'utf8')).toBe('mine');
  });

  test('of a killed router is taken over by the next', async () => {
    const own = sandbox();
    const [namespace, socket] = [await own.namespace('r'), scratchPath('again.sock')];
    const killed = await own.daemon(namespace, ROUTER, '--socket', socket);
    killed.child.kill('SIGKILL');
    await killed.finished;
    await own.daemon(namespace, ROUTER, '--socket', socket);
    expect(await ask(socket, GOOD)).toEqual([ANSWER]);
  });
});

async function startAt(socket) {
  const box = sandbox();
  const args = ['run', scratchFile('router.yaml', ROUTER), '--socket', socket];
  return box.launch(args, inNamespace(await box.namespace('r'))).finished;
}
