// The expected words are those of ip-route(8). That a kernel takes them is tested in test/interop.
import { describe, expect, test } from 'vitest';
import { exportIproute2, parseLab, parseRouter } from '../../src/index.js';
import { run, scratchFile, srv6d, srv6dJson } from '../support/cli.js';
import { testRouter } from '../support/replay.js';
import { ROUTER_FILE } from './sample.js';

const exported = (keys) => exportIproute2(parseRouter(testRouter(keys)));
const sid = (keys) => ({ sids: [{ sid: 'fc00:0:1::', ...keys }] });
const policy = (keys, others = {}) => ({
  policies: { p: { segments: ['fc00:2::1', 'fc00:3::1'], ...keys } },
  ...others,
});
const steered = (keys, others = {}) =>
  policy(keys, { routes: [{ prefix: '10.9.0.0/16', policy: 'p' }], ...others });

test.each([
  [
    sid({ behavior: 'End', flavors: ['psp'] }),
    'fc00:0:1::/128 encap seg6local action End flavors psp dev sr0',
  ],
  [
    sid({ behavior: 'uN' }),
    'fc00:0:1::/48 encap seg6local action End flavors next-csid lblen 32 nflen 16 dev',
  ],
  [sid({ behavior: 'End.X', via: '2001:db8:2::2' }), 'action End.X nh6 2001:db8:2::2 dev'],
  [
    sid({ behavior: 'End.X', via: 'fe80::2', dev: 'east' }),
    /add (100::1)\/128 via fe80::2 dev east\n.*nh6 \1 /,
  ],
  [
    sid({ behavior: 'uDT4', table: 'red', structure: '32/0/16/80' }),
    /vrf table (\d+)\n[^]*DT4 vrftable \1 dev/,
  ],
  [
    steered({ mode: 'encap.red' }),
    '-4 route add 10.9.0.0/16 encap seg6 mode encap.red segs fc00:2::1,fc00:3::1',
  ],
  [
    steered(
      {},
      {
        'remote-sids': [{ prefix: 'fc00::/16', flavors: ['next-csid'], structure: '16/16/0/96' }],
        policies: { p: { segments: ['fc00:2::', 'fc00:3::'] } },
      },
    ),
    'segs fc00:2:3:: dev',
  ],
  [{ routes: [{ prefix: '10.9.0.0/16', via: '10.7.7.7', dev: 'east' }] }, 'via 10.7.7.7 dev east onlink'],
  [
    policy({}, { ...sid({ behavior: 'End' }), rules: [{ from: '2001:db8:a::/48', policy: 'p' }] }),
    /throw fc00:0:1::\/128 table (\d+)\n[^]*from 2001:db8:a::\/48 lookup \1/,
  ],
  [{ interfaces: { west: { device: 'eth0.5' } } }, 'sysctl -qw net/ipv6/conf/eth0.5/seg6_enabled=1'],
])('exports %j', (keys, words) => {
  const { commands, shortfalls } = exported(keys);
  expect(commands.join('\n')).toMatch(words);
  expect(shortfalls.filter(({ kind }) => kind === 'omitted')).toEqual([]);
});

test.each([
  [sid({ behavior: 'End', flavors: ['usd'] }), /no usd/],
  [sid({ behavior: 'End', flavors: ['usp'] }), /no usp/],
  [sid({ behavior: 'uN', flavors: ['psp'] }), /ignores psp/],
  [sid({ behavior: 'End.X', via: '2001:db8:2::2', flavors: ['psp'] }), /psp only on End/],
  [sid({ behavior: 'uT', table: 'red', structure: '32/16/0/80' }), /only on End and End.X/],
  [sid({ behavior: 'End', flavors: ['replace-csid'], structure: '32/16/16/64' }), /no replace-csid/],
  [sid({ behavior: 'End.BM', labels: [16], via: '2001:db8:2::2' }), /no End.BM/],
  [steered({ header: 'c-srh' }), /no c-srh/],
  [steered({ tag: 5 }), /tag/],
  [steered({ hmac: 1 }, { srh: { keys: [{ id: 1, secret: 's' }] } }), /form: linux/],
  [policy({ mode: 'inline.red' }), /no inline.red/],
  [policy({}, { rules: [{ to: '10.9.0.0/16', dscp: 46, policy: 'p' }] }), /DSCP/],
])('leaves out %j, and says why', (keys, reason) => {
  const { commands, shortfalls } = exported(keys);
  expect(shortfalls).toContainEqual(
    expect.objectContaining({ kind: 'omitted', reason: expect.stringMatching(reason) }),
  );
  expect(commands.join('\n')).not.toContain(' encap ');
});

describe('srv6d export', () => {
  const lossy = scratchFile(
    'router.json',
    JSON.stringify(testRouter(sid({ behavior: 'uN', flavors: ['usd'] }))),
  );

  test('prints a script that a shell can read, with the commands of --json', async () => {
    const { status, stdout, stderr } = await srv6d('export', '--iproute2', ROUTER_FILE, '--strict');
    expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
    expect(await run('sh', ['-n'], { input: stdout })).toMatchObject({ status: 0 });
    expect(stdout).toContain((await srv6dJson('export', '--iproute2', ROUTER_FILE)).commands.join('\n'));
  });

  test('names what it left out, in the script and beside it, and fails for that under --strict', async () => {
    const note = expect.stringContaining('left out: SID fc00:0:1::, End (next-csid, usd): Linux has no usd');
    expect(await srv6d('export', '--iproute2', lossy)).toMatchObject({
      status: 0,
      stdout: note,
      stderr: note,
    });
    expect(await srv6d('export', '--iproute2', lossy, '--strict')).toMatchObject({ status: 1 });
  });

  test.each([[[ROUTER_FILE]], [['--iproute2', 'nowhere.yaml']]])('%j is bad usage', async (args) => {
    expect(await srv6d('export', ...args)).toMatchObject({ status: 2, stdout: '' });
  });
});

describe('a Linux node of a lab', () => {
  const lab = (k, keys = {}) => ({
    nodes: { a: 'host', r: 'router', k: { kind: 'linux', ...k }, b: 'host' },
    links: ['a-r', 'r-k', 'k-b'],
    policies: { p: { from: 'r', to: 'b' } },
    ...keys,
  });
  const sidsOf = (content) =>
    parseLab(content).nodes[2].config.sids.map((own) => [own.behavior, ...own.flavors].join());

  test('gets the flavors that Linux has, and End.DT46 to end a path', () => {
    expect(sidsOf(lab({}))).toEqual(['End,next-csid', 'End.X,next-csid', 'End.DT46,next-csid']);
    expect(sidsOf(lab({}, { flavor: 'none', 'end-flavors': ['psp', 'usd'] }))).toEqual([
      'End,psp',
      'End.X',
      'End.DT46',
    ]);
  });

  test.each([
    [lab({ 'end-flavors': ['usd'] }), /k cannot have SID .*no usd flavor/],
    [lab({}, { flavor: 'replace-csid' }), /k cannot have SID .*no replace-csid flavor/],
    [lab({}, { header: 'crh-16' }), /no CRH/],
    [
      lab({}, { policies: { p: { from: 'k', to: 'a', tag: 1 } } }),
      /policies\.p: k cannot have policy p: .*tag/,
    ],
    [
      lab(
        {},
        { nodes: { ...lab({}).nodes, a: { kind: 'host', l2vpn: 'x' }, b: { kind: 'host', l2vpn: 'x' } } },
      ),
      /only to routed packets/,
    ],
  ])('is refused by check what Linux cannot do: %#', async (content, message) => {
    const result = await srv6d('check', scratchFile('lab.json', JSON.stringify(content)));
    expect(result).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  });

  test('is our engine in the simulation, which says so', async () => {
    const note = /engine stands in for Linux on n12, n14, n16, n18/;
    expect((await srv6d('lab', 'run', 'n10-n19-linux', '--sim')).stdout).toMatch(note);
    expect((await srv6dJson('lab', 'run', 'n10-n19-linux', '--sim')).note).toMatch(note);
  });
});
