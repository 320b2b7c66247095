// Scans and floods on memory ports and a virtual clock. The limits are those of docs/reference/limits.md.
import { expect, test } from 'vitest';
import { address, advertisement, hopped, ipv6, srh, udp } from '../../support/packets.js';
import {
  arriving,
  clockedRouter,
  datagram,
  expectFrames,
  leaving,
  LINKS,
  NOWHERE,
  testRouter,
  toward,
} from '../../support/replay.js';

const { north } = LINKS;
const HOST = '2001:db8:3::beef';
const HOST_MAC = '02:00:00:00:be:ef';
const DESTINATION = 14 + 24;
const TO_HOST = datagram(6, { dst: HOST });
const ANSWER = arriving('north', [
  ipv6({ src: HOST, dst: north.own[6], hopLimit: 255 }),
  advertisement({ target: HOST, targetMac: HOST_MAC, flags: 'SO' }),
]);

const asksForHost = ({ frame }) => frame[54] === 135 && frame.subarray(62, 78).equals(address(HOST));

function expectForwarding(router) {
  expectFrames(router.receive(arriving('west', datagram(6))), [leaving('east', hopped(datagram(6)))]);
}

function balancedCounters(router) {
  const counters = router.show('counters');
  const { received, originated, sent, delivered, waiting, dropped } = counters;
  expect(received + originated).toBe(sent + delivered + waiting + dropped);
  return counters;
}

/** Gives a function that scans north's /64 for some milliseconds more, and returns the frames that this caused. */
function scanner(router, perMillisecond, data = 'probe') {
  const probe = arriving('west', datagram(6, { dst: '2001:db8:3:0:1::' }, data));
  let next = 0;
  return (milliseconds) =>
    Array.from({ length: milliseconds }).flatMap(() => [
      ...router.wait(1),
      ...Array.from({ length: perMillisecond }).flatMap(() => {
        probe.frame.writeUInt32BE(++next, DESTINATION + 12);
        return router.receive(probe);
      }),
    ]);
}

test.each([
  ['a slow scan, at its first packet', 1, 1],
  ['a fast scan, at its second packet', 20, 2],
])('a host is found during %s', (_, perMillisecond, tries) => {
  const router = clockedRouter(testRouter());
  const scan = scanner(router, perMillisecond);
  scan(1100 / perMillisecond);
  const asked = Array.from({ length: tries }).flatMap(() => [
    ...scan(50),
    ...router.receive(arriving('west', TO_HOST)),
  ]);
  expect(asked.filter(asksForHost)).toHaveLength(1);
  scan(200);
  expectFrames(router.receive(ANSWER), [leaving('north', hopped(TO_HOST), HOST_MAC)]);
  scan(100);
  expectFrames(router.receive(arriving('west', TO_HOST)), [leaving('north', hopped(TO_HOST), HOST_MAC)]);
});

test('a scan holds a bounded table, asks a bounded number of questions, and leaves nothing', () => {
  const router = clockedRouter(testRouter());
  const before = router.show('neighbors');
  const scan = scanner(router, 20);
  scan(100);
  // 1,000 new entries a second, and each that stays asks again after a second.
  expect(scan(1000).length).toBeLessThanOrEqual(1000 + 1024);
  expect(router.show('neighbors')).toHaveLength(before.length + 1024);
  expect(balancedCounters(router)).toMatchObject({
    waiting: 1024,
    drops: { 'neighbor-table-full': 22_000 - 1024 },
  });
  expectForwarding(router);
  router.wait(4000);
  expect(router.show('neighbors')).toEqual(before);
  expect(balancedCounters(router).waiting).toBe(0);
});

test('a scan with jumbo frames holds 4 MiB', () => {
  const router = clockedRouter(testRouter({ interfaces: { west: { mtu: 9000 }, north: { mtu: 9000 } } }));
  scanner(router, 10, 'x'.repeat(8192 - 48))(100);
  expect(balancedCounters(router)).toMatchObject({ waiting: 512, drops: { 'neighbor-queue-full': 488 } });
  expectForwarding(router);
});

test('configured next hops, however many, leave room for a host', () => {
  const routes = Array.from({ length: 4096 }, (_, i) => ({
    prefix: `3fff:${i}::/32`,
    via: `2001:db8:3::2:${i}`,
  }));
  const router = clockedRouter(testRouter({ routes }));
  expect(router.receive(arriving('west', TO_HOST)).filter(asksForHost)).toHaveLength(1);
});

test.each([
  ['no-route', { dst: NOWHERE[6] }],
  ['hop-limit', { hopLimit: 1 }],
])('a flood that ends as %s, from made-up neighbors, gets errors at the limit', (reason, fields) => {
  const router = clockedRouter(testRouter());
  const bad = arriving('north', datagram(6, { src: '2001:db8:3:0:1::', ...fields }));
  for (let i = 0; i < 10_000; i++) {
    bad.frame.writeUInt32BE(i, DESTINATION - 4);
    router.receive(bad);
    if (i % 10 === 0) router.wait(1);
  }
  // A burst of 100, and 200 in that second.
  expect(balancedCounters(router)).toMatchObject({
    icmpErrorsSent: 300,
    icmpErrorsLimited: 9700,
    waiting: 300,
    drops: { [reason]: 10_000 },
  });
  expectForwarding(router);
});

test('a flood with the O-flag is forwarded, and leaves a bounded record', () => {
  const sid = 'fc00:0:1::e';
  const oam = { rate: 1000, burst: 1000 };
  const router = clockedRouter(testRouter({ sids: [{ sid, behavior: 'End' }], srh: { oam } }));
  const marked = arriving(
    'west',
    toward(sid, srh({ list: ['fc00:0:2::', sid], left: 1, flags: 0x20 }), udp()),
  );
  expect(router.receive(...Array(3000).fill(marked))).toHaveLength(3000);
  expect(balancedCounters(router)).toMatchObject({ oamCopies: 1000, oamLimited: 2000 });
  expect(router.show('oam')).toHaveLength(256);
});
