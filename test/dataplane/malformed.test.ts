// Frames that are cut off or malformed are dropped, and counted under their reason. test/fuzz/frames.ts mutates them.
import { expect, test } from 'vitest';
import { destOptions, filler, raw, srh } from '../support/packets.js';
import { arriving, clockedRouter, datagram, FAR, LINKS, pool, toward } from '../support/replay.js';
import { ROUTER as FULL_ROUTER, KINDS } from './packet-kinds.js';
import { DT46, END, ROUTER, SAMPLES } from './samples.js';

const frameOf = (packet) => arriving('west', packet).frame;
const prefixes = (data) => Array.from({ length: data.length }, (_, length) => data.subarray(0, length));

/** Runs the frames with `stale` bytes all around each, and gives everything that can be seen of the run. */
function observe(config, frames, stale) {
  const router = clockedRouter(config);
  const outputs = frames.map((frame) => {
    pool.bytes.fill(stale, 0, 4096);
    const verdict = router.router.receive('west', frame);
    return [
      frame.toString('hex'),
      verdict,
      ...router.receive().map((sent) => sent.frame.toString('hex')),
    ].join(' ');
  });
  router.wait(10_000);
  // A frame of a VLAN is also counted by its sub-interface.
  const { received } = router.show('interfaces').find(({ name }) => name === 'west');
  return { outputs, counters: { ...router.show('counters'), received: received.packets } };
}

function expectSound(frames, config = ROUTER) {
  const clean = observe(config, frames, 0);
  const { received, originated, sent, delivered, dropped, waiting } = clean.counters;
  expect({ received, waiting }).toEqual({ received: frames.length, waiting: 0 });
  expect(sent + delivered + dropped).toBe(received + originated);
  for (const stale of [0xff, filler(251)]) expect(observe(config, frames, stale)).toEqual(clean);
  return clean.counters;
}

test.each(Object.entries(SAMPLES))(
  '%s passes whole, and is dropped in silence at every shorter length',
  (name, packet) => {
    const frame = frameOf(packet);
    expect(expectSound([frame]).drops).toEqual(name === 'an expiring packet' ? { 'hop-limit': 1 } : {});
    expect(expectSound(prefixes(frame))).toMatchObject({ dropped: frame.length, originated: 0, sent: 0 });
  },
);

test.each(Object.entries(KINDS))('%s passes whole', (_, packet) => {
  expect(expectSound([frameOf(packet)], FULL_ROUTER)).toMatchObject({ delivered: 0, dropped: 0 });
});

test.each([
  ['malformed', 'IPv6 of version 4', datagram(6, { version: 4 })],
  ['malformed', 'IPv4 of version 6', datagram(4, { version: 6 })],
  ['malformed', 'an IPv4 header of four words', datagram(4, { words: 4 })],
  ['malformed', 'an IPv4 length below the header', datagram(4, { length: 19 })],
  ['malformed', 'an option that overruns its header', toward(END, destOptions({ options: [0x1e, 200] }))],
  ['bad-checksum', 'a bad IPv4 checksum', datagram(4, { checksum: 1 })],
  ['bad-checksum', 'a bad inner IPv4 checksum', toward(DT46, datagram(4, { checksum: 1 }))],
  ['truncated', 'an inner packet longer than the outer', toward(DT46, datagram(6, { length: 21 }))],
  ['truncated', 'an SRH longer than its packet', toward(END, srh({ list: [FAR[6]], left: 1, length: 4 }))],
  ['too-many-headers', '100 options headers', toward(END, Array(100).fill(destOptions()))],
  [
    'too-many-lookups',
    'a list that names one SID 60 times',
    toward(END, srh({ list: Array(60).fill(END), left: 60 })),
  ],
  ['unknown-ethertype', 'MPLS', [raw({ etherType: 0x8847 }), filler(50)]],
])('%s counts %s', (reason, _, packet) => {
  expect(expectSound([frameOf(packet)])).toMatchObject({ sent: 0, drops: { [reason]: 1 } });
});

test("a frame for another host's MAC is not forwarded", () => {
  const { frame } = arriving('west', datagram(6), { dst: LINKS.north.mac });
  expect(expectSound([frame])).toMatchObject({ sent: 0, drops: { 'other-host': 1 } });
});
