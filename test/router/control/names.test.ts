// Names from files and from the network stay harmless text.
import { expect, onTestFinished, test } from 'vitest';
import { parseLab } from '../../../src/index.js';
import { MetricsServer } from '../../../src/router/daemon/metrics.js';
import { Network } from '../../igp/network.js';
import { ROOT, run, scratchFile, srv6d } from '../../support/cli.js';
import { encodePcap } from '../../support/pcap.js';

const NASTY = 'b"\\\u001b[2J\u009b\u202e\nsrv6d_forged 1';
const CONTROLS = /[^\P{Cc}\n]|\u202e/u;

test('an IS-IS hostname, in show, decode and the metrics', async () => {
  const file = { nodes: ['a', 'b'], links: ['a-b'] };
  const network = new Network('isis', file);
  const { config } = parseLab({ igp: 'isis', ...file }).nodes[1];
  const instances = config.routing.instances.map((own) => ({ ...own, hostname: NASTY }));
  network.restart('b', { ...config, routing: { ...config.routing, instances } });
  const { router } = network.settle().node('a');

  const metrics = new MetricsServer({ router, collect: async () => {}, changes: {} });
  onTestFinished(() => metrics.close());
  const scraped = await (await fetch(await metrics.listen('127.0.0.1', 0))).text();
  expect(scraped).toMatch(/^srv6d_igp_adjacency_up\{.*hostname="b\\"\\\\\?\[2J.*\} 1$/m);
  const capture = scratchFile(
    'isis.pcap',
    encodePcap(network.frames.map(({ frame }) => ({ time: 0, frame }))),
  );
  const { stdout } = await srv6d('decode', capture);
  const shown = network
    .show('a', 'database')
    .flatMap(({ contents }) => contents)
    .join('\n');
  for (const text of [scraped, stdout, shown]) {
    expect(text).toContain('[2J');
    expect(text).not.toMatch(CONTROLS);
    expect(text).not.toMatch(/^srv6d_forged/m);
  }
});

test.each([[[]], [['--json']]])('a key of a file, in check %j', async (options) => {
  const { status, stdout, stderr } = await srv6d(
    'check',
    scratchFile('r.json', JSON.stringify({ [NASTY]: 1 })),
    ...options,
  );
  expect([status, stdout + stderr]).toEqual([2, expect.stringContaining('\\u001b[2J\\u009b\\u202e')]);
  expect(stdout + stderr).not.toMatch(CONTROLS);
});

test('any text, in the log', async () => {
  const script =
    "import('./dist/router/daemon/log.js').then(({ createLogger }) => createLogger().warn(process.argv[1]))";
  const { stderr } = await run(process.execPath, ['-e', script, NASTY], { cwd: ROOT });
  expect(stderr).not.toMatch(CONTROLS);
  expect(JSON.parse(stderr).msg).toBe(NASTY);
});
