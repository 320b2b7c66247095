import { expect, test } from 'vitest';
import { expectIllustration, ILLUSTRATIONS } from '../cli/illustration.js';
import { NOTHING, sandbox, UNPRIVILEGED } from '../support/live.js';
import { describeWith } from '../support/machine.js';
import { smallLab } from './labs.js';

describeWith(['root'], 'lab run in namespaces', () => {
  const cases = Object.keys(ILLUSTRATIONS).flatMap((lab) => ['tap', 'veth'].map((link) => [lab, link]));

  test.each(cases)("%s on %s follows the draft's table with the system's ping", async (lab, link) => {
    const box = sandbox();
    const result = await box.json('lab', 'run', lab, '--link', link, '--name', box.name);
    expectIllustration(result);
    expect(result.mode).toBe(link);
    expect(result.checks[0].ping).toContain('64 bytes from 2001:db8:a:1900::');
    expect(result.checks[1].ping).toContain('Time exceeded');
    expect(box.remains()).toEqual(NOTHING);
  });

  test('a VPN carries both versions, on TAP by default, and a wrong check gives exit 1', async () => {
    const box = sandbox();
    const [site, ping] = [
      { kind: 'host', vpn: 'red' },
      { from: 'h1', ping: 'h2' },
    ];
    const checks = [ping, { ...ping, family: 'ipv4' }, { ...ping, path: ['h1', 'r1', 'h2'] }];
    const file = smallLab({ nodes: { h1: site, h2: site }, checks });
    const { status, stdout } = await box.srv6d('lab', 'run', file, '--name', box.name, '--json');
    expect(JSON.parse(stdout)).toMatchObject({
      mode: 'tap',
      checks: [{ passed: true }, { passed: true }, { passed: false, outcome: 'reply' }],
    });
    expect(status).toBe(1);
    expect(box.remains()).toEqual(NOTHING);
  });

  test.each(['run', 'up'])('lab %s without privileges names them, and the ways round', async (command) => {
    const box = sandbox();
    const result = await box.launch(['lab', command, smallLab(), '--name', box.name], UNPRIVILEGED).finished;
    expect(result).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/CAP_NET_ADMIN.*sudo.*--userns.*--sim/),
    });
    expect(box.remains()).toEqual(NOTHING);
  });

  test('without /dev/net/tun the remedy is veth', async () => {
    const box = sandbox();
    const hidden = ['unshare', '--mount', 'sh', '-c', 'mount -t tmpfs none /dev/net && exec "$@"', 'sh'];
    const result = await box.launch(['lab', 'run', smallLab(), '--name', box.name], hidden).finished;
    expect(result).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/\/dev\/net\/tun is missing.*--link veth/),
    });
    expect(box.remains()).toEqual(NOTHING);
  });
});

describeWith(['root', 'userns'], 'lab run --userns', () => {
  test('needs no privilege', async () => {
    const box = sandbox();
    const args = ['lab', 'run', 'n10-n19', '--userns', '--name', box.name, '--json'];
    const { status, stdout, stderr } = await box.launch(args, UNPRIVILEGED).finished;
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    expectIllustration(JSON.parse(stdout));
    expect(box.remains()).toEqual(NOTHING);
  });

  test('passes on the exit status', async () => {
    const box = sandbox();
    expect(await box.srv6d('lab', 'run', smallLab({ mtu: 1 }), '--userns')).toMatchObject({ status: 2 });
  });
});
