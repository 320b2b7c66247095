// What RFC 9513, RFC 8362 and RFC 5340 tell a receiver to prefer, and to ignore.
import { describe, expect, test } from 'vitest';
import { address, bytes, u16, u32 } from '../../support/packets.js';
import { LINK_TO_R1, Peer } from './peer.js';
import { endSid, endXSid, externalLsa, locator, lsa, prefix, prefixesLsa, tlv } from './wire.js';

const L = '2001:db8:9::/48';
const sid = (n) => `2001:db8:9:${n}::`;
const locators = (fields, ...tlvs) => lsa(0xa02a, fields, ...tlvs);
const links = (...tlvs) => lsa(0xa021, {}, u32(0x13), ...tlvs);

function after(lsas, fields = { flags: 3 }, ...rest) {
  const peer = new Peer(...rest).join(fields);
  peer.flood(...lsas);
  return peer;
}
const sidsOf = (peer) => peer.locators.flatMap(({ sids }) => sids.map((own) => own.sid));

describe('SIDs', () => {
  const structure = (type, argument = 64) => tlv(type, 32, 16, 16, argument);
  test.each([
    ['outside its locator', endSid('2001:db8:8::')],
    ['with an unknown behavior', endSid(sid(2), 999)],
    ['with the behavior of a link', endSid(sid(2), 5)],
    ['with two structures', endSid(sid(2), 1, structure(10), structure(10))],
    ['with a structure of more than 128 bits', endSid(sid(2), 1, structure(10, 65))],
    ['that is there already', endSid(sid(1), 18)],
    ['in an unknown sub-TLV', tlv(99, 1, 2, 3)],
  ])('an End SID %s is ignored', (_, bad) => {
    const peer = after([locators({}, tlv(77, 1), locator(L, {}, endSid(sid(1)), bad, endSid(sid(3), 20)))]);
    expect(peer.locators[0].sids).toMatchObject([
      { sid: sid(1), behavior: 'End' },
      { sid: sid(3), behavior: 'End.DT46' },
    ]);
  });

  test('the structure of an End SID may have either of its two types', () => {
    const peer = after([
      locators({}, locator(L, {}, endSid(sid(1), 1, structure(10)), endSid(sid(2), 1, structure(30)))),
    ]);
    expect(peer.locators[0].sids.map(({ text }) => text.includes('32/16/16/64'))).toEqual([true, true]);
  });

  test('an End.X SID needs a locator of its algorithm, and a link in the classic LSA', () => {
    const unlisted = bytes(1, 0, u16(10), u32(6), u32(1), address('0.0.0.1'));
    const bad = [endXSid('2001:db8:8::'), endXSid(sid(2), { algorithm: 128 }), endXSid(sid(3), { code: 1 })];
    const peer = after([
      locators({}, locator(L)),
      links(tlv(1, unlisted, endXSid(sid(4))), tlv(1, LINK_TO_R1, ...bad, endXSid(sid(1)))),
    ]);
    expect(sidsOf(peer)).toEqual([sid(1)]);
  });

  test('the U flavors are known by their code points', () => {
    const peer = after([locators({}, locator(L, {}, endSid(sid(1), 32768 + 101, tlv(10, 32, 16, 16, 64))))]);
    expect(peer.locators[0].sids[0].text).toContain('u32');
  });
});

describe('locators', () => {
  const withSid = (n, fields = {}) => locator(L, fields, endSid(sid(n)));
  test.each([
    ['the first in an LSA', [locators({}, withSid(1), withSid(2))]],
    ['the lowest Link State ID', [locators({ id: 9 }, withSid(2)), locators({ id: 3 }, withSid(1))]],
    ['area scope', [lsa(0xc02a, { id: 1 }, withSid(2, { type: 3 })), locators({ id: 5 }, withSid(1))]],
    [
      'the first with a known route type',
      [locators({}, withSid(2, { type: 7 }), withSid(3, { type: 0 }), withSid(1))],
    ],
  ])('of several for one prefix, %s counts', (_, lsas) => {
    expect(sidsOf(after(lsas))).toEqual([sid(1)]);
  });

  test.each([
    [{ metric: 5 }, { metric: 25, type: 'intra-area, locator' }],
    [
      { type: 2, metric: 5 },
      { metric: 25, type: 'inter-area, locator' },
    ],
    [
      { type: 4, metric: 5 },
      { metric: 25, type: 'external type 2 at 5, locator, redistributed' },
    ],
    [{ metric: 0xffffffff }, undefined],
    [{ algorithm: 128 }, undefined],
    [{ options: 1 }, undefined],
  ])('one that is no prefix as well, with %j', (fields, route) => {
    expect(after([locators({}, withSid(1, fields))]).route('r2', L)).toEqual(
      route && expect.objectContaining(route),
    );
  });

  test('the prefix goes before the locator, with its metric and its options', () => {
    const peer = after([
      locators({}, withSid(1, { options: 0x80 })),
      prefixesLsa({}, prefix(L, { metric: 50 })),
    ]);
    expect([peer.route('r2', L).metric, peer.locators[0].anycast]).toEqual([70, false]);
    expect(
      peer
        .node('r2')
        .show('routes')
        .filter((route) => route.prefix.startsWith('2001:db8:9')),
    ).toHaveLength(1);
  });

  test('one router that says anycast is enough', () => {
    const peer = after([locators({}, locator('fcbb:bb00:1::/48', { options: 0x80 }))]);
    const rows = peer
      .node('r2')
      .show('locators')
      .filter((row) => row.locator === 'fcbb:bb00:1::/48');
    expect(rows.map(({ anycast }) => anycast)).toEqual([true, true]);
  });
});

test('of several capabilities, the first in the lowest LSA of area scope counts', () => {
  const [oam, none] = [tlv(20, u16(0x4000), u16(0)), tlv(20, u32(0))];
  const peer = after([
    lsa(0xc00c, { id: 0 }, none, tlv(8, 0, 128)),
    lsa(0xa00c, { id: 2 }, none, tlv(12, 41, 9)),
    lsa(0xa00c, { id: 1 }, oam, none, tlv(12, 41, 3, 41, 4), tlv(12, 41, 5)),
  ]);
  const { capabilities } = peer
    .node('r2')
    .router.routing.graphs[0].vertices.find(({ id }) => id === '9.9.9.9');
  expect(capabilities).toEqual({ oam: true, algorithms: [0, 128], msd: { 41: 3 } });
});

describe('routes', () => {
  const summary = (metric) => lsa(0x2003, {}, u32(metric), prefix(L));
  test.each([
    ['a prefix that is not for unicast', [prefixesLsa({}, prefix(L, { options: 1 }))]],
    ["a prefix that refers to another router's LSA", [prefixesLsa({ of: '0.0.0.1' }, prefix(L))]],
    ['a summary at LSInfinity', [summary(0xffffff)]],
    ['a summary of a router without the B bit', [summary(1)], { flags: 2 }],
    ['an external route of a router without the E bit', [externalLsa({}, L)], { flags: 1 }],
    ['an external route of a router that is not there', [externalLsa({ router: '8.8.8.8' }, L)]],
    [
      'an external route whose forwarding address has no route',
      [externalLsa({}, L, { forward: '2001:db8:77::1' })],
    ],
    ['a router without the V6 bit', [prefixesLsa({}, prefix(L))], { options: 0x12 }],
  ])('%s gives none', (_, lsas, fields = undefined) => {
    expect(after(lsas, fields).route('r2', L)).toBeUndefined();
  });

  test('intra-area beats inter-area, that beats type 1, and that type 2, whatever the metrics', () => {
    const peer = new Peer().join({ flags: 3 });
    const lsas = [
      externalLsa({ id: 1 }, L, { type: 2, metric: 9 }),
      externalLsa({ id: 2 }, L, { type: 2, metric: 8 }),
      externalLsa({ id: 3 }, L, { metric: 100 }),
      summary(200),
      prefixesLsa({}, prefix(L, { metric: 300 })),
    ];
    const routes = lsas.map((own) => (peer.flood(own), peer.route('r2', L)));
    expect(routes.map(({ type, metric }) => `${type.split(',')[0]}: ${metric}`)).toEqual([
      'external type 2 at 9: 29',
      'external type 2 at 8: 28',
      'external type 1: 120',
      'inter-area: 220',
      'intra-area: 320',
    ]);
  });

  test('a forwarding address takes the place of the boundary router, and is the next hop on its own link', () => {
    const node = { interfaces: { x: { addresses: ['2001:db8:77::1/64'] } } };
    const peer = after(
      [externalLsa({}, L, { metric: 3, forward: '2001:db8:77::7' })],
      { flags: 2 },
      { 'ti-lfa': 'node' },
      node,
    );
    expect(peer.route('r1', L)).toMatchObject({
      metric: 13,
      nexthops: ['via 2001:db8:77::7 dev x'],
      installed: true,
    });
    expect(peer.route('r2', L)).toMatchObject({ metric: 23, nexthops: ['via fe80::1 dev r1'] });
  });
});
