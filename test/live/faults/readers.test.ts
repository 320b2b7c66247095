// One daemon between two hosts. Whoever should read from it, or from a capture on its link, does not.
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { call } from '../../../src/router/control/client.js';
import { MAIN, scratchFile, scratchPath } from '../../support/cli.js';
import { describeWith } from '../../support/machine.js';
import { decodePcap } from '../../support/pcap.js';
import { Network } from '../../support/traffic.js';

const EAST = '2001:db8:2::2';
/** As an answer, they are several times what a socket holds. */
const ROUTES = 6000;
const ROUTER = {
  interfaces: { w: { addresses: ['2001:db8:1::1/64'] }, e: { addresses: ['2001:db8:2::1/64'] } },
  routes: Array.from({ length: ROUTES }, (_, i) => ({ prefix: `3fff:${i}::/32`, type: 'blackhole' })),
};

describeWith(
  ['root', 'cap', 'python3'],
  'a daemon that logs each packet to a pipe that is never read',
  () => {
    const network = new Network();
    const socket = scratchPath('r.sock');

    /** In the script, "$@" is srv6d with these arguments, in the router's namespace, and $0 is `path`. */
    const shell = (script, path, ...args) =>
      network.start('r', 'bash', '-c', script, path, process.execPath, MAIN, ...args);
    /** With a deadline, ping fails unless it gets so many replies. */
    const expectForwarding = (count = 3) =>
      network.must('w', 'ping', '-qf', '-s', 1400, '-c', count, '-w', 60, EAST);

    beforeAll(async () => {
      for (const name of ['r', 'w', 'e']) await network.box.namespace(name);
      for (const [i, host] of ['w', 'e'].entries()) {
        await network.join('r', host);
        await network.address(host, 'r', [`2001:db8:${i + 1}::2/64`], [`2001:db8:${i + 1}::1`]);
      }
      await network.ip('r', 'link set lo up');
      const file = scratchFile('r.json', JSON.stringify(ROUTER));
      const args = ['run', file, '--socket', socket, '--trace', '--metrics', '9464'];
      shell('mkfifo "$0"; exec "$@" 2<>"$0"', scratchPath('log'), ...args);
      await vi.waitFor(() => expect(existsSync(socket)).toBe(true), { timeout: 60_000 });
      await network.must('w', 'ping', '-c', 1, '-w', 60, EAST);
    });
    afterAll(() => network.box.clear());

    test('forwards when the pipe and the backlog are full', () => expectForwarding(1500));

    test('makes a long answer no faster than its client reads', async () => {
      const client = connect(socket);
      onTestFinished(() => void client.destroy());
      client.end('{"method":"show","params":{"topic":"routes"}}\n');
      await once(client, 'readable');
      await expectForwarding();
      // Had the whole answer been waiting in memory, these would all be in it.
      const remove = { routes: ROUTER.routes.map(({ prefix }) => prefix) };
      await call(socket, 'change', { remove });
      const { result } = JSON.parse(Buffer.concat(await client.toArray()).toString());
      expect(result.length).toBeGreaterThan(0);
      expect(result.length).toBeLessThan(ROUTES);
    });

    test('keeps 16 metrics clients that do not read, and hangs up on one that piles up requests', async () => {
      const script = `
import socket
REQUEST = b'GET /metrics HTTP/1.1\\r\\nHost: r\\r\\n\\r\\n'
def ask(times):
    client = socket.create_connection(('127.0.0.1', 9464), 60)
    client.sendall(REQUEST * times)
    return client
def take(client, flags=0):
    try: return client.recv(1 << 20, flags)
    except ConnectionError: return b''
piler = ask(500)
print(b''.join(iter(lambda: take(piler), b'')).count(b'200 OK'))
clients = [ask(1) for _ in range(20)]
print(sum(bool(take(client, socket.MSG_PEEK)) for client in clients))`;
      const [piled, served] = (await network.must('r', 'python3', '-c', script)).split('\n').map(Number);
      expect(piled).toBeLessThanOrEqual(1);
      expect(served).toBe(16);
      await expectForwarding();
    });

    async function captureUnderTraffic(script, path, ...args) {
      const capture = shell(script, path, 'capture', 'w', ...args);
      await expect.poll(() => capture.output.stderr).toContain('capturing on');
      await expectForwarding(300);
      return capture;
    }

    test('a capture on a full disk says so, and leaves whole packets', async () => {
      const disk = scratchPath('disk');
      const script = `mkdir "$0" && mount -t tmpfs -o size=256k none "$0" || exit
      "$@"; status=$?; cp "$0/out" "$0.pcap"; exit $status`;
      const { finished } = await captureUnderTraffic(script, disk, '-w', `${disk}/out`);
      expect(await finished).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('the disk is full'),
      });
      expect(decodePcap(readFileSync(`${disk}.pcap`)).length).toBeGreaterThan(0);
    });

    test('a capture whose standard output is full says so', async () => {
      expect(await shell('"$@" >$0', '/dev/full', 'capture', 'w', '-w', '-').finished).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('standard output: the disk is full'),
      });
    });

    test('captures into pipes that are never read end at a signal', async () => {
      const [named, standard] = [scratchPath('pipe'), scratchPath('pipe')];
      const captures = await Promise.all([
        captureUnderTraffic('mkfifo "$0"; exec "$@" 3<>"$0"', named, '-w', named),
        captureUnderTraffic('mkfifo "$0"; exec "$@" 1<>"$0"', standard, '-w', '-'),
      ]);
      for (const { child } of captures) child.kill('SIGTERM');
      for (const { finished } of captures) expect(await finished).toMatchObject({ signal: null });
      await expect.poll(() => network.box.processes('cap-child')).toEqual([]);
    });
  },
);
