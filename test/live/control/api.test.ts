// The control API of daemons, and the commands on top of it.
import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, test } from 'vitest';
import { call } from '../../../src/router/control/client.js';
import { PROGRAM, UNPROGRAMMED } from '../../router/control/n11.js';
import { scratchFile } from '../../support/cli.js';
import { ENTRIES, loopback } from '../../support/illustration.js';
import { sandbox } from '../../support/live.js';
import { describeWith } from '../../support/machine.js';
import { H1, H2, lineLab, Network, sharedLab } from '../../support/traffic.js';

describeWith(['root', 'tcpdump'], 'a controller', () => {
  test('programs N11 over its socket, and N12 gets the packet of the illustration', async () => {
    const network = await new Network(sandbox()).up(scratchFile('lab.yaml', UNPROGRAMMED));
    await network.reaches('n10', loopback(19));
    await call(network.box.socketOf('n11'), 'change', PROGRAM);
    const [frame] = await network.watch('n12', 'n11', 'ip6[6] = 43', 1, () =>
      network.reaches('n10', loopback(19)),
    );
    const hex = (from, to) => frame.toString('hex', 14 + from, 14 + to);
    expect(hex(8, 24)).toBe('20010db8000a11000000000000000000');
    expect(hex(24, 40)).toBe('20010db8000b12001300140015001600');
    // Next Header 41, two entries, type 4, Segments Left 1.
    expect(hex(40, 44)).toBe('29040401');
    expect(hex(48, 80)).toBe(`20010db8000b17001800000000000000${hex(24, 40)}`);
    expect(await network.box.show('policies', 'n11')).toMatchObject([{ entries: ENTRIES }]);
  });
});

describeWith(['root', 'python3'], 'the commands', () => {
  const network = sharedLab(lineLab({ nodes: { r2: { workers: 2 } } }));
  const { box } = network;
  const srv6d = (line) => box.srv6d(...line.split(' '));

  async function traced(options, send) {
    const tracer = box.launch(['trace', ...options.split(' ')]);
    await expect.poll(() => tracer.output.stderr).toContain('waiting for');
    await send();
    return tracer.finished;
  }

  test('add, replace and remove entries', async () => {
    const lines = [
      ['policy add extra segments fcbb:bb00:3::,fcbb:bb00:1:: mode encap.red r2', 'policies: 1 added'],
      ['route add 3fff::/20 policy extra r2', 'routes: 1 added'],
      ['route replace 3fff::/20 type prohibit r2', 'routes: 1 changed'],
      ['sid add 3fff:f000::1 behavior End flavors psp,usd r2', 'sids: 1 added'],
      ['sid del 3fff:f000::1 r2', 'sids: 1 removed'],
      ['policy del extra r2', 'policies: 1 removed'],
      ['route del 3fff::/20 r2', 'routes: 1 removed'],
    ];
    for (const [line, said] of lines)
      expect(await srv6d(line)).toMatchObject({ status: 0, stdout: `${said}\n` });
  });

  test('a route holds for every flow once it is answered, and until a reload', async () => {
    await network.reaches('h2', H1[6]);
    // A repeated request that is still on its way would be dropped too.
    await network.pingOnce('h2', H1[6]);
    await box.json('route', 'replace', `${H1[6]}/128`, 'type', 'blackhole', 'r2');
    for (let flow = 0; flow < 8; flow++) await network.peer('h2', 'udp_send', H1[6], '[{"data":"00"}]');
    await expect.poll(async () => (await box.show('counters', 'r2')).drops.blackhole).toBe(8);
    expect((await box.json('reload', 'r2')).routes).toEqual({ added: 0, changed: 1, removed: 0 });
    await network.reaches('h2', H1[6]);
  });

  test.each([
    [
      'route add 3fff::/20 gateway fe80::1 r2',
      'add.routes[0].gateway: unknown key "gateway"; did you mean "via"?',
    ],
    ['policy del tunnel r1', 'policy'],
    ['trace r2 --dev r4', 'dev: unknown interface "r4"'],
    ['trace r2 --verdict lost', 'verdict: unknown verdict "lost"'],
    ['api change [] --router r2', 'must be keys and values'],
    ['route add 3fff::/20 \u001b[2J 1 r2', 'unknown key "\\u001b[2J"'],
  ])('%j is bad input', async (line, message) => {
    expect(await srv6d(line)).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  });

  test('api calls any method', async () => {
    const { stdout } = await srv6d('api show {"topic":"policies"} --router r1');
    expect(JSON.parse(stdout)).toMatchObject([{ name: 'tunnel' }]);
  });

  test('trace follows the packets that match, and no others', async () => {
    await network.reaches('h1', H2[6]);
    const { status, stdout } = await traced(
      `r2 -c 2 --inner ${H2[6]} --protocol icmpv6 --marker 0xcafe --json`,
      async () => {
        await network.ping('h1', H2[6], '-p', 'beef', '-t', 50);
        await network.ping('h1', H2[4], '-p', 'cafe');
        for (let i = 0; i < 3; i++) await network.ping('h1', H2[6], '-p', 'cafe');
      },
    );
    const stages = [{ sid: { behavior: 'End' }, before: { inner: H2[6] } }, { egress: 'r3' }];
    const trace = { router: 'r2', ingress: 'r1', verdict: 'sent', stages };
    expect([status, JSON.parse(stdout)]).toMatchObject([0, [trace, trace]]);
    expect(stdout).not.toContain('hop limit 49');
  });

  test('trace finds a drop, and says when nothing came', async () => {
    const { stdout } = await traced('r1 -c 1 --verdict dropped --dev h1 --to 2001:db8::/32', async () => {
      await network.ping('h1', H2[6]);
      await network.ping('h1', H2[6], '-t', 1);
    });
    expect(stdout).toMatch(/^1 {2}r1, in on h1: hop-limit\n[^]*time-exceeded/);
    expect(await srv6d('trace r1 --from 3fff::/20 -W 0.05')).toMatchObject({ status: 1, stdout: '' });
  });

  test('a tracer that does not read misses traces, and forwarding goes on', async () => {
    const client = connect(network.box.socketOf('r1'));
    client.end('{"method":"trace","params":{"count":3000,"protocol":"icmpv6"}}\n');
    await once(client, 'readable');
    expect(await network.replies('h1', H2[6], 2000)).toHaveLength(2000);
    const { result } = JSON.parse(
      Buffer.concat(await client.toArray())
        .toString()
        .trim()
        .split('\n')
        .at(-1),
    );
    expect(result.packets + result.missed).toBe(3000);
    expect(result.missed).toBeGreaterThan(0);
  });
});
