// Duplicate address detection (RFC 4862 §5.4, RFC 4429) and address conflict detection (RFC 5227) on a virtual clock.
import { describe, expect, test } from 'vitest';
import { parseLab, parseRouter, Simulation } from '../../../src/index.js';
import { parseMac } from '../../../src/wire/ethernet.js';
import { advertisement, arp, echo, solicitation, solicitedNode } from '../../support/packets.js';
import {
  announcement,
  expectSent,
  from,
  HOST,
  lanFile,
  lanRouter,
  nd,
  onlyArp,
  onlyIcmp,
  ours,
  OWN,
  probe,
  RIVAL_MAC,
  settledRouter,
  times,
} from './support.js';

const ask = (src, target, sourceMac) =>
  nd(src, solicitedNode(target).group, solicitation({ target, sourceMac }));
const arpReply = (senderMac, sender, targetMac, target) => [
  arp({ operation: 2, senderMac, sender, targetMac, target }),
];

const IPV6 = {
  version: 6,
  // The frames that are about its global address.
  select: (sent) => onlyIcmp(sent, 135, 136).filter(({ frame }) => frame[62] === 0x20),
  ownersAnswer: from(RIVAL_MAC, announcement(OWN[6], RIVAL_MAC)),
  question: from(HOST.mac, ask(HOST[6], OWN[6], HOST.mac)),
  answer: (flags = 'RSO') =>
    ours(nd(OWN[6], HOST[6], advertisement({ target: OWN[6], targetMac: OWN.mac, flags })), HOST.mac),
  carefulQuestion: ask(OWN.local, HOST[6], OWN.mac),
  usualQuestion: ask(OWN[6], HOST[6], OWN.mac),
  hostsAnswer: (dst = OWN.local) =>
    from(
      HOST.mac,
      nd(HOST[6], dst, advertisement({ target: HOST[6], targetMac: HOST.mac, flags: 'SO' })),
      OWN.mac,
    ),
  probeTimes: [0],
  announceTimes: [1000, 2000],
};
const IPV4 = {
  version: 4,
  select: onlyArp,
  ownersAnswer: from(RIVAL_MAC, arpReply(RIVAL_MAC, OWN[4], OWN.mac, '0.0.0.0'), OWN.mac),
  question: from(HOST.mac, [arp({ senderMac: HOST.mac, sender: HOST[4], target: OWN[4] })]),
  answer: () => ours(arpReply(OWN.mac, OWN[4], HOST.mac, HOST[4]), HOST.mac),
  carefulQuestion: probe(HOST[4]),
  usualQuestion: [arp({ senderMac: OWN.mac, sender: OWN[4], target: HOST[4] })],
  hostsAnswer: () => from(HOST.mac, arpReply(HOST.mac, HOST[4], OWN.mac, '0.0.0.0'), OWN.mac),
  probeTimes: [0, 333, 666],
  announceTimes: [999, 2999],
};

/** Its reply has to wait for the host's MAC. */
const pingFromHost = (version) => from(HOST.mac, echo({ src: HOST[version], dst: OWN[version] }), OWN.mac);

describe.each([IPV6, IPV4])('IPv$version', (family) => {
  const { version, select, ownersAnswer, question, answer } = family;
  const own = OWN[version];
  const stateOf = (router) => router.states().find(({ address }) => address === own);
  const startUp = [...family.probeTimes.map(() => probe(own)), announcement(own), announcement(own)];
  const started = (...settings) => {
    const router = lanRouter(...settings);
    router.wait(0);
    return router;
  };

  test('an address is probed for a second, and then announced twice', () => {
    const router = lanRouter();
    expect(stateOf(router)).toEqual({ address: own, state: 'optimistic' });
    expect(router.show('interfaces')[0].announcing).toBe(true);
    const sent = select(router.wait(600_000));
    expect(router.show('interfaces')[0].announcing).toBe(false);
    expectSent(sent, ...startUp);
    expect(times(sent)).toEqual([...family.probeTimes, ...family.announceTimes]);
    expect([stateOf(router).state, router.log]).toEqual(['preferred', []]);
  });

  test('so it is after its link comes up, and when a reload adds it, but not at every reload', () => {
    const router = settledRouter(lanFile({ addresses: [] }));
    router.router.reload(parseRouter(lanFile()));
    expectSent(select(router.wait(10_000)), ...startUp);
    router.router.reload(parseRouter(lanFile({ table: 'red' })));
    expect(router.wait(10_000)).toEqual([]);
    router.router.setLink('lan', false);
    router.router.setLink('lan', true);
    expectSent(select(router.wait(10_000)), ...startUp);
  });

  test('a new MAC is announced at once', () => {
    const router = settledRouter();
    const mac = '02:00:00:00:00:33';
    router.router.engine.state.interfaces.get('lan').mac = parseMac(mac);
    router.router.setLink('lan', true);
    expectSent(select(router.receive()), ours(announcement(own, mac), undefined, mac));
  });

  test('while it is probed it answers, without the Override flag', () => {
    const router = started();
    expectSent(router.receive(question), answer('RS'));
    router.wait(1000);
    expectSent(router.receive(question), answer());
  });

  test('while it is probed it finds neighbors, and teaches them nothing about the address', () => {
    const router = started();
    expectSent(router.receive(pingFromHost(version)), family.carefulQuestion);
    expect(router.receive(family.hostsAnswer())).toHaveLength(1);
    expect(router.show('neighbors')).toMatchObject([{ mac: HOST.mac, state: 'reachable' }]);
    expectSent(settledRouter().receive(pingFromHost(version)), family.usualQuestion);
  });

  test('a duplicate is logged once, shown and never claimed, until its owner has gone', () => {
    const router = started();
    router.receive(ownersAnswer);
    for (let second = 0; second < 30; second++) {
      const [sent] = select(router.wait(Math.max(0, router.router.deadline - router.router.engine.now)));
      if (!sent) continue;
      expectSent([sent], probe(own));
      expect(router.receive(ownersAnswer, question, from(HOST.mac, probe(own, HOST.mac)))).toEqual([]);
    }
    expect(stateOf(router)).toEqual({ address: own, state: 'duplicate', otherMac: RIVAL_MAC });
    expect(router.log).toEqual([expect.stringContaining(`warn: ${own} on lan is a duplicate: ${RIVAL_MAC}`)]);
    expectSent(select(router.wait(3300)), probe(own), probe(own), announcement(own));
    expect(stateOf(router)).toEqual({ address: own, state: 'preferred' });
    expect(router.log[1]).toContain('no longer a duplicate');
    expectSent(router.receive(question), answer());
  });

  test('a latecomer is logged and answered at most once in 10 s, and the router keeps the address', () => {
    const router = settledRouter();
    const claim = from(RIVAL_MAC, announcement(own, RIVAL_MAC));
    expectSent(router.receive(claim, claim), announcement(own));
    expect([...router.wait(9999), ...router.receive(claim), ...router.wait(1)]).toEqual([]);
    expectSent(router.receive(claim), announcement(own));
    expect(stateOf(router)).toEqual({ address: own, state: 'preferred', otherMac: RIVAL_MAC });
    expect(router.log).toEqual(Array(2).fill(expect.stringContaining(`also claimed by ${RIVAL_MAC}`)));
    router.wait(60_000);
    expect(stateOf(router).otherMac).toBeUndefined();
  });

  test('its own frames, and those of a kernel with the same MAC, are no duplicates and get no answer', () => {
    const router = lanRouter();
    for (let step = 0; step < 50; step++) {
      const echoes = [...router.wait(100), from(OWN.mac, probe(own)), from(OWN.mac, announcement(own))];
      expect(router.receive(...echoes)).toEqual([]);
    }
    expect([stateOf(router).state, router.log]).toEqual(['preferred', []]);
    expect(router.show('counters').dropped).toBe(0);
  });

  test('without detection it is announced at once, and may be shared', () => {
    const router = lanRouter(lanFile({ 'duplicate-address-detection': false }));
    expectSent(select(router.wait(0)), announcement(own));
    expect(router.receive(ownersAnswer)).toEqual([]);
    expectSent(router.receive(question), answer());
    expect([stateOf(router), router.log]).toEqual([{ address: own, state: 'preferred' }, []]);
  });

  test('a reload that turns detection off claims a duplicate', () => {
    const router = started();
    router.receive(ownersAnswer);
    router.router.reload(parseRouter(lanFile({ 'duplicate-address-detection': false })));
    expectSent(select(router.receive()), announcement(own));
  });

  test('of two routers that start together with one address, the one with the lower MAC gets it', () => {
    const pair = [lanRouter(lanFile({ mac: RIVAL_MAC })), lanRouter()];
    for (let step = 0; step < 1000; step++) {
      let frames = pair.map((router) => router.wait(10));
      while (frames.flat().length > 0) frames = pair.map((router, i) => router.receive(...frames[1 - i]));
    }
    expect(pair.map(stateOf)).toEqual([
      { address: own, state: 'duplicate', otherMac: OWN.mac },
      { address: own, state: 'preferred' },
    ]);
  });
});

test('with nothing but duplicates, it asks for neighbors from the link-local address of its MAC', () => {
  const router = lanRouter(lanFile({ addresses: ['fe80::1/64', `${OWN[6]}/64`] }));
  router.wait(0);
  router.receive(IPV6.ownersAnswer, from(RIVAL_MAC, announcement('fe80::1', RIVAL_MAC)));
  expectSent(router.receive(pingFromHost(6)), IPV6.carefulQuestion);
  expect(router.receive(IPV6.hostsAnswer())).toHaveLength(1);
  // RFC 3590 §4
  const [report] = router.wait(1000).filter(({ frame }) => frame[20] === 0);
  expect(report.frame.subarray(22, 38)).toEqual(Buffer.alloc(16));
});

test('a simulation that announces finds a duplicate, and by default one sends nothing unasked', () => {
  const node = (peer) => ({ interfaces: { [peer]: { addresses: ['10.9.9.1/24'] } } });
  const lab = parseLab({ nodes: { a: node('b'), b: node('a') }, links: ['a-b'] });
  const duplicatesWith = (options) => {
    const simulation = new Simulation(lab, options);
    simulation.run(10_000);
    const states = ['a', 'b'].flatMap((name) => simulation.node(name).show('interfaces')[0].addressStates);
    return states.filter(({ state }) => state === 'duplicate').map(({ address }) => address);
  };
  expect(duplicatesWith({ announce: true })).toEqual(['10.9.9.1']);
  const frames = [];
  new Simulation(lab, { announce: true, onFrame: (...seen) => frames.push(seen) }).run(0);
  expect(frames, 'the start needs no time to pass').not.toEqual([]);
  expect(duplicatesWith({ onFrame: () => expect.unreachable() })).toEqual([]);
});
