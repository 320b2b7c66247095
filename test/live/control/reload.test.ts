// Reloads, metrics and impaired links on daemons that carry the traffic of Linux hosts.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { scratchFile } from '../../support/cli.js';
import { inNamespace, sandbox } from '../../support/live.js';
import { describeWith } from '../../support/machine.js';
import { H2, lineLab, Network, sharedLab } from '../../support/traffic.js';

describeWith(['root'], 'a reload', () => {
  test.each([1, 2])('under traffic loses no packet, with %i workers', async (workers) => {
    const network = await new Network(sandbox()).up(lineLab({ nodes: { r1: { workers } } }));
    const { box } = network;
    const [file, log] = ['yaml', 'log'].map((kind) => join(box.runDir, 'labs', box.name, `r1.${kind}`));
    const first = parse(readFileSync(file, 'utf8'));
    const many = Array.from({ length: 20_000 }, (_, i) => ({
      prefix: `3fff:0:${(20_000 - i).toString(16)}::/48`,
      policy: 'extra',
    }));
    const second = {
      ...first,
      routes: [...first.routes, ...many],
      sids: [...first.sids, { sid: '3fff:f::1', behavior: 'End' }],
      policies: { ...first.policies, extra: { segments: ['fcbb:bb00:2::'] } },
      rules: [{ protocol: 'gre', policy: 'extra' }],
      icmp: { errors: { rate: 7 } },
    };
    const steered = async () => (await box.show('policies', 'r1'))[0].packets;
    await network.reaches('h1', H2[6]);
    const before = await steered();
    const ping = network.start('h1', 'ping', '-n', '-i', 0.002, '-w', 100, H2[6]);
    const answered = () =>
      [...ping.output.stdout.matchAll(/bytes from .* icmp_seq=(\d+)/g)].map(([, n]) => Number(n));
    const moreAnswers = () => expect.poll(() => answered().length).toBeGreaterThan(answered().length + 100);
    await moreAnswers();

    writeFileSync(file, JSON.stringify(second));
    expect(await box.json('reload', 'r1')).toMatchObject({
      routes: { added: 20_000, changed: 0, removed: 0 },
      other: ['icmp', 'rules'],
    });
    const shown = (await box.json('show', 'routes', 'r1')).filter(({ action }) => action === 'policy extra');
    expect(shown.map(({ prefix }) => prefix)).toEqual(many.map(({ prefix }) => prefix).reverse());
    writeFileSync(file, 'name: r1\nroutes:\n  - { prefix: nonsense }\n');
    expect(await box.srv6d('reload', 'r1')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('r1.yaml:3:7: routes[0].prefix'),
    });
    writeFileSync(file, JSON.stringify({ ...first, workers: 3 }));
    expect(await box.srv6d('reload', 'r1')).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(/workers: .* restart the router/),
    });
    writeFileSync(file, JSON.stringify(first));
    for (const pid of box.processes(file)) process.kill(pid, 'SIGHUP');
    await expect.poll(() => readFileSync(log, 'utf8')).toMatch(/"removed":20000.*"msg":"reloaded"/);

    await moreAnswers();
    ping.child.kill('SIGINT');
    await ping.finished;
    const numbers = answered();
    expect(numbers).toEqual(numbers.map((_, i) => i + 1));
    expect((await steered()) - before).toBeGreaterThanOrEqual(numbers.length);
  });
});

describeWith(['root'], 'metrics', () => {
  const ROUTER = `name: edge
interfaces: { west: { driver: tap, addresses: [2001:db8:1::1/64] } }
sids: [{ sid: 2001:db8:b:100::, behavior: uN }]`;

  test('count what Linux sent, and are served on loopback alone', async () => {
    const network = new Network(sandbox());
    const namespace = await network.box.namespace('r');
    await network.ip('r', 'link set lo up');
    await network.box.daemon(namespace, ROUTER, '--metrics', '9464');
    await network.address('r', 'west', ['2001:db8:1::2/64'], ['2001:db8:1::1']);
    for (let i = 0; i < 3; i++)
      expect(await network.pingOnce('r', '2001:db8:b:100::', '-s', 52)).toContain('60 bytes from');
    await network.pingOnce('r', '3fff::1');
    await network.box.srv6d('route', 'del', '::/0');
    const get = (path) =>
      network.must(
        'r',
        process.execPath,
        '-e',
        `fetch('http://127.0.0.1:9464${path}').then(async (r) => console.log(r.status + '\\n' + await r.text()))`,
      );
    expect((await get('/metrics')).split('\n')).toEqual(
      expect.arrayContaining([
        '200',
        '# TYPE srv6d_sid_packets_total counter',
        'srv6d_sid_packets_total{sid="2001:db8:b:100::",behavior="End"} 3',
        'srv6d_sid_bytes_total{sid="2001:db8:b:100::",behavior="End"} 300',
        'srv6d_dropped_packets_total{reason="no-route"} 1',
        'srv6d_interface_up{interface="west"} 1',
        'srv6d_config_changes_total{method="change",result="refused"} 1',
        expect.stringMatching(/^process_resident_memory_bytes \d+/),
      ]),
    );
    expect(await get('/')).toMatch(/^404/);
    expect((await network.must('r', 'ss', '-Hltn')).match(/\S+:9464/g)).toEqual(['127.0.0.1:9464']);

    for (const [endpoint, status, message] of [
      ['9464', 1, 'the port is in use'],
      ['a:b', 2, 'is not PORT'],
    ]) {
      const args = ['run', scratchFile('other.yaml', 'name: other'), '--metrics', endpoint];
      expect(await network.box.launch(args, inNamespace(namespace)).finished).toMatchObject({
        status,
        stderr: expect.stringContaining(message),
      });
    }
  });
});

describeWith(['root', 'python3'], 'lab link', () => {
  const network = sharedLab(lineLab({ nodes: { r2: { workers: 2 } } }));
  const link = (...words) => network.box.json('lab', 'link', ...words);
  const replies = (count) => network.replies('h1', H2[6], count);

  test.each(['r1-r2', 'h1-r1'])('delays %s each way, and TCP gets through', async (name) => {
    await network.reaches('h1', H2[6]);
    await link(name, '--delay', '30ms');
    const times = (await replies(10)).map(({ time }) => time);
    expect(times).toHaveLength(10);
    expect(Math.min(...times)).toBeGreaterThanOrEqual(60);
    await network.transfer('h1', 'h2', H2[6], 200_000);
    await link(name, '--delay', '0');
  });

  test('loses its share, until that is 0 again', async () => {
    await network.reaches('h1', H2[6]);
    await link('r2-r3', '--loss', '30%');
    // 0.7 × 0.7 of 300 are 147, with a standard deviation of 8.7.
    const received = (await replies(300)).length;
    expect(Math.abs(received - 147)).toBeLessThan(50);
    await link('r2-r3', '--loss', '0');
    await network.reaches('h1', H2[6]);
    expect(await replies(50)).toHaveLength(50);
  });

  test.each([
    [['--loss', '101'], 'not a percentage'],
    [['--delay', '1h'], 'not a time'],
    [[], 'say what the link should be'],
  ])('refuses %j', async (options, message) => {
    expect(await network.box.srv6d('lab', 'link', 'r1-r2', ...options)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(message),
    });
  });
});
