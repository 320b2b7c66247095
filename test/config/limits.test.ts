// Input past each limit of docs/reference/limits.md, under a cap on memory and time.
/** @module-tag slow */
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { beforeAll, expect, test } from 'vitest';
import { startCapped } from '../support/capped.js';
import { classic, pcapng, pcapngBlocks } from '../support/capture-files.js';
import { ROOT, scratchFile, scratchPath, start } from '../support/cli.js';
import { times } from '../support/lists.js';

const lines = (count, line) => times(count, line).join('\n');
const given = (command, content) => [command, scratchFile('input', content)];
const check = (content) => given('check', typeof content === 'string' ? content : JSON.stringify(content));

/** Makes a file large enough for the other YAML reader. */
const PADDING = `# ${'.'.repeat(70_000)}\n`;
/** Makes it too large for the usual one, even after a mistake. */
const HUGE = `# ${'.'.repeat(8 << 20)}\n`;
const multiplying = (first, next) =>
  `x-0: &a0 ${first}\n${lines(30, (i) => `x-${i + 1}: &a${i + 1} ${next(`*a${i}`)}`)}`;
const ALIASED = 'aliases and merge keys expand to more than 5000000 values';
const DEEP = 'nested more than 64 deep';
const YAML = [
  ['nested lists', `loopback: ${'['.repeat(30_000)}${']'.repeat(30_000)}`, DEEP],
  ['nested blocks', `loopback:\n${'- '.repeat(30_000)}x`, DEEP],
  ['65 levels', `x-a: ${'['.repeat(64)}${']'.repeat(64)}`, DEEP],
  [
    'nesting by aliases',
    `x-0: &a [x]\n${lines(70, (i) => `x-${i + 1}: [*${i ? `a${i - 1}` : 'a'}]`.replace(': ', `: &a${i} `))}`,
    DEEP,
  ],
  ['aliases of aliases', multiplying('[]', (alias) => `[${alias}, ${alias}]`), ALIASED],
  [
    'aliases behind merge keys',
    multiplying('{}', (alias) => `{ a: { <<: ${alias} }, b: { <<: ${alias} } }`),
    ALIASED,
  ],
  [
    'aliases of long text',
    `x-a: &a ${'x'.repeat(40_000)}\nloopback: [${Array(7000).fill('*a')}]`,
    'larger than 256 MiB',
  ],
  ['an alias in its anchor', 'nodes: &a { r1: *a }', /inside its own anchor|nested more than/],
];
const MERGES = `x-a: &a {${times(2500, (i) => `k${i}: 1`)}}\nx-b: {<<: [${Array(2100).fill('*a')}]}`;

function lab(count, node, link, keys = {}) {
  return check({
    nodes: Object.fromEntries(times(count, (i) => [`n${i}`, node(i)])),
    links: times(count - 1, link),
    ...keys,
  });
}
const chain = (i) => `n${i}-n${i + 1}`;
/** Each even node is a router of a chain, with the next node as its host. */
const withSites = (count, host) =>
  lab(
    count,
    (i) => (i % 2 ? { kind: 'host', ...host } : {}),
    (i) => `n${i & ~1}-n${i + 1}`,
    { igp: 'isis' },
  );
const bound = Object.fromEntries(
  times(300, (i) => [`p${i}`, { from: 'n0', path: i < 299 ? `p${i + 1}` : 'n1' }]),
);

const FIFO = scratchPath('endless');
const REFUSED = [
  ...YAML.map(([name, text, message]) => [name, check(text), message]),
  ...YAML.map(([name, text, message]) => [`${name} in a large file`, check(PADDING + text), message]),
  ['merge keys that copy much', check(MERGES), ALIASED],
  ['a device that never ends', ['check', '/dev/zero'], '/dev/zero: not a YAML or JSON text file'],
  ['a pipe that never ends', ['check', FIFO], 'larger than 256 MiB'],
  [
    'a syntax error in a file too large for the usual reader',
    check(`${HUGE}a: [\nb`),
    /:\d:\d+: not valid YAML/,
  ],
  ['a mistake in such a file', check(`${HUGE}mtu: 1`), /input: mtu: unknown key/],
  [
    'a mistake in each route',
    check({ routes: times(3000, (i) => ({ prefix: '::/0', policy: `p${i}` })) }),
    /and at least 980 more$/,
  ],
  ['4,097 nodes', lab(4097, () => ({}), chain), 'a lab has 1 to 4096 nodes'],
  [
    '32,769 links',
    check(`${HUGE}nodes: [a, b]\nlinks: [${Array(32_769).fill('a-b')}]`),
    'at most 32768 links',
  ],
  [
    '129 LANs',
    lab(
      130,
      (i) => (i ? 'lan' : {}),
      (i) => `n0-n${i + 1}`,
    ),
    'at most 128 LANs',
  ],
  [
    '201 routers on a LAN',
    lab(
      202,
      (i) => (i ? {} : 'lan'),
      (i) => `n0-n${i + 1}`,
    ),
    'at most 200 routers',
  ],
  ['static routes among 2,400 routers', lab(2400, () => ({}), chain), 'needs 17280000 routes'],
  ['a VPN of 1,001 sites', withSites(2002, { vpn: 'red' }), 'needs 1001000 tunnels'],
  ['an L2 VPN of 708 sites', withSites(1416, { l2vpn: 'red' }), 'needs 1001112 tunnels'],
  [
    '300 policies inside each other',
    lab(2, () => ({}), chain, { policies: bound }),
    'more than 256 policies are bound',
  ],
  ['an import that never ends', ['import', '/dev/zero'], 'not a text file'],
  [
    'an import with a long line',
    given('import', 'ip \\\n'.repeat(400_000)),
    'a line may have 1048576 characters',
  ],
  ['an import whose variables double', given('import', `A=x\n${'A=$A$A\n'.repeat(60)}`), 'more than 16 MiB'],
  ['an import of nested JSON', given('import', '[{"a":'.repeat(100_000)), DEEP],
  ['nested parameters', ['api', 'change', `{"add":${'['.repeat(9000)}${']'.repeat(9000)}}`], DEEP],
  ['a capture that never begins', ['decode', '/dev/zero'], 'not a pcap or pcapng capture'],
];

const packetOf = (length) => ({ time: 0, data: Buffer.alloc(length) });
const hugeBlock = pcapngBlocks().packet(packetOf(60));
hugeBlock.writeUInt32LE((16 << 20) + 4, 4);
const DAMAGED = [
  ['a packet of 262,145 bytes', given('decode', gzipSync(classic([packetOf(262_145)])))],
  ['a block of over 16 MiB', given('decode', Buffer.concat([pcapng([]), hugeBlock]))],
];

const results = new Map();
let ending;
beforeAll(async () => {
  execFileSync('mkfifo', [FIFO]);
  const writer = start('sh', ['-c', 'exec yes "# and so on" > "$0"', FIFO]);
  const cases = [...REFUSED, ...DAMAGED];
  const commands = JSON.stringify(cases.map(([, args]) => args));
  const { stdout, stderr, signal } = await startCapped(
    join(ROOT, 'test/support/capped-commands.js'),
    commands,
  ).finished;
  writer.child.kill();
  stdout.match(/.+/g)?.forEach((line, i) => results.set(cases[i][0], JSON.parse(line)));
  ending = `${signal} ${stderr}`;
});

test.each(REFUSED)('%s: refused', (name, _, message) => {
  expect(results.get(name)?.name, ending).toMatch(/^(Config|Input)Error$/);
  expect(results.get(name).said).toMatch(message);
});

test.each(DAMAGED)('%s: the capture counts as damaged', (name) => {
  expect(results.get(name), ending).toEqual({ said: expect.stringContaining('is damaged') });
});
