// The two access lists of RFC 8754 §5.1.
import { describe, expect, test } from 'vitest';
import { changed, echo, hopped, srh, vlan } from '../../support/packets.js';
import {
  arriving,
  datagram,
  expectReplay,
  FAR,
  headendFor,
  leaving,
  LINKS,
  LOOPBACK,
  NEAR,
  testRouter,
  toward,
  tunnelled,
} from '../../support/replay.js';

const [OWN, OTHER, INSIDE] = ['2001:db8:b::1', 'fc00:0:5::', '2001:db8:a:1::1'];
const sids = [{ sid: OWN, behavior: 'End', flavors: ['usd'] }];
const via = (dst, left, src = NEAR[6]) =>
  changed(toward(dst, srh({ list: [FAR[6]], left }), datagram(4)), { src });
const passes = (iface, packet, sent = packet) => [arriving(iface, packet), leaving('east', hopped(sent))];

describe('an external interface', () => {
  const edge = { sids, interfaces: { west: { external: true } } };

  test.each([
    ['access.blocks', { access: { blocks: ['fc00::/32'] } }],
    ['blocks', { blocks: [{ prefix: 'fc00::/32' }] }],
  ])(
    "drops in silence what is for the router's SIDs or those in %s, with or without an SRH",
    async (_, keys) => {
      const barred = [via(OWN, 1), via(OTHER, 1), datagram(6, { dst: OTHER })];
      const { counters } = await expectReplay(
        testRouter({ ...edge, ...keys }),
        ...barred.map((packet) => [arriving('west', packet)]),
        passes('west', via('fc00:1::', 1)),
        passes('west', datagram(4)),
        passes('north', via(OTHER, 1)),
        passes('north', via(OWN, 1), via(FAR[6], 0)),
        [
          arriving('west', echo({ src: NEAR[6], dst: LOOPBACK[6] })),
          leaving('west', echo({ reply: true, src: LOOPBACK[6], dst: NEAR[6] })),
        ],
      );
      expect(counters.drops).toEqual({ 'outside-domain': 3 });
    },
  );

  test('guards its sub-interfaces too, unless they say otherwise', async () => {
    const children = {
      v10: { parent: 'west', vlan: 10 },
      v20: { parent: 'west', vlan: 20, external: false },
    };
    const { counters } = await expectReplay(
      testRouter({ sids, interfaces: { ...edge.interfaces, ...children } }),
      [arriving('west', [vlan({ id: 10 }), via(OWN, 1)])],
      [arriving('west', [vlan({ id: 20 }), via(OWN, 1)]), leaving('east', hopped(via(FAR[6], 0)))],
    );
    expect(counters.drops).toEqual({ 'outside-domain': 1 });
  });

  test("lets a policy take its packets through the domain's SIDs", async () => {
    const access = { blocks: ['fc00::/32'], sources: ['2001:db8:a:1::/64'] };
    await expectReplay(headendFor({ segments: [OWN, OTHER] }, { ...edge, access }), [
      arriving('west', datagram(6)),
      leaving('east', hopped(tunnelled(OTHER, srh({ list: [OTHER, OWN] }), hopped(datagram(6))))),
    ]);
  });
});

test("only the domain's sources may use a SID, on any interface and inside a tunnel", async () => {
  const context = {
    sid: 'fc00:0:1:2::',
    behavior: 'End.X',
    flavors: ['replace-csid'],
    structure: '32/16/0/80',
    combine: 2,
    via: LINKS.east.peer[6],
  };
  const { counters } = await expectReplay(
    testRouter({ sids: [...sids, context], access: { sources: ['2001:db8:a:1::/64'] } }),
    passes('west', via(OWN, 1, INSIDE), via(FAR[6], 0, INSIDE)),
    passes('west', via(OTHER, 1)),
    [arriving('west', via(OWN, 1))],
    [arriving('north', via('fc00:0:1::', 1))],
    [arriving('west', changed(toward(OWN, via(OWN, 1)), { src: INSIDE }))],
  );
  expect(counters.drops).toEqual({ 'untrusted-source': 3 });
});

test('an address in the LIB that is no SID is not routed', async () => {
  const config = testRouter({ blocks: [{ prefix: 'fc00::/32', lib: 'e001-fffe' }] });
  const to = (csid) => datagram(6, { dst: `fc00:0:${csid}::` });
  const { counters } = await expectReplay(
    config,
    ...['e000', 'ffff'].map((csid) => passes('west', to(csid))),
    ...['e001', 'f000', 'fffe'].map((csid) => [arriving('west', to(csid))]),
  );
  expect(counters.drops).toEqual({ 'unallocated-sid': 3 });
});
