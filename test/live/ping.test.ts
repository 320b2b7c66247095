// `srv6d ping` and `srv6d traceroute` (RFC 9259 appendix A), in labs.
import { describe, expect, test } from 'vitest';
import { MAIN, scratchPath } from '../support/cli.js';
import { ENTRIES, loopback, PATH, sid } from '../support/illustration.js';
import { sandbox, UNPRIVILEGED } from '../support/live.js';
import { describeWith } from '../support/machine.js';
import { Network, sharedLab } from '../support/traffic.js';

const PATIENT = ['-W', '20'];
const ONCE = ['-c', '1', ...PATIENT];
const failure = (status, message) => ({ status, stderr: expect.stringMatching(message) });

/** Where the draft has the packet on its way to each hop: its destination, and Segments Left. */
const JOURNEY = [
  [12, ENTRIES[0], 1, PATH],
  [13, '2001:db8:b:1300:1400:1500:1600:0', 1, PATH.slice(1)],
  [14, '2001:db8:b:1400:1500:1600::', 1, PATH.slice(2)],
  [141, '2001:db8:b:1500:1600::', 1, PATH.slice(3)],
  [15, '2001:db8:b:1500:1600::', 1, PATH.slice(3)],
  [16, '2001:db8:b:1600::', 1, PATH.slice(4)],
  [17, ENTRIES[1], 0, PATH.slice(5)],
].map(([node, destination, segmentsLeft, segments]) => ({
  result: 'time-exceeded',
  from: loopback(node),
  quoted: { destination, segmentsLeft, segments, final: sid(18) },
}));

describeWith(['root', 'raw-socket'], 'in N10-N19', () => {
  const lab = sharedLab('n10-n19');
  const { box } = lab;
  const senders = {
    router: (command, ...args) => box.launch([command, '--router', 'n11', ...args]),
    host: (...args) => box.launch(['lab', 'exec', 'n10', process.execPath, MAIN, ...args]),
  };

  describe.each(['router', 'host'])('from a %s', (sender) => {
    const run = (...args) => senders[sender](...args).finished;
    async function json(...args) {
      const { status, stdout, stderr } = await run(...args, '--json');
      expect(stderr).toBe('');
      return { status, ...JSON.parse(stdout) };
    }

    test.each([sid(15), loopback(19), '198.18.0.11'])('ping reaches %s', async (target) => {
      const reply = { result: 'echo-reply', from: target, bytes: 108 };
      expect(await json('ping', target, '-c', '20', '-i', '0.001', '-s', '100', ...PATIENT)).toMatchObject({
        status: 0,
        sent: 20,
        received: 20,
        lossPercent: 0,
        probes: Array.from({ length: 20 }, (_, i) => ({ ...reply, sequence: i + 1 })),
      });
    });

    test('ping compresses its segments, and Linux accepts the checksum at their end', async () => {
      const toSid = await json('ping', ...ONCE, '--segments', PATH.join());
      expect(toSid).toMatchObject({ status: 0, target: sid(18), entries: ENTRIES });
      await lab.must('n19', 'sh', '-c', 'echo 1 | tee /proc/sys/net/ipv6/conf/*/seg6_enabled');
      const toHost = await json('ping', loopback(19), ...ONCE, '--segments', ...PATH);
      expect(toHost).toMatchObject({ status: 0, entries: [...ENTRIES, loopback(19)] });
    });

    test.each([[loopback(19), '--encap'], ['198.18.0.11']])(
      'ping reaches %s in a tunnel',
      async (...args) => {
        const result = await json('ping', ...args, ...ONCE, '--segments', sid(13), sid(18));
        expect(result).toMatchObject({ status: 0, entries: ['2001:db8:b:1300:1800::'] });
      },
    );

    test('traceroute shows the segments that remain at each hop', async () => {
      const first = sender === 'host' ? '2' : '1';
      const { hops, ...rest } = await json('traceroute', '-f', first, ...PATIENT, '--segments', ...PATH);
      expect(rest).toMatchObject({ status: 0, reached: true });
      const expected = [...JOURNEY, { result: 'echo-reply', from: sid(18) }];
      expect(hops).toMatchObject(expected.map((answer) => ({ probes: [answer, answer, answer] })));
    });

    test('an error is named, and gives exit 1', async () => {
      const expired = await run('ping', ...ONCE, '-t', '2', '--segments', ...PATH);
      expect(expired.status).toBe(1);
      expect(expired.stdout).toMatch(/time exceeded\n.*SRH with 1 left\n +to visit: .*\n1 sent, 0 received/);
      const lost = await run('traceroute', '3fff::1', ...PATIENT);
      expect(lost).toMatchObject({ status: 1, stdout: expect.stringMatching(/\n 1 .*no route.*\n$/) });
    });

    test('silence gives exit 1', async () => {
      const unallocated = '2001:db8:b:1200:e123::';
      const result = await json('ping', `${unallocated},unknown`, '-c', '1', '-W', '0.1');
      expect(result).toMatchObject({ status: 1, lossPercent: 100, probes: [{ result: 'timeout' }] });
    });

    test('Ctrl-C ends a ping with its summary', async () => {
      const { child, output, finished } = senders[sender](
        'ping',
        sid(12),
        '-c',
        '0',
        '-i',
        '0.05',
        ...PATIENT,
      );
      await expect.poll(() => output.stdout).toContain(`64 bytes from ${sid(12)}, seq 2,`);
      child.kill('SIGINT');
      expect(await finished).toMatchObject({
        status: 0,
        stderr: '',
        stdout: expect.stringMatching(/received.*\n$/),
      });
    });
  });

  test("a headend's traceroute shows the segments of its own policy", async () => {
    const { hops } = await box.json('traceroute', '--router', 'n11', '198.18.0.11', '-q', '1', ...PATIENT);
    const after = [{ from: '198.18.0.10' }, { from: '198.18.0.11', result: 'echo-reply' }];
    expect(hops.map(({ probes }) => probes[0])).toMatchObject([...JOURNEY, ...after]);
  });

  test("traceroute goes on when the first segment is the router's own", async () => {
    const args = ['--router', 'n11', '-q', '1', ...PATIENT, '--segments', sid(11), sid(12)];
    const { status, stdout } = await box.srv6d('traceroute', ...args);
    expect(status).toBe(0);
    expect(stdout).toMatch(/\n 1 {2}this router\n 2 {2}2001:db8:b:1200:: /);
  });

  test('a router puts a large reply together before it counts', async () => {
    const { probes } = await box.json('ping', '--router', 'n11', loopback(10), '-s', '4000', ...ONCE);
    expect(probes).toMatchObject([{ result: 'echo-reply', bytes: 4008 }]);
  });

  test('the O-flag reaches the SIDs', async () => {
    await box.json('ping', '--router', 'n11', '--oam', ...ONCE, '--segments', sid(12), sid(13));
    expect(await box.show('oam', 'n13')).toHaveLength(1);
  });

  test('a host outside any lab compresses by the options', async () => {
    const knowledge = ['--flavor', 'next-csid', '--structure', '48/16/0/64'];
    const args = ['ping', '--json', ...ONCE, ...knowledge, '--segments', ...PATH];
    const { stdout } = await box.launch(args, lab.enter('n10')).finished;
    expect(JSON.parse(stdout)).toMatchObject({ entries: ENTRIES, received: 1 });
  });

  test('a missing privilege, route or table is named', async () => {
    const unprivileged = box.launch(['ping', sid(12)], [...lab.enter('n10'), ...UNPRIVILEGED]);
    expect(await unprivileged.finished).toMatchObject(failure(1, /CAP_NET_RAW; run as root.*--router/));
    await box.namespace('alone');
    expect(await box.launch(['ping', sid(12)], lab.enter('alone')).finished).toMatchObject(
      failure(1, /no route to/),
    );
    expect(await senders.router('ping', sid(12), '--table', 'red').finished).toMatchObject(
      failure(1, /"red" is not one of main/),
    );
  });
});

describeWith(['root'], 'a router by itself', () => {
  test('pings in a table, and compresses by its own knowledge, REPLACE-CSID too', async () => {
    const box = sandbox();
    const net = new Network(box);
    for (const node of ['r', 'ce']) await box.namespace(node);
    await net.join('r', 'ce');
    await net.address('ce', 'r', ['192.0.2.2/24'], []);
    const own = [1, 2, 3].map((n) => `2001:db8:b2:${n}:1::`);
    const router = {
      loopback: '2001:db8::1',
      interfaces: { ce: { table: 'red', addresses: '192.0.2.1/24' } },
      sids: own.map((sid) => ({ sid, behavior: 'End', flavors: ['replace-csid'], structure: '48/16/16/48' })),
    };
    const socket = scratchPath('r.sock');
    await box.daemon(`${box.name}-r`, JSON.stringify(router), '--socket', socket);
    const ping = ['ping', '--socket', socket, ...ONCE];

    expect(await box.json(...ping, '192.0.2.2', '--table', 'red')).toMatchObject({ received: 1 });
    expect(await box.srv6d(...ping, '192.0.2.2')).toMatchObject(failure(1, /no IPv4 address in table main/));
    // RFC 9800 §4.2: positions fill from the right, and the last destination keeps its index.
    expect(await box.json(...ping, '--segments', ...own)).toMatchObject({
      entries: [own[0], '::3:1:2:1'],
      probes: [{ result: 'echo-reply', from: '2001:db8:b2:3:1::2' }],
    });
  });
});
