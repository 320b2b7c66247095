// Fragments of the outer packet (RFC 2473 §7), and the MTU of a policy's path (RFC 2473 §6.7, RFC 8201 §4).
import { describe, expect, test } from 'vitest';
import { build, changed, echo, filler, hopped, icmp6, ipv6, srh } from '../../support/packets.js';
import {
  arriving,
  clockedRouter,
  datagram,
  errorAbout,
  expectFrames,
  FAR,
  flowLabelOf,
  headendFor,
  inFragments,
  lanFrame,
  leaving,
  LOOPBACK,
  onCircuit,
  tunnelled,
} from '../../support/replay.js';

const [S1, S2, BSID] = ['2001:db8:e::1', '2001:db8:e::2', '2001:db8:b::b6'];
const HEADER = srh({ list: [S2, S1], left: 1 });
const sized = (length) => datagram(6, {}, filler(length - 48));
const routerWith = (mtu, policy = {}, keys = {}) =>
  clockedRouter(
    headendFor(
      { segments: [S1, S2], ...policy },
      { ...keys, interfaces: { east: { mtu }, ...keys.interfaces } },
    ),
  );
const pseudowire = (mtu, policy = {}, keys = {}) =>
  routerWith(mtu, { mode: 'l2encap', ...policy }, { ...keys, interfaces: { ac: { policy: 'p' } } });
const FRAME = lanFrame(1, 2, sized(1400));

/** Expects the payload behind 80 bytes of headers, cut for this MTU. Gives the identification. */
function expectPieces(sent, mtu, payload) {
  const [id, flowLabel] = [sent[0]?.frame.readUInt32BE(98), sent[0] && flowLabelOf(sent[0].frame)];
  const whole = changed(tunnelled(S1, HEADER, payload), { flowLabel });
  expect(sent).toHaveLength(2);
  expectFrames(
    sent,
    inFragments(whole, 2, (mtu - 88) & ~7, id).map((piece) => leaving('east', piece)),
  );
  return id;
}

const expectWhole = (sent, payload) => expectFrames(sent, [leaving('east', tunnelled(S1, HEADER, payload))]);

/** From a router on the way to `dst`. It quotes too little to name an inner source. */
const tooBig = (value, dst = S2, src = LOOPBACK[6]) =>
  arriving('east', [
    ipv6({ src: '2001:db8:141::1', dst: LOOPBACK[6] }),
    icmp6({ type: 2, value }),
    build(ipv6({ src, dst }), HEADER),
  ]);

function expectRoom(router, room) {
  expectWhole(router.receive(arriving('west', sized(room))), hopped(sized(room)));
  const over = sized(room + 1);
  expectFrames(router.receive(arriving('west', over)), [
    leaving('west', errorAbout(over, { type: 2, value: room })),
  ]);
}

describe('the outer packet is cut, with its SRH in every piece,', () => {
  test('around an IPv6 packet of up to 1280 bytes, each time with another identification', () => {
    const { receive } = routerWith(1300);
    const ids = [1221, 1280].map((length) =>
      expectPieces(receive(arriving('west', sized(length))), 1300, hopped(sized(length))),
    );
    expect(ids[0]).not.toBe(ids[1]);
  });

  test('around an Ethernet frame', () => {
    expectPieces(pseudowire(1400).receive(onCircuit('ac', FRAME)), 1400, FRAME);
  });

  test("around a packet of the router's own", () => {
    const data = filler(1452);
    const sent = routerWith(1500).receive(arriving('west', echo({ src: FAR[6], dst: LOOPBACK[6], data })));
    expectPieces(sent, 1500, echo({ reply: true, src: LOOPBACK[6], dst: FAR[6], data }));
  });
});

describe('a Packet Too Big from the path', () => {
  test('lowers its MTU for ten minutes, and never raises it', () => {
    const router = routerWith(1500);
    router.receive(tooBig(1400), tooBig(1450));
    router.wait(599_999);
    expectRoom(router, 1320);
    router.wait(1);
    expectRoom(router, 1420);
  });

  test('counts anew once the old value has lapsed', () => {
    const router = routerWith(1500);
    router.receive(tooBig(1380));
    router.wait(600_000);
    router.receive(tooBig(1450));
    expectRoom(router, 1370);
  });

  test('sets no MTU below 1280, which small packets are then cut for', () => {
    const { receive } = routerWith(1500);
    expectPieces(receive(tooBig(600), arriving('west', sized(1280))), 1280, hopped(sized(1280)));
  });

  test("is ignored if it is about another path or another headend's packet", () => {
    const router = routerWith(1500);
    router.receive(tooBig(1400, BSID), tooBig(1400, S2, FAR[6]));
    expectRoom(router, 1420);
  });

  test('is matched with the destination that CSID steps have made', () => {
    const segments = [1, 2, 3].map((n) => ({
      sid: `fc00:0:${n}::`,
      flavors: ['replace-csid'],
      structure: '32/16/0/80',
    }));
    const router = routerWith(1500, { segments });
    router.receive(tooBig(1400, 'fc00:0:3::6'));
    expect(router.show('policies')[0].lists[0].mtu).toBe(1400);
  });

  test('has Ethernet frames cut, for ten minutes', () => {
    const { receive, wait } = pseudowire(1500);
    expectPieces(receive(tooBig(1400), onCircuit('ac', FRAME)), 1400, FRAME);
    wait(600_000);
    expectWhole(receive(onCircuit('ac', FRAME)), FRAME);
  });

  test.each([
    ['a frame', pseudowire, 'l2encap.red', onCircuit('ac', FRAME)],
    ['a packet of 1280 bytes', routerWith, 'encap.red', arriving('west', sized(1280))],
  ])('of a binding SID has %s cut that comes through a policy of the same router', (_, make, mode, input) => {
    const sids = [{ sid: BSID, behavior: 'End.B6.Encaps', segments: [S1, S2] }];
    const { receive, show } = make(9000, { mode, segments: [BSID, '2001:db8:e::9'] }, { sids });
    const lengths = receive(tooBig(1300), input).map(({ frame }) => frame.length - 14);
    expect([lengths.length, lengths[0], show('counters').drops]).toEqual([2, 1296, {}]);
  });
});
