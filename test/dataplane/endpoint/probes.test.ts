// The system's ping and traceroute at a SID (RFC 9259 §2.2, RFC 9800 §9.3). Their checksum covers the address as typed.
import { describe, expect, test } from 'vitest';
import { parseLab, Simulation } from '../../../src/index.js';
import { build, icmp6, ipv6, tcp, udp } from '../../support/packets.js';
import {
  arriving,
  errorAbout,
  expectReplay,
  inFragments,
  leaving,
  LINKS,
  NEAR,
  problemRow,
  testRouter,
  toward,
} from '../../support/replay.js';

const FLAVORS = ['next-csid', 'replace-csid', 'next-and-replace-csid'];
const at = (rest) => `fcbb:bb00:${rest}::`;
const echo = (type) => [icmp6({ type, value: 0x70001 }), 'some data, in more than one fragment'];
const replyFrom = (src) => leaving('west', [ipv6({ src, dst: NEAR[6] }), ...echo(129)]);

const SERVICES = [
  { behavior: 'End.DT4', table: 'red' },
  { behavior: 'End.DT6', table: 'red' },
  { behavior: 'End.DT46', table: 'red' },
  { behavior: 'End.DX4', via: LINKS.east.peer[4] },
  { behavior: 'End.DX6', via: LINKS.east.peer[6] },
  { behavior: 'End.DX2', dev: 'wire' },
  { behavior: 'End.DX2V', vlans: { 10: 'wire' } },
  { behavior: 'End.DT2U', bridge: 'lan' },
  { behavior: 'End.DT2M', bridge: 'lan' },
  { behavior: 'End.X', via: LINKS.east.peer[6] },
  { behavior: 'End.T', table: 'red' },
  { behavior: 'End.B6.Encaps', segments: ['2001:db8:f::1'] },
  { behavior: 'End.BM', labels: [16001], via: LINKS.east.peer[6] },
];

describe.each(FLAVORS)('behind an End SID with %s', (flavors) => {
  const config = testRouter({
    interfaces: { wire: {}, site: { bridge: 'lan' } },
    sids: [
      ...[1, 2].map((n) => ({ sid: at(n), behavior: 'End', flavors, structure: '32/16/0/80' })),
      ...SERVICES.map((keys, i) => ({ sid: at(`e0${i + 10}`), flavors, structure: '32/0/16/80', ...keys })),
    ],
  });
  const advertised = [1, 2].flatMap((n) => SERVICES.map((_, i) => at(`${n}:e0${i + 10}`)));

  test('each function answers a ping, from the address that was asked', async () => {
    await expectReplay(
      config,
      ...advertised.map((sid) => [arriving('west', toward(sid, echo(128))), replyFrom(sid)]),
    );
  });

  test('a function answers a ping in fragments', async () => {
    const [first, last] = inFragments(toward(advertised[0], echo(128)), 1, 24);
    await expectReplay(config, [arriving('west', first)], [arriving('west', last), replyFrom(advertised[0])]);
  });

  test('each function ends a traceroute, and quotes the address that was asked', async () => {
    const rows = advertised.map((dst) => {
      const probe = (hopLimit) => [ipv6({ src: NEAR[6], dst, hopLimit }), udp({ dst: 33440 }), 'probe'];
      // A shift takes one from the hop limit (RFC 9800 §4.1.1).
      const quoted = probe(flavors === 'replace-csid' ? 9 : 8);
      return [arriving('west', probe(9)), leaving('west', errorAbout(quoted, { type: 1, code: 4 }))];
    });
    await expectReplay(config, ...rows);
  });
});

describe('a uN', () => {
  const sids = [
    { sid: at(1), behavior: 'uN' },
    { sid: at('e000'), behavior: 'uDT46' },
    { sid: at('1:e001'), behavior: 'uDT46' },
  ];
  const config = testRouter({ sids });

  /** A ping that is sent to `dst`, with a checksum that covers `covered`. */
  function pingFor(dst, covered) {
    const checksum = build(toward(covered, echo(128))).readUInt16BE(42);
    return arriving('west', toward(dst, icmp6({ type: 128, value: 0x70001, checksum }), echo(128)[1]));
  }

  test.each(['e000', 'e001'])(
    'and its function %s answer a ping whose sender expects the shift (§6.5)',
    async (func) => {
      await expectReplay(config, [pingFor(at(`1:${func}`), at(func)), replyFrom(at(func))]);
    },
  );

  test('leaves a ping with any other checksum unanswered', async () => {
    await expectReplay(config, [pingFor(at('1:e000'), at('2:e000'))], [pingFor(at(1), at('2:1'))]);
  });

  test.each([33434, 35983])('answers UDP to port %i with Port Unreachable', async (dst) => {
    const probe = toward(at(1), udp({ dst }));
    await expectReplay(config, [
      arriving('west', probe),
      leaving('west', errorAbout(probe, { type: 1, code: 4 })),
    ]);
  });

  test('answers other upper layers with Parameter Problem (RFC 8986 §4.1.1)', async () => {
    const layers = [udp({ dst: 33433 }), udp({ dst: 35984 }), tcp({ dst: 33434 })];
    await expectReplay(config, ...layers.map((layer) => problemRow(toward(at(1), layer), 40, 4)));
  });
});

describe.each(['static', 'isis', 'ospf3'])('in a lab with %s routes', (igp) => {
  test.each([
    ...FLAVORS.map((flavor) => [flavor, '32/16/0/80', at('2:e000')]),
    ...FLAVORS.map((flavor) => [flavor, '32/16/16/64', at('2:10')]),
  ])("a VPN's SID with %s and %s answers a trusted host", async (flavor, structure, ping) => {
    const site = { kind: 'host', vpn: 'red' };
    const lab = parseLab({
      igp,
      flavor,
      structure,
      nodes: { r1: 'router', r2: 'router', t: { kind: 'host', trusted: true }, h1: site, h2: site },
      links: ['t-r1', 'h1-r1', 'r1-r2', 'r2-h2'],
      checks: [{ from: 't', ping }],
    });
    expect(await new Simulation(lab).check()).toMatchObject([{ passed: true }]);
  });
});
