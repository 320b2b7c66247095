// Requests past the limits of the control socket, to a daemon under a cap on memory and time. It has no interface.
/** @module-tag slow */
import { once } from 'node:events';
import { connect } from 'node:net';
import { createInterface } from 'node:readline';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { call } from '../../../src/router/control/client.js';
import { startCapped } from '../../support/capped.js';
import { MAIN, run, scratchFile, scratchPath } from '../../support/cli.js';

const SOCKET = scratchPath('capped.sock');
const SHOW = '{"method":"show","params":{"topic":"sids"}}\n';

let daemon;
beforeAll(async () => {
  daemon = startCapped(MAIN, 'run', scratchFile('router.yaml', 'name: capped'), '--socket', SOCKET);
  await vi.waitFor(() => expect(daemon.output.stderr).toContain('"msg":"ready"'), { timeout: 30_000 });
});
afterAll(async () => {
  daemon.child.kill();
  expect(await daemon.finished).toMatchObject({ status: 0 });
});

/** The answer, or nothing if the daemon hangs up without one. */
function answerOn(client, text) {
  return new Promise((resolve) => {
    createInterface({ input: client })
      .on('line', (line) => resolve(JSON.parse(line)))
      .on('error', () => {});
    client.on('close', () => resolve(undefined)).write(text);
  });
}
const ask = (text) => {
  const client = connect(SOCKET);
  return answerOn(client, text).finally(() => client.destroy());
};

test('a request of over 1 MiB is refused before it ends', async () => {
  expect(await ask('x'.repeat(2 ** 20 + 1))).toEqual({ error: 'a request may have 1048576 bytes' });
});

test.each([
  ['change', 'add', 'nested more than 64 deep'],
  ['reload', 'check', 'expected a single value'],
  ['trace', 'marker', 'expected a single value'],
  ['show', 'topic', 'unknown topic'],
])('deep nesting in %s is refused', async (method, key, message) => {
  const nested = '['.repeat(200_000) + ']'.repeat(200_000);
  const { error } = await ask(`{"method":"${method}","params":{"${key}":${nested}}}\n`);
  expect(error).toContain(message);
});

test.each(['routes', 'rules'])('of 300,000 bad %s, the first 100 are named', async (section) => {
  const error = await call(SOCKET, 'change', { add: { [section]: Array(300_000).fill(0) } }).catch(
    (own) => own,
  );
  expect(error.findings).toHaveLength(100);
});

test('srv6d api does not read its standard input for ever', async () => {
  const input = '# and so on\n'.repeat(1_500_000);
  const answer = await run(process.execPath, [MAIN, 'api', 'change', '-', '--socket', SOCKET], { input });
  expect(answer).toMatchObject({ status: 2, stderr: expect.stringContaining('larger than 16 MiB') });
});

test('a byte-order mark and other letter case do no harm', async () => {
  expect(await ask(`\ufeff${SHOW.replace('sids', 'SIDs')}`)).toEqual({ result: [] });
  expect(await call(SOCKET, 'reload', { check: 'Yes' })).toMatchObject({ other: [] });
});

test('the 65th client is turned away, until another leaves', async () => {
  const clients = [];
  await expect
    .poll(async () => {
      // The daemon may not have seen the last test's client go.
      for (let client; clients.length < 64 && (await answerOn((client = connect(SOCKET)), SHOW));)
        clients.push(client);
      return clients.length;
    })
    .toBe(64);
  expect(await ask(SHOW)).toBeUndefined();
  await Promise.all(clients.map((client) => once(client.end(), 'close')));
  await expect.poll(() => ask(SHOW)).toEqual({ result: [] });
});
