// `decode` and the library's `frameDecoder`, on packets that the router did not build.
import { describe, expect, test } from 'vitest';
import { frameDecoder } from '../../src/index.js';
import { classic, LINK, pcapng } from '../support/capture-files.js';
import { MAIN, run, scratchFile, srv6d, srv6dJson } from '../support/cli.js';
import * as p from '../support/packets.js';

const NEXT = { flavor: 'next-csid', structure: '32/16/0/80', block: ['fcbb:bb00::/32'] };
const REPLACE = { flavor: 'replace-csid', structure: '48/16/16/48' };
const SOURCE = '2001:db8:a:1::';
const MACS = { src: '02:00:00:00:00:01', dst: '02:00:00:00:00:02' };
const INNER = [p.ipv4({ src: '192.0.2.1', dst: '198.51.100.1' }), p.udp(), 'data'];

const to = (dst, ...layers) => [p.ipv6({ src: SOURCE, dst }), ...layers];
const frameOf = (...layers) => p.build(p.ethernet(MACS), layers);
const sids = (...nodes) => nodes.map((node) => `fcbb:bb00:${node}::`);
const shifting = (keys = {}) =>
  to('fcbb:bb00:2:3::', p.srh({ list: ['fcbb:bb00:4:5::'], left: 1, ...keys }), INNER);
const compact = (...ends) => ends.map((end) => `2001:db8:b::${end}`);

describe('frameDecoder', () => {
  test.each([
    ['a container without an SRH', NEXT, to('fcbb:bb00:2:3::', INNER), { segments: sids(2, 3) }],
    [
      'a reduced SRH',
      NEXT,
      shifting(),
      { header: 'srh', segments: sids(2, 3, 4, 5), final: 'fcbb:bb00:5::', inner: { payload: 'UDP' } },
    ],
    ['unknown SIDs', {}, shifting(), { segments: ['fcbb:bb00:2:3::', 'fcbb:bb00:4:5::'] }],
    [
      'Segments Left 0 with a live index',
      REPLACE,
      to('2001:db8:b2:6:1::3', p.srh({ list: ['::7:1:6:1', '5:1:4:1:3:1:2:1'] }), INNER),
      { segments: ['2001:db8:b2:6:1::', '2001:db8:b2:7:1::'], final: '2001:db8:b2:7:1::2' },
    ],
    [
      'a C-SRH, by its shape',
      {},
      to('2001:db8:b::301', p.cSrh({ list: compact(810, 401, 301, 201), cTag: 14, left: 2, tag: 9 }), INNER),
      { header: 'c-srh', tag: 9, list: compact(810, 401, 301, 201), segments: compact(301, 401, 810) },
    ],
    ['an SRH whose tag looks like a C-Tag', NEXT, shifting({ tag: 0xe009 }), { header: 'srh', tag: 0xe009 }],
    [
      'a C-SRH that would also fit an SRH, when told',
      { cSrh: true },
      to('2001:db8:b::201', p.cSrh({ list: compact(810), cTag: 14, left: 1, tlvs: [p.tlv(9, p.filler(6))] })),
      { header: 'c-srh', final: '2001:db8:b::810', tlvs: [{ type: 9, value: '010203040506' }] },
    ],
    ['Segments Left beyond the list', NEXT, shifting({ left: 5 }), { segments: sids(2, 3), broken: true }],
    [
      'an Ethernet frame inside',
      NEXT,
      to('fcbb:bb00:2::', p.ethernet(MACS), p.vlan(), INNER),
      { inner: { final: '198.51.100.1' } },
    ],
    [
      'the packet that an error quotes',
      NEXT,
      to('2001:db8:a:9::', p.icmp6({ type: 3 }), p.build(shifting())),
      { payload: 'time-exceeded', quoted: { final: 'fcbb:bb00:5::' } },
    ],
  ])('%s', (_, known, packet, expected) => {
    expect(frameDecoder(known)(frameOf(packet))).toMatchObject({ source: SOURCE, ...expected });
  });

  test.each([16, 32])("a CRH-%i has no final destination: that is in other routers' tables", (bits) => {
    const packet = to('2001:db8:a:2::', p.crh({ bits, list: [0xb, 0xa, 2], left: 2 }), p.vpnOption(5), INNER);
    const decoded = frameDecoder()(frameOf(packet));
    expect(decoded).toMatchObject({ header: `crh-${bits}`, segments: ['2001:db8:a:2::', 'a', 'b'] });
    expect(decoded.final).toBeUndefined();
  });

  test('a frame that is cut anywhere gives as much as is there', () => {
    const [decode, frame] = [frameDecoder(NEXT), frameOf(shifting({ tlvs: [p.tlv(9, 'x')] }))];
    for (let length = 0; length < frame.length; length++)
      expect(decode(frame.subarray(0, length))?.source).toBe(length < 14 + 40 ? undefined : SOURCE);
  });
});

describe('decode', () => {
  const known = ['--flavor', NEXT.flavor, '--structure', NEXT.structure, '--block', NEXT.block[0]];
  const request = p.arp({ senderMac: MACS.src, sender: '192.0.2.1', target: '192.0.2.2' });
  const frames = [frameOf(shifting({ flags: 0x20, tag: 7 })), frameOf(request)];
  const records = (all) => all.map((data, i) => ({ time: 1e6 * (i + 1), data }));
  const capture = classic(records(frames));

  test('prints what each packet still has to visit, also from standard input', async () => {
    const { status, stdout } = await run(process.execPath, [MAIN, 'decode', ...known, '-'], {
      input: capture,
    });
    expect(status).toBe(0);
    expect(stdout.split('\n').map((line) => line.trim())).toEqual([
      `1  ${SOURCE} > fcbb:bb00:2:3:: hop limit 64, SRH with 1 left, O-flag, tag 7`,
      `to visit: ${sids(2, 3, 4, 5).join(' ')}`,
      'final destination: fcbb:bb00:5::',
      'inner packet: 192.0.2.1 > 198.51.100.1 TTL 64, UDP',
      '2  42 bytes, not IP',
      '',
    ]);
  });

  test('--json has an item for each frame', async () => {
    expect(await srv6dJson('decode', scratchFile('in.pcap', capture), ...known)).toEqual([
      expect.objectContaining({ number: 1, length: frames[0].length, segments: sids(2, 3, 4, 5) }),
      { number: 2, time: 2e6, length: 42 },
    ]);
  });

  test("takes raw IP in pcapng, and a lab's SIDs", async () => {
    const packet = p.build(to('fcbb:bb01:13:f003:22:23::', INNER));
    const file = scratchFile('in.pcapng', pcapng(records([packet]), { link: LINK.raw }));
    expect(await srv6dJson('decode', file, '--sids', 'block-swap')).toMatchObject([
      { final: 'fcbb:bb02:23::' },
    ]);
  });

  test('an empty capture is an empty list', async () => {
    expect(await srv6dJson('decode', scratchFile('empty.pcap', classic([])))).toEqual([]);
  });

  test.each([
    ['text', 'These words are no capture at all.', /in\.pcap/],
    ['another link type', classic(records(frames), { link: 105 }), /link type 105/],
  ])('%s gives exit 2', async (_, content, message) => {
    expect(await srv6d('decode', scratchFile('in.pcap', content))).toMatchObject({
      status: 2,
      stderr: expect.stringMatching(message),
    });
  });
});
