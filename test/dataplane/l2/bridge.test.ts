// Bridges, with End.DT2U and End.DT2M (RFC 8986 §4.11, §4.12, RFC 9800 §4.2.7).
import { describe, expect, test } from 'vitest';
import { BROADCAST_MAC, changed, srh } from '../../support/packets.js';
import {
  arriving,
  clockedRouter,
  datagram,
  expectFrames,
  FAR,
  lanFrame,
  leaving,
  onCircuit,
  problemRow,
  station,
  testRouter,
  toward,
  tunnelled,
} from '../../support/replay.js';

const [DT2U, DT2M, DT2M_REPLACE] = ['fc00:0:0:1:d1::', 'fc00:0:0:1:d2::', 'fc00:0:0:1:d3::'];
const [PE2, PE3] = ['2001:db8:2e::1', '2001:db8:3e::1'];
const REMOTE = {
  u2: 'fc00:2::1',
  m2: 'fc00:2::2',
  'm2-esi': 'fc00:2::2:7',
  u3: 'fc00:3::1',
  m3: 'fc00:3::2',
};
const structure = '48/16/16/48';

const ROUTER = testRouter({
  interfaces: {
    a: { bridge: 'lan' },
    b: { bridge: 'lan', esi: 7 },
    c: { bridge: 'lan', esi: 0x8001 },
    x: { bridge: 'other' },
  },
  policies: Object.fromEntries(
    Object.entries(REMOTE).map(([name, sid]) => [name, { mode: 'l2encap.red', segments: [sid] }]),
  ),
  bridges: {
    lan: {
      ageing: 10,
      peers: [
        { source: PE2, unicast: 'u2', flood: 'm2', 'flood-from': { 7: 'm2-esi' } },
        { source: PE3, unicast: 'u3', flood: 'm3' },
      ],
      macs: [
        { mac: station(0xa0), dev: 'c' },
        { mac: station(0xa1), peer: PE3 },
      ],
    },
  },
  sids: [
    { sid: DT2U, behavior: 'End.DT2U', bridge: 'lan' },
    { sid: DT2M, behavior: 'End.DT2M', bridge: 'lan', structure },
    { sid: DT2M_REPLACE, behavior: 'End.DT2M', bridge: 'lan', structure, flavors: ['replace-csid'] },
  ],
});

/** Each of its calls sends one frame, and expects it on just these interfaces and policies. */
function lan() {
  const router = clockedRouter(ROUTER);
  const expectOn = (input, frame, ports) =>
    expectFrames(
      router.receive(input),
      ports.map((port) =>
        port in REMOTE ? leaving('east', tunnelled(REMOTE[port], frame)) : onCircuit(port, frame),
      ),
    );
  return {
    ...router,
    fromSite: (iface, frame, ...ports) => expectOn(onCircuit(iface, frame), frame, ports),
    fromCore: (src, [sid, ...headers], frame, ...ports) =>
      expectOn(arriving('east', changed(toward(sid, headers, frame), { src })), frame, ports),
  };
}

const FLOOD_FROM_A = ['b', 'c', 'm2', 'm3'];

describe('a frame from a site', () => {
  test.each([BROADCAST_MAC, '01:00:5e:00:00:01', 2])(
    'to %s is flooded to the other sites and to each peer',
    (to) => {
      lan().fromSite('a', lanFrame(1, to), ...FLOOD_FROM_A);
    },
  );

  test("on a shared Ethernet segment is flooded with that segment's Arg.FE2", () => {
    lan().fromSite('b', lanFrame(1, 2), 'a', 'c', 'm2-esi', 'm3');
  });

  test('teaches where its sender is, who may move', () => {
    const { fromSite } = lan();
    fromSite('a', lanFrame(1, 2), ...FLOOD_FROM_A);
    fromSite('b', lanFrame(2, 1), 'a');
    fromSite('a', lanFrame(1, 2), 'b');
    fromSite('c', lanFrame(2, 1), 'a');
    fromSite('a', lanFrame(1, 2), 'c');
    fromSite('a', lanFrame(3, 1));
  });

  test('teaches no other bridge, and is dropped if it comes from a group', () => {
    const { fromSite, show } = lan();
    fromSite('x', lanFrame(2, 1));
    fromSite('a', lanFrame(1, 2), ...FLOOD_FROM_A);
    fromSite('a', lanFrame(BROADCAST_MAC, 2));
    expect(show('counters').drops).toEqual({ filtered: 1, 'bad-source': 1 });
  });
});

describe('the MAC table', () => {
  test('forgets a station that has been silent for the ageing time', () => {
    const { fromSite, wait } = lan();
    for (const silence of [6000, 9999]) {
      fromSite('b', lanFrame(2, 0xa0), 'c');
      wait(silence);
      fromSite('a', lanFrame(1, 2), 'b');
    }
    wait(1);
    fromSite('a', lanFrame(1, 2), ...FLOOD_FROM_A);
  });

  test('forgets the stations of a link that goes down', () => {
    const { fromSite, router } = lan();
    fromSite('b', lanFrame(2, 0xa0), 'c');
    router.setLink('b', false);
    fromSite('a', lanFrame(1, 2), 'c', 'm2', 'm3');
  });

  test('keeps a static entry against time and traffic', () => {
    const { fromSite, wait } = lan();
    fromSite('b', lanFrame(0xa0, 0xa1), 'u3');
    wait(1e6);
    fromSite('a', lanFrame(1, 0xa0), 'c');
  });

  test('learns no more than 16,384 stations, until some have aged', () => {
    const { fromSite, router, receive, show, wait } = lan();
    const { frame } = onCircuit('c', lanFrame(1, 0xa0));
    for (let n = 0; n < 16_500; n++) {
      frame.writeUInt32BE(0x10000 + n, 8);
      router.receive('c', frame);
    }
    expect([receive(), show('macs').length]).toEqual([[], 16_384]);
    fromSite('b', lanFrame(2, 0xa0), 'c');
    fromSite('a', lanFrame(1, 2), ...FLOOD_FROM_A);
    fromSite('a', lanFrame(1, '02:aa:00:01:00:05'), 'c');
    wait(10_000);
    fromSite('b', lanFrame(2, 0xa0), 'c');
    fromSite('a', lanFrame(1, 2), 'b');
  });
});

describe('End.DT2U', () => {
  test('floods an unknown destination to the sites alone, and learns the sender behind its peer', () => {
    const { fromSite, fromCore } = lan();
    fromCore(PE2, [DT2U], lanFrame(2, 1), 'a', 'b', 'c');
    fromSite('a', lanFrame(1, 2), 'u2');
    fromCore(PE3, [DT2U], lanFrame(2, 1), 'a');
    fromSite('a', lanFrame(1, 2), 'u3');
  });

  test('sends nothing back into the core', () => {
    const { fromCore, show } = lan();
    fromCore(PE2, [DT2U], lanFrame(2, 0xa1));
    expect(show('counters').drops).toEqual({ filtered: 1 });
  });

  test('learns nothing from a router that is no peer', () => {
    const { fromSite, fromCore } = lan();
    fromCore(FAR[6], [DT2U], lanFrame(2, 0xa0), 'c');
    fromSite('a', lanFrame(1, 2), ...FLOOD_FROM_A);
  });
});

describe('End.DT2M', () => {
  test('floods even a known destination, and learns the sender', () => {
    const { fromSite, fromCore } = lan();
    fromCore(PE2, [DT2M], lanFrame(2, 0xa0), 'a', 'b', 'c');
    fromSite('a', lanFrame(1, 2), 'u2');
  });

  test.each([
    ['the argument', ['fc00:0:0:1:d2:7::'], 'a c'],
    ['the top 16 bits of the argument', ['fc00:0:0:1:d2:8001:0:7'], 'a b'],
    ['an argument that names no segment', ['fc00:0:0:1:d2:9::'], 'a b c'],
    ['the argument, with REPLACE-CSID at index 0', ['fc00:0:0:1:d3:7::', srh({ list: ['0:8001::'] })], 'a c'],
    [
      'the low 16 bits of the next position',
      ['fc00:0:0:1:d3:7:0:3', srh({ list: ['::7:8001:1:d3'] })],
      'a b',
    ],
    ['position 0', ['fc00:0:0:1:d3::1', srh({ list: ['0:7:1:d3::'] })], 'a c'],
    ['nowhere, once PSP has removed the SRH', ['fc00:0:0:1:d3::3'], 'a b c'],
  ])('takes Arg.FE2 from %s', (_, headers, sites) => {
    lan().fromCore(PE2, headers, lanFrame(2, BROADCAST_MAC), ...sites.split(' '));
  });
});

test.each([DT2U, DT2M, DT2M_REPLACE])('%s must be the last segment, and takes only frames', (sid) => {
  const rows = [
    problemRow(toward(sid, srh({ list: [FAR[6]], left: 1 }), lanFrame(1, 2)), 43),
    problemRow(toward(sid, datagram(4)), 40, 4),
  ];
  for (const [input, error] of rows) expectFrames(lan().receive(input), [error]);
});
