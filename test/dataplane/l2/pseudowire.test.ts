// H.Encaps.L2, End.DX2 and End.DX2V (RFC 8986 §5.3, §5.4, §4.9, §4.10).
import { describe, expect, test } from 'vitest';
import { arp, BROADCAST_MAC, ethernet, filler, raw, srh, vlan, ZERO_MAC } from '../../support/packets.js';
import {
  arriving,
  datagram,
  expectReplay,
  FAR,
  flowLabelOf,
  headendFor,
  lanFrame,
  leaving,
  LINKS,
  onCircuit,
  problemRow,
  replayFrames,
  station,
  testRouter,
  toward,
  tunnelled,
} from '../../support/replay.js';

const [S1, S2, DX2, DX2V, DT46] = ['e::1', 'e::2', 'b::d2', 'b::d3', 'b::46'].map((sid) => `2001:db8:${sid}`);
const opaque = (length) => [raw({ etherType: 0x88b5 }), filler(length)];
const FRAMES = [
  lanFrame(1, 2, datagram(6, { hopLimit: 1 })),
  lanFrame(
    1,
    BROADCAST_MAC,
    arp({ sender: '192.0.2.1', senderMac: station(1), target: '192.0.2.2' }),
    filler(18),
  ),
  lanFrame(1, 2, vlan({ id: 0xe00a }), datagram(4)),
  lanFrame(1, 2, opaque(0)),
];

describe.each([
  ['l2encap', [S1, S2], [srh({ list: [S2, S1], left: 1 })]],
  ['l2encap.red', [S1, S2], [srh({ list: [S2], left: 1 })]],
  ['l2encap.red', [S1], []],
])('%s through %j', (mode, segments, header) => {
  const ROUTER = headendFor(
    { mode, segments },
    { interfaces: { ac: { policy: 'p' } }, sids: [{ sid: DT46, behavior: 'End.DT46' }] },
  );
  const carried = (frame) => leaving('east', tunnelled(S1, header, frame));

  test('takes every frame of an interface as it is', async () => {
    await expectReplay(ROUTER, ...FRAMES.map((frame) => [onCircuit('ac', frame), carried(frame)]));
  });

  test.each([4, 6])(
    'takes a routed IPv%i packet with its Ethernet header, if it came with one',
    async (version) => {
      const packet = datagram(version);
      await expectReplay(
        ROUTER,
        [arriving('west', packet), carried(lanFrame(LINKS.west.peerMac, LINKS.west.mac, packet))],
        [arriving('west', toward(DT46, packet)), carried(lanFrame(ZERO_MAC, ZERO_MAC, packet))],
      );
    },
  );
});

test('the flow label follows the flow inside the frame', async () => {
  const config = headendFor({ mode: 'l2encap', segments: [S1] }, { interfaces: { ac: { policy: 'p' } } });
  const frames = [datagram(4), datagram(4, {}, 'other data'), datagram(4, { dst: '192.0.2.7' })];
  const { sent } = await replayFrames(
    config,
    frames.map((packet) => onCircuit('ac', lanFrame(1, 2, packet))),
  );
  const [first, same, other] = sent.map(({ frame }) => flowLabelOf(frame));
  expect([first !== 0, same === first, other !== first]).toEqual([true, true, true]);
});

const EGRESS = testRouter({
  interfaces: { ac1: {}, ac2: {}, ac3: {} },
  sids: [
    { sid: DX2, behavior: 'End.DX2', dev: 'ac1' },
    { sid: DX2V, behavior: 'End.DX2V', vlans: { 10: 'ac1', 20: 'ac2', '20.30': 'ac3' } },
  ],
});
const delivery = (sid, frame, iface = undefined) => [
  arriving('west', toward(sid, frame)),
  ...(iface ? [onCircuit(iface, frame)] : []),
];

test('End.DX2 sends the frame unchanged, with or without an SRH', async () => {
  await expectReplay(EGRESS, ...FRAMES.map((frame) => delivery(DX2, frame, 'ac1')), [
    arriving('west', toward(DX2, srh({ list: [DX2] }), FRAMES[0])),
    onCircuit('ac1', FRAMES[0]),
  ]);
});

test('End.DX2 allows for two tags beside the MTU, and drops what is larger or cut off', async () => {
  const tags = [vlan({ etherType: 0x88a8 }), vlan()];
  const { counters } = await expectReplay(
    EGRESS,
    ...[[], tags.slice(1), tags].flatMap((some) => [
      delivery(DX2, lanFrame(1, 2, some, opaque(1500)), 'ac1'),
      delivery(DX2, lanFrame(1, 2, some, opaque(1501))),
    ]),
    delivery(DX2, lanFrame(1, 2, tags, vlan(), opaque(1500))),
    delivery(DX2, [raw({ protocol: ethernet().protocol }), filler(13)]),
  );
  expect(counters.drops).toEqual({ 'frame-too-big': 4, truncated: 1 });
});

test('End.DX2V goes by both tags, else by the outer', async () => {
  const tagged = (...ids) =>
    lanFrame(
      1,
      2,
      ids.map((id) => vlan({ id })),
      datagram(4),
    );
  const { counters } = await expectReplay(
    EGRESS,
    delivery(DX2V, tagged(0xe00a), 'ac1'),
    delivery(DX2V, tagged(20), 'ac2'),
    delivery(DX2V, tagged(20, 30), 'ac3'),
    delivery(DX2V, tagged(20, 31), 'ac2'),
    delivery(DX2V, tagged(30, 20)),
    delivery(DX2V, tagged()),
  );
  expect(counters.drops).toEqual({ 'no-circuit': 2 });
});

test.each([DX2, DX2V])('%s must be the last segment, and takes no IP packet', async (sid) => {
  await expectReplay(
    EGRESS,
    problemRow(toward(sid, srh({ list: [FAR[6]], left: 1 }), FRAMES[2]), 43),
    problemRow(toward(sid, datagram(6)), 40, 4),
  );
});
