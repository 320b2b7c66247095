// Router advertisements (RFC 4861 §6.2, RFC 4191, RFC 8106) on a virtual clock, and their keys.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readRouter } from '../../../src/config/router/read.js';
import { sourceOf } from '../../../src/config/yaml/source.js';
import { parseLab, parseRouter, Simulation } from '../../../src/index.js';
import { exportIproute2 } from '../../../src/iproute2/export/index.js';
import { bytes, changed, routerSolicitation, u32 } from '../../support/packets.js';
import { replayFrames } from '../../support/replay.js';
import {
  announcement,
  dnsOption,
  expectSent,
  from,
  HOST,
  lanFile,
  lanRouter,
  nd,
  onlyIcmp,
  OWN,
  prefixOption,
  RIVAL_MAC,
  routerAdvertisement,
  times,
} from './support.js';

const SUBNET = prefixOption('2001:db8:1::');
const USUAL = routerAdvertisement({}, SUBNET);
const DNS = '2001:db8::53';

const fileWith = (keys, lan = {}) => lanFile({ 'router-advertisements': keys, ...lan });
const adverts = (sent) => onlyIcmp(sent, 134);
const gaps = (sent) => times(sent).flatMap((time, i, all) => (i > 0 ? time - all[i - 1] : []));
const solicitationPacket = nd(HOST.local, 'ff02::2', routerSolicitation({ sourceMac: HOST.mac }));
const solicitation = from(HOST.mac, solicitationPacket);

/** One whose initial advertisements are over, and whose next is more than two minutes away. */
function advertising(...keys) {
  const router = lanRouter(fileWith(...keys));
  expect(adverts(router.wait(60_000))).toHaveLength(3);
  return router;
}

test.each([undefined, false, { enabled: false, interval: 4 }])('with %j there are none', (keys) => {
  const router = lanRouter(fileWith(keys));
  expect(adverts([...router.wait(5000), ...router.receive(solicitation), ...router.wait(3e6)])).toEqual([]);
  expect(router.show('interfaces')[0]).toMatchObject({ routerAdvertisements: false, dropped: 0 });
});

test('the first three come 16 s apart once the link-local address is proven, and the rest every 198 to 600 s', () => {
  const sent = adverts(lanRouter(fileWith(true)).wait(100_000_000));
  expectSent(sent, ...sent.map(() => USUAL));
  expect(times(sent).slice(0, 3)).toEqual([1000, 17_000, 33_000]);
  const rest = gaps(sent).slice(2);
  expect(Math.min(...rest)).toSatisfy((gap) => gap >= 198_000 && gap < 220_000);
  expect(Math.max(...rest)).toSatisfy((gap) => gap <= 600_000 && gap > 580_000);
});

test('every key has its field', () => {
  const keys = {
    interval: '4s',
    lifetime: 30,
    preference: 'high',
    managed: true,
    other: true,
    mtu: 1400,
    prefixes: [
      '2001:db8:2::/64',
      {
        prefix: '2001:db8:3::/48',
        autonomous: false,
        'valid-lifetime': 'infinite',
        'preferred-lifetime': 60,
      },
      { prefix: '2001:db8:4::/64', 'on-link': false, 'valid-lifetime': 100 },
    ],
    'dns-servers': [DNS, 'fe80::53'],
  };
  const sent = adverts(lanRouter(fileWith(keys)).wait(100_000));
  const expected = routerAdvertisement(
    { flags: 0b1100_1000, lifetime: 30 },
    bytes(5, 1, 0, 0, u32(1400)),
    prefixOption('2001:db8:2::'),
    prefixOption('2001:db8:3::', { length: 48, flags: 0x80, valid: 0xffffffff, preferred: 60 }),
    prefixOption('2001:db8:4::', { flags: 0x40, valid: 100, preferred: 100 }),
    dnsOption(12, DNS, 'fe80::53'),
  );
  expectSent(sent.slice(0, 1), expected);
  expect(gaps(sent).filter((gap) => gap < 3000 || gap > 4000)).toEqual([]);
});

test('options that exceed 1,280 bytes are shared out among several advertisements', () => {
  const prefixes = Array.from({ length: 40 }, (_, i) => `2001:db8:a${i}::`);
  const sent = adverts(lanRouter(fileWith({ prefixes: prefixes.map((own) => `${own}/64`) })).wait(1000));
  // 64 bytes of headers leave room for 38 options of 32 bytes.
  const parts = [prefixes.slice(0, 38), prefixes.slice(38)];
  expectSent(sent, ...parts.map((some) => routerAdvertisement({}, ...some.map((own) => prefixOption(own)))));
});

test('a solicitation is answered within half a second, and its sender is learned', () => {
  const router = advertising(true);
  expect(router.receive(solicitation)).toEqual([]);
  expectSent(router.wait(500), USUAL);
  expect(router.show('neighbors')).toMatchObject([{ address: HOST.local, mac: HOST.mac, state: 'stale' }]);
});

test('a flood of solicitations gets one advertisement every 3 to 3.5 s', () => {
  const router = advertising(true);
  const anonymous = from(HOST.mac, nd('::', 'ff02::2', routerSolicitation()));
  const sent = Array.from({ length: 3000 }, () => [...router.receive(anonymous), ...router.wait(10)]).flat();
  expect(sent.length).toBeGreaterThanOrEqual(9);
  expect(gaps(sent).filter((gap) => gap < 3000 || gap > 3500)).toEqual([]);
});

test.each([
  ['a hop limit below 255', changed(solicitationPacket, { hopLimit: 254 })],
  ['a code', solicitationPacket.with(1, { ...solicitationPacket[1], code: 1 })],
  ['an option of length 0', [...solicitationPacket, Buffer.alloc(8)]],
  ['a MAC but no source', changed(solicitationPacket, { src: '::' })],
])('a solicitation with %s is dropped (§6.1.1)', (_, packet) => {
  const router = advertising(true);
  router.receive(from(HOST.mac, packet));
  expect(router.wait(5000)).toEqual([]);
  expect(router.show('counters').drops).toEqual({ malformed: 1 });
});

test.each([
  ['stops', (router) => router.router.stop()],
  ['is reloaded without them', (router) => router.reload(parseRouter(lanFile()))],
])('a router that %s sends a last one with lifetime 0', (_, end) => {
  const router = advertising({ preference: 'low', 'dns-servers': DNS });
  end(router.router);
  expectSent(adverts(router.wait(3e6)), routerAdvertisement({ lifetime: 0 }, SUBNET, dnsOption(0, DNS)));
});

test('a reload that turns them on starts at once, and one that leaves them alone sends none', () => {
  const router = lanRouter();
  router.wait(5000);
  router.router.reload(parseRouter(fileWith({ preference: 'low' })));
  expectSent(router.receive(), routerAdvertisement({ flags: 0b0001_1000 }, SUBNET));
  router.wait(60_000);
  router.router.reload(parseRouter(fileWith({ preference: 'low' }, { external: true })));
  expect(router.wait(60_000)).toEqual([]);
});

test('a prefix and a DNS server that are removed have lifetime 0 for two hours', () => {
  const router = advertising({ 'dns-servers': DNS });
  router.router.reload(parseRouter(fileWith(true, { addresses: ['2001:db8:2::1/64'] })));
  const next = prefixOption('2001:db8:2::');
  const withdrawn = [prefixOption('2001:db8:1::', { valid: 0, preferred: 0 }), dnsOption(0, DNS)];
  const sent = adverts(router.wait(7_199_999));
  expect(times(sent).slice(0, 3)).toEqual([60_000, 76_000, 92_000]);
  expectSent(sent, ...sent.map(() => routerAdvertisement({}, next, ...withdrawn)));
  expectSent(router.wait(600_000).slice(0, 1), routerAdvertisement({}, next));
});

test('a prefix that comes back is no longer withdrawn', () => {
  const router = advertising(true);
  router.router.reload(parseRouter(fileWith({ prefixes: [] })));
  router.wait(0);
  router.router.reload(parseRouter(fileWith(true)));
  expect(router.wait(2999)).toEqual([]);
  expectSent(router.wait(1), USUAL);
});

test('another link-local address ends the old router and starts a new one (§6.2.8)', () => {
  const router = advertising(true);
  router.router.reload(parseRouter(fileWith(true, { addresses: ['fe80::1/64', `${OWN[6]}/64`] })));
  const expected = [{ lifetime: 0 }, { src: 'fe80::1' }].map((fields) => routerAdvertisement(fields, SUBNET));
  expectSent(adverts(router.wait(3000)), ...expected);
});

test('none comes from a link-local address that another node has, nor a last one', () => {
  const router = lanRouter(fileWith(true));
  const sent = router.wait(0);
  for (let second = 0; second < 20; second++)
    sent.push(
      ...router.receive(from(RIVAL_MAC, announcement(OWN.local, RIVAL_MAC)), solicitation),
      ...router.wait(1000),
    );
  router.router.router.stop();
  expect(adverts([...sent, ...router.receive()])).toEqual([]);
});

test('by default a router in memory sends them and nothing else, and a replay only answers', async () => {
  expectSent(lanRouter(fileWith(true), { announce: undefined }).wait(10_000), USUAL);
  const stray = { ...from(HOST.mac, announcement(HOST[6], HOST.mac)), at: 3e6 };
  const { sent, answers } = await replayFrames(fileWith(true), [solicitation, stray]);
  expectSent(sent, USUAL);
  expect(answers[0]).toHaveLength(1);
});

test.each([
  [true, { bridge: 'b', addresses: [] }, 'an L2 interface forwards every frame'],
  [true, { mtu: 1000 }, 'IPv6 needs an MTU of at least 1280'],
  [{ mtu: 1500 }, { mtu: 1400 }, "more than the interface's MTU"],
  [{ interval: 3 }, {}, 'is not a time from 4s to 1800s'],
  [{ lifetime: 599 }, {}, 'give 0, or at least the interval of 600s'],
  [{ prefixes: 'fe80::/64' }, {}, 'hosts ignore a link-local or multicast prefix'],
  [{ prefixes: ['2001:db8::/64', '2001:db8::/64'] }, {}, 'is listed twice'],
  [{ prefixes: { prefix: '2001:db8::/64', 'valid-lifetime': 5, 'preferred-lifetime': 6 } }, {}, 'at most 5s'],
  [{ 'dns-servers': 'ff02::fb' }, {}, 'a DNS server needs a unicast address'],
  [{ 'dns-servers': '192.0.2.53' }, {}, 'is not an IPv6 address'],
  ['sometimes', {}, 'neither true nor false'],
])('%j on %j is refused', (keys, lan, message) => {
  expect(() => parseRouter(fileWith(keys, lan))).toThrow(message);
});

test.each([
  [true, ['2001:db8:1::1/64', '2001:db8:9::1/128'], []],
  [true, ['2001:db8:1::1/56'], ['2001:db8:1::/56 is not a /64']],
  [{ prefixes: '2001:db8:1::/80' }, [], ['2001:db8:1::/80 is not a /64']],
  [{ prefixes: { prefix: '2001:db8:1::/80', autonomous: false } }, [], []],
  [true, ['192.0.2.1/24'], ['there is no prefix to advertise']],
  [{ prefixes: [] }, [], []],
])('%j with the addresses %j warns of %j', (keys, addresses, expected) => {
  const { warnings } = readRouter(sourceOf(fileWith(keys, { addresses }), 'r1'));
  expect(warnings.map(({ message }) => message)).toEqual(
    expected.map((text) => expect.stringContaining(text)),
  );
});

test('the iproute2 export says that it leaves them out', () => {
  expect(exportIproute2(parseRouter(fileWith(true))).shortfalls).toMatchObject([
    { kind: 'omitted', item: 'interfaces.lan.router-advertisements' },
  ]);
});

const labWith = (kind) => ({
  igp: 'isis',
  nodes: {
    a: { kind, interfaces: { b: { addresses: ['2001:db8:99::1/64'], 'router-advertisements': true } } },
    b: 'router',
  },
  links: ['a-b'],
});

test("a lab's router sends them", () => {
  const sent = [];
  new Simulation(parseLab(labWith('router')), {
    onFrame: (from, _, frame) => sent.push({ from, frame }),
  }).run(1000);
  expect(adverts(sent).map(({ from }) => from)).toEqual(['a']);
});

test.each(['host', 'frr'])("a lab's %s node is refused them", (kind) => {
  expect(() => parseLab(labWith(kind))).toThrow('only a node of kind router sends router advertisements');
});

test("the manual's example advertises its subnet", () => {
  const [, example] = /```yaml\n(.*?)```/s.exec(
    readFileSync(new URL('../../../docs/reference/lan.md', import.meta.url), 'utf8'),
  );
  expect(parseRouter(example).interfaces[0].advertisements.prefixes).toMatchObject([{ autonomous: true }]);
});
