// Weighted segment lists and candidate paths (RFC 9256 §2.9, §2.11, §5.1).
import { describe, expect, test } from 'vitest';
import { address, advertisement, hopped, ipv6, udp } from '../../support/packets.js';
import {
  arriving,
  clockedRouter,
  datagram,
  errorAbout,
  expectFrames,
  headendFor,
  leaving,
  LINKS,
  NOWHERE,
  tunnelled,
} from '../../support/replay.js';

const { north } = LINKS;
/** A first SID behind each link, and a second behind east. */
const FIRST = { east: '2001:db8:e::1', north: north.peer[6], west: '2001:db8:a::1' };
const BESIDE = '2001:db8:e::2';
const path = (sid, keys = {}) => ({ segments: [sid], ...keys });
const routerWith = (policy) => clockedRouter(headendFor({ mode: 'encap.red', ...policy }));
const flow = (n) => arriving('west', datagram(6).with(1, udp({ src: 1000 + n })));

/** For each of 2,000 flows, the place in `sids` of the one that it is sent to. */
function choices(router, sids) {
  const sent = router.receive(...Array.from({ length: 2000 }, (_, n) => flow(n)));
  return sent.map(({ frame }) => sids.findIndex((sid) => address(sid).equals(frame.subarray(38, 54))));
}

const share = (chosen, place) => chosen.filter((one) => one === place).length / chosen.length;

function expectPath(router, iface, sid = FIRST[iface]) {
  expectFrames(router.receive(arriving('west', datagram(6))), [
    leaving(iface, tunnelled(sid, hopped(datagram(6)))),
  ]);
}

describe('weighted lists', () => {
  const SIDS = [FIRST.east, BESIDE, FIRST.north];
  const lists = [1, 2, 5].map((weight, i) => path(SIDS[i], { weight }));

  test('share the flows by weight, and each flow keeps its list', () => {
    const router = routerWith({ lists });
    const chosen = choices(router, SIDS);
    [1 / 8, 2 / 8, 5 / 8].forEach((part, i) => expect(share(chosen, i)).toBeCloseTo(part, 1));
    expect(choices(router, SIDS)).toEqual(chosen);
  });

  test('leave out one whose link is down', () => {
    const router = routerWith({ lists });
    router.router.setLink('north', false);
    const chosen = choices(router, SIDS);
    expect(chosen).toHaveLength(2000);
    [1 / 3, 2 / 3, 0].forEach((part, i) => expect(share(chosen, i)).toBeCloseTo(part, 1));
  });
});

describe('candidate paths', () => {
  const candidates = [
    path(FIRST.west, { preference: 50 }),
    path(FIRST.east, { preference: 200 }),
    path(FIRST.north),
  ];

  test('fail over by preference as links go down, and come back', () => {
    const router = routerWith({ candidates });
    expectPath(router, 'east');
    for (const [link, up, best] of [
      ['east', false, 'north'],
      ['north', false, 'west'],
      ['east', true, 'east'],
      ['north', true, 'east'],
    ]) {
      router.router.setLink(link, up);
      expectPath(router, best);
    }
    expect(router.show('policies')[0].lists.map(({ preference, state }) => `${preference} ${state}`)).toEqual(
      ['200 active', '100 standby', '50 standby'],
    );
  });

  test('pass over one whose first SID has no route', () => {
    expectPath(
      routerWith({ candidates: [path(NOWHERE[6], { preference: 200 }), path(FIRST.north)] }),
      'north',
    );
  });

  test('with none left, the source is told', () => {
    const router = routerWith({ candidates: candidates.slice(1) });
    for (const link of ['east', 'north']) router.router.setLink(link, false);
    expectFrames(router.receive(arriving('west', datagram(6))), [
      leaving('west', errorAbout(datagram(6), { type: 1 })),
    ]);
    expect(router.show('policies')[0].valid).toBe(false);
  });

  test.each([
    ['next hop', 'fd00::1'],
    ['first SID on the link', '2001:db8:3::9'],
  ])('fail over from a silent %s, and come back when it answers', (_, sid) => {
    const silent = '2001:db8:3::9';
    const config = headendFor({
      mode: 'encap.red',
      candidates: [path(sid, { preference: 200 }), path(FIRST.east)],
    });
    const router = clockedRouter({
      ...config,
      routes: [...config.routes, { prefix: 'fd00::/16', via: silent }],
    });
    const links = (sent) => sent.map(({ iface }) => iface);
    expect(links([...router.receive(flow(0)), ...router.wait(3000)])).toEqual([
      'north',
      'north',
      'north',
      'west',
    ]);
    // Traffic takes the other path, and has the neighbor asked again.
    for (const round of [1, 2]) {
      expect(links(router.receive(flow(round)))).toEqual(['north', 'east']);
      router.wait(3000);
    }
    router.receive(flow(3));
    const answer = advertisement({ target: silent, targetMac: north.peerMac, flags: 'SO' });
    router.receive(arriving('north', [ipv6({ src: silent, dst: north.own[6], hopLimit: 255 }), answer]));
    expectPath(router, 'north', sid);
  });
});
