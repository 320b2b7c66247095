// Segment lists and policies that are refused when the file is loaded.
import { expect, test } from 'vitest';
import { parseRouter } from '../../../src/index.js';
import { testRouter } from '../../support/replay.js';
import { expectRefusal } from './refusals.js';

const SID = '2001:db8:e::1';
const flavored = (flavor, sid, keys = {}) => ({ sid, flavors: [flavor], structure: '48/16/16/48', ...keys });
const replacing = (count) =>
  Array.from({ length: count }, (_, i) => flavored('replace-csid', `fc00:0:0:${i + 1}:1::`));
const plain = (count) => Array.from({ length: count }, (_, i) => `2001:db8:e::${(i + 1).toString(16)}`);
const combined = (sid, keys = {}) => flavored('replace-csid', sid, { combine: 2, ...keys });
const withPolicy = (p) => ({
  policies: { p },
  srh: { keys: [{ id: 0, secret: 'a secret' }] },
  crh: { sids: [{ sid: 'b', address: SID }] },
});

test.each([
  ...['next-csid', 'replace-csid', 'next-and-replace-csid'].map((flavor) => [
    1,
    'fc00:: has CSID 0',
    { segments: [SID, flavored(flavor, 'fc00::')] },
  ]),
  [0, 'fc00:0:0:1:1:: has CSID 0', { segments: [combined('fc00:0:0:1:1::')] }],
  [0, 'fc00::1:1:2:2:9 has bits set after', { segments: [combined('fc00:0:0:1:1:2:2:9')] }],
  [127, '2001:db8:e::80 needs 128 entries', { segments: plain(128) }],
  [127, '2001:db8:e::80 needs 128 entries', { segments: plain(128), compress: false }],
  [126, '2001:db8:e::7f needs 128 entries', { segments: plain(127), mode: 'inline' }],
  [126, '2001:db8:e::7f makes a header of 2080 bytes', { segments: plain(127), hmac: 0 }],
  [256, '2001:db8:e::101 is more than a C-SRH holds', { segments: plain(257), header: 'c-srh' }],
  [
    0,
    `fc00:0:0:1:1:: has the replace-csid flavor, and would read the entry after it (${SID})`,
    { segments: [...replacing(1), SID] },
  ],
  [
    3,
    `fc00:0:0:1:1:: has the replace-csid flavor`,
    { segments: [...replacing(2), SID, ...replacing(1), SID] },
  ],
  [0, "the packet's own destination", { segments: replacing(1), mode: 'inline' }],
  [
    1,
    'fc00:0:0:1:1:: has the replace-csid flavor',
    { segments: [SID, ...replacing(1), SID], header: 'c-srh' },
  ],
  [0, 'fc00::1:1:2:2:0 combines CSIDs', { segments: [combined('fc00:0:0:1:1:2:2:0')], header: 'c-srh' }],
  ...[{}, { header: 'c-srh' }].map((keys) => [
    0,
    `${SID} is an End.DT6 SID, which must be the last`,
    { segments: [{ sid: SID, behavior: 'End.DT6' }, SID], ...keys },
  ]),
  [
    0,
    `${SID} is an End.DT6 SID, which must be the last`,
    { segments: [{ sid: SID, behavior: 'End.DT6' }], mode: 'inline' },
  ],
  [0, 'ff02::1 is not a routable unicast address', { segments: ['ff02::1'] }],
  [1, '192.0.2.1 is not an IPv6 address', { segments: [SID, '192.0.2.1'] }],
  [0, 'unknown CRH SID "c"', { segments: ['c'], header: 'crh-16' }],
  [1, 'dead:beef has more than 16 bits', { segments: ['b', 'dead:beef'], header: 'crh-16' }],
  [1, `"${SID}" is not a CRH SID`, { segments: ['b', SID], header: 'crh-32' }],
  [256, 'a CRH holds 256 SIDs', { segments: Array(257).fill('b'), header: 'crh-16' }],
])('segment %i: %s', (index, words, policy) => {
  expectRefusal(`policies.p.segments[${index}]`, words, withPolicy(policy));
});

test.each([
  ['127 entries', { segments: plain(127) }, 127],
  ['200 SIDs that pack into fewer', { segments: replacing(200) }, 51],
  ['a REPLACE-CSID run that would end on position 0, as two', { segments: [...replacing(5), SID] }, 5],
])('%s can be encoded', (_, policy, entries) => {
  expect(parseRouter(testRouter(withPolicy(policy))).policies[0].candidates[0].lists[0].entries).toHaveLength(
    entries,
  );
});

const segments = [SID];
const crh = { header: 'crh-16', segments: ['b'] };

test.each([
  ['', 'exactly one of', {}],
  ['', 'exactly one of', { segments, lists: [{ segments }] }],
  ['', 'at least one list', { lists: [] }],
  ['.segments', 'at least one segment', { segments: [] }],
  ['.candidates', 'give at least one', { candidates: [] }],
  ['.candidates[1]', 'a path needs either', { candidates: [{ segments }, { preference: 5 }] }],
  [
    '.candidates[0].lists[1].segments[0]',
    'ff02::1',
    { candidates: [{ lists: [{ segments }, { segments: ['ff02::1'] }] }] },
  ],
  ['.hmac', 'unknown key "7"', { segments, hmac: 7 }],
  ['.hmac', 'no HMAC is defined for a C-SRH', { segments, hmac: 0, header: 'c-srh' }],
  ['.tag', 'at most 4095', { segments, tag: 4096, header: 'c-srh' }],
  ['.vpn', 'requires "header: crh-16"', { segments, vpn: 1 }],
  ['.mode', 'use encap or encap.red', { ...crh, mode: 'inline' }],
  ['.mode', 'use encap or encap.red', { ...crh, mode: 'l2encap' }],
  ...Object.entries({ tag: 1, oam: true, hmac: 0, tlvs: [{ type: 124 }] }).map(([key, value]) => [
    `.${key}`,
    `a CRH has no field for "${key}"`,
    { ...crh, [key]: value },
  ]),
])('policies.p%s: %s', (key, words, policy) => {
  expectRefusal(`policies.p${key}`, words, withPolicy(policy));
});

test('a policy needs a source', () => {
  expect(() => parseRouter({ policies: { p: { segments } } })).toThrow(
    'policies.p: the outer header needs an IPv6 source',
  );
});

test("a binding SID's own list is refused at the SID", () => {
  const sids = [{ sid: SID, behavior: 'End.B6.Encaps', segments: [...replacing(1), SID] }];
  expectRefusal('sids[0].segments[0]', 'fc00:0:0:1:1:: has the replace-csid flavor', { sids });
});
