// SIDs, and ranges of CSIDs, that are refused when the file is loaded.
import { expect, test } from 'vitest';
import { parseRouter } from '../../../src/index.js';
import { LINKS, testRouter } from '../../support/replay.js';
import { expectRefusal } from './refusals.js';

const [NEXT, REPLACE, BOTH] = ['next-csid', 'replace-csid', 'next-and-replace-csid'];
const via = LINKS.east.peer[6];
const sid = (keys) => ({ sid: 'fc00:0:1::', behavior: 'End', ...keys });
const shaped = (flavor, keys = {}) => ({ flavors: [flavor], structure: '32/16/0/80', ...keys });
const AROUND = { policies: { p: { segments: ['2001:db8:e::1'] } }, interfaces: { ac: { bridge: 'lan' } } };

test.each([
  ['sid', 'fc00:: has CSID 0', shaped(NEXT, { sid: 'fc00::' })],
  ['sid', 'fc00:0:1:: has CSID 0', shaped(REPLACE, { combine: 2 })],
  ['sid', 'fc00:0:1::5 has bits set after the first 48', shaped(NEXT, { sid: 'fc00:0:1::5' })],
  ['sid', 'matched as a /48, not a /64', shaped(NEXT, { sid: 'fc00:0:1::/64' })],
  ['sid', 'fe80::1 is not a routable', { sid: 'fe80::1' }],
  ['flavors', 'needs a structure', { flavors: [BOTH] }],
  ['flavors', 'both next-csid and replace-csid', shaped(NEXT, { flavors: [NEXT, REPLACE] })],
  ['flavors', 'psp is a flavor of End, End.X and End.T', { behavior: 'End.DT6', flavors: ['psp'] }],
  ...[REPLACE, BOTH].map((flavor) => [
    'flavors',
    'use End.B6.Encaps',
    shaped(flavor, { behavior: 'End.B6.Insert', policy: 'p' }),
  ]),
  ['structure', 'did you mean 32/16/0/80?', shaped(NEXT, { structure: '32/16/0/0' })],
  ['structure', 'a block of at least one bit', shaped(NEXT, { structure: '0/48/0/80' })],
  ['structure', 'needs node or function bits', shaped(NEXT, { structure: '48/0/0/80' })],
  ['structure', '16 or 32 bits, not 24', shaped(BOTH, { structure: '32/24/0/72' })],
  ['structure', 'needs 3 argument bits', shaped(REPLACE, { structure: '32/16/0/2' })],
  ['structure', 'would match every address', { structure: '0/0/0/0' }],
  [
    'structure',
    'after a /112 block there is no room',
    shaped(REPLACE, { behavior: 'End.LBS', block: 'fd00::/112' }),
  ],
  ['combine', 'needs a structure, and next-csid or replace-csid', shaped(BOTH, { combine: 2 })],
  ['combine', 'more than 128 bits', shaped(NEXT, { combine: 7 })],
  ['behavior', 'needs a CSID flavor', { behavior: 'End.LBS', block: 'fd00::/32' }],
  ['behavior', 'add "block"', shaped(NEXT, { behavior: 'End.XLBS', via })],
  ['behavior', 'add "labels"', { behavior: 'End.BM', via, labels: [] }],
  ...Object.entries({
    X: 'via',
    T: 'table',
    DX2: 'dev',
    DX2V: 'vlans',
    DT2U: 'bridge',
    'B6.Encaps': 'policy',
  }).map(([name, key]) => ['behavior', `add "${key}"`, { behavior: `End.${name}` }]),
  ['behavior', 'add "vlans"', { behavior: 'End.DX2V', vlans: {} }],
  ['bridge', 'End has no bridge', { bridge: 'lan' }],
  ['bridge', 'unknown bridge "wan"', { behavior: 'End.DT2M', bridge: 'wan' }],
  ['policy', 'unknown policy "q"', { behavior: 'End.B6.Encaps', policy: 'q' }],
  ['segments', 'either "policy" or "segments"', { behavior: 'End.B6.Encaps', policy: 'p', segments: [via] }],
  ['dev', 'unknown interface "ax"', { behavior: 'End.DX2', dev: 'ax' }],
  ['vlans.4095', 'from 1 to 4094', { behavior: 'End.DX2V', vlans: { 4095: 'ac' } }],
  ['vlans.5', 'unknown interface "ax"', { behavior: 'End.DX2V', vlans: { 5: 'ax' } }],
  ['table', 'unknown table "blue"', { behavior: 'End.T', table: 'blue' }],
])('sids[0].%s: %s', (key, words, keys) => {
  expectRefusal(`sids[0].${key}`, words, { ...AROUND, sids: [sid(keys)] });
});

test('End.DT2M cannot combine CSIDs under REPLACE-CSID, whose next position is its argument', () => {
  const segments = [shaped(REPLACE, { sid: 'fc00:0:1:2::', behavior: 'End.DT2M', combine: 2 })];
  expectRefusal('policies.p.segments[0].combine', 'Arg.FE2', {
    policies: { p: { mode: 'l2encap', segments } },
  });
});

const LOCAL = shaped(NEXT, { structure: '32/0/16/80' });
const blocks = (keys) => [{ prefix: 'fc00::/32', ...keys }];
const RANGES = blocks({ gib: '1-cfff', lib: 'e000-ffff' });

test.each([
  ['sids[1].sid', 'duplicate SID fc00:0:1::', { sids: [sid({}), sid({})] }],
  [
    'sids[1].sid',
    'fc00:0:1:2:: begins with the same CSID',
    { sids: [sid(shaped(REPLACE, { sid: 'fc00:0:1:2::', combine: 2 })), sid(shaped(REPLACE))] },
  ],
  [
    'sids[0].sid',
    'fc00:0:e000:: is a global CSID, but it is in the LIB (e000-ffff)',
    { blocks: RANGES, sids: [sid(shaped(NEXT, { sid: 'fc00:0:e000::' }))] },
  ],
  [
    'sids[0].sid',
    'fc00:0:1:: is a local CSID, but it is in the GIB (0001-cfff)',
    { blocks: RANGES, sids: [sid(LOCAL)] },
  ],
  [
    'sids[0].sid',
    'fc00:0:d000:: is a local CSID, but it is outside the LIB',
    { blocks: RANGES, sids: [sid({ ...LOCAL, sid: 'fc00:0:d000::' })] },
  ],
  [
    'sids[0].sid',
    "fc00:0:1:: would hide another router's global one",
    { sids: [sid(LOCAL)], 'remote-sids': [sid(shaped(NEXT))] },
  ],
  ['blocks[0].lib', 'the GIB and the LIB overlap', { blocks: blocks({ gib: '1-e000', lib: 'e000-ffff' }) }],
  [
    'blocks[0].lib',
    'the GIB and the LIB overlap',
    { blocks: blocks({ gib: '00010000-e0000000', lib: 'e000-ffff' }) },
  ],
  ['blocks[0].gib', 'start the range at 1', { blocks: blocks({ gib: '0-dfff' }) }],
  ['blocks[0].gib', 'is not a range of CSIDs', { blocks: blocks({ gib: '9-1' }) }],
  ['blocks[0]', 'a /120 leaves no 16 bits', { blocks: blocks({ prefix: 'fc00::/120', lib: 'e000-ffff' }) }],
  [
    'remote-sids[0]',
    'either "prefix", for a range of similar SIDs, or "sid"',
    { 'remote-sids': [shaped(NEXT)] },
  ],
])('%s: %s', expectRefusal);

test('SIDs at the very ends of their ranges are taken', () => {
  const sids = [
    shaped(NEXT),
    shaped(NEXT, { sid: 'fc00:0:cfff::' }),
    ...['e000', 'ffff'].map((csid) => ({ ...LOCAL, sid: `fc00:0:${csid}::` })),
  ];
  expect(parseRouter(testRouter({ blocks: RANGES, sids: sids.map(sid) })).sids).toHaveLength(4);
});
