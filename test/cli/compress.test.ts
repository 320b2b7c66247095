// The commands `compress` and `expand`. The encodings themselves are in test/sid.
import { expect, test } from 'vitest';
import { srv6d, srv6dJson } from '../support/cli.js';

const NEXT = ['--flavor', 'next-csid', '--structure', '48/16/0/64'];
const SIDS = [12, 13, 14, 15, 16, 17, 18].map((node) => `2001:db8:b:${node}00::`);
const ENTRIES = ['2001:db8:b:1200:1300:1400:1500:1600', '2001:db8:b:1700:1800::'];

test('compress --json gives the entries in travel order, and the bytes', async () => {
  expect(await srv6dJson('compress', ...NEXT, ...SIDS)).toEqual({ entries: ENTRIES, bytes: 64 });
});

test('--explain adds what became of each SID', async () => {
  const { segments, uncompressedBytes } = await srv6dJson('compress', '--explain', ...NEXT, ...SIDS);
  expect(uncompressedBytes).toBe(40 + 8 + 6 * 16);
  expect(segments).toMatchObject(SIDS.map((sid, i) => ({ sid, form: i % 5 ? 'shifted' : 'whole' })));
});

test('as text, the entries come first and the reasons after', async () => {
  const { stdout } = await srv6d('compress', ...NEXT, ...SIDS);
  expect(stdout.split('\n').slice(0, 2)).toEqual(ENTRIES);
  expect(stdout).toMatch(/2 entries: 64 bytes.* 144 uncompressed[^]*1700:: +whole +the previous container/);
});

test('--block may be repeated, and may stand before the SIDs', async () => {
  const blocks = ['--block', '2001:db8:b::/48', '--block', '2001:db8:c::/48'];
  const sids = ['b', 'c', 'd'].flatMap((block) => [`2001:db8:${block}:1::`, `2001:db8:${block}:2::`]);
  expect((await srv6dJson('compress', ...NEXT, ...blocks, ...sids)).entries).toEqual([
    '2001:db8:b:1:2::',
    '2001:db8:c:1:2::',
    ...sids.slice(4),
  ]);
});

test('expand gives the segments back, and the final destination', async () => {
  const { segments, destinations, final } = await srv6dJson('expand', ...NEXT, ...ENTRIES);
  expect([segments, final]).toEqual([SIDS, SIDS[6]]);
  expect(destinations.slice(3)).toEqual(['2001:db8:b:1500:1600::', SIDS[4], ENTRIES[1], SIDS[6]]);
  expect((await srv6d('expand', ...NEXT, ...ENTRIES)).stdout).toMatch(
    /^2001:db8:b:1500:: +2001:db8:b:1500:1600::$[^]*^final destination: 2001:db8:b:1800::$/m,
  );
});

test.each([
  [['compress', ...NEXT, SIDS[0], '2001:db8:b::'], '2001:db8:b:: has CSID 0'],
  [['compress', '192.0.2.1'], '192.0.2.1 is not an IPv6 address'],
  [['compress', '--flavor', 'next-csid', SIDS[0]], 'needs --structure'],
  [['compress', '--structure', '48/16/16/64', SIDS[0]], '--structure: .*144 bits'],
  [['compress', `${SIDS[0]},nxet-csid`], `${SIDS[0]}: unknown flavor`],
  [['compress', '--scheme', 'crh-16', SIDS[0]], '--scheme needs --sids'],
  [['expand', '--sids', 'no-such-lab', SIDS[0]], 'no-such-lab: no such file'],
  [['expand', '2001:db8:::1'], '2001:db8:::1'],
])('%j gives exit 2', async (args, message) => {
  expect(await srv6d(...args)).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});
