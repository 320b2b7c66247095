// The limits of docs/reference/limits.md that the tests of their own parts do not reach.
import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { locatorTlv } from '../../src/igp/ospf3/wire/srv6.js';
import { FragmentBuffer } from '../../src/igp/ospf3/wire/transport.js';
import { overhead, parseRouter } from '../../src/index.js';
import { requireGuest } from '../../src/lab/nodes/linux/guest/machine.js';
import { MetricsServer } from '../../src/router/daemon/metrics.js';
import { dissect, innermost } from '../../src/wire/dissect.js';
import { Bench } from '../igp/isis/bench.js';
import { AREA, PROTOCOLS } from '../igp/isis/pdus.js';
import { Network } from '../igp/network.js';
import { hello, Peer } from '../igp/ospf3/peer.js';
import { HELLO } from '../igp/ospf3/wire.js';
import { times } from '../support/lists.js';
import { address, arp, build, bytes, ipv6, mac, srh, tlv, u16, u32 } from '../support/packets.js';
import {
  arriving,
  clockedRouter,
  datagram,
  FAR,
  inFragments,
  station,
  testRouter,
  toward,
} from '../support/replay.js';

const hex = (number) => number.toString(16);

test('an interface learns 4,096 neighbors', () => {
  const router = clockedRouter(
    testRouter({ interfaces: { east: { addresses: ['2001:db8:2::1/64', '10.0.2.1/24', '10.1.0.1/16'] } } }),
  );
  for (let i = 0; i < 4200; i++) {
    const sender = `10.1.${100 + (i >> 7)}.${1 + (i & 127)}`;
    router.receive(arriving('east', arp({ sender, senderMac: station(i), target: '10.1.0.1' })));
  }
  expect(router.show('neighbors').filter(({ address }) => address.startsWith('10.1.'))).toHaveLength(4096);
});

test.each([
  [
    '1,024 neighbors may be unanswered',
    1100,
    1100,
    20,
    { waiting: 1024, drops: { 'neighbor-table-full': 76 } },
  ],
  ['64 packets wait for one', 70, 1, 20, { waiting: 64, drops: { 'neighbor-queue-full': 6 } }],
  ['4 MiB wait in all', 4200, 100, 1024 - 48, { waiting: 4096, drops: { 'neighbor-queue-full': 104 } }],
])('%s', (_, count, hosts, size, counters) => {
  const router = clockedRouter(testRouter());
  const frames = times(hosts, (i) =>
    arriving('west', datagram(6, { dst: `2001:db8:3::1:${hex(i)}` }, Buffer.alloc(size))),
  );
  router.receive(...times(count, (i) => frames[i % hosts]));
  expect(router.show('counters')).toMatchObject(counters);
});

test('the last 256 packets with the O-flag are kept', () => {
  const sid = '2001:db8:c::1';
  const router = clockedRouter(testRouter({ sids: { sid, behavior: 'End' }, srh: { oam: { burst: 300 } } }));
  const marked = arriving(
    'west',
    toward(sid, srh({ list: [FAR[6], sid], left: 1, flags: 0x20 }), datagram(6)),
  );
  router.receive(...Array(300).fill(marked));
  expect([router.show('counters').oamCopies, router.show('oam').length]).toEqual([300, 256]);
});

test('a packet is decoded through 8 encapsulations', () => {
  const packet = build(
    times(20, (i) => ipv6({ src: '::1', dst: `::${hex(i)}` })),
    datagram(6),
  );
  expect(innermost(dissect(packet)).destination).toBe(8n);
});

test('IS-IS hears 200 neighbors on a link', () => {
  const { router } = new Bench({ network: 'broadcast' });
  for (let system = 2; system < 220; system++) {
    // ISO 10589 §9.6: a level 2 LAN hello.
    const body = bytes(PROTOCOLS, AREA, tlv(232, address(`fe80::${system}`)));
    const id = bytes(0, 0, u32(system));
    const pdu = bytes(0x83, 27, 1, 0, 16, 1, 0, 0, 2, id, u16(30), u16(27 + body.length), 64, id, 1, body);
    const header = bytes(mac('01:80:c2:00:00:15'), mac(station(system)), u16(3 + pdu.length), 0xfe, 0xfe, 3);
    router.receive('west', bytes(header, pdu));
  }
  expect(router.show('isis neighbors').filter(({ dev }) => dev === 'west')).toHaveLength(200);
});

test('OSPFv3 hears 250 neighbors on a link', () => {
  const peer = new Peer({ interfaces: { x: { network: 'broadcast' } } });
  for (let i = 0; i < 260; i++) {
    const from = { router: `9.9.${i >> 8}.${i & 255}`, ip: { src: `fe80::9:${hex(i)}` } };
    peer.node('r1').receive('x', peer.frameOf(HELLO, hello({ heard: [] }), from));
  }
  expect(peer.show('r1', 'neighbors').filter(({ dev }) => dev === 'x')).toHaveLength(250);
});

test('a router has 256 LSP fragments, and says when they are full', () => {
  const routes = times(5500, (i) => ({ prefix: `3fff::${hex(i)}/128`, type: 'blackhole' }));
  const bench = new Bench({ 'lsp-size': 512, redistribute: 'static' }, { routes }).run();
  expect(bench.stored(1)).toHaveLength(256);
  expect(bench.logs.map(({ message }) => message).join()).toContain('256 LSP fragments do not hold');
});

test('OSPFv3 advertises 1,500 SIDs of a locator', () => {
  const sid = { sid: 1n << 125n, behavior: 'End', flavors: [] };
  const locator = {
    type: 1,
    algorithm: 0,
    prefix: { address: 1n << 125n, length: 48 },
    options: 0,
    metric: 0,
  };
  const lengthOf = (count) => locatorTlv({ ...locator, sids: Array(count).fill(sid) }).length;
  // RFC 9513 §8: an End SID sub-TLV has 24 bytes.
  expect(lengthOf(1510) - lengthOf(0)).toBe(1500 * 24);
});

test('a route is redistributed 8 times', () => {
  const ring = times(10, (i) => `d${i}`);
  const nodes = Object.fromEntries(
    times(11, (i) => [`r${i}`, { domain: ring.slice(Math.max(i - 1, 0), i + 1) }]),
  );
  const domains = Object.fromEntries(ring.map((name) => [name, {}]));
  const lab = new Network('isis', { domains, nodes, links: times(10, (i) => `r${i}-r${i + 1}`) }).settle();
  expect(['r9', 'r10'].map((name) => lab.route(name, lab.hostPrefix('r0')) !== undefined)).toEqual([
    true,
    false,
  ]);
});

test.each([
  ['1 to 3 areas', { isis: { area: ['49', '50', '51', '52'] } }],
  [
    'at most 255 can be broadcast',
    { isis: {}, interfaces: Object.fromEntries(times(256, (i) => [`e${i}`, {}])) },
  ],
  ['from 1 to 64', { workers: 65 }],
  ['at most 32 labels', { sids: { sid: 'fc00::1', behavior: 'End.BM', labels: Array(33).fill(16) } }],
  ['up to 63 letters', { name: 'n'.repeat(64) }],
  ['1 to 254 bytes', { srh: { keys: { id: 1, secret: 's'.repeat(255) } } }],
])('a router file is told: %s', (message, file) => {
  expect(() => parseRouter(file)).toThrow(message);
});

test('a comparison of overheads has 255 domains', () => {
  expect(() => overhead({ domains: 256 })).toThrow('from 1 to 255');
});

test.runIf(process.arch === 'x64')("a lab's Linux guest has 224 interfaces", () => {
  expect(() => requireGuest(Array(225))).toThrow('room for 224 interfaces, not 225');
});

test('metrics have series for 1,000 SIDs, and 16 clients', async () => {
  const sids = times(1010, (i) => ({ sid: `2001:db8:c::${hex(i + 1)}`, behavior: 'End.DT6' }));
  const { router, receive } = clockedRouter(testRouter({ sids }));
  receive(...sids.map(({ sid }) => arriving('west', toward(sid, datagram(6)))));
  const server = new MetricsServer({ router: router.router, collect: async () => {}, changes: {} });
  onTestFinished(() => server.close());
  const url = new URL(await server.listen('127.0.0.1', 0));
  const open = () => connect(Number(url.port), url.hostname);
  const clients = times(16, open);
  await Promise.all(clients.map((client) => once(client, 'connect')));
  expect(await open().toArray()).toEqual([]);
  clients[0].write('GET /metrics HTTP/1.0\r\n\r\n');
  const answer = Buffer.concat(await clients[0].toArray()).toString();
  expect(answer.match(/^srv6d_sid_packets_total/gm)).toHaveLength(1000);
});

test.each([
  ['16 packets', 16, 2, true],
  ['17 packets', 17, 2, false],
  ['64 fragments', 1, 64, true],
  ['65 fragments', 1, 65, false],
])('whether OSPFv3 reassembles with %s', (_, packets, fragments, whole) => {
  const pieces = new FragmentBuffer();
  const packet = datagram(6, {}, Buffer.alloc(8 * fragments - 8));
  const all = times(packets, (id) => inFragments(packet, 1, 8, id).map((layers) => build(layers)));
  for (const own of all) for (const piece of own.slice(1)) pieces.add(piece);
  expect(pieces.add(all[0][0])).toEqual(whole ? build(packet) : undefined);
});
