// Fragments that are addressed to the router (RFC 8200 §4.5, RFC 791 §3.2).
import { describe, expect, test } from 'vitest';
import {
  build,
  changed,
  echo,
  filler,
  fragment,
  hopByHop,
  hopped,
  ipv4,
  solicitation,
  srh,
} from '../support/packets.js';
import {
  ANY,
  arriving,
  clockedRouter,
  datagram,
  expectFrames,
  expectReplay,
  inFragments,
  leaving,
  LINKS,
  LOOPBACK,
  NEAR,
  problemRow,
  testRouter,
  toward,
} from '../support/replay.js';

const DT46 = '2001:db8:b::46';
const ROUTER = testRouter({
  interfaces: { ce: { mtu: 65535 } },
  sids: [{ sid: DT46, behavior: 'End.DT46', table: 'red' }],
});
const sized = (length) => datagram(4, {}, filler(length - 28));
const INNER = sized(1200);
const pieces = (size, id = 1, inner = INNER) =>
  inFragments(toward(DT46, inner), 1, size, id).map((one) => arriving('west', one));
const delivered = (inner = INNER) => [leaving('ce', hopped(inner))];

test.each(
  [
    [0, 1, 2],
    [2, 1, 0],
    [1, 2, 0],
    [0, 0, 2, 2, 1],
  ].map((order) => [order]),
)('a tunnel packet is put together from the pieces %j', (order) => {
  const all = inFragments(toward(DT46, hopByHop(), srh({ list: [DT46] }), INNER), 3, 400);
  expectFrames(clockedRouter(ROUTER).receive(...order.map((i) => arriving('west', all[i]))), delivered());
});

test('pieces of another identification or another source stay apart', () => {
  const { receive } = clockedRouter(ROUTER);
  const [first, second] = inFragments(toward(DT46, INNER), 1, 600);
  const stranger = second.with(0, { ...second[0], src: `${NEAR[6]}1` });
  expect(receive(arriving('west', first), pieces(600, 2)[1], arriving('west', stranger))).toEqual([]);
  expectFrames(receive(arriving('west', second)), delivered());
});

test('an IPv4 ping in pieces is answered', async () => {
  const fields = { src: NEAR[4], dst: LOOPBACK[4], data: filler(100) };
  const data = build(echo(fields)).subarray(20);
  const piece = (offset, end) =>
    arriving('west', [
      ipv4({ ...fields, next: 1, id: 5, offset, more: end < 108 }),
      data.subarray(offset, end),
    ]);
  const reply = echo({ ...fields, src: fields.dst, dst: fields.src, reply: true, id: ANY });
  await expectReplay(ROUTER, [piece(64, 108)], [piece(0, 64), leaving('west', reply)]);
});

test('an overlap spoils the packet', () => {
  const { receive, show } = clockedRouter(ROUTER);
  const [first, second] = pieces(600);
  expect(receive(first, pieces(400)[1], second)).toEqual([]);
  expect(show('counters').drops).toEqual({ 'bad-fragment': 1 });
});

test('a piece that is no multiple of 8 bytes, or ends beyond 65,535, is a Parameter Problem', async () => {
  await expectReplay(
    ROUTER,
    problemRow(toward(DT46, fragment({ more: true }), filler(12)), 4),
    problemRow(toward(DT46, hopByHop(), fragment({ offset: 65520 }), filler(8)), 50),
  );
});

describe('limits', () => {
  test('the payload may have 65,535 bytes', () => {
    expectFrames(clockedRouter(ROUTER).receive(...pieces(1400, 1, sized(65535))), delivered(sized(65535)));
  });

  test.each([
    [59_999, delivered()],
    [60_000, []],
  ])('the pieces have 60 seconds: after %i ms', (delay, expected) => {
    const { receive, wait } = clockedRouter(ROUTER);
    const [first, second] = pieces(600);
    receive(first);
    wait(delay);
    expectFrames(receive(second), expected);
  });

  test.each([
    [128, 1],
    [129, 0],
  ])('a packet may have 128 pieces: %i', (count, sent) => {
    expect(clockedRouter(ROUTER).receive(...pieces(8, 1, sized(8 * count)))).toHaveLength(sent);
  });

  test.each([
    [256, delivered()],
    [257, []],
  ])('256 packets may wait, and the oldest gives way: %i', (count, expected) => {
    const { receive } = clockedRouter(ROUTER);
    receive(...Array.from({ length: count }, (_, id) => pieces(600, id)[0]));
    expectFrames(receive(pieces(600, 0)[1]), expected);
    expectFrames(receive(pieces(600, count - 1)[1]), delivered());
  });

  test('4 MiB may wait', () => {
    const { receive } = clockedRouter(ROUTER);
    const large = sized(65_000);
    const all = Array.from({ length: 70 }, (_, id) => pieces(64_000, id, large));
    receive(...all.map(([first]) => first));
    expect([0, 69, 10].map((id) => receive(all[id][1]).length)).toEqual([0, 1, 1]);
  });
});

describe('on a link-local address', () => {
  const link = (name) => ({ mac: LINKS[name].mac, addresses: ['fe80::1/64'] });
  const onLinks = {
    interfaces: { west: link('west'), north: link('north') },
    neighbors: [{ address: 'fe80::2', dev: 'west', mac: LINKS.west.peerMac }],
  };
  const ping = { src: 'fe80::2', dst: 'fe80::1', data: filler(1000) };
  const [first, second] = inFragments(echo(ping), 1, 512);

  test('a ping in fragments is answered', () => {
    expectFrames(clockedRouter(onLinks).receive(arriving('west', first), arriving('west', second)), [
      leaving('west', echo({ ...ping, reply: true, src: ping.dst, dst: ping.src })),
    ]);
  });

  test('fragments from two links are of two packets', () => {
    expect(clockedRouter(onLinks).receive(arriving('north', first), arriving('west', second))).toEqual([]);
  });

  test('Neighbor Discovery in fragments is ignored (RFC 6980 §5)', () => {
    const [header] = echo({ ...ping, hopLimit: 255 });
    const question = [header, solicitation({ target: ping.dst, sourceMac: LINKS.west.peerMac })].flat();
    const router = clockedRouter(onLinks);
    expect(router.receive(...inFragments(question, 1, 16).map((one) => arriving('west', one)))).toEqual([]);
    expect(router.receive(arriving('west', question))).toHaveLength(1);
  });
});

describe('congestion on any fragment (RFC 3168 §5.3)', () => {
  const [NOT_ECT, ECT0, CE] = [0, 2, 3];
  const inner = changed(INNER, { trafficClass: ECT0 });
  const marked = (marks) =>
    inFragments(toward(DT46, inner), 1, 400).map((one, i) =>
      arriving('west', changed(one, { trafficClass: marks[i] })),
    );

  test.each([0, 1, 2])('marks the inner packet, when it is on fragment %i', (place) => {
    expectFrames(
      clockedRouter(ROUTER).receive(...marked([ECT0, ECT0, ECT0].with(place, CE))),
      delivered(changed(inner, { trafficClass: CE })),
    );
  });

  test('drops a packet of which another fragment is not ECN-capable', () => {
    const router = clockedRouter(ROUTER);
    expect(router.receive(...marked([NOT_ECT, CE, ECT0]))).toEqual([]);
    expect(router.show('counters').drops).toEqual({ 'ecn-not-capable': 1 });
  });
});

test("a site's fragments do not push out those of a tunnel", () => {
  const router = clockedRouter(ROUTER);
  const [first, ...rest] = pieces(400);
  const unfinished = (id) => inFragments(echo({ src: LINKS.ce.peer[6], dst: LINKS.ce.own[6] }), 1, 8, id)[0];
  router.receive(first, ...Array.from({ length: 300 }, (_, id) => arriving('ce', unfinished(id))));
  expectFrames(router.receive(...rest), delivered());
});
