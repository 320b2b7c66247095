import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { MAIN, scratchPath } from '../support/cli.js';
import { sandbox, UNPRIVILEGED } from '../support/live.js';
import { describeWith } from '../support/machine.js';
import { decodePcap } from '../support/pcap.js';
import { H1, H2, lineLab, Network, sharedLab } from '../support/traffic.js';

const TUNNELLED = 'ip6 proto 43';
const SIDS = ['fcbb:bb00:2::', 'fcbb:bb00:3::'];

async function listening(capture) {
  await expect.poll(() => capture.output.stderr).toContain('capturing on');
  return capture;
}

describeWith(['root', 'cap', 'tshark'], 'capture', () => {
  const lab = sharedLab(lineLab(), 'tap');
  const { box } = lab;
  const capture = (...args) => listening(box.launch(['capture', ...args]));
  const pipeline = (args, reader) =>
    listening(
      box.start(
        'bash',
        '-o',
        'pipefail',
        '-c',
        `"$@" | ${reader}`,
        '-',
        process.execPath,
        MAIN,
        'capture',
        ...args,
      ),
    );
  const ping = () => lab.reaches('h1', H2[6]);

  test("prints a link's packets with the lab's SIDs, up to a count", async () => {
    const { finished } = await capture('r1-r2', '-c', '1', ...TUNNELLED.split(' '));
    await ping();
    const { status, stdout, stderr } = await finished;
    expect({ status, stderr }).toEqual({
      status: 0,
      stderr: 'srv6d: capturing on r1-r2\nsrv6d: 1 packet captured\n',
    });
    expect(stdout).toMatch(/^\d\d:\d\d:\d\d\.\d{6} {2}2001:db8:a:1:: > fcbb:bb00:2:3:: /);
    expect(stdout).toContain(`to visit: ${SIDS.join(' ')}\n`);
  });

  test("on a host's interface sees both directions, and ends its JSON at Ctrl-C", async () => {
    // No earlier request is then still on its way.
    await lab.pingOnce('h1', H2[6]);
    const { child, output, finished } = await capture(`${box.name}/h2:r3`, '--json', 'icmp6');
    await lab.pingOnce('h1', H2[6]);
    await expect.poll(() => output.stdout).toContain('echo-reply');
    process.kill(-child.pid, 'SIGINT');
    const { status, stdout } = await finished;
    expect(status).toBe(0);
    const echoes = JSON.parse(stdout).filter(({ payload }) => payload.startsWith('echo'));
    expect(echoes.slice(0, 2)).toMatchObject([{ source: H1[6], length: 118 }, { source: H2[6] }]);
    await expect.poll(() => box.processes('cap-child')).toEqual([]);
  });

  test('on a device writes a file that is whole while it runs', async () => {
    const file = scratchPath('out.pcap');
    const { child, finished } = await listening(
      box.launch(['capture', 'r3', '-w', file, 'icmp'], lab.enter('h2')),
    );
    await lab.reaches('h1', H2[4]);
    await expect.poll(() => decodePcap(readFileSync(file)).length).toBeGreaterThanOrEqual(2);
    child.kill('SIGTERM');
    expect(await finished).toMatchObject({ status: 0, stdout: '' });
  });

  test('writes nothing but pcap to a pipe, which tshark reads', async () => {
    const reader = 'tshark -n -r - -T fields -e ipv6.routing.srh.addr -e icmpv6.type';
    const { finished } = await pipeline(['r2:r3', '-c', '1', '-w', '-', TUNNELLED], reader);
    await ping();
    expect(await finished).toMatchObject({ status: 0, stdout: 'fcbb:bb00:2:3::\t128\n' });
  });

  test('ends when its reader has gone', async () => {
    const { child, finished } = await pipeline(['r1-r2', '-w', '-'], 'head -c 24 >/dev/null');
    await expect.poll(() => ping().then(() => child.exitCode)).toBe(0);
    expect((await finished).stderr).toMatch(/captured\n$/);
  });

  test('ends when the reader of a named pipe has gone', async () => {
    const fifo = scratchPath('pipe');
    await box.must('mkfifo', fifo);
    const reader = box.start('head', '-c', '24', fifo);
    const { child } = await capture('r1-r2', '-w', fifo);
    await reader.finished;
    await expect.poll(() => ping().then(() => child.exitCode)).toBe(0);
  });

  test.each([
    [['r1-r2', 'port', '99999'], 2, 'the filter "port 99999": '],
    [['r1:r22'], 2, 'did you mean "r2"?'],
    [['r9:r2'], 2, 'unknown lab node'],
    [['r1-r2', '-c', '0'], 2, '--count'],
    [['r1-r2', '-w', '/dev/null/out.pcap'], 1, 'not a folder'],
    [['no-such0'], 1, 'cannot open no-such0: there is no such device'],
  ])('refuses %j', async (args, status, message) => {
    const result = await box.launch(['capture', ...args], lab.enter('h1')).finished;
    expect(result).toMatchObject({ status, stdout: '', stderr: expect.stringContaining(message) });
  });

  test('names a missing privilege', async () => {
    const { status, stderr } = await box.launch(['capture', 'r1'], [...lab.enter('h1'), ...UNPRIVILEGED])
      .finished;
    expect({ status, stderr }).toEqual({
      status: 1,
      stderr: expect.stringMatching(/CAP_NET_RAW; run as root/),
    });
  });

  test('says so when its device goes away', async () => {
    const net = new Network(sandbox());
    for (const node of ['one', 'two']) await net.box.namespace(node);
    await net.join('one', 'two');
    const { finished } = await listening(net.box.launch(['capture', 'two', '--json'], net.enter('one')));
    await net.ip('one', 'link delete dev two');
    const { status, stdout, stderr } = await finished;
    expect({ status, stderr }).toEqual({ status: 1, stderr: expect.stringMatching(/two went down.*\n$/) });
    expect(JSON.parse(stdout)).toBeInstanceOf(Array);
  });
});
