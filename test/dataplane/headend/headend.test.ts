// H.Encaps and H.Encaps.Red (RFC 8986 §5.1, §5.2), and the lists that they carry (RFC 9800 §6).
import { describe, expect, test } from 'vitest';
import { ConfigError, parseRouter } from '../../../src/index.js';
import { changed, hopped, ipv6, srh, tcp } from '../../support/packets.js';
import {
  ANY,
  arriving,
  datagram,
  errorAbout,
  expectReplay,
  FAR,
  flowLabelOf,
  leaving,
  LOOPBACK,
  replayFrames,
  testRouter,
} from '../../support/replay.js';

const PLAIN = ['2001:db8:c::1', '2001:db8:c::2', '2001:db8:c::3'];
const next = (...csids) => `fcbb:bbbb:${csids.join(':')}${csids.length < 6 ? '::' : ''}`;
const replace = (n) => `2001:db8:b2:${n}:1::`;

function headend(policy, keys = {}) {
  return testRouter({
    routes: ['main', 'red'].flatMap((table) =>
      [`${FAR[6]}/128`, `${FAR[4]}/32`].map((prefix) => ({ prefix, table, policy: 'p' })),
    ),
    'remote-sids': [
      { prefix: 'fcbb::/16', flavors: ['next-csid'], structure: '32/16/0/80' },
      { prefix: 'fd00::/8', flavors: ['next-csid'], structure: '28/16/0/84' },
      { prefix: '2001:db8:b2::/48', flavors: ['replace-csid'], structure: '48/16/16/48' },
    ],
    policies: { p: { segments: PLAIN, ...policy } },
    ...keys,
  });
}

/** `entries` are in travel order. */
function wrapped(inner, entries = PLAIN, mode = 'encap', fields = {}) {
  const list = entries.slice(mode === 'encap' ? 0 : 1).toReversed();
  const header = list.length > 0 ? [srh({ list, left: entries.length - 1 })] : [];
  const outer = ipv6({ src: LOOPBACK[6], dst: entries[0], flowLabel: ANY, ...fields });
  return leaving('east', [outer, header, hopped(inner)]);
}

const LISTS = [
  ['one segment', [PLAIN[0]], [PLAIN[0]]],
  ['segments of unknown structure', PLAIN, PLAIN],
  ['NEXT-CSIDs that fill one container', [1, 2, 3, 4, 5, 6].map((n) => next(n)), [next(1, 2, 3, 4, 5, 6)]],
  [
    'NEXT-CSIDs that spill over',
    [1, 2, 3, 4, 5, 6, 7].map((n) => next(n)),
    [next(1, 2, 3, 4, 5, 6), next(7)],
  ],
  [
    'NEXT-CSIDs of two blocks',
    [next(1), next(2), 'fcbb:cccc:3::', 'fcbb:cccc:4::'],
    [next(1, 2), 'fcbb:cccc:3:4::'],
  ],
  ['NEXT-CSIDs around an address', [next(1), next(2), PLAIN[0], next(3)], [next(1, 2), PLAIN[0], next(3)]],
  ['NEXT-CSIDs behind a 28-bit block', ['fd00:1231:1110::', 'fd00:1232:2220::'], ['fd00:1231:1112:2220::']],
  [
    'a service SID as the tail of a container',
    [next(1), { sid: next(2, 'e046'), behavior: 'End.DT46', structure: '32/16/16/0' }],
    [next(1, 2, 'e046')],
  ],
  [
    'NEXT-CSIDs of invalid structure',
    [1, 2].map((n) => ({ sid: next(n), flavors: ['next-csid'], structure: '32/16/0/16' })),
    [next(1), next(2)],
  ],
  ['REPLACE-CSIDs that fill a container', [1, 2, 3, 4, 5].map(replace), [replace(1), '5:1:4:1:3:1:2:1']],
  [
    'an address behind a partly filled container',
    [...[1, 2, 3].map(replace), PLAIN[0]],
    [replace(1), '::3:1:2:1', PLAIN[0]],
  ],
  [
    'an address behind a full container that ends in a plain SID',
    [...[1, 2, 3, 4].map(replace), { sid: replace(5), behavior: 'End', structure: '48/16/16/48' }, PLAIN[0]],
    [replace(1), '5:1:4:1:3:1:2:1', PLAIN[0]],
  ],
  [
    'a NEXT-CSID SID, which would take an index for its argument',
    [replace(1), replace(2), { sid: replace(3), flavors: ['next-csid'], structure: '48/16/16/48' }],
    [replace(1), '::2:1', replace(3)],
  ],
];

describe.each(['encap', 'encap.red'])('mode %s', (mode) => {
  test.each(LISTS)('carries %s', async (_, segments, entries) => {
    const rows = [datagram(4), datagram(6)].map((inner) => [
      arriving('west', inner),
      wrapped(inner, entries, mode),
    ]);
    await expectReplay(headend({ mode, segments }), ...rows);
  });

  test('carries the 127 entries that fill an SRH', async () => {
    const segments = Array.from({ length: 127 }, (_, i) => `2001:db8:c::${i + 1}`);
    const config = headend({ mode, segments }, { interfaces: { east: { mtu: 9000 } } });
    await expectReplay(config, [arriving('west', datagram(6)), wrapped(datagram(6), segments, mode)]);
  });
});

describe('a REPLACE-CSID SID at index 0 would read an address behind it as packed CSIDs', () => {
  test('so a lone one is refused', () => {
    const read = () => parseRouter(headend({ segments: [replace(1), '2001:db8:c::9'] }));
    expect(read).toThrow(ConfigError);
    expect(read).toThrow(/2001:db8:b2:1:1::.*replace-csid/);
  });

  test('so a run that would fill its container is split', async () => {
    const config = headend({ segments: [...[1, 2, 3, 4, 5].map(replace), PLAIN[0]] });
    const { policies } = (await replayFrames(config, [])).result;
    expect([
      [replace(1), '::3:1:2:1', replace(4), '::5:1', PLAIN[0]],
      [replace(1), '::2:1', replace(3), '::5:1:4:1', PLAIN[0]],
    ]).toContainEqual(policies[0].entries);
  });
});

describe.each([4, 6])('around IPv%i', (version) => {
  const inner = datagram(version, { hopLimit: 20 });

  test.each([
    ['a source of its own', { source: '2001:db8:5::5' }, {}, { src: '2001:db8:5::5' }],
    ["the router's hop limit", {}, { 'hop-limit': 99 }, { hopLimit: 99 }],
    ["the policy's hop limit", { 'hop-limit': 7 }, { 'hop-limit': 99 }, { hopLimit: 7 }],
    ['the inner hop limit, with propagate', { 'hop-limit': 'propagate' }, {}, { hopLimit: 19 }],
  ])('the outer header has %s', async (_, policy, keys, fields) => {
    await expectReplay(headend(policy, keys), [
      arriving('west', inner),
      wrapped(inner, PLAIN, 'encap', fields),
    ]);
  });

  test('DSCP and ECN are copied out', async () => {
    const marked = datagram(version, { trafficClass: 0xba });
    await expectReplay(headend({}), [
      arriving('west', marked),
      wrapped(marked, PLAIN, 'encap', { trafficClass: 0xba }),
    ]);
  });

  test('a packet from table red goes out by table main', async () => {
    await expectReplay(headend({}), [arriving('ce', inner), wrapped(inner)]);
  });

  test('compress: false leaves the list as typed', async () => {
    const segments = [next(1), next(2)];
    await expectReplay(headend({ segments, compress: false }), [
      arriving('west', inner),
      wrapped(inner, segments),
    ]);
  });

  test('a packet on its last hop is not encapsulated', async () => {
    const expired = changed(inner, { hopLimit: 1 });
    const error = errorAbout(expired, { type: version === 6 ? 3 : 11 });
    await expectReplay(headend({}), [arriving('west', expired), leaving('west', error)]);
  });

  async function labels(packets) {
    const { frames } = await replayFrames(
      headend({}),
      packets.map((packet) => arriving('west', packet)),
    );
    expect(frames.east).toHaveLength(packets.length);
    return new Set(frames.east.map(flowLabelOf));
  }

  test('one flow has one flow label, which is not 0 (RFC 6437 §3)', async () => {
    const found = await labels([
      inner,
      datagram(version, { hopLimit: 9, trafficClass: 3, id: 5 }, 'other data'),
    ]);
    expect([...found]).toEqual([expect.toSatisfy((label) => label !== 0)]);
  });

  const variations = {
    'source port': (i) => [inner[0], tcp({ src: i })],
    'destination port': (i) => [inner[0], tcp({ dst: i })],
    'source address': (i) =>
      datagram(version, { src: version === 6 ? `2001:db8:a::${i}` : `198.51.100.${i}` }),
    ...(version === 6 && { 'flow label': (i) => datagram(6, { flowLabel: i }) }),
  };

  test.each(Object.entries(variations))('the flow label follows the inner %s', async (_, vary) => {
    const found = await labels(Array.from({ length: 100 }, (_, i) => vary(i + 1)));
    // Two collisions among 100 random 20-bit labels have a chance of about 1 in 100,000.
    expect(found.size).toBeGreaterThanOrEqual(99);
  });
});
