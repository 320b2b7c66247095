// VLAN sub-interfaces (IEEE 802.1Q), routed and as L2 circuits.
import { expect, test } from 'vitest';
import { arp, BROADCAST_MAC, filler, hopped, vlan } from '../../support/packets.js';
import {
  arriving,
  clockedRouter,
  datagram,
  errorAbout,
  expectFrames,
  lanFrame,
  leaving,
  LINKS,
  NEAR,
  onCircuit,
  testRouter,
  toward,
  tunnelled,
} from '../../support/replay.js';

const { north } = LINKS;
const [HOST, DX2, REMOTE] = ['192.0.2.2', '2001:db8:b::d2', '2001:db8:e::d2'];
const base = testRouter({
  interfaces: {
    v10: { parent: 'north', vlan: 10, addresses: ['192.0.2.1/24'], mtu: 1000 },
    v20: { parent: 'north', vlan: 20, table: 'red' },
    v30: { parent: 'north', vlan: 4094, policy: 'p' },
  },
  policies: { p: { mode: 'l2encap.red', segments: [REMOTE] } },
  sids: [{ sid: DX2, behavior: 'End.DX2', dev: 'v30' }],
});
const ROUTER = { ...base, neighbors: [...base.neighbors, { address: HOST, dev: 'v10', mac: north.peerMac }] };

const tagged = (id, packet) => [vlan({ id }), ...packet];
const expectSent = (input, ...frames) => expectFrames(clockedRouter(ROUTER).receive(input), frames);
const toHost = (length) => datagram(4, { dst: HOST, dontFragment: true }, filler(length - 28));

test.each([
  ['10', 10, 'east'],
  ['20, with a priority', 0xa014, 'ce'],
  ['0, which is the parent', 0xa000, 'east'],
])('a packet in VLAN %s is routed in the table of its interface', (_, id, egress) => {
  for (const packet of [datagram(4), datagram(6)])
    expectSent(arriving('north', tagged(id, packet)), leaving(egress, hopped(packet)));
});

test('a VLAN without a sub-interface is dropped', () => {
  const router = clockedRouter(ROUTER);
  expect(
    router.receive(arriving('north', tagged(11, datagram(4))), arriving('west', tagged(10, datagram(4)))),
  ).toEqual([]);
  expect(router.show('counters').drops).toEqual({ 'unknown-vlan': 2 });
});

test("a packet leaves with the tag and the parent's MAC, within the sub-interface's MTU", () => {
  expectSent(arriving('west', toHost(1000)), leaving('north', tagged(10, hopped(toHost(1000)))));
  expectSent(
    arriving('west', toHost(1001)),
    leaving('west', errorAbout(toHost(1001), { type: 3, code: 4, value: 1000 })),
  );
});

test('ARP is answered in the VLAN that has the address', () => {
  const request = [arp({ sender: HOST, senderMac: north.peerMac, target: '192.0.2.1' })];
  const reply = [
    arp({ operation: 2, sender: '192.0.2.1', senderMac: north.mac, target: HOST, targetMac: north.peerMac }),
  ];
  expectSent(
    arriving('north', tagged(10, request), { dst: BROADCAST_MAC }),
    leaving('north', tagged(10, reply)),
  );
  expectSent(arriving('north', tagged(20, request), { dst: BROADCAST_MAC }));
});

test('a circuit loses its own tag into the tunnel, and gets it back from End.DX2', () => {
  const inner = tagged(77, datagram(6));
  const onTrunk = onCircuit('north', lanFrame(1, 2, tagged(4094, inner)));
  expectSent(onTrunk, leaving('east', tunnelled(REMOTE, lanFrame(1, 2, inner))));
  expectSent(arriving('west', toward(DX2, lanFrame(1, 2, inner))), onTrunk);
});

test('a sub-interface goes down and comes up with its parent', () => {
  const { router, receive } = clockedRouter(ROUTER);
  const packet = datagram(4, { src: NEAR[4], dst: HOST });
  router.setLink('north', false);
  expectFrames(receive(arriving('west', packet)), [
    leaving('west', errorAbout(packet, { type: 3, code: 1 })),
  ]);
  router.setLink('north', true);
  expectFrames(receive(arriving('west', packet)), [leaving('north', tagged(10, hopped(packet)))]);
});
