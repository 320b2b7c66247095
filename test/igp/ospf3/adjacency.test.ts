// The state machines of interfaces and neighbors, and the reasons for an adjacency that stays down.
import { describe, expect, test } from 'vitest';
import { address, bytes, u32 } from '../../support/packets.js';
import { Network } from '../network.js';
import { description, hello, Peer, routerLsa } from './peer.js';
import { DESCRIPTION, FIRST, headerOf, HELLO, lsa, readFrame, REQUEST, UPDATE } from './wire.js';

describe('the exchange', () => {
  test('goes through every state, and repeats a request that has no answer', () => {
    const peer = new Peer();
    const steps = [
      () => peer.send(HELLO, hello({ heard: [] })),
      () => peer.send(HELLO, hello()),
      () => peer.send(DESCRIPTION, description(7, 100)),
      () => peer.send(DESCRIPTION, description(1, 101, [headerOf(routerLsa())])),
      () => expect(peer.wait(10_000)[REQUEST]).toHaveLength(2),
      () => peer.flood(routerLsa()),
      () => peer.send(HELLO, hello({ heard: [] })),
    ];
    expect(peer.neighbor).toMatchObject({ state: 'Down', reason: 'no hello has been received' });
    expect(steps.map((step) => (step(), peer.neighbor.state)).join(' ')).toBe(
      'Init ExStart Exchange Loading Loading Full Init',
    );
  });

  test('the slave answers a duplicate with its last packet, and sends nothing unasked', () => {
    const peer = new Peer();
    const last = peer.exchange()[DESCRIPTION][0].body;
    expect(peer.wait(20_000)[DESCRIPTION]).toEqual([]);
    expect(peer.send(DESCRIPTION, description(1, 101))[DESCRIPTION].map(({ body }) => body)).toEqual([last]);
    expect(peer.neighbor.state).toBe('Full');
  });

  test('the master repeats its packet until the slave echoes the sequence number', () => {
    const peer = new Peer({ 'router-id': '10.0.0.1' });
    const sequence = peer.send(HELLO, hello({ heard: ['10.0.0.1'] }))[DESCRIPTION][0].body.readUInt32BE(8);
    peer.send(DESCRIPTION, description(0, sequence + 5));
    expect(peer.neighbor.state).toBe('ExStart');
    const [next] = peer.send(DESCRIPTION, description(0, sequence))[DESCRIPTION];
    expect([next.body[7], next.body.readUInt32BE(8)]).toEqual([1, sequence + 1]);
    expect(peer.wait(5000)[DESCRIPTION].map(({ body }) => body)).toEqual([next.body]);
    peer.send(DESCRIPTION, description(0, sequence + 1));
    expect(peer.neighbor.state).toBe('Full');
  });

  test.each([
    ['a sequence number that skips', DESCRIPTION, description(1, 103), /out of sequence/],
    ['the wrong master bit', DESCRIPTION, description(0, 101), /out of sequence/],
    ['other options', DESCRIPTION, description(1, 101, [], { options: 0x33 }), /out of sequence/],
    ['the init bit', DESCRIPTION, description(7, 101), /began a new exchange/],
    ['a reserved scope', DESCRIPTION, description(1, 101, [lsa(0xe001, {})]), /scope/],
    [
      'a request for what is not there',
      REQUEST,
      bytes(u32(0x2001), u32(0), address('8.8.8.8')),
      /requested an LSA that this router does not have/,
    ],
  ])('starts again after %s', (_, type, body, reason) => {
    const peer = new Peer();
    peer.send(HELLO, hello());
    peer.send(DESCRIPTION, description(7, 100));
    peer.send(type, body);
    expect(peer.neighbor).toMatchObject({
      state: 'ExStart',
      up: false,
      reason: expect.stringMatching(reason),
    });
  });

  test('starts again when a requested LSA is older than it was described', () => {
    const peer = new Peer().join();
    peer.send(HELLO, hello({ heard: [] }));
    peer.exchange([headerOf(routerLsa({ sequence: FIRST + 5 }))]);
    peer.flood(routerLsa());
    expect(peer.neighbor).toMatchObject({ state: 'ExStart', reason: expect.stringContaining('older LSA') });
  });
});

describe('an adjacency that stays down says why', () => {
  const LAN = { network: 'broadcast' };
  const key = (own) => ({ auth: { secret: 'sesame', ...own } });
  test.each([
    [{}, { area: 1 }, "area: the neighbor's is 0.0.0.1, and ours 0.0.0.0"],
    [{}, { 'hello-interval': 5 }, "hello interval: the neighbor's is 5 s, and ours 10 s"],
    [{}, { 'dead-interval': 30 }, "dead interval: the neighbor's is 30 s, and ours 40 s"],
    [{ area: 1 }, { area: 1, 'stub-areas': 1 }, "area type: the neighbor's is stub, and ours normal"],
    [{}, { 'instance-id': 3 }, "instance id: the neighbor's is 3, and ours 0"],
    [{}, { 'router-id': 1 }, 'router id: the neighbor has the same router id as this router'],
    [{}, { interfaces: { a: LAN } }, "network: the neighbor's is broadcast, and ours point-to-point"],
    [
      { interfaces: { b: LAN }, priority: 0 },
      { interfaces: { a: LAN }, priority: 0 },
      'priority: no router on the link may be DR',
    ],
    [{}, { passive: true }, 'no hello has been received'],
    [key(), {}, 'key: the neighbor sends no authentication'],
    [{}, key(), 'key: the neighbor has a key, and this router has none'],
    [key(), key({ secret: 'barley' }), 'key: the neighbor uses a different key'],
    [key(), key({ id: 2 }), 'key: the neighbor signs with key id 2, which this router lacks'],
    [key(), key({ type: 'hmac-sha-1' }), 'key: the neighbor uses another type of authentication'],
    [
      key(),
      { ...key(), 'frr-legacy-auth': true },
      'key: the neighbor signs as FRR does before 9.1; set "frr-legacy-auth: true"',
    ],
  ])('%j against %j', (a, b, reason) => {
    const network = new Network('ospf3', {
      nodes: { a: { id: 1, ospf3: a }, b: { id: 2, ospf3: b } },
      links: ['a-b'],
    });
    network.run(60_000);
    expect(network.show('a', 'neighbors')[0]).toMatchObject({ up: false, reason });
    expect(network.route('a', network.hostPrefix('b'))).toBeUndefined();
  });

  test('two MTUs, at both ends, unless the smaller end ignores that', () => {
    const pair = (ospf3) =>
      new Network('ospf3', {
        nodes: { a: { interfaces: { b: { mtu: 1400 } }, ospf3 }, b: {} },
        links: [{ link: 'a-b', mtu: 1500 }],
      });
    expect(pair({}).converge()).toEqual(
      expect.arrayContaining([
        "a b: MTU: the neighbor's is 1500, and ours 1400",
        "b a: MTU: the neighbor's is 1400, and ours 1500",
      ]),
    );
    pair({ 'mtu-ignore': true }).settle();
  });

  test('a link that works one way, and then not at all', () => {
    const network = new Network('ospf3', { nodes: ['a', 'b'], links: ['a-b'] }).settle();
    network.loses = (from) => from === 'a';
    network.run(29_000);
    expect(network.show('b', 'neighbors')[0].state).toBe('Full');
    network.run(22_000);
    expect(network.show('a', 'neighbors')[0]).toMatchObject({
      state: 'Init',
      reason: expect.stringContaining('has not received our hellos yet'),
    });
    network.setLink('a', 'b', false);
    expect(network.show('a', 'neighbors')).toMatchObject([{ state: 'Down', reason: 'the link is down' }]);
  });

  test('an IPv4 instance needs the AF bit', () => {
    const peer = new Peer({ ipv4: true });
    peer.send(HELLO, hello(), { instance: 64 });
    expect(peer.show('r1', 'neighbors').at(-1)).toMatchObject({
      scope: 'area 0.0.0.0, IPv4',
      reason: expect.stringMatching(/^address family/),
    });
  });

  test('a key is changed in service: any of the list is accepted', () => {
    const keys = [1, 2].map((id) => ({ id, secret: `key ${id}` }));
    const nodes = { a: { ospf3: { auth: keys } }, b: { ospf3: { auth: keys.toReversed() } } };
    expect(new Network('ospf3', { nodes, links: ['a-b'] }).settle().follow('a', 'b').answered).toBe(true);
  });
});

describe('a LAN', () => {
  function lan(priorities) {
    const names = Object.keys(priorities);
    const routers = names.map((name, i) => [
      name,
      { id: i + 1, ospf3: { priority: priorities[name], ipv4: false } },
    ]);
    return new Network('ospf3', {
      nodes: { ...Object.fromEntries(routers), lan: 'lan' },
      links: names.map((name) => `${name}-lan`),
    }).settle();
  }
  const seenBy = (network, router) =>
    network
      .show(router, 'neighbors')
      .map(({ name, state, scope }) => `${name} ${state}${scope.slice('area 0.0.0.0'.length)}`)
      .sort();

  test('elects by priority and then by router id, and the others stay 2-Way', () => {
    const network = lan({ a: 5, b: 1, c: 1, d: 0, e: 0 });
    expect(seenBy(network, 'e')).toEqual(['a Full, DR', 'b 2-Way', 'c Full, BDR', 'd 2-Way']);
    expect(network.follow('e', 'd').path).toEqual(['e', 'lan', 'd']);
  });

  test('the BDR takes over, and a router that comes back does not oust it', () => {
    const network = lan({ a: 5, b: 1, c: 1, d: 0 });
    network.setLink('a', 'lan', false);
    network.run(45_000);
    expect(seenBy(network, 'd')).toEqual(['b Full, BDR', 'c Full, DR']);
    network.setLink('a', 'lan', true);
    network.settle().run(10_000);
    expect(seenBy(network, 'd')).toEqual(['a 2-Way', 'b Full, BDR', 'c Full, DR']);
    const networks = network.show('d', 'database').filter(({ id }) => id.startsWith('Network'));
    expect(networks.map(({ name }) => name)).toEqual(['c']);
  });

  test('a router that starts waits before it elects', () => {
    const network = lan({ a: 5, b: 1 });
    network.run(10_000);
    network.loses = () => true;
    network.restart('a');
    const named = (time) => (
      network.run(time),
      network.node('a').router.routing.instances[0].speaker.families[0].interfaces[0].dr
    );
    expect([named(1900), named(200)]).toEqual([0, 1]);
  });

  test('an update goes to the DR, which passes it on once, and needs no repeating', () => {
    const network = lan({ a: 5, b: 1, c: 0, d: 0 });
    const before = ['a', 'b', 'd'].map((router) => network.counter(router, 'retransmitted'));
    network.frames.length = 0;
    network.node('c').router.routing.stop();
    network.run(5);
    const updates = network.frames.flatMap(({ from, to, frame }) =>
      to === 'lan' && readFrame(frame).type === UPDATE ? `${from} ff02::${readFrame(frame).group}` : [],
    );
    expect(updates).toEqual(['c ff02::6', 'a ff02::5']);
    network.run(10_000);
    expect(['a', 'b', 'd'].map((router) => network.counter(router, 'retransmitted'))).toEqual(before);
  });
});
