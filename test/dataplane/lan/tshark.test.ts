// Wireshark's reading of what the router sends on a LAN, and `decode`'s.
import { expect, test } from 'vitest';
import { parseRouter } from '../../../src/index.js';
import { describePayload, dissectFrame } from '../../../src/wire/dissect.js';
import { run, scratchFile } from '../../support/cli.js';
import { describeWith } from '../../support/machine.js';
import { mld, mldQuery } from '../../support/packets.js';
import { encodePcap } from '../../support/pcap.js';
import { from, HOST, lanFile, lanRouter, OWN } from './support.js';

function everyKind() {
  const keys = { preference: 'high', other: true, mtu: 1400, 'dns-servers': '2001:db8::53' };
  const router = lanRouter(lanFile({ 'router-advertisements': keys }));
  const query = (dst, fields) => router.receive(from(HOST.mac, mld(HOST.local, dst, mldQuery(fields))));
  const sent = router.wait(5000);
  query('ff02::2', { group: 'ff02::2', sources: ['2001:db8::a'] });
  sent.push(...router.wait(1000));
  query('ff02::1', { version: 1 });
  sent.push(...router.wait(1000));
  router.router.reload(parseRouter(lanFile({ addresses: [] })));
  return [...sent, ...router.wait(1000)];
}

test('the new messages have names', () => {
  const packets = everyKind().flatMap(({ frame }) => dissectFrame(frame) ?? []);
  expect([...new Set(packets.map(describePayload))].sort()).toEqual([
    ...['mld-done', 'mld-report', 'mldv2-report'],
    ...['neighbor-advertisement', 'neighbor-solicitation', 'router-advertisement'],
  ]);
});

describeWith(['tshark'], 'tshark', () => {
  test('finds no fault, and reads the fields as they were configured', async () => {
    const file = scratchFile(
      'lan.pcap',
      encodePcap(everyKind().map(({ frame, at }) => ({ frame, time: at * 1000 }))),
    );
    const { stdout } = await run('tshark', ['-n', '-r', file, '-V']);
    expect(stdout).not.toMatch(/Malformed|Expert Info \((Error|Warning)|Checksum Status: Bad/);
    const lines = [
      'Router Alert: MLD (0)',
      'Multicast Address Record Changed to exclude: ff02::1:ff00:1',
      'Multicast Address Record Include: ff02::2',
      'Source Address: 2001:db8::a',
      'Type: Multicast Listener Report (131)',
      'Type: Multicast Listener Done (132)',
      'ARP Probe',
      'ARP Announcement',
      'Flags: 0xa0000000, Router, Override',
      'Other configuration: Set',
      'Prf (Default Router Preference): High (1)',
      'Router lifetime (s): 1800',
      'Router lifetime (s): 0',
      `ICMPv6 Option (Source link-layer address : ${OWN.mac})`,
      'ICMPv6 Option (MTU : 1400)',
      'ICMPv6 Option (Prefix information : 2001:db8:1::/64)',
      'Autonomous address-configuration flag(A): Set',
      'Valid Lifetime: 2592000',
      'Preferred Lifetime: 604800',
      'Recursive DNS Servers: 2001:db8::53',
    ];
    expect(lines.filter((line) => !stdout.includes(line))).toEqual([]);
  });
});
