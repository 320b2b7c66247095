// The counters and the trace of one small run.
import { beforeAll, describe, expect, test } from 'vitest';
import { changed, echo, srh } from '../support/packets.js';
import { arriving, CAPTURE_START, datagram, replayFrames, toward } from '../support/replay.js';

const ROUTER = `
name: n12
loopback: 2001:db8:ff::1
interfaces:
  west: { addresses: [2001:db8:1::1/64] }
  east: { addresses: [2001:db8:2::1/64] }
routes:
  - { prefix: 2001:db8:a::/48, via: 2001:db8:1::2 }
  - { prefix: 2001:db8:c::/48, via: 2001:db8:2::2 }
  - { prefix: 203.0.113.0/24, policy: out }
  - { prefix: 203.0.113.0/24, table: red, via: 2001:db8:2::2 }
  - { prefix: 2001:db8:f::/48, type: blackhole }
sids:
  - { sid: 2001:db8:b::1, behavior: End, flavors: [psp] }
  - { sid: 2001:db8:b::4, behavior: End.DT4, table: red }
policies:
  out: { mode: encap.red, segments: [2001:db8:c::9] }
  idle: { segments: [2001:db8:c::8] }
`;

// The IPv4 datagram has 40 bytes, the IPv6 one 60, the SRH 24 and the ping 62.
const AT_END = toward('2001:db8:b::1', srh({ list: ['2001:db8:c::9'], left: 1 }), datagram(4));
const PACKETS = [
  AT_END,
  changed(AT_END, { hopLimit: 1 }),
  toward('2001:db8:b::4', datagram(4)),
  datagram(4),
  datagram(6),
  echo({ src: '2001:db8:a::10', dst: '2001:db8:ff::1' }),
];

let run;
beforeAll(async () => {
  run = await replayFrames(
    ROUTER,
    PACKETS.map((packet) => arriving('west', packet)),
  );
});

describe('counters', () => {
  const frames = (...lengths) => ({
    packets: lengths.length,
    bytes: lengths.reduce((sum, n) => sum + 14 + n, 0),
  });

  test('of each interface', () => {
    expect(run.result.interfaces).toMatchObject([
      { name: 'west', received: frames(104, 104, 80, 40, 60, 62), sent: frames(48 + 104, 62), dropped: 2 },
      { name: 'east', received: frames(), sent: frames(80, 40, 80), dropped: 0 },
    ]);
  });

  test('of each SID, for the packets that it processed without error (RFC 8986 §6)', () => {
    expect(run.result.sids).toMatchObject([
      { sid: '2001:db8:b::1', packets: 1, bytes: 104 },
      { sid: '2001:db8:b::4', packets: 1, bytes: 80 },
    ]);
  });

  test('of each policy', () => {
    expect(run.result.policies).toMatchObject([
      { name: 'out', packets: 1, bytes: 40, overhead: 40 },
      { name: 'idle', packets: 0, bytes: 0, overhead: 64 },
    ]);
  });

  test('of each drop reason, and of the whole router', () => {
    const { counters, drops } = run.result;
    expect(counters).toMatchObject({
      received: 6,
      originated: 2,
      sent: 5,
      delivered: 1,
      dropped: 2,
      icmpErrorsSent: 1,
    });
    expect(drops.map(({ reason, packets }) => `${reason} ${packets}`).sort()).toEqual([
      'blackhole 1',
      'hop-limit 1',
    ]);
  });
});

describe('the trace', () => {
  test('has one story for each packet, at its time in the capture', () => {
    const verdicts = ['sent', 'hop-limit', 'sent', 'sent', 'blackhole', 'delivered'];
    expect(run.traces).toMatchObject(
      verdicts.map((verdict, i) => ({
        router: 'n12',
        ingress: 'west',
        time: CAPTURE_START / 1000 + i * 1000,
        verdict,
      })),
    );
  });

  test.each([
    ['End with PSP', 0, /SID End \(psp\).*2001:db8:c::9, Segments Left 0, hop limit 63.*PSP.*sent on east/],
    ['a drop and its error', 1, /dropped \(hop-limit\).*2001:db8:ff::1 > 2001:db8:a::10.*sent on west/],
    ['decapsulation', 2, /SID End\.DT4.*decapsulated.*203\.0\.113\.19 in table red.*sent on east/],
    ['encapsulation', 3, /policy out.*encapsulated in 40 bytes.*2001:db8:c::\/48.*sent on east/],
    ['a blackhole', 4, /2001:db8:f::\/48.*dropped \(blackhole\)/],
    ['a ping', 5, /echo request.*sent on west/],
  ])('tells of %s, in order', (_, i, story) => {
    expect(run.traces[i].steps.join('; ')).toMatch(story);
  });
});
