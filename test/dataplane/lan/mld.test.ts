// The MLD listener (RFC 3810, RFC 2710) on a virtual clock.
import { expect, test } from 'vitest';
import { parseRouter } from '../../../src/index.js';
import { address, build, changed, icmp6, mld, mldQuery, mldReport, vlan } from '../../support/packets.js';
import { replayFrames } from '../../support/replay.js';
import {
  expectSent,
  from,
  HOST,
  lanFile,
  lanRouter,
  onlyMld,
  ours,
  OWN,
  probe,
  settledRouter,
  times,
} from './support.js';

// RFC 3810 §5.2.12
const [IS_IN, IS_EX, TO_IN, TO_EX] = [1, 2, 3, 4];
const GROUPS = ['ff02::2', 'ff02::1:ff00:1', 'ff02::1:ff00:11'];
const [, SOLICITED] = GROUPS;

const report = (...records) => mld(OWN.local, 'ff02::16', mldReport(...records));
const reportOf = (type, groups = GROUPS) => report(...groups.map((group) => [type, group]));
const report1 = (group, src = OWN.local) => mld(src, group, icmp6({ type: 131 }), address(group));
const done = (group) => mld(OWN.local, 'ff02::2', icmp6({ type: 132 }), address(group));
const queryPacket = ({ src = HOST.local, ...fields } = {}) =>
  mld(src, fields.group ?? 'ff02::1', mldQuery(fields));
const query = (fields = {}) => from(HOST.mac, queryPacket(fields));
const renumbered = parseRouter(lanFile({ addresses: ['2001:db8:1::7/64'] }));

test('the groups are reported at the start, before any probe, and once more within a second', () => {
  const sent = lanRouter().wait(600_000);
  expectSent(sent.slice(0, 1), reportOf(TO_EX));
  expectSent(onlyMld(sent), reportOf(TO_EX), reportOf(TO_EX));
  const [first, second] = times(onlyMld(sent));
  expect([first, second > 0 && second <= 1000]).toEqual([0, true]);
});

test('a link that is down is silent, and the groups are reported when it comes up', () => {
  const router = settledRouter();
  router.receive(query());
  router.router.setLink('lan', false);
  expect(router.wait(5000)).toEqual([]);
  router.router.setLink('lan', true);
  expectSent(onlyMld(router.wait(5000)), reportOf(TO_EX), reportOf(TO_EX));
});

test('a new address joins its group, and the old one leaves its own', () => {
  const router = settledRouter();
  router.router.reload(renumbered);
  const change = report([TO_EX, 'ff02::1:ff00:7'], [TO_IN, SOLICITED]);
  expectSent(onlyMld(router.wait(5000)), change, change);
});

test('a router that stops leaves its groups', () => {
  const router = settledRouter();
  router.router.router.stop();
  expectSent(router.wait(5000), reportOf(TO_IN));
});

test.each([
  [{}, ['ff02::2', 'ff02::5', 'ff02::6', ...GROUPS.slice(1)]],
  [{ passive: true }, GROUPS],
])('with OSPFv3 as %j, the groups are %j', (lan, groups) => {
  const file = lanFile(
    {},
    { loopback: '2001:db8::1', ospf3: { 'router-id': '0.0.0.1', interfaces: { lan } } },
  );
  expectSent(onlyMld(lanRouter(file).wait(0)), reportOf(TO_EX, groups));
});

test('a sub-interface in a VRF reports and answers with its tag', () => {
  const interfaces = { v7: { parent: 'lan', vlan: 7, table: 'red', addresses: ['2001:db8:7::7/64'] } };
  const router = lanRouter(lanFile({}, { interfaces }));
  const tagged = (packet, dst) => ours([vlan({ id: 7 }), ...packet], dst);
  const groups = ['ff02::2', 'ff02::1:ff00:7', 'ff02::1:ff00:11'];
  const start = router.wait(10_000).filter(({ frame }) => frame.readUInt16BE(12) === 0x8100);
  expectSent(start.slice(0, 1), tagged(reportOf(TO_EX, groups), '33:33:00:00:00:16'));
  router.receive(from(HOST.mac, [vlan({ id: 7 }), ...queryPacket()], '33:33:00:00:00:01'));
  expectSent(router.wait(1000), tagged(reportOf(IS_EX, groups), '33:33:00:00:00:16'));
});

test('an L2 circuit sends nothing of its own, and passes a query on untouched', () => {
  const other = { bridge: 'b' };
  const router = lanRouter({ interfaces: { lan: { bridge: 'b' }, other } });
  expect(router.wait(10_000)).toEqual([]);
  expect(router.receive(query())).toMatchObject([{ iface: 'other', frame: query().frame }]);
  expect(router.wait(10_000)).toEqual([]);
});

test.each([HOST.local, '::'])(
  'a general query from %s is answered within its delay, but not at once',
  (src) => {
    const router = settledRouter();
    expect(router.receive(query({ src }), query({ src }))).toEqual([]);
    expectSent(router.wait(1000), reportOf(IS_EX));
    expect(router.wait(600_000)).toEqual([]);
  },
);

test('a Maximum Response Code of 0x9000 is 65,536 ms in version 2, and 36,864 ms in version 1', () => {
  const longest = (version) => {
    const router = settledRouter();
    const delays = Array.from({ length: 200 }, (_, i) => {
      router.receive(query({ version, code: 0x9000 }));
      return router.wait(100_000)[0].at - 10_000 - i * 100_000;
    });
    return Math.max(...delays);
  };
  expect(longest(2)).toSatisfy((delay) => delay > 60_000 && delay <= 65_536);
  expect(longest(1)).toSatisfy((delay) => delay > 33_000 && delay <= 36_864);
});

const [A, B] = ['2001:db8::a', '2001:db8::b'];
const MANY = Array.from({ length: 80 }, (_, i) => `2001:db8::1:${i}`);

test.each([
  ['a group', [{}], [IS_EX, SOLICITED]],
  ['sources', [{ sources: [A, B] }], [IS_IN, SOLICITED, A, B]],
  ['sources, and then for more', [{ sources: [A] }, { sources: [B, A] }], [IS_IN, SOLICITED, A, B]],
  ['sources, and then for the group', [{ sources: [A] }, {}], [IS_EX, SOLICITED]],
  ['the group, and then for sources', [{}, { sources: [A] }], [IS_EX, SOLICITED]],
  ['more sources than a report holds', [{ sources: MANY }], [IS_EX, SOLICITED]],
])('a query for %s has one answer (§6.2, §6.3)', (_, queries, record) => {
  const router = settledRouter();
  router.receive(...queries.map((fields) => query({ group: SOLICITED, ...fields })));
  expectSent(router.wait(1000), report(record));
});

test('a query for the all-nodes group, or for a group of others, has no answer', () => {
  const router = settledRouter();
  router.receive(query({ group: 'ff02::1' }), query({ group: 'ff02::1:ff00:2' }));
  expect(router.wait(10_000)).toEqual([]);
  expect(router.show('counters')).toMatchObject({ delivered: 2, dropped: 0 });
});

test('after a query of version 1 it speaks that version for 260 s (§8.2.1, §9.12)', () => {
  const router = settledRouter();
  router.receive(query({ version: 1 }), from(HOST.mac, report1('ff02::2', HOST.local)));
  expectSent(router.wait(1000), ...GROUPS.map((group) => report1(group)));
  router.router.reload(renumbered);
  const joined = report1('ff02::1:ff00:7');
  expectSent(onlyMld(router.wait(258_999)), joined, done(SOLICITED), joined);
  expect(router.show('interfaces')[0].mldVersion).toBe(1);
  router.wait(1);
  router.receive(query({ group: 'ff02::2' }));
  expectSent(router.wait(1000), report([IS_EX, 'ff02::2']));
});

test('the records of many groups are shared out among reports that fit the MTU', () => {
  const addresses = Array.from({ length: 100 }, (_, i) => `2001:db8:1::1:${i}/64`);
  const sent = onlyMld(lanRouter(lanFile({ addresses, mtu: 1280 })).wait(0));
  // 56 bytes of headers leave room for 61 records of 20 bytes.
  expect(sent.map(({ frame }) => [frame.length - 14, frame.readUInt16BE(68)])).toEqual([
    [56 + 61 * 20, 61],
    [56 + 41 * 20, 41],
  ]);
});

const valid = queryPacket();

test.each([
  ['a hop limit above 1', changed(valid, { hopLimit: 2 })],
  ['a global source', queryPacket({ src: HOST[6] })],
  ['no Router Alert', valid.toSpliced(1, 1)],
  ['a length of 26', [...queryPacket({ version: 1 }), Buffer.alloc(2)]],
  ['more sources than bytes', [...queryPacket({ version: 1, group: SOLICITED }), Buffer.of(2, 125, 0, 1)]],
  ['a unicast group', mld(HOST.local, 'ff02::1', mldQuery({ group: A }))],
])('a query with %s is dropped', (_, packet) => {
  const router = settledRouter();
  router.receive(from(HOST.mac, packet));
  expect(router.wait(10_000)).toEqual([]);
  expect(router.show('counters').drops).toEqual({ malformed: 1 });
});

test("other nodes' reports and probes are no drops, and the counters add up", () => {
  const router = settledRouter();
  const packets = [
    mld(HOST.local, 'ff02::16', mldReport([TO_EX, 'ff02::fb'])),
    mld('::', 'ff02::16', mldReport([TO_EX, 'ff02::1:ff00:22'])),
    report1('ff05::1:3', HOST.local),
    mld(HOST.local, 'ff02::2', icmp6({ type: 132 }), address('ff02::fb')),
    probe(HOST[6]),
    probe(HOST[4], HOST.mac),
  ];
  expect(router.receive(...packets.map((packet) => from(HOST.mac, packet)))).toEqual([]);
  const { originated, sent, ...counters } = router.show('counters');
  expect(counters).toMatchObject({ received: 6, delivered: 6, dropped: 0 });
  expect([originated, router.show('interfaces')[0].sent.packets]).toEqual([sent, sent]);
});

test('by default a router in memory only answers', () => {
  const router = lanRouter(lanFile(), { announce: undefined });
  router.router.setLink('lan', false);
  router.router.setLink('lan', true);
  expect(router.wait(600_000)).toEqual([]);
  router.receive(query());
  expectSent(router.wait(1000), reportOf(IS_EX));
});

test('a replay answers a query at its own time, and names it in the trace', async () => {
  const { sent, answers, traces } = await replayFrames(lanFile({ 'router-advertisements': true }), [query()]);
  expect(sent.map(({ frame }) => frame)).toEqual([build(ours(reportOf(IS_EX)).layers)]);
  expect(answers[0]).toHaveLength(1);
  expect(traces[0].steps.join()).toContain('mld-query');
});
