// Flooding, ageing, our own LSAs, malformed input and the limit of the database.
import { describe, expect, test } from 'vitest';
import { address, bytes, u16, u32 } from '../../support/packets.js';
import { seeded } from '../../support/random.js';
import { Network } from '../network.js';
import { hello, LINK_TO_R1, Peer, routerLsa } from './peer.js';
import {
  ACK,
  endSid,
  endXSid,
  externalLsa,
  FIRST,
  headerOf,
  HELLO,
  hex,
  locator,
  lsa,
  prefix,
  prefixesLsa,
  tlv,
  UPDATE,
} from './wire.js';

const [OF_X, OF_R1] = ['Router 0.0.0.0 of 9.9.9.9', 'Router 0.0.0.0 of 0.0.0.1'];
const itemsOf = (packets) => packets.flatMap(({ items }) => items);
/** The type, id, router, sequence number and checksum. */
const instanceOf = (whole) => whole.toString('hex', 2, 18);

describe('flooding', () => {
  test('an LSA is acknowledged and passed on, and so is its duplicate acknowledged', () => {
    const peer = new Peer().join();
    const news = prefixesLsa({}, prefix('2001:db8:9::/48', { metric: 7 }));
    for (let i = 0; i < 2; i++) expect(itemsOf(peer.flood(news)[ACK])).toEqual([headerOf(news)]);
    expect(peer.route('r2', '2001:db8:9::/48')).toMatchObject({ metric: 27, type: 'intra-area' });
  });

  test('an older one is answered with the newer, and sequence numbers are signed', () => {
    const peer = new Peer().join({ sequence: 5 });
    const answers = peer.flood(routerLsa({ sequence: 0xfffffff0 }));
    expect(itemsOf(answers[UPDATE]).map(instanceOf)).toContain(instanceOf(routerLsa({ sequence: 5 })));
    expect([answers[ACK], peer.held('r2', OF_X).sequence]).toEqual([[], 5]);
  });

  test('an LSA is repeated until that very instance is acknowledged', () => {
    const peer = new Peer().join();
    const owed = itemsOf(peer.wait(5000)[UPDATE]).map(headerOf);
    expect(owed.length).toBeGreaterThan(0);
    peer.send(
      ACK,
      bytes(...owed.map((header) => bytes(header.subarray(0, 12), u32(77), header.subarray(16)))),
    );
    expect(itemsOf(peer.wait(5000)[UPDATE]).map(instanceOf)).toEqual(owed.map(instanceOf));
    peer.send(ACK, bytes(...owed));
    expect(peer.wait(30_000)[UPDATE]).toEqual([]);
  });

  test.each([
    [0x8077, 'link x', undefined],
    [0xa077, 'area 0.0.0.0', 'area 0.0.0.0'],
    [0xc077, 'AS', 'AS'],
    [0x2077, 'link x', undefined],
    [0xe077, undefined, undefined],
  ])('an unknown LSA of type %i has the scope that its U and S bits give it', (type, near, far) => {
    const peer = new Peer().join();
    peer.flood(lsa(type, {}, u32(1)));
    const scopes = ['r1', 'r2'].map(
      (router) => peer.held(router, `0x${type.toString(16)} 0.0.0.0 of 9.9.9.9`)?.scope,
    );
    expect(scopes).toEqual([near, far]);
  });

  test('with min-arrival, an instance that follows too soon is left for its retransmission', () => {
    const peer = new Peer({ 'min-arrival': '4s' }).join();
    expect(peer.flood(routerLsa({ sequence: FIRST + 1 }))[ACK]).toEqual([]);
    expect(peer.flood(routerLsa({ sequence: FIRST + 1 }))[ACK]).toHaveLength(1);
  });

  test('an LSA that is larger than the MTU travels in fragments', () => {
    const peer = new Peer().join();
    const sids = Array.from({ length: 200 }, (_, i) => endSid(`2001:db8:9:${i + 1}::`));
    peer.flood(lsa(0xa02a, {}, locator('2001:db8:9::/48', {}, ...sids)));
    expect(peer.locators[0].sids).toHaveLength(200);
    expect(Math.max(...peer.frames.map(({ frame }) => frame.length))).toBeLessThanOrEqual(
      14 + peer.plan.nodes[0].ends[0].mtu,
    );
  });
});

describe('ageing', () => {
  test("ours are refreshed each half hour, and another's is flushed after an hour", () => {
    const peer = new Peer().join();
    peer.flood(prefixesLsa({ age: 600 }, prefix('2001:db8:9::/48')));
    const { sequence } = peer.held('r2', OF_R1);
    peer.send(ACK, bytes(...itemsOf(peer.wait(5000)[UPDATE]).map(headerOf)));
    peer.run(1_780_000);
    expect(peer.held('r2', OF_R1).sequence).toBe(sequence);
    peer.run(1_200_000);
    expect(peer.held('r2', OF_R1).sequence).toBe(sequence + 1);
    expect(peer.route('r1', '2001:db8:9::/48')).toBeDefined();
    const flushed = itemsOf(peer.wait(20_000)[UPDATE]).findLast((own) => own.readUInt16BE(0) === 3600);
    const name = 'Intra-Area-Prefix 0.0.0.0 of 9.9.9.9';
    expect([peer.route('r1', '2001:db8:9::/48'), peer.held('r2', name)]).toEqual([undefined, undefined]);
    expect(peer.held('r1', name).contents).toEqual(['flushed']);
    peer.send(ACK, headerOf(flushed), {}, 2000);
    expect(peer.held('r1', name)).toBeUndefined();
  });
});

describe('LSAs in our name', () => {
  test('a newer one is outbid, and one that we do not want is flushed', () => {
    const peer = new Peer().join();
    const { contents } = peer.held('r2', OF_R1);
    const stale = externalLsa({ router: '0.0.0.1', id: 50 }, '2001:db8:dead::/48');
    const answers = peer.flood(lsa(0x2001, { router: '0.0.0.1', sequence: 1000 }, u32(0x13)), stale);
    expect(peer.held('r2', OF_R1)).toMatchObject({ sequence: 1001, contents });
    expect(itemsOf(answers[UPDATE]).map((own) => own.toString('hex'))).toContain(
      bytes(u16(3600), stale.subarray(2)).toString('hex'),
    );
  });

  test('after the highest sequence number comes a flush, and then the lowest', () => {
    const peer = new Peer().join();
    const answers = peer.flood(lsa(0x2001, { router: '0.0.0.1', sequence: 0x7fffffff }, u32(0x13)));
    expect(peer.held('r1', OF_R1)).toMatchObject({ sequence: 0x7fffffff, time: 3600 });
    peer.send(ACK, bytes(...itemsOf(answers[UPDATE]).map(headerOf)), {}, 5000);
    expect(peer.held('r2', OF_R1).sequence).toBe(FIRST);
    expect(peer.follow('r2', 'r1').answered).toBe(true);
  });

  test('a router that restarts with less to say takes back the rest', () => {
    const lab = (a) => new Network('ospf3', { nodes: { a, b: {}, c: {} }, links: ['a-b', 'b-c'] });
    const routes = [{ prefix: '2001:db8:e::/48', type: 'blackhole' }];
    const network = lab({ routes, ospf3: { redistribute: 'static' } }).settle();
    expect(network.route('c', '2001:db8:e::/48')).toBeDefined();
    network.restart('a', lab({}).plan.nodes[0].config);
    network.settle().run(3000);
    expect(network.show('c', 'database').filter(({ scope }) => scope === 'AS')).toEqual([]);
    expect(network.follow('c', 'a').answered).toBe(true);
  });

  test('a router that stops is forgotten at once', () => {
    const network = new Network('ospf3', { nodes: ['a', 'b', 'c'], links: ['a-b', 'b-c'] }).settle();
    network.node('a').router.routing.stop();
    network.run(3000);
    expect(network.show('c', 'database').filter(({ id }) => id.endsWith('of 0.0.0.1'))).toEqual([]);
  });
});

describe('malformed input', () => {
  const head = u32(0x13);
  const BAD = {
    'its checksum is wrong': bytes(routerLsa({ id: 1 }).subarray(0, -1), 0xee),
    'its body is cut off': prefixesLsa({}, prefix('2001:db8::/64').subarray(0, 8)),
    'a prefix length of 129': prefixesLsa({}, bytes(129, 0, u16(0), Buffer.alloc(20))),
    'TLV 1 of its body is cut off': lsa(0xa02a, {}, u16(1), u16(40), u32(0)),
    'a Locator TLV is cut off': lsa(0xa02a, {}, tlv(1, hex('01004000 00000000 20010db8'))),
    'a locator has a prefix length of 0': lsa(0xa02a, {}, locator('::/0')),
    'an End SID is cut off': lsa(0xa02a, {}, locator('2001:db8::/32', {}, tlv(1, u32(1), u32(0)))),
    'a SID Structure is not 4 bytes': lsa(
      0xa02a,
      {},
      locator('2001:db8::/32', {}, endSid('2001:db8::', 1, tlv(10, 1, 2, 3))),
    ),
    'a Router-Link TLV is cut off': lsa(0xa021, {}, head, tlv(1, LINK_TO_R1.subarray(0, 12))),
    'an End.X SID is cut off': lsa(0xa021, {}, head, tlv(1, LINK_TO_R1, tlv(32, Buffer.alloc(24)))),
    'a Node MSD is cut off': lsa(0xa00c, {}, tlv(12, 41)),
    'an SRv6 Capabilities TLV is cut off': lsa(0xa00c, {}, tlv(20, 0, 0)),
    'its required TLV is missing': lsa(0xa022, {}, head, tlv(99)),
  };

  test.each(Object.keys(BAD))(
    '%s: it is counted and logged, but not kept, acknowledged or flooded',
    (message) => {
      const peer = new Peer().join();
      const good = lsa(0xa077, {}, u32(0));
      expect(itemsOf(peer.flood(BAD[message], good)[ACK])).toEqual([headerOf(good)]);
      expect(peer.show('r2', 'database').filter(({ id }) => id.endsWith('9.9.9.9'))).toHaveLength(2);
      expect([peer.counter('r1', 'malformedLsas'), peer.counter('r2', 'malformedLsas')]).toEqual([1, 0]);
      expect(peer.logs.at(-1)).toMatch(new RegExp(`of 9.9.9.9, sequence 0x80000001, on x: .*${message}`));
    },
  );

  test('one that a neighbor holds does not keep the adjacency from becoming Full', () => {
    const peer = new Peer();
    peer.exchange([headerOf(BAD['a locator has a prefix length of 0'])]);
    peer.flood(BAD['a locator has a prefix length of 0']);
    expect(peer.neighbor.state).toBe('Full');
  });

  test.each([
    ['the version is 2', HELLO, hello(), { version: 2 }],
    ['the packet type is 6', 6, hello(), {}],
    ['the packet has a length of 8', HELLO, hello(), { length: 8 }],
    ['the packet is cut off', HELLO, hello(), { length: 200 }],
    ['the hello is cut off', HELLO, hello().subarray(0, 22), {}],
    ['the checksum is wrong', HELLO, hello(), { checksum: 1 }],
    ['its source is not link-local', HELLO, hello(), { ip: { src: '2001:db8::9' } }],
    ['the update is cut off', UPDATE, u32(0xffffffff), {}],
    ['an LSA has a length of 0', UPDATE, bytes(u32(1), Buffer.alloc(20)), {}],
  ])('%s', (message, type, body, fields) => {
    const peer = new Peer();
    peer.send(type, body, fields);
    expect([peer.counter('r1', 'malformedPackets'), peer.neighbor.state]).toEqual([1, 'Down']);
    expect(peer.logs.at(-1)).toBe(`ospf3: dropped a packet on x: ${message}`);
  });

  test('random damage under right checksums does no harm, and the log stays short', { tags: 'slow' }, () => {
    const [peer, random] = [new Peer({ interfaces: { r2: { area: 0 } } }).join({ flags: 3 }), seeded(1)];
    const samples = [
      routerLsa({ flags: 3 }),
      lsa(0x2002, {}, head, address('9.9.9.9'), address('0.0.0.1')),
      lsa(0x2003, {}, u32(5), prefix('2001:db8:3::/48')),
      lsa(0x2004, {}, head, u32(5), address('8.8.8.8')),
      lsa(0x0008, {}, head, address('fe80::99'), u32(1), prefix('2001:db8:8::/64')),
      externalLsa({}, '2001:db8:5::/48', { forward: '2001:db8:3::1' }),
      prefixesLsa({}, prefix('2001:db8:9::/48')),
      lsa(0xa00c, {}, tlv(7, 'x'), tlv(12, 41, 3), tlv(20, u16(1), u16(0), tlv(32768, u16(1)))),
      lsa(0xa021, {}, head, tlv(1, LINK_TO_R1, endXSid('2001:db8:9:1::'), tlv(11, u32(0), tlv(13, u32(9))))),
      lsa(0xa02a, {}, locator('2001:db8:9::/48', {}, endSid('2001:db8:9::', 48, tlv(10, 32, 16, 0, 80)))),
    ];
    const began = peer.now;
    for (let sequence = 1; sequence <= 1500; sequence++) {
      const sample = random.pick(samples);
      const body = Buffer.from(
        sample.subarray(20, random.chance(0.2) ? random.between(20, sample.length) : undefined),
      );
      for (let count = random.below(3); count > 0 && body.length > 0; count--)
        body[random.below(body.length)] = random.pick([0, 1, 4, 255, random.below(256)]);
      peer.send(UPDATE, bytes(u32(1), lsa(sample.readUInt16BE(2), { sequence }, body)), {}, 40);
      if (sequence % 50 === 0)
        for (const topic of ['ospf3 database', 'ospf3 routes', 'locators']) peer.node('r2').show(topic);
    }
    expect(peer.counter('r1', 'malformedLsas')).toBeGreaterThan(200);
    expect(peer.logs.length).toBeLessThan(15 + (peer.now - began) / 1000);
    expect(peer.follow('r2', 'r1').answered).toBe(true);
  });
});

describe('the limit of the database', () => {
  const many = (fields) =>
    Array.from({ length: 40 }, (_, id) => externalLsa({ id, ...fields }, `2001:db8:e:${id}::/64`));

  test('a full router takes no more and asks for no transit, until there is room again', () => {
    const peer = new Peer({ 'max-database': 30 }).join({ flags: 2 });
    peer.flood(...many());
    expect(peer.show('r1', 'database')).toHaveLength(30);
    expect(peer.counter('r1', 'databaseFull')).toBeGreaterThan(10);
    expect(peer.logs.filter((line) => line.includes('max-database is 30'))).toHaveLength(1);
    peer.run(70_000);
    expect(peer.held('r2', OF_R1).contents[0]).toBe('overloaded');
    expect(peer.route('r2', '2001:db8:e::/64')).toBeUndefined();
    peer.flood(...many({ age: 3600 }));
    peer.run(70_000);
    expect(peer.held('r2', OF_R1).contents).not.toContain('overloaded');
    expect(peer.neighbor.reason).toContain('room again');
  });

  test('a few huge LSAs fill it too', () => {
    const peer = new Peer({ 'max-database': 30 }).join();
    for (const id of [1, 2, 3]) peer.flood(lsa(0x8077, { id }, Buffer.alloc(25_000)));
    expect(peer.counter('r1', 'databaseFull')).toBe(1);
  });
});
