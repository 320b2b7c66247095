// Labs with Linux nodes, as their user meets them.
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { exportIproute2, importIproute2, loadRouter } from '../../src/index.js';
import { PROBE } from '../../src/lab/nodes/linux/kernel-support.js';
import { expectListedSids, ROUTER_FILE } from '../iproute2/sample.js';
import { smallLab } from '../live/labs.js';
import { MAIN, start } from '../support/cli.js';
import { NOTHING, Sandbox, sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';

describeWith(['root', 'qemu'], 'lab run', () => {
  test('N10 to N19 passes with every second router a kernel', async () => {
    const box = sandbox();
    const { checks } = await box.json('lab', 'run', 'n10-n19-linux', '--name', box.name, '--link', 'veth');
    expect(checks[0].ping).toContain('64 bytes from 2001:db8:a:1900::');
    expect(checks[2].ping).toMatch(/From 2001:db8:a:1400:: .*Time exceeded/);
    expect(box.remains()).toEqual(NOTHING);
  });

  test('a node that needs no SRv6 can be a plain namespace on any kernel', async () => {
    const box = sandbox();
    const nodes = { k: { kind: 'linux', srv6: false } };
    const file = smallLab({ nodes, links: ['h1-r1', 'r1-k', 'k-r2', 'r2-h2'] });
    const args = ['lab', 'run', file, '--name', box.name];
    const result = await box.launch(args, ['env', 'SRV6D_LINUX=namespace']).finished;
    expect(result).toMatchObject({ status: 0, stdout: expect.stringMatching(/k > r2 .* 40 +echo-request/) });
    expect(box.remains()).toEqual(NOTHING);
  });
});

describeWith(['root', 'qemu'], 'a guest that is up', () => {
  const box = new Sandbox();
  const launch = (words, input = undefined) =>
    start(process.execPath, [MAIN, 'lab', 'exec', 'r2', ...words], {
      env: { SRV6D_RUN_DIR: box.runDir },
      input,
    });
  const exec = (words, input = undefined) => launch(words, input).finished;

  beforeAll(async () => {
    const args = ['lab', 'up', smallLab({ nodes: { r2: 'linux' } }), '--name', box.name];
    expect(await box.launch(args, ['env', 'SRV6D_LINUX=guest']).finished).toMatchObject({ status: 0 });
  });
  afterAll(() => box.clear());

  describe('lab exec', () => {
    test("sees the node's SIDs, and no link but the lab's", async () => {
      expect((await exec(['ip', '-6', 'route'])).stdout).toMatch(
        /^fcbb:bb00:2::\/48 .*End flavors next-csid/m,
      );
      const links = JSON.parse((await exec(['ip', '-j', 'link'])).stdout).map(({ ifname }) => ifname);
      expect(links.sort()).toEqual(['h2', 'lo', 'r1', 'sr0', 'vrf-main']);
      expect((await exec(['nsenter', '-t', '1', '-n', 'cat', '/proc/net/dev'])).stdout).not.toMatch(/eth\d/);
    });

    test('keeps words, streams and status apart, for several at once', async () => {
      const text = Array.from({ length: 2000 }, (_, i) => `line ${i}\n`).join('');
      const results = await Promise.all([
        exec(['cat'], text),
        exec(['sh', '-c', 'echo "$1"; echo bad >&2; exit 7', 'sh', `it's $HOME; *`]),
        exec([], 'echo $((6 * 7))'),
      ]);
      expect(results).toMatchObject([
        { status: 0, stdout: text },
        { status: 7, stdout: `it's $HOME; *\n`, stderr: 'bad\n' },
        { status: 0, stdout: '42\n' },
      ]);
    });

    test.each([
      ['SIGINT', { status: 130 }],
      ['SIGKILL', { signal: 'SIGKILL' }],
    ])('ends its program at %s', async (signal, ending) => {
      const { child, output, finished } = launch(['sh', '-c', 'echo ready; exec sleep 600']);
      await expect.poll(() => output.stdout).toBe('ready\n');
      child.kill(signal);
      expect(await finished).toMatchObject(ending);
      await expect.poll(async () => (await exec(['ps'])).stdout).not.toContain('sleep 600');
    });
  });

  test('its kernel passes the probe that a host must pass', async () => {
    expect(await exec(['unshare', '-n', '/sbin/ip', '-batch', '-'], PROBE)).toMatchObject({ status: 0 });
  });

  test("its kernel takes every exported command, and its listings import as the router's SIDs", async () => {
    const devices = ['west', 'east', 'ce'].map((name) => `ip link add name ${name} type dummy`);
    const listings = ['ip route show table all', 'echo ====', 'ip -j route show table all'];
    const { commands } = exportIproute2(loadRouter(ROUTER_FILE));
    const script = ['set -e', ...devices, ...commands, 'ip route del 2001:db8:13::/48', ...listings].join(
      '\n',
    );
    const { status, stdout, stderr } = await exec(['unshare', '-n', '/bin/sh'], script);
    expect(status, stderr).toBe(0);
    for (const listing of stdout.split('====')) expectListedSids(importIproute2(listing).router);
  });

  test('is listed as broken once QEMU is killed, and lab down leaves nothing', async () => {
    expect(await box.json('lab', 'list')).toMatchObject([{ status: 'up' }]);
    const [relay] = box.processes('relay.js');
    process.kill(box.processes('qemu-system').filter((pid) => pid !== relay)[0], 'SIGKILL');
    await expect.poll(() => box.json('lab', 'list')).toMatchObject([{ status: 'broken', dead: ['r2'] }]);
    expect(await exec(['true'])).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('is not running'),
    });
    await box.json('lab', 'down');
    expect(box.remains()).toEqual(NOTHING);
  });
});
