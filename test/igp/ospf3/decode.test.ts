// One capture of all packets and LSAs, as `decode` and Wireshark read it.
import { expect, test } from 'vitest';
import { run, scratchFile, srv6d, srv6dJson } from '../../support/cli.js';
import { describeWith } from '../../support/machine.js';
import { bytes, u32 } from '../../support/packets.js';
import { encodePcap } from '../../support/pcap.js';
import { Network } from '../network.js';
import { hello, Peer } from './peer.js';
import { HELLO, locator, lsa, UPDATE } from './wire.js';

const captureOf = (frames) =>
  scratchFile('ospf3.pcap', encodePcap(frames.map((frame, time) => ({ time, frame }))));

const { frames } = new Network('ospf3', {
  block: 'fcbb:bb00::/32',
  ospf3: { ipv4: false },
  nodes: {
    a: {
      routes: [{ prefix: '2001:db8:e::/48', type: 'blackhole' }],
      ospf3: { area: 1, redistribute: 'static', auth: { secret: 'sesame', id: 7 } },
    },
    b: { ospf3: { interfaces: { a: { area: 1, auth: { secret: 'sesame', id: 7 } } } } },
    c: {},
  },
  links: ['a-b', { link: 'b-c', network: 'broadcast' }],
}).settle();
const CAPTURE = captureOf(frames.map(({ frame }) => frame));

test('decode puts every packet and LSA into words', async () => {
  const { stdout } = await srv6d('decode', CAPTURE);
  for (const words of [
    'OSPFv3 hello from 0.0.0.1, area 0.0.0.1, authenticated with key id 7',
    'every 10 s, dead after 40 s, priority 1, DR 0.0.0.3, BDR 0.0.0.2, neighbors 0.0.0.2',
    'MTU 1500, init, more, master',
    'OSPFv3 request from 0.0.0.2',
    'OSPFv3 acknowledgment from 0.0.0.3',
    'routers 0.0.0.3 0.0.0.2',
    'neighbor 0.0.0.3#1, metric 10, interface 2',
    'area border router',
    'AS boundary router 0.0.0.1, metric 10',
    'prefix 2001:db8:e::/48, external type 1, metric 0',
    'SRv6, O flag, algorithms 0, MSD segments-left 127',
    'locator fcbb:bb00:1::/48, inter-area, metric 10',
    'SID fcbb:bb00:1:: End (next-csid, usd), code 47, structure 32/16/0/80',
    'End.X (next-csid, usd), code 56, structure 32/16/16/64, to 0.0.0.3',
  ])
    expect(stdout).toContain(words);
  expect(stdout).not.toContain('malformed');
});

test('decode says what is malformed, and goes on', async () => {
  const peer = new Peer();
  const lsas = [lsa(0xa02a, {}, locator('::/0')), lsa(0xa02a, { id: 1 }, locator('2001:db8::/32'))];
  const packets = await srv6dJson(
    'decode',
    captureOf([peer.frameOf(HELLO, hello().subarray(0, 9)), peer.frameOf(UPDATE, bytes(u32(2), ...lsas))]),
  );
  expect(packets.map(({ routing }) => routing)).toEqual([
    ['malformed: the hello is cut off'],
    [
      'OSPFv3 update from 9.9.9.9, area 0.0.0.0',
      'SRv6-Locator 0.0.0.0 of 9.9.9.9, sequence 0x80000001, age 1 s',
      '  malformed: a locator has a prefix length of 0',
      'SRv6-Locator 0.0.0.1 of 9.9.9.9, sequence 0x80000001, age 1 s',
      '  locator 2001:db8::/32, intra-area, metric 0',
    ],
  ]);
});

describeWith(['tshark'], 'Wireshark', () => {
  test('finds nothing malformed, and reads what the router meant', async () => {
    const { stdout } = await run('tshark', ['-r', CAPTURE, '-V', '-O', 'ospf']);
    expect(stdout.match(/^Open Shortest Path First/gm)).toHaveLength(frames.length);
    expect(stdout).not.toMatch(/Malformed|incorrect/i);
    for (const type of [
      'Router',
      'Network',
      'Inter-Area-Prefix',
      'Inter-Area-Router',
      'AS-External',
      'Link',
      'Intra-Area-Prefix',
    ])
      expect(stdout).toContain(`(${type}-LSA)`);
    for (const words of [
      '[correct]',
      'Address Prefix: 2001:db8:e::',
      'Attached Router: 0.0.0.2',
      'Destination Router ID: 0.0.0.1',
      'Dynamic Hostname: c',
      'Security Association Identifier (SA ID): 0x0007',
    ])
      expect(stdout).toContain(words);
  });
});
