// Neighbor Discovery (RFC 4861 §7) and ARP (RFC 826) on a virtual clock. Both follow the same timers.
import { describe, expect, test } from 'vitest';
import {
  advertisement,
  arp,
  BROADCAST_MAC,
  changed,
  hopped,
  ipv6,
  solicitation,
  solicitedNode,
} from '../../support/packets.js';
import {
  arriving,
  clockedRouter,
  datagram,
  errorAbout,
  expectFrames,
  leaving,
  LINKS,
  testRouter,
} from '../../support/replay.js';

const { east, west } = LINKS;
const NEW_MAC = '02:00:00:00:99:99';
// RFC 4861 §10
const [RETRANS_TIMER, DELAY_FIRST_PROBE_TIME, MAX_REACHABLE_TIME] = [1000, 5000, 45_000];

const nd = (src, dst, message) => [ipv6({ src, dst, hopLimit: 255 }), message];

const ND = {
  name: 'ND',
  version: 6,
  unreachable: { type: 1, code: 3 },
  ourQuestion(target, mac = undefined) {
    const { group, mac: groupMac } = solicitedNode(target);
    const message = solicitation({ target, sourceMac: east.mac });
    return leaving('east', nd(east.own[6], mac ? target : group, message), mac ?? groupMac);
  },
  theirAnswer: (target, targetMac, flags = 'SO') =>
    arriving('east', nd(target, east.own[6], advertisement({ target, targetMac, flags }))),
  theirNotice: (target, targetMac) =>
    arriving('east', nd(target, 'ff02::1', advertisement({ target, targetMac, flags: 'O' })), {
      dst: '33:33:00:00:00:01',
    }),
  theirQuestion(target) {
    const { group, mac } = solicitedNode(target);
    return arriving('east', nd(east.peer[6], group, solicitation({ target, sourceMac: east.peerMac })), {
      dst: mac,
    });
  },
  ourAnswer: (target) =>
    leaving('east', nd(target, east.peer[6], advertisement({ target, targetMac: east.mac, flags: 'RSO' }))),
};

const FROM_US = { senderMac: east.mac, sender: east.own[4] };
const ARP = {
  name: 'ARP',
  version: 4,
  unreachable: { type: 3, code: 1 },
  ourQuestion: (target, mac = BROADCAST_MAC) => leaving('east', arp({ ...FROM_US, target }), mac),
  theirAnswer: (sender, senderMac) =>
    arriving('east', arp({ operation: 2, sender, senderMac, target: east.own[4], targetMac: east.mac })),
  theirNotice: (sender, senderMac) =>
    arriving('east', arp({ sender, senderMac, target: sender }), { dst: BROADCAST_MAC }),
  theirQuestion: (target) =>
    arriving('east', arp({ sender: east.peer[4], senderMac: east.peerMac, target }), { dst: BROADCAST_MAC }),
  ourAnswer: () =>
    leaving('east', arp({ operation: 2, ...FROM_US, target: east.peer[4], targetMac: east.peerMac })),
};

/** Only the peer on west is configured. */
function start(routes = []) {
  const neighbors = Object.values(west.peer).map((address) => ({ address, mac: west.peerMac }));
  return clockedRouter(testRouter({ neighbors, routes }));
}

describe.each([ND, ARP])('$name', (protocol) => {
  const { version, ourQuestion, theirAnswer, theirNotice, theirQuestion, ourAnswer } = protocol;
  const peer = east.peer[version];
  const host = `${peer}9`;
  const packet = datagram(version);
  const traffic = arriving('west', packet);
  const forwarded = (mac = east.peerMac) => leaving('east', hopped(packet), mac);
  const numbered = (count) => Array.from({ length: count }, (_, i) => datagram(version, {}, `packet ${i}`));
  const entryOf = (router, address) => router.show('neighbors').find((entry) => entry.address === address);

  function resolved() {
    const router = start();
    router.receive(traffic, theirAnswer(peer, east.peerMac));
    return router;
  }

  test('one question is asked, and the answer releases the packets in order', () => {
    const router = start();
    const packets = numbered(3);
    expectFrames(router.receive(...packets.map((one) => arriving('west', one))), [ourQuestion(peer)]);
    expectFrames(
      router.receive(theirAnswer(peer, east.peerMac)),
      packets.map((one) => leaving('east', hopped(one))),
    );
    expectFrames(router.receive(traffic), [forwarded()]);
    expect(entryOf(router, peer)).toMatchObject({ state: 'reachable', mac: east.peerMac, queued: 0 });
  });

  test('the queue is bounded, and what does not fit is counted', () => {
    const router = start();
    router.receive(...numbered(500).map((one) => arriving('west', one)));
    const { waiting, drops } = router.show('counters');
    expect(waiting).toSatisfy((count) => count >= 1 && count <= 128);
    expect(drops).toEqual({ 'neighbor-queue-full': 500 - waiting });
    expect(router.receive(theirAnswer(peer, east.peerMac))).toHaveLength(waiting);
    expect(router.show('counters').waiting).toBe(0);
  });

  test('after three questions a second apart the source hears of the failure, and later traffic asks anew', () => {
    const router = start();
    const sent = [...router.receive(traffic), ...router.wait(60_000)];
    expectFrames(sent, [
      ...Array(3).fill(ourQuestion(peer)),
      leaving('west', errorAbout(packet, protocol.unreachable)),
    ]);
    expect(sent.map(({ at }) => at)).toEqual([0, 1, 2, 3].map((n) => n * RETRANS_TIMER));
    expect(router.show('counters')).toMatchObject({ waiting: 0, drops: { 'no-neighbor': 1 } });
    expectFrames(router.receive(traffic, theirAnswer(peer, east.peerMac)), [ourQuestion(peer), forwarded()]);
  });

  describe('an entry that has gone stale is still used, and then probed by unicast', () => {
    function probed() {
      const router = resolved();
      expectFrames(router.wait(MAX_REACHABLE_TIME), []);
      expect(entryOf(router, peer).state).toBe('stale');
      expectFrames([...router.receive(traffic), ...router.wait(DELAY_FIRST_PROBE_TIME - 1)], [forwarded()]);
      expectFrames(router.wait(1), [ourQuestion(peer, east.peerMac)]);
      return router;
    }

    test('an answer ends the probes', () => {
      const router = probed();
      expectFrames([...router.receive(theirAnswer(peer, east.peerMac)), ...router.wait(10_000)], []);
      expect(entryOf(router, peer).state).toBe('reachable');
    });

    test('three unanswered probes end the entry', () => {
      const router = probed();
      expectFrames(router.wait(10_000), Array(2).fill(ourQuestion(peer, east.peerMac)));
      expectFrames(router.receive(traffic), [ourQuestion(peer)]);
    });
  });

  test('a host on the link is asked for itself, and forgotten when idle', () => {
    const router = start();
    const direct = datagram(version, { dst: host });
    const sent = router.receive(arriving('west', direct), theirAnswer(host, NEW_MAC));
    expectFrames(sent, [ourQuestion(host), leaving('east', hopped(direct), NEW_MAC)]);
    expectFrames(router.wait(3_600_000), []);
    expect(entryOf(router, host)).toBeUndefined();
    expect(router.router.deadline).toBe(Infinity);
  });

  test('a new MAC that the neighbor announces is used at once', () => {
    expectFrames(resolved().receive(theirNotice(peer, NEW_MAC), traffic), [forwarded(NEW_MAC)]);
  });

  test('an announcement makes no entry, and changes no configured one', () => {
    const router = clockedRouter(testRouter());
    expectFrames(router.receive(theirNotice(host, NEW_MAC), theirNotice(peer, NEW_MAC), traffic), [
      forwarded(),
    ]);
    expect(entryOf(router, host)).toBeUndefined();
  });

  test('a question for our address is answered, and teaches us the MAC of who asks', () => {
    const own = east.own[version];
    expectFrames(start().receive(theirQuestion(own), traffic), [ourAnswer(own), forwarded()]);
  });

  test('a question for another address, even of another link of ours, is not answered', () => {
    expectFrames(start().receive(theirQuestion(host), theirQuestion(west.own[version])), []);
  });

  test('an answer with a group MAC is ignored', () => {
    expectFrames(start().receive(traffic, theirAnswer(peer, BROADCAST_MAC)), [ourQuestion(peer)]);
  });

  test('a link that went down and up is resolved again', () => {
    const router = resolved();
    for (const up of [false, true]) router.router.setLink('east', up);
    expectFrames(router.receive(traffic), [ourQuestion(peer)]);
  });
});

describe('ND alone', () => {
  const peer = east.peer[6];
  const traffic = arriving('west', datagram(6));

  test('an advertisement without Override does not replace a MAC (RFC 4861 §7.2.5)', () => {
    const router = start();
    router.receive(traffic, ND.theirAnswer(peer, east.peerMac), ND.theirAnswer(peer, NEW_MAC, 'S'));
    expectFrames(router.receive(traffic), [leaving('east', hopped(datagram(6)))]);
  });

  const valid = advertisement({ target: peer, targetMac: NEW_MAC, flags: 'SO' });
  const toUs = (message) => nd(peer, east.own[6], message);

  test.each([
    ['a hop limit below 255', changed(toUs(valid), { hopLimit: 254 })],
    ['a code', toUs(valid.with(0, { ...valid[0], code: 1 }))],
    ['a bad checksum', toUs(valid.with(0, { ...valid[0], checksum: 1 }))],
    ['an option of length 0', toUs([valid, Buffer.alloc(8)])],
    ['the Solicited flag and a group as destination', nd(peer, 'ff02::1', valid)],
  ])('an advertisement with %s is dropped (RFC 4861 §7.1.2)', (_, packet) => {
    const router = start();
    expectFrames(router.receive(traffic, arriving('east', packet)), [ND.ourQuestion(peer)]);
    expect(router.show('counters')).toMatchObject({ dropped: 1, waiting: 1 });
  });

  test('a probe for a duplicate address is answered to all nodes (RFC 4861 §7.2.4)', () => {
    const target = east.own[6];
    const { group, mac } = solicitedNode(target);
    const answer = nd(target, 'ff02::1', advertisement({ target, targetMac: east.mac, flags: 'RO' }));
    expectFrames(start().receive(arriving('east', nd('::', group, solicitation({ target })), { dst: mac })), [
      leaving('east', answer, '33:33:00:00:00:01'),
    ]);
  });

  test('fe80::1 on one link does not answer for fe80::1 on another', () => {
    const devs = ['east', 'north'];
    const router = start(devs.map((dev, i) => ({ prefix: `3fff::${i}/128`, via: 'fe80::1', dev })));
    const packets = devs.map((_, i) => datagram(6, { dst: `3fff::${i}` }));
    const questions = router.receive(...packets.map((packet) => arriving('west', packet)));
    expect(questions.map(({ iface }) => iface)).toEqual(devs);
    devs.forEach((dev, i) => {
      const message = advertisement({ target: 'fe80::1', targetMac: LINKS[dev].peerMac, flags: 'SO' });
      const answer = arriving(dev, nd('fe80::1', LINKS[dev].own[6], message));
      expectFrames(router.receive(answer), [leaving(dev, hopped(packets[i]))]);
    });
  });

  test('a sweep of a subnet fills a bounded table, which empties again', () => {
    const router = start();
    const before = router.show('neighbors');
    for (let i = 0; i < 2000; i++)
      router.receive(arriving('west', datagram(6, { dst: `2001:db8:3::1:${i}` })));
    const { waiting, drops } = router.show('counters');
    expect(drops).toEqual({ 'neighbor-table-full': 2000 - waiting });
    expect(router.receive(traffic, ND.theirAnswer(peer, east.peerMac))).toHaveLength(2);
    router.wait(10_000);
    expect(router.show('neighbors')).toHaveLength(before.length);
  });
});
