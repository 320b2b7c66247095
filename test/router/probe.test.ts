// The router's side of ping, without devices.
import { expect, test } from 'vitest';
import { MAX_WAITING } from '../../src/router/probe/pending-probes.js';
import { Prober } from '../../src/router/probe/prober.js';
import { icmp6, ipv6, srh } from '../support/packets.js';
import {
  ANY,
  arriving,
  clockedRouter,
  expectFrames,
  FAR,
  leaving,
  LOOPBACK,
  testRouter,
} from '../support/replay.js';

const PROBE = { destination: FAR[6], id: 7, hopLimit: 9, size: 0, timeout: 20_000 };

function prober() {
  const router = clockedRouter(testRouter());
  const own = new Prober(router.router.engine);
  return { ...router, probe: (fields = {}) => own.probe({ ...PROBE, ...fields }) };
}

const reply = (value) =>
  arriving('east', [ipv6({ src: FAR[6], dst: LOOPBACK[6] }), icmp6({ type: 129, value })]);

test('the checksum covers the final destination, which is in no header (RFC 9800 §6.5)', () => {
  const { probe, receive } = prober();
  const entries = ['fcbb:bb00:1:2::', 'fcbb:bb00:3:4::'];
  probe({ destination: 'fcbb:bb00:4::', entries });
  const header = {
    src: LOOPBACK[6],
    dst: entries[0],
    finalDst: 'fcbb:bb00:4::',
    hopLimit: 9,
    flowLabel: ANY,
  };
  const request = [
    ipv6(header),
    srh({ list: entries.toReversed(), left: 1 }),
    icmp6({ type: 128, value: 7 }),
  ];
  expectFrames(receive(), [leaving('east', request)]);
});

test('a reply answers its own probe alone', async () => {
  const { probe, receive } = prober();
  const results = [probe({ id: 1, timeout: 1 }), probe({ id: 2 })];
  receive(reply(2), reply(3));
  expect(await Promise.all(results)).toMatchObject([{ kind: 'timeout' }, { kind: 'answer', from: FAR[6] }]);
});

test('only so many probes wait, and an answer makes room', async () => {
  const { probe, receive } = prober();
  const [first] = Array.from({ length: MAX_WAITING }, (_, id) => probe({ id }));
  expect(() => probe({ id: 1000 })).toThrow('waiting for an answer already');
  receive(reply(0));
  await first;
  expect(() => probe({ id: 1 })).toThrow('another probe has this identifier');
  expect(() => probe({ id: 1000 })).not.toThrow();
});

test.each([
  { destination: 'ff02::1' },
  { destination: 7 },
  { source: '192.0.2.1' },
  { entries: ['192.0.2.1'] },
  { entries: Array(200).fill('fc00::1') },
  { id: -1 },
  { hopLimit: 0 },
  { size: 65_536 },
  { timeout: 1e9 },
])('a request with a bad field is refused, and nothing is sent (%#)', (fields) => {
  const { probe, receive } = prober();
  expect(() => probe(fields)).toThrow(`"${Object.keys(fields)[0]}"`);
  expect(receive()).toEqual([]);
});
