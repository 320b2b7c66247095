// What we send as tshark reads it, and what FRR sent as we read it.
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { run, scratchFile, srv6d, srv6dJson } from '../../support/cli.js';
import { describeWith } from '../../support/machine.js';
import { bytes } from '../../support/packets.js';
import { encodePcap } from '../../support/pcap.js';
import { Network } from '../network.js';
import { Bench } from './bench.js';

/** For each packet that passes the filter, the values of each field. */
async function fieldsOf(file, filter, fields) {
  const options = ['-r', file, '-Y', filter, '-T', 'fields', ...fields.flatMap((field) => ['-e', field])];
  const { status, stdout, stderr } = await run('tshark', options);
  expect(status, stderr).toBe(0);
  const rows = stdout.split('\n').slice(0, -1);
  return rows.map((row) => Object.fromEntries(row.split('\t').map((value, i) => [fields[i], value])));
}

const captureOf = (frames) =>
  scratchFile('isis.pcap', encodePcap(frames.map(({ frame }) => ({ time: 0, frame }))));

/** r1 has a link to r2, and shares a LAN with r3, which is at level 2 alone. */
function exchange(isis = {}) {
  const r1 = {
    srv6: {
      msd: { 'segments-left': 11, 'end-pop': 12, insert: 13, encaps: 14, 'end-d': 15 },
      'u-domains': ['u16'],
    },
    sids: [
      { sid: 'fcbb:bb00:1:46::', behavior: 'End.DT46', table: 'main', structure: '32/16/16/0' },
      {
        sid: 'fcbb:bb00:1:77::',
        behavior: 'End.X',
        flavors: ['psp'],
        via: 'fe80::2',
        dev: 'r2',
        weight: 7,
        structure: '32/16/16/0',
      },
      { sid: 'fcbb:bb00:aa:1::', behavior: 'End', anycast: true, algorithm: 1, structure: '32/16/16/0' },
    ],
    isis: { leak: 'fcbb:bb00:3::/48', interfaces: { r2: { msd: { 'segments-left': 5 } } } },
  };
  return new Network('isis', {
    flavor: 'replace-csid',
    isis: { level: '1-2', 'ti-lfa': 'link', ...isis },
    nodes: { r1, r2: {}, r3: { isis: { level: 2 } }, lan: 'lan' },
    links: [{ link: 'r1-r2', delay: '3ms' }, 'r1-lan', 'r3-lan'],
  }).settle();
}

describeWith(['tshark'], 'tshark', () => {
  test.each([
    { 'multi-topology': false, auth: { type: 'hmac-md5', secret: 'x' } },
    { 'multi-topology': true, auth: { type: 'hmac-sha-256', secret: 'x' } },
  ])('decodes each SRv6 TLV to the intended values: %j', async (isis) => {
    const file = captureOf(exchange(isis).frames);
    // The link is in each topology, and its SIDs in that of IPv6.
    const ofLink = (value) => (isis['multi-topology'] ? `${value},${value}` : value);
    const expected = {
      'checksum.status': '1',
      hostname: 'r1',
      'srv6_cap.flags': '0x4001',
      sr_alg: '0,1',
      igp_msd_type: `41,42,43,44,45,${ofLink('41')}`,
      igp_msd_value: `11,12,13,14,15,${ofLink('5')}`,
      'ext_is_reachability.unidirectional_link_delay': ofLink('3000'),
      // Its own, the anycast one, and that of r3, which it leaks down.
      'srv6_locator.locator': 'fcbb:bb00:1::,fcbb:bb00:aa::,fcbb:bb00:3::',
      'srv6_locator.locator_size': '48,48,48',
      'srv6_locator.metric': '0,0,10',
      'srv6_locator.algorithm': '0,1,0',
      'srv6_locator.flags.d': '0,0,1',
      'srv6_end_sid.sid': 'fcbb:bb00:1:1::,fcbb:bb00:1:46::,fcbb:bb00:aa:1::,fcbb:bb00:3:1::',
      // RFC 8986 table 6 and RFC 9800 table 1.
      'srv6_end_sid.endpoint_function': '128,20,1,128',
      'srv6_endx_sid.sid': 'fcbb:bb00:1:77::',
      'srv6_endx_sid.endpoint_function': '6',
      'srv6_endx_sid.flags': '0x20',
      'srv6_endx_sid.weight': '7',
      'srv6_endx_sid.algorithm': '0',
    };
    const ofLan = {
      'srv6_endx_sid.system_id': '0000.0000.0003',
      'srv6_endx_sid.sid': 'fcbb:bb00:1:8000::,fcbb:bb00:1:77::',
      'srv6_endx_sid.endpoint_function': '132,6',
      'srv6_endx_sid.flags': '0x80,0x20',
    };
    for (const [type, wanted] of [
      [18, expected],
      [20, ofLan],
    ]) {
      const entries = Object.entries(wanted).map(([field, value]) => [`isis.lsp.${field}`, value]);
      const filter = `isis.type == ${type} && isis.lsp.lsp_id == 0000.0000.0001.00-00`;
      expect(
        (
          await fieldsOf(
            file,
            filter,
            entries.map(([field]) => field),
          )
        ).at(-1),
      ).toEqual(Object.fromEntries(entries));
    }
    expect(await fieldsOf(file, '_ws.malformed || _ws.expert.severity >= error', ['frame.number'])).toEqual(
      [],
    );
  });
});

test('the SID Structure and the U-Domain, which tshark 4.0 does not decode, have the bytes of their figures', () => {
  const srv6 = {
    locator: '2001:db8:b:1200::/64',
    flavor: 'next-csid',
    'end-flavors': ['psp', 'usd'],
    'u-domains': ['u32', 'mpls'],
  };
  const lsp = new Bench({}, { srv6 }).greet().lsps(1).at(-1).toString('hex');
  const endSid = bytes(
    5,
    26,
    0,
    0,
    48,
    Buffer.from('20010db8000b1200'.padEnd(32, '0'), 'hex'),
    6,
    1,
    4,
    48,
    16,
    0,
    64,
  );
  expect(lsp).toContain(endSid.toString('hex'));
  expect(lsp).toContain(bytes(25, 6, 0x40, 0x01, 250, 2, 0, 0b101).toString('hex'));
});

test('`decode` explains hellos, LSPs and SNPs', async () => {
  const { stdout } = await srv6d('decode', captureOf(exchange().frames));
  for (const line of [
    'point-to-point hello from 0000.0000.0001, hold 30 s',
    'state initializing, with 0000.0000.0002',
    'level 2 hello from 0000.0000.0003',
    'level 1 LSP 0000.0000.0001.00-00',
    'SRv6, O flag, U flag, U-Domain u16, algorithms 0 1, MSD segments-left 11 end-pop 12 insert 13 encaps 14 end-d 15',
    'neighbor 0000.0000.0002.00, metric 10, delay 3000 µs, MSD segments-left 5',
    'locator fcbb:bb00:aa::/48, metric 0, algorithm 1, anycast',
    'code 6, structure 32/16/16/0, weight 7, flags P',
    'level 2 CSNP from',
    'level 1 PSNP from',
  ])
    expect(stdout).toContain(line);
});

describeWith(['SRV6D_CAPTURES', 'tshark'], 'IS-IS in the public captures', () => {
  const at = (name) => join(process.env.SRV6D_CAPTURES, name);

  test("FRR's LSPs have the locator and the SIDs that it was configured with", async () => {
    const packets = await srv6dJson('decode', at('goisis/frr_srv6_lsps.derived.pcap'));
    expect(packets).toHaveLength(2);
    for (const { routing } of packets) {
      expect(routing.filter((line) => /^locator|SID/.test(line))).toEqual([
        '  SID fc00:0:1:1:: End.X, code 5, structure 32/16/16/0',
        'locator fc00:0:1::/48, metric 0',
        '  SID fc00:0:1:: End, code 1, structure 32/16/16/0',
      ]);
    }
  });

  test.each(['goisis/cap_p2p.pcap', 'goisis/cap_broadcast.pcap', 'tcpdump/isis_sr.pcapng'])(
    'each PDU of %s is what tshark says it is',
    async (name) => {
      const fields = [
        'frame.number',
        'isis.hello.source_id',
        'isis.lsp.lsp_id',
        'isis.lsp.hostname',
        'isis.lsp.ext_ip_reachability.ipv4_prefix',
        'isis.lsp.ipv6_reachability.ipv6_prefix',
      ];
      const [packets, theirs] = await Promise.all([
        srv6dJson('decode', at(name)),
        fieldsOf(at(name), 'isis', fields),
      ]);
      expect(packets.filter(({ routing }) => routing)).toHaveLength(theirs.length);
      for (const { 'frame.number': number, ...values } of theirs) {
        const text = packets[number - 1].routing.join('\n');
        expect(text).not.toContain('malformed');
        for (const value of Object.values(values).flatMap((own) => own.split(',')))
          expect(text).toContain(value);
      }
    },
  );
});
