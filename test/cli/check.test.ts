import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseRouter } from '../../src/index.js';
import { ROOT, scratchFile, scratchPath, srv6d, srv6dJson } from '../support/cli.js';

const ROUTER = join(ROOT, 'test/fixtures/router.yaml');
const LAB = join(ROOT, 'test/fixtures/triangle.yaml');
const WRONG = scratchFile('wrong.yaml', 'name: r1\nintefaces: {}\nhop-limit: 0\n');

test.concurrent.each([
  [ROUTER, 'router pe1 is valid (3 interfaces, 2 routes, 3 SIDs, 1 policy)'],
  [LAB, 'lab triangle is valid (5 nodes, 5 links, 1 check)'],
])('a valid file is summed up (%#)', async (file, summary) => {
  expect(await srv6d('check', file)).toMatchObject({
    status: 0,
    stdout: `${file}: ${summary}\n`,
    stderr: '',
  });
});

test("--json has a router's compressed policies", async () => {
  expect(await srv6dJson('check', ROUTER)).toMatchObject({
    valid: true,
    kind: 'router',
    policies: [{ name: 'to-pe4', entries: ['2001:db8:b:200:300:400::'] }],
    warnings: [],
  });
});

test("--json has a router file for each of a lab's nodes", async () => {
  const { kind, nodes } = await srv6dJson('check', LAB);
  expect(kind).toBe('lab');
  expect(Object.values(nodes).map((file) => parseRouter(file).name)).toEqual(['h1', 'r1', 'r2', 'r3', 'h2']);
});

test.concurrent.each([
  ['check', []],
  ['run', []],
  ['replay', ['--in', 'west=in.pcap', '--out', scratchPath('out')]],
])('%s gives exit 2 for a wrong file, with file, line, key and fix', async (command, options) => {
  const { status, stdout, stderr } = await srv6d(command, WRONG, ...options);
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' });
  expect(stderr.trimEnd().split('\n')).toEqual([
    `srv6d: ${WRONG}:2:1: intefaces: unknown key "intefaces"; did you mean "interfaces"?`,
    `srv6d: ${WRONG}:3:1: hop-limit: "0" is not a whole number from 1 to 255`,
  ]);
});

test('--json has the mistakes as data', async () => {
  const { status, stdout } = await srv6d('check', WRONG, '--json');
  expect(status).toBe(2);
  expect(JSON.parse(stdout)).toMatchObject({
    valid: false,
    errors: [
      { file: WRONG, line: 2, key: 'intefaces' },
      { file: WRONG, line: 3, key: 'hop-limit' },
    ],
  });
});

test('what is odd but usable gives warnings and exit 0', async () => {
  const file = scratchFile(
    'odd.yaml',
    `interfaces: {}
routes: [{ prefix: ::/0, table: spare, type: blackhole }]
remote-sids: [{ prefix: fc00::/32, flavors: next-csid }]`,
  );
  const { status, stderr } = await srv6d('check', file);
  expect(status).toBe(0);
  expect(stderr.trimEnd().split('\n')).toEqual([
    expect.stringMatching(/warning: .*odd.yaml:1:1: interfaces: .*no interfaces/),
    expect.stringMatching(/warning: .*odd.yaml:2:\d+: routes\[0\].table: .*carry nothing/),
    expect.stringMatching(/warning: .*odd.yaml:3:\d+: remote-sids\[0\].structure: .*not be compressed/),
  ]);
});

test('a router file and a lab file are not taken for each other', async () => {
  expect(await srv6d('run', LAB)).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/srv6d lab run/),
  });
  expect(await srv6d('lab', 'run', ROUTER, '--sim')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/not a lab file/),
  });
});
