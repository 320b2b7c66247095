// uSIDs as manuals write them. The containers are worked out by hand from RFC 9800 §6.2.
import { describe, expect, test } from 'vitest';
import { entryRequest } from '../../src/cli/control/edit-entry.js';
import { compress, expand, MemoryRouter, parseRouter } from '../../src/index.js';
import { scratchFile, srv6dJson } from '../support/cli.js';
import { headendFor, pool, testRouter } from '../support/replay.js';
import { NORTH, throughRouters } from './chain.js';

const F3216 = { flavor: 'next-csid', structure: '32/16/0/80' };
const at = (rest) => `fcbb:bb00:${rest}`;
const listOf = (text, block = 'fcbb:bb00') =>
  text.split(' ').map((sid) => `${block}:${sid.replace(',', '::,')}`);
const addressOf = (text) => text.split(',')[0];
const keysOf = (text) => ({ sid: addressOf(text), behavior: text.split(',')[1] });
const entriesOf = (policy, keys) =>
  parseRouter(headendFor(policy, keys)).policies[0].candidates[0].lists[0].entries.length;
const shownBy = (config) => new MemoryRouter(parseRouter(config), { pool, onFrame() {} });

describe.each([
  ['a VPN path', listOf('1,uN 2,uN 3:e004,uDT4'), [at('1:2:3:e004::')]],
  ['one uN before the service', listOf('1,uN 3:e004,uDT4'), [at('1:3:e004::')]],
  ['a uA with its node', listOf('1,uN 2:f001,uA 3:e004,uDT4'), [at('1:2:f001:3:e004:0')]],
  ['a uA before any uN', listOf('1:f001,uA 2,uN 3:e004,uDT4'), [at('1:f001:2:3:e004:0')]],
  ['local functions', listOf('1,uN f001,uA 3,uN e004,uDT4'), [at('1:f001:3:e004::')]],
  ['a 48-bit block', listOf('1,uN 2,uN 3:e004,uDT4', '2001:db8:b'), ['2001:db8:b:1:2:3:e004:0']],
  ['ids that end in zeros', listOf('0100,uN 0200:f000,uA 0300:e000,uDT6'), [at('100:200:f000:300:e000:0')]],
  ['a block with a zero group', listOf('1,uN 3:e004,uDT46', 'fc00:0'), ['fc00:0:1:3:e004::']],
  ['a wide function', listOf('1,uN 2,uN 3:fff0:12,uDX2'), [at('1:2:3:fff0:12:0')]],
  ['a wide local function', listOf('1,uN fff0:100,uA 3:e004,uDT4'), [at('1:fff0:100:3:e004:0')]],
  ['a full container', listOf('1,uN 2,uN 3,uN 4,uN 5:e004,uDT4'), [at('1:2:3:4:5:e004')]],
  ['one CSID more', listOf('1,uN 2,uN 3,uN 4,uN 5,uN 6:e004,uDT4'), [at('1:2:3:4:5:0'), at('6:e004::')]],
  [
    'a service of another block',
    [...listOf('1,uN 2,uN'), 'fcbb:bb01:3:e004::,uDT4'],
    [at('1:2::'), 'fcbb:bb01:3:e004::'],
  ],
])('%s', (_, sids, entries) => {
  test('in compress', () => {
    expect(compress(sids).entries).toEqual(entries);
  });

  test.each([
    ['keys', { segments: sids.map(keysOf) }],
    ['words', { segments: sids }],
    ['words that YAML has parted', { segments: sids.join().split(',') }],
    ['remote-sids', { segments: sids.map(addressOf) }, { 'remote-sids': sids.map(keysOf) }],
  ])('in a policy, by %s', (_, policy, keys = {}) => {
    expect(shownBy(headendFor(policy, keys)).show('policies')).toMatchObject([{ entries }]);
  });

  test('in "policy add"', () => {
    const router = shownBy(testRouter());
    router.change(entryRequest('policies', 'add', 'p', ['segments', sids.join()]).params);
    expect(router.show('policies')).toMatchObject([{ entries }]);
  });
});

test('the command gives the 40 bytes of one container', async () => {
  expect(await srv6dJson('compress', ...listOf('1,uN 2,uN 3:e000,uDT4', '2001:db8'))).toEqual({
    entries: ['2001:db8:1:2:3:e000::'],
    bytes: 40,
  });
});

describe.each([
  [['1::', '2::', '3:e000::'], ['1:2:3:e000::']],
  [['1::', '2::', '3:fff0:12::'], ['1:2:3:fff0:12:0']],
  [['1::', '2:f000::', '3:e000::'], ['1:2:f000:3:e000:0']],
  [['1:f001::', '3:e000::'], ['1:f001:3:e000::']],
  [
    ['1::', '2::', '3::', '4::', '5::', '6:e000::'],
    ['1:2:3:4:5:0', '6:e000::'],
  ],
  // Containers that were packed by hand stay apart.
  [
    ['1:2::', '3:4::'],
    ['1:2::', '3:4::'],
  ],
])('with one structure, %j', (sids, entries) => {
  test('in compress', () => {
    expect(compress(sids.map(at), F3216).entries).toEqual(entries.map(at));
  });

  test.each([{ flavors: 'next-csid', structure: '32/16/0/80' }, { behavior: 'uN' }])('under %j', (keys) => {
    const config = headendFor(
      { segments: sids.map(at) },
      { 'remote-sids': [{ prefix: 'fcbb:bb00::/32', ...keys }] },
    );
    expect(shownBy(config).show('policies')).toMatchObject([{ entries: entries.map(at) }]);
  });
});

test.each([[[]], [[{ sid: at('9::'), behavior: 'uN' }]]])(
  'remote uNs may be named by locator, beside %j',
  (sids) => {
    const remote = [1, 2].map((n) => ({ prefix: at(`${n}::/48`), behavior: 'uN' }));
    expect(entriesOf({ segments: [at('1::'), at('2::')] }, { sids, 'remote-sids': remote })).toBe(1);
  },
);

test("the block may come from the router's own uN, or from --block", () => {
  const segments = listOf('1:f001,uA 3:e004,uDT4');
  expect(entriesOf({ segments }, { sids: [{ sid: at('9::'), behavior: 'uN' }] })).toBe(1);
  expect(compress(segments, { block: ['fcbb:bb00::/32'] }).entries).toEqual([at('1:f001:3:e004::')]);
});

test.each([
  [listOf('1:f001,uA 3:e004,uDT4'), {}, 'not in the block of any known uN SID; give a structure'],
  [[at('1::,uN'), 'fcbb:bb01:3:e004::,uDT4'], {}, 'not in the block of any known uN SID'],
  [[at('1::'), 'fcbb:bb01:3:e004::'], F3216, 'its block fcbb:bb01::/32 is not fcbb:bb00::/32'],
  [listOf('1,uN 2,uN 3,uN 4,uN 5:fff0:1,uDX2'), {}, 'the previous container has no room'],
  [[at('1:40::'), at('2::')], F3216, 'if that is a function, give its behavior or its structure'],
])('what stays whole says why: %j', (sids, known, reason) => {
  expect(compress(sids, known).segments.at(-1)).toMatchObject({
    form: 'whole',
    reason: expect.stringContaining(reason),
  });
});

test('check names a uSID whose block it cannot find, and a mistyped word', async () => {
  const file = (segments) => JSON.stringify(headendFor({ segments }));
  const checked = await srv6dJson('check', scratchFile('router.json', file(listOf('1:f001,uA'))));
  expect(JSON.stringify(checked)).toContain('not in the block of any known uN SID');
  expect(() => parseRouter(file([at('1::'), 'uN', at('2::'), 'uDT5']))).toThrow(/segments\[3\].*uDT5/);
});

test.each([
  [[at('1:2:3:e004::,uN')], {}, ['1::', '2::', '3::', 'e004::'].map(at)],
  [[at('1:2:3:e004::')], F3216, ['1::', '2::', '3::', 'e004::'].map(at)],
  [listOf('1,uN 2,uN 3:e004,uDT4'), {}, ['1::', '2::', '3:e004::'].map(at)],
  [['2001:db8:b:1:2::,uN'], { block: ['2001:db8:b::/48'] }, ['2001:db8:b:1::', '2001:db8:b:2::']],
])('expand reads %j', (entries, known, segments) => {
  expect(expand(entries, known).segments).toEqual(segments);
});

test.each([
  ['alone', 'f001::', 'e004::'],
  ['behind the node', '2:f001::', '3:e004::'],
])('routers that have their functions %s carry the container', (_, link, service) => {
  const node = (n) => ({ sid: at(`${n}::`), behavior: 'uN' });
  const routers = [
    [node(1)],
    [node(2), { sid: at(link), behavior: 'uA', ...NORTH }],
    [node(3), { sid: at(service), behavior: 'uDT6', table: 'red' }],
  ];
  expect(throughRouters(listOf('1,uN 2:f001,uA 3:e004,uDT6'), {}, routers)).toEqual({
    entries: [at('1:2:f001:3:e004:0')],
    exits: ['east', 'north', 'ce'],
    delivered: true,
  });
});
