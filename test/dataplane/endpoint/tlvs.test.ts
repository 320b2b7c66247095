// The SRH's tag, TLVs and HMAC (RFC 8754 §2.1), and its O-flag (RFC 9259 §2.1).
import { createHmac } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { address, build, bytes, changed, filler, hopped, srh, tlv, u16, u32 } from '../../support/packets.js';
import {
  arriving,
  CAPTURE_START,
  datagram,
  expectReplay,
  FAR,
  headendFor,
  inFragments,
  leaving,
  LOOPBACK,
  NEAR,
  problemRow,
  replayFrames,
  testRouter,
  toward,
  tunnelled,
} from '../../support/replay.js';

const [END, S1, S2] = ['2001:db8:b::1', '2001:db8:e::1', '2001:db8:e::2'];
const KEYS = {
  rfc: { id: 0xfeed0001, secret: 'one secret' },
  linux: { id: 0, secret: 'another', form: 'linux' },
};
const keys = Object.values(KEYS);
const INNER = datagram(6);

/** RFC 8754 §2.1.2.1. Linux sets a flag, has no D bit, and leaves the D bit's word out of the text. */
function signed(form, src, { list, left, tlvs = [], flags = 0 }, reduced = left === list.length) {
  const { id, secret } = KEYS[form];
  const word = u16(form === 'rfc' && reduced ? 0x8000 : 0);
  if (form === 'linux') flags |= 0x08;
  const text = bytes(
    address(src),
    list.length - 1,
    flags,
    form === 'rfc' ? word : '',
    u32(id),
    ...list.map(address),
  );
  const digest = createHmac('sha256', secret).update(text).digest();
  return srh({ list, left, flags, tlvs: [...tlvs, tlv(5, bytes(word, u32(id), digest))] });
}

const endpoint = (settings, sid = {}) =>
  testRouter({ srh: settings, sids: [{ sid: END, behavior: 'End', ...sid }] });
const passing = (header, from = END, dst = FAR[6], left = header.left - 1) => [
  arriving('west', toward(from, header, INNER)),
  leaving('east', hopped(toward(dst, { ...header, left }, INNER))),
];

describe('a headend', () => {
  const expectHeader = (policy, header) =>
    expectReplay(headendFor({ segments: [S1, S2], ...policy }, { srh: { keys } }), [
      arriving('west', INNER),
      leaving('east', tunnelled(S1, header, hopped(INNER))),
    ]);

  test.each([0, 3, 4, 5, 6, 255])('pads a TLV of %i bytes', async (length) => {
    const tlvs = [{ type: 124, value: filler(length).toString('hex') }];
    await expectHeader({ tlvs }, srh({ list: [S2, S1], left: 1, tlvs: [tlv(124, filler(length))] }));
  });

  test.each([
    [{ tag: 0xbeef }, { tag: 0xbeef }],
    [{ oam: true }, { flags: 0x20 }],
  ])('keeps the SRH of a single segment for %j', async (policy, fields) => {
    await expectHeader({ mode: 'encap.red', segments: [S1], ...policy }, srh({ list: [S1], ...fields }));
  });

  describe.each(['rfc', 'linux'])('signs in the %s form', (form) => {
    const hmac = KEYS[form].id;

    test('a full and a reduced SRH', async () => {
      await expectHeader({ hmac }, signed(form, LOOPBACK[6], { list: [S2, S1], left: 1 }));
      await expectHeader({ hmac, mode: 'encap.red' }, signed(form, LOOPBACK[6], { list: [S2], left: 1 }));
    });

    test('the flags too, with the HMAC aligned behind other TLVs', async () => {
      const fields = {
        list: [S2, S1],
        left: 1,
        flags: 0x20,
        tlvs: [tlv(124, filler(1)), tlv(4, Buffer.alloc(3))],
      };
      await expectHeader(
        { hmac, oam: true, tlvs: [{ type: 124, value: '01' }] },
        signed(form, LOOPBACK[6], fields),
      );
    });

    test("an inserted SRH, with the packet's own source and destination", async () => {
      const header = signed(form, NEAR[6], { list: [FAR[6], S1], left: 1 });
      await expectReplay(headendFor({ mode: 'inline', segments: [S1], hmac }, { srh: { keys } }), [
        arriving('west', INNER),
        leaving('east', hopped(changed(INNER, { dst: S1 })).toSpliced(1, 0, header)),
      ]);
    });
  });
});

test('an endpoint skips unknown TLVs, and refuses one that overruns only if it is set to read them', async () => {
  const header = (...tlvs) => srh({ list: [FAR[6]], left: 1, tlvs });
  const overrunning = header(bytes(124, 7, filler(6)));
  await expectReplay(endpoint({}), passing(overrunning));
  await expectReplay(
    endpoint({ tlvs: true }),
    passing(header(bytes(0), tlv(252, filler(9)))),
    problemRow(toward(END, overrunning, INNER), 41),
    problemRow(toward(END, header(tlv(124, filler(5)), bytes(124)), INNER), 41),
  );
});

describe.each(['rfc', 'linux'])('an endpoint with a key of the %s form', (form) => {
  const good = signed(form, NEAR[6], { list: [FAR[6], END], left: 1 });
  const spoiled = (at) => [good.tlvs[0].map((byte, i) => (i === at ? byte ^ 8 : byte))];

  test('passes a full and a reduced SRH, whose tag is not signed', async () => {
    const reduced = signed(form, NEAR[6], { list: [FAR[6]], left: 1 });
    await expectReplay(endpoint({ keys }), passing({ ...good, tag: 7 }), passing(reduced));
  });

  test.each([
    ['source', signed(form, FAR[6], { ...good, tlvs: [] })],
    ['list', { ...good, list: [S1, END] }],
    ['flags', { ...good, flags: good.flags | 1 }],
    ['key', { ...good, tlvs: spoiled(7) }],
    ['digest', { ...good, tlvs: spoiled(39) }],
    ['length of digest', { ...good, tlvs: [tlv(5, good.tlvs[0].subarray(2, 32))] }],
  ])('refuses another %s, and points at the TLV', async (_, header) => {
    await expectReplay(endpoint({ keys }), problemRow(toward(END, header, INNER), 80));
  });

  test('passes a packet with no HMAC, unless it requires one', async () => {
    const unsigned = srh({ list: [FAR[6]], left: 1 });
    await expectReplay(endpoint({ keys }), passing(unsigned));
    const { counters } = await expectReplay(
      endpoint({ keys, 'require-hmac': true }, { flavors: ['usd'] }),
      passing(good),
      [arriving('west', toward(END, unsigned, INNER))],
      [arriving('west', toward(END, INNER))],
    );
    expect(counters.drops).toEqual({ 'no-hmac': 2 });
  });

  test('puts signed fragments together at a USP SID', async () => {
    const [first, second] = inFragments(
      toward(END, signed(form, NEAR[6], { list: [END], left: 0 }), INNER),
      2,
      32,
    );
    await expectReplay(
      endpoint({ keys, 'require-hmac': true }, { flavors: ['usp', 'usd'] }),
      [arriving('west', first)],
      [arriving('west', second), leaving('east', hopped(INNER))],
    );
  });

  test.each([
    ['next-csid', 'fc00:0:0:2:3::', ['fc00:0:0:1:2:3::'], 'fc00:0:0:3::'],
    ['replace-csid', 'fc00:0:0:2::7', ['::3:2'], 'fc00:0:0:3::6'],
    ['next-and-replace-csid', 'fc00:0:0:2:3::4', ['::1:2:3:0'], 'fc00:0:0:3::4'],
  ])('passes a destination that %s steps have changed', async (flavor, from, list, dst) => {
    const config = endpoint({ keys }, { sid: 'fc00:0:0:2::', flavors: [flavor], structure: '48/16/0/64' });
    await expectReplay(config, passing(signed(form, NEAR[6], { list, left: 0 }), from, dst, 0));
  });
});

describe('the RFC form checks the destination', () => {
  test('against the current entry, or the D bit', async () => {
    await expectReplay(
      endpoint({ keys }),
      problemRow(toward(END, signed('rfc', NEAR[6], { list: [FAR[6], S1], left: 1 }), INNER), 80),
      problemRow(toward(END, signed('rfc', NEAR[6], { list: [FAR[6]], left: 1 }, false), INNER), 64),
    );
  });

  test("by its CSID, which may be in a group's other container", async () => {
    const config = endpoint({ keys }, { sid: 'fc00:0:0:2::', behavior: 'End.DT6', structure: '48/16/0/0' });
    const at = (...list) => toward('fc00:0:0:2::6', signed('rfc', NEAR[6], { list, left: 0 }), INNER);
    await expectReplay(
      config,
      [arriving('west', at('::7:8', '2:0:1:1:1:1:1:1')), leaving('east', hopped(INNER))],
      problemRow(at('::7:8', '3:0:1:1:1:1:1:1'), 80),
    );
  });
});

describe('the O-flag', () => {
  const marked = srh({ list: [FAR[6]], left: 1, flags: 0x20 });

  test('gives telemetry a timestamped copy at a SID, and changes nothing else', async () => {
    const transit = toward(S1, marked, INNER);
    const { oam } = await expectReplay(endpoint({}), passing({ ...marked, flags: 0 }), passing(marked), [
      arriving('west', transit),
      leaving('east', hopped(transit)),
    ]);
    const copy = build(toward(END, marked, INNER)).toString('hex');
    expect(oam).toMatchObject([{ time: CAPTURE_START + 1e6, sid: END, ingress: 'west', bytes: copy }]);
  });

  test('has a rate limit for the copies, and none for the packets', async () => {
    const times = [0, 1, 2, 3, 499, 502, 503];
    const config = endpoint({ oam: { rate: 2, burst: 3 } });
    const { sent, result } = await replayFrames(
      config,
      times.map((at) => ({ ...passing(marked)[0], at })),
    );
    expect(result.oam.map(({ time }) => (time - CAPTURE_START) / 1000)).toEqual([0, 1, 2, 502]);
    expect([sent.length, result.counters.oamLimited]).toEqual([7, 3]);
  });
});
