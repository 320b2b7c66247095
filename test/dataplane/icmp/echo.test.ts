// Ping of the router's addresses (RFC 4443 §4.2, RFC 792) and of its SIDs (RFC 9259 §2.2).
import { describe, expect, test } from 'vitest';
import { changed, echo, filler, srh } from '../../support/packets.js';
import {
  ANY,
  arriving,
  expectReplay,
  leaving,
  LINKS,
  LOOPBACK,
  NEAR,
  replayFrames,
  testRouter,
} from '../../support/replay.js';

const { west, east, north, ce } = LINKS;

function answered(iface, src, dst, fields = {}) {
  const reply = echo({ reply: true, src: dst, dst: src, id: ANY, data: fields.data });
  return [arriving(iface, echo({ src, dst, ...fields })), leaving(iface, reply)];
}

describe.each([4, 6])('IPv%i', (version) => {
  const [src, dst] = [NEAR[version], LOOPBACK[version]];

  test('every address answers in its own name', async () => {
    const targets = [dst, west.own[version], east.own[version]];
    await expectReplay(
      testRouter(),
      ...targets.map((target) => answered('west', src, target)),
      answered('ce', src, ce.own[version]),
    );
  });

  test('data of any length comes back, whatever the hop limit was', async () => {
    const rows = [0, 1, 1401].map((length) =>
      answered('west', src, dst, { hopLimit: 1, data: filler(length) }),
    );
    await expectReplay(testRouter(), ...rows);
  });

  test('a reply, and a request with a bad checksum, get no answer', async () => {
    const [header, icmp, data] = echo({ src, dst });
    const { counters } = await expectReplay(
      testRouter(),
      [arriving('west', echo({ reply: true, src, dst }))],
      [arriving('west', [header, { ...icmp, checksum: 1 }, data])],
    );
    expect(counters).toMatchObject({ delivered: 1, drops: { 'bad-checksum': 1 } });
  });

  test('replies have a rate limit of their own', async () => {
    const config = testRouter({ icmp: { echo: { rate: 1, burst: 2 }, errors: { rate: 0, burst: 0 } } });
    const inputs = [0, 1, 2, 999, 1000].map((at) => ({ ...arriving('west', echo({ src, dst })), at }));
    const { answers, result } = await replayFrames(config, inputs);
    expect(answers.map((frames) => frames.length)).toEqual([1, 1, 0, 0, 1]);
    expect(result.counters.drops).toEqual({ 'rate-limited': 2 });
  });
});

test('the link-local address made from the MAC answers on its own link only (RFC 4291 Appendix A)', async () => {
  const own = 'fe80::ff:fe00:101';
  const config = testRouter({ neighbors: [{ address: 'fe80::2', dev: 'west', mac: west.peerMac }] });
  await expectReplay(
    config,
    answered('west', 'fe80::2', own),
    [arriving('east', echo({ src: 'fe80::2', dst: own }))],
    [
      arriving('west', echo({ src: 'fe80::2', dst: 'ff02::1' }), { dst: '33:33:00:00:00:01' }),
      leaving('west', echo({ reply: true, src: own, dst: 'fe80::2' })),
    ],
  );
});

test.each([
  { behavior: 'End' },
  { behavior: 'uN' },
  { behavior: 'End.X', via: north.peer[6] },
  { behavior: 'End.T', table: 'red' },
  { behavior: 'End.DT4', table: 'red' },
  { behavior: 'End.DT6', table: 'red' },
  { behavior: 'End.DT46', table: 'red' },
  { behavior: 'End.DX4', via: north.peer[4] },
  { behavior: 'End.DX6', via: north.peer[6] },
])('an $behavior SID answers by the way back, with or without an SRH', async (keys) => {
  const sid = 'fcbb:bbbb:12::';
  const [request, reply] = answered('west', NEAR[6], sid);
  const routed = echo({ src: NEAR[6], dst: sid }).toSpliced(1, 0, srh({ list: [sid, 'fcbb:bbbb:11::'] }));
  await expectReplay(
    testRouter({ sids: [{ sid, ...keys }] }),
    [request, reply],
    [arriving('west', routed), reply],
  );
});

test('the checksum covers the destination that the last SID sees (RFC 9800 §6.5)', async () => {
  const [first, last] = ['fcbb:bbbb:12::', 'fcbb:bbbb:13::'];
  const dst = 'fcbb:bbbb:12:13::';
  const { counters } = await expectReplay(
    testRouter({ sids: [first, last].map((sid) => ({ sid, behavior: 'uN' })) }),
    [
      arriving('west', changed(echo({ src: NEAR[6], dst: last }), { dst })),
      answered('west', NEAR[6], last)[1],
    ],
    [arriving('west', echo({ src: NEAR[6], dst }))],
  );
  expect(counters.drops).toEqual({ 'bad-checksum': 1 });
});
