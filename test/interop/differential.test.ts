// The kernel and our engine get the same seeded packets, and must send the same bytes on the same links.
// Where they are meant to differ (the table in docs/reference/linux.md), the difference is spelled out here.
import { beforeAll, expect, test } from 'vitest';
import { Sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';
import { checksum } from '../support/packets.js';
import { seeded } from '../support/random.js';
import { arriving, replayFrames } from '../support/replay.js';
import { KernelRouter } from './kernel-router.js';
import { ROUTER, trafficKinds } from './traffic.js';

const SEED = 9800;
const EACH = 60;
const KINDS = Object.keys(trafficKinds(seeded(SEED), ''));
/** Offsets in a frame. */
const [IP, PAYLOAD] = [14, 54];

const isIpv6 = (frame, at = IP) => frame[at] >> 4 === 6;
const afterExtension = (frame, at) => at + 8 * (frame[at + 1] + 1);

/** Compares after `mask` has worked on copies of both, and `mend` on the kernel's. */
function alike({ mask = undefined, mend = undefined } = {}, count = 1) {
  return ({ frame: input, linux, ours }) => {
    const inHex = (sent, change = undefined) =>
      sent.map(({ iface, frame }) => {
        const copy = Buffer.from(frame);
        change?.(copy, input);
        mask?.(copy);
        return `${iface} ${copy.toString('hex')}`;
      });
    expect(linux).toHaveLength(count);
    expect(inHex(ours)).toEqual(inHex(linux, mend));
  };
}

/** Of an outer header, the flow label and hop limit are local choices, and the class too unless it can be copied. */
function maskOuter(frame) {
  const inner = frame[IP + 6] === 43 ? frame[PAYLOAD] : frame[IP + 6];
  frame.writeUInt32BE((frame.readUInt32BE(IP) & (inner === 41 ? 0xfff00000 : 0xf0000000)) >>> 0, IP);
  frame[IP + 7] = 0;
}

/** Of an ICMP error, they are the source, class, flow label or identification, and so the checksum over them. */
function maskError(frame) {
  const fields = isIpv6(frame)
    ? [
        [0, 4],
        [8, 24],
        [42, 44],
      ]
    : [
        [1, 2],
        [4, 6],
        [10, 16],
      ];
  for (const [from, to] of fields) frame.fill(0, IP + from, IP + to);
}

/** RFC 8986 §5.1 S05 and §4.13 S12: the packet inside has made a hop. */
function hopInside(frame, input) {
  const at = frame[IP + 6] === 43 ? afterExtension(frame, PAYLOAD) : PAYLOAD;
  if (isIpv6(frame, at)) return void (frame[at + 7] = input[IP + 7] - 1);
  frame[at + 8] = input[IP + 8] - 1;
  frame.writeUInt16BE(0, at + 10);
  frame.writeUInt16BE(checksum(frame.subarray(at, at + 20)), at + 10);
}

/** RFC 8200 §4.1: Hop-by-Hop Options go before the SRH, not behind it. */
function optionsFirst(frame) {
  const options = afterExtension(frame, PAYLOAD);
  const [srh, hopByHop] = [
    frame.subarray(PAYLOAD, options),
    frame.subarray(options, afterExtension(frame, options)),
  ];
  [frame[IP + 6], hopByHop[0], srh[0]] = [0, 43, hopByHop[0]];
  Buffer.concat([hopByHop, srh]).copy(frame, PAYLOAD);
}

/** Linux is silent, and we send the source an ICMPv6 message. */
function answered(type, code) {
  return ({ frame: input, linux, ours }) => {
    expect(linux).toEqual([]);
    expect(ours.map(({ iface, frame }) => [iface, frame[PAYLOAD], frame[PAYLOAD + 1]])).toEqual([
      ['west', type, code],
    ]);
    // An error quotes the packet, and an echo reply repeats its data.
    expect(ours[0].frame.subarray(PAYLOAD + 8)).toEqual(input.subarray(type < 128 ? IP : PAYLOAD + 8));
  };
}

const tunnel = alike({ mask: maskOuter, mend: hopInside });
const error = alike({ mask: maskError });
const silence = alike({}, 0);

/** Any other kind gives one frame, the same in every byte. */
const EXPECTED = {
  'End.B6.Encaps': tunnel,
  encap: tunnel,
  'encap from a VRF': tunnel,
  'encap.red': tunnel,
  'encap with an HMAC': tunnel,
  l2encap: alike({ mask: maskOuter }),
  'hop limit 1 in transit': error,
  'no route': error,
  'a prohibit route': error,
  'too big in transit': error,
  'a blackhole route': silence,
  'cut short': silence,
  'an SRH longer than its packet': silence,
  'a wrong IP version': silence,
  'a wrong IPv4 checksum': silence,
  'a multicast source': silence,
  // RFC 8986 §4.1 S05: the hop limit is checked first, so the error quotes the packet as it came.
  'hop limit 1 at a SID': alike({
    mask: maskError,
    mend: (frame, input) => input.copy(frame, PAYLOAD + 8, IP),
  }),
  'hop limit 1 at a headend': answered(3, 0),
  'Segments Left beyond the list': answered(4, 0),
  'Last Entry beyond the SRH': answered(4, 0),
  'segments left at the end of a tunnel': answered(4, 0),
  'another routing header at a SID': answered(4, 0),
  'a wrong HMAC': answered(4, 0),
  'a payload that the SID does not take': answered(4, 4),
  'a ping of a SID': answered(129, 0),
  'inline behind Hop-by-Hop Options': alike({ mend: optionsFirst }),
  // RFC 6040 §4.2: the mark goes to the inner header.
  'congestion in a tunnel': alike({ mend: (frame) => (frame[IP + 1] |= 0x30) }),
  // RFC 8986 §4.1 S12: each SID takes one off.
  'two SIDs of one router': alike({ mend: (frame) => frame[IP + 7]-- }),
  // RFC 8754 §2.1.1.1.
  'an SRH that ends with Pad1': ({ linux, ours }) =>
    expect([linux, ours]).toMatchObject([[], [{ iface: 'east' }]]),
};

function makePackets() {
  const random = seeded(SEED);
  return Array.from({ length: EACH * KINDS.length }, (_, i) => {
    const [kind, mark] = [KINDS[i % KINDS.length], `<packet ${i}>`];
    return {
      kind,
      mark,
      ...arriving(kind.includes('VRF') ? 'ce' : 'west', trafficKinds(random, mark)[kind]()),
    };
  });
}

describeWith(['root', 'qemu'], 'the kernel and the engine, given the same packets', () => {
  let results, sent;

  beforeAll(async () => {
    const packets = makePackets();
    const box = new Sandbox();
    const kernel = new KernelRouter(box);
    try {
      await kernel.start(ROUTER);
      sent = await kernel.run(packets);
    } finally {
      kernel.close();
      await box.clear();
    }
    const { answers } = await replayFrames(kernel.file, packets);
    const byMark = new Map(packets.map(({ mark }) => [mark, []]));
    for (const one of sent) byMark.get(/<packet \d+>/.exec(one.frame.toString('latin1'))?.[0])?.push(one);
    results = packets.map((packet, i) => ({ ...packet, linux: byMark.get(packet.mark), ours: answers[i] }));
  });

  test.each(KINDS)('%s', (kind) => {
    for (const result of results.filter((own) => own.kind === kind)) (EXPECTED[kind] ?? alike())(result);
  });

  test('there were over 2,000, and the kernel sent nothing besides', () => {
    expect(results.length).toBeGreaterThan(2000);
    expect(results.flatMap(({ linux }) => linux)).toHaveLength(sent.length);
    expect(KINDS).toEqual(expect.arrayContaining(Object.keys(EXPECTED)));
  });
});
