// Reloads that add and remove interfaces, on routers in memory.
import { describe, expect, test } from 'vitest';
import { MemoryRouter, parseRouter } from '../../../src/index.js';
import { build, ethernet, hopped, vlan } from '../../support/packets.js';
import { arriving, datagram, FAR, lanFrame, LINKS, NEAR, testRouter, toward } from '../../support/replay.js';

const SOUTH = { mac: '02:00:00:00:05:01', peerMac: '02:00:00:00:05:02', peer: '2001:db8:5::2' };
const BEHIND = '2001:db8:50::9';
const hex = (...layers) => build(...layers).toString('hex');

/** A router, and a function that gives what it sends in answer to a frame. */
function start(file, options = {}) {
  const sent = [];
  const onFrame = (iface, frame) => sent.push([iface, frame.toString('hex')]);
  const router = new MemoryRouter(parseRouter(file), { onFrame, ...options });
  const answer = ({ iface, frame }) => (sent.splice(0), router.receive(iface, frame), sent.splice(0));
  return { router, sent, answer, reload: (next) => router.reload(parseRouter(next)) };
}

/** The test router with one more link, and a static neighbor, a route and a SID on it. */
function withSouth(keys = {}, name = 'south') {
  const file = testRouter({
    interfaces: { [name]: { mac: SOUTH.mac, addresses: ['2001:db8:5::1/64'], ...keys } },
    routes: [{ prefix: '2001:db8:50::/48', via: SOUTH.peer }],
    sids: [{ sid: 'fc00:0:1::5', behavior: 'End.DX6', via: SOUTH.peer }],
  });
  return { ...file, neighbors: [...file.neighbors, { address: SOUTH.peer, dev: name, mac: SOUTH.peerMac }] };
}

const southward = datagram(6, { dst: BEHIND });
const toSouth = ethernet({ src: SOUTH.mac, dst: SOUTH.peerMac });
const state = (router) =>
  ['interfaces', 'routes', 'sids', 'neighbors'].map((topic) =>
    router
      .show(topic)
      .map((row) => JSON.stringify(row))
      .sort(),
  );

test('a new interface carries its routes and SIDs, also when it has been there before', () => {
  const { reload, answer } = start(testRouter());
  for (let round = 0; round < 2; round++) {
    expect(reload(withSouth()).interfaces).toEqual({ added: 1, changed: 0, removed: 0 });
    for (const packet of [southward, toward('fc00:0:1::5', southward)])
      expect(answer(arriving('west', packet))).toEqual([['south', hex(toSouth, hopped(southward))]]);
    expect(reload(testRouter()).interfaces).toEqual({ added: 0, changed: 0, removed: 1 });
    expect(answer(arriving('west', southward))[0][0]).toBe('east');
  }
});

test.each([
  ['a device', {}],
  ['a sub-interface', { parent: 'north', vlan: 7 }],
])('with %s added or removed, the router is as a fresh one', (_, keys) => {
  const { router, reload } = start(testRouter());
  for (const file of [withSouth(keys), withSouth({ device: 'south', ...keys }, 'renamed'), testRouter()]) {
    reload(file);
    expect(state(router)).toEqual(state(start(file).router));
  }
});

test('a sub-interface in a VRF takes its VLAN, also from one that it replaces', () => {
  const tagged = (name, table) => testRouter({ interfaces: { [name]: { parent: 'west', vlan: 7, table } } });
  const { mac, peerMac } = LINKS.west;
  const frame = build(ethernet({ src: peerMac, dst: mac }), vlan({ id: 7 }), datagram(6));
  const { reload, answer } = start(testRouter());
  const exits = [tagged('a', 'red'), tagged('b', 'main'), testRouter()].map((file) => {
    reload(file);
    return answer({ iface: 'west', frame }).map(([iface]) => iface);
  });
  expect(exits).toEqual([['ce'], ['east'], []]);
});

test('a parent and its sub-interface come and go together, and one on a link that is down is down', () => {
  const { router, reload } = start(testRouter());
  router.setLink('north', false);
  const interfaces = { v: { parent: 'p', vlan: 2 }, p: {}, w: { parent: 'north', vlan: 2 } };
  reload(testRouter({ interfaces }));
  expect(router.show('interfaces').slice(4)).toMatchObject([
    { name: 'p', driver: 'memory', up: true },
    { name: 'v', driver: 'vlan', up: true },
    { name: 'w', driver: 'vlan', up: false },
  ]);
  reload(testRouter());
  expect(router.show('interfaces').map(({ name }) => name)).toEqual(Object.keys(LINKS));
});

test('a pseudowire comes with its policy', () => {
  const { reload, answer } = start(testRouter());
  reload(
    testRouter({
      interfaces: { ac: { policy: 'pw' } },
      policies: { pw: { segments: FAR[6], mode: 'l2encap' } },
    }),
  );
  const frame = build(lanFrame(1, 2));
  expect(answer({ iface: 'ac', frame })).toEqual([
    ['east', expect.stringMatching(`${frame.toString('hex')}$`)],
  ]);
});

test('a bridge floods to a new port, and forgets a removed one and its stations', () => {
  const bridged = (...ports) =>
    testRouter({
      bridges: { lan: {} },
      interfaces: Object.fromEntries(ports.map((port) => [port, { bridge: 'lan' }])),
    });
  const { reload, answer } = start(bridged('a', 'b'));
  const exits = (iface, from, to) =>
    answer({ iface, frame: build(lanFrame(from, to)) }).map(([exit]) => exit);
  reload(bridged('a', 'b', 'c'));
  expect(exits('b', 2, 1)).toEqual(['a', 'c']);
  expect(exits('a', 1, 2)).toEqual(['b']);
  reload(bridged('a', 'c'));
  expect(exits('a', 1, 2)).toEqual(['c']);
});

test('the totals still add up when an interface goes while a packet waits for a neighbor on it', () => {
  const { router, reload, answer } = start(withSouth());
  const fromSouth = build(ethernet({ src: SOUTH.peerMac, dst: SOUTH.mac }), datagram(6, { dst: NEAR[6] }));
  answer({ iface: 'south', frame: fromSouth });
  answer(arriving('west', datagram(6, { dst: '2001:db8:5::77' })));
  expect(router.show('counters')).toMatchObject({ received: 2, waiting: 1 });
  reload(testRouter());
  const { received, originated, sent, delivered, dropped, waiting } = router.show('counters');
  expect({ received, waiting }).toEqual({ received: 2, waiting: 0 });
  expect(received + originated).toBe(sent + delivered + dropped);
});

test('a new interface joins its groups, probes and advertises, and a removed one takes that back', () => {
  const { router, reload, sent } = start(testRouter(), { announce: true });
  let now = 0;
  const run = (time) => {
    for (const end = now + time; now < end;) router.advance((now += 100));
  };
  const frames = () =>
    sent.splice(0).flatMap(([iface, text]) => (iface === 'south' ? [Buffer.from(text, 'hex')] : []));
  // MLD has eight bytes of Hop-by-Hop options in front of it (RFC 3810 §5).
  const typeOf = (frame) => frame[frame[20] === 0 ? 62 : 54];
  run(10_000);
  reload(withSouth({ 'router-advertisements': true }));
  run(10_000);
  expect(frames().map(typeOf)).toEqual(expect.arrayContaining([143, 135, 134]));
  reload(testRouter());
  // RFC 4861 §6.2.5: the last advertisement has a Router Lifetime of zero.
  const last = frames().filter((frame) => typeOf(frame) === 134);
  expect(last.map((frame) => frame.readUInt16BE(60))).toEqual([0]);
  run(700_000);
  expect(frames()).toEqual([]);
});

describe('what takes a restart is refused with its reason', () => {
  test.each([
    ['another MAC', withSouth({ mac: '02:00:00:00:05:09' }), /south\.mac: .*add it with the next/],
    [
      'a device that is open with another driver',
      withSouth({ device: 'south', driver: 'tap' }, 'other'),
      /other\.driver: .*interface south has south open with another driver/,
    ],
    ['more workers', { ...testRouter(), workers: 2 }, /workers: .*started only once/],
    ['a new instance', { ...testRouter(), isis: {} }, /isis: .*cannot start instance isis/],
  ])('%s', (_, file, message) => {
    const { router, reload } = start(withSouth());
    const before = state(router);
    expect(() => reload(file)).toThrow(message);
    expect(state(router)).toEqual(before);
  });
});
