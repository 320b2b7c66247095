// The many ways in which people type and save the same router.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadRouter, MemoryRouter, parseRouter } from '../../../src/index.js';
import { findingsOf } from '../../support/mistakes.js';
import { ROOT, scratchFile } from '../../support/scratch.js';

const TEXT = readFileSync(join(ROOT, 'test/fixtures/router.yaml'), 'utf8');

function show(content, topic) {
  return new MemoryRouter(parseRouter(content), { onFrame() {} }).show(topic);
}

describe('a router file with one of everything', () => {
  test('has its interfaces', () => {
    expect(show(TEXT, 'interfaces')).toMatchObject([
      { name: 'west', mac: '02:00:00:00:0a:01', mtu: 1500, table: 'main' },
      { name: 'east', addresses: expect.arrayContaining(['2001:db8:2::1/64']) },
      { name: 'ce', table: 'blue', addresses: expect.arrayContaining(['192.0.2.1/24']) },
    ]);
    expect(parseRouter(TEXT).interfaces.map(({ driver }) => driver)).toEqual(['packet', 'tap', 'packet']);
  });

  test('matches each SID by all but its argument', () => {
    expect(show(TEXT, 'sids')).toMatchObject([
      { prefix: '2001:db8:b:100::/64', behavior: 'End', flavors: ['next-csid', 'usd'] },
      { prefix: '2001:db8:b:f00a::/64', behavior: 'End.X', nexthops: ['via fe80::1 dev east'] },
      { prefix: '2001:db8:c:1:d46::/128', behavior: 'End.DT46', table: 'blue' },
    ]);
  });

  test('packs its policy into one container, which needs no SRH', () => {
    expect(show(TEXT, 'policies')).toMatchObject([
      { source: '2001:db8:a:100::', entries: ['2001:db8:b:200:300:400::'], overhead: 40 },
    ]);
  });
});

describe('the same file is read', () => {
  const utf16 = (text) => Buffer.from(text, 'utf16le');
  test.each([
    ['with a byte-order mark', `\ufeff${TEXT}`],
    ['in UTF-16LE', utf16(`\ufeff${TEXT}`)],
    ['in UTF-16BE', utf16(`\ufeff${TEXT}`).swap16()],
    ['in UTF-16LE without a mark', utf16(TEXT)],
    ['in UTF-16BE without a mark', utf16(TEXT).swap16()],
    ['with CRLF', TEXT.replaceAll('\n', '\r\n')],
    ['with CR', TEXT.replaceAll('\n', '\r')],
    ['without a last newline', TEXT.trimEnd()],
    ['with a comment on every line', TEXT.replaceAll('\n', ' # see fe80::\n')],
    ['with a Latin-1 comment', Buffer.from(`# Zürich\n${TEXT}`, 'latin1')],
    ['with document markers', `---\n${TEXT}...\n`],
    ['with the no-break spaces of a web page', TEXT.replaceAll(' ', '\u00a0')],
    ['with quoted addresses', TEXT.replace(/(2001|fe80):[\w:/]+/g, '"$&"')],
    ['with upper-case addresses', TEXT.replace(/(2001|fe80|02):[\w:]+/g, (text) => text.toUpperCase())],
    ['with upper-case words', TEXT.replace(/End[.\w]*|next-csid|usd|encap.red|tap/g, (w) => w.toUpperCase())],
    ['with lower-case behaviors', TEXT.replace(/End[.\w]*/g, (word) => word.toLowerCase())],
    ['with flavors as iproute2 joins them', TEXT.replace('[next-csid, usd]', 'usd,NEXT-C-SID')],
    ['with keys that have no value', `${TEXT}locators:\nicmp: ~\n`],
  ])('%s', (_, content) => {
    expect(loadRouter(scratchFile('router.yaml', content))).toEqual(parseRouter(TEXT));
  });
});

test.each([
  ['CRLF', (text) => text.replaceAll('\n', '\r\n')],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
])('a mistake has its file and line in %s too', (_, save) => {
  const file = scratchFile('router.yaml', save('loopback: fc00::\n\nhop-limit: 0\n'));
  expect(findingsOf(loadRouter, file)).toMatchObject([{ file, line: 3, column: 1, key: 'hop-limit' }]);
});

test('a value in a legacy code page is refused, not misread', () => {
  const file = scratchFile(
    'router.yaml',
    Buffer.from('srh:\n  keys: [{ id: 1, secret: Zürich }]\n', 'latin1'),
  );
  expect(findingsOf(loadRouter, file)).toMatchObject([
    { line: 2, message: expect.stringContaining('save the file as UTF-8') },
  ]);
});

describe('an unquoted address that ends in "::"', () => {
  const forms = [
    ['in a block list', (a) => `\n    segments:\n      - ${a}\n      - ${a}\n`],
    ['before a comment', (a) => `\n    segments:\n      - ${a} # one\n      - ${a}\t# two`],
    ['at the end of the file', (a) => `\n    segments:\n      - sid: ${a}\n      - sid: ${a}`],
    ['in a tight flow list', (a) => ` {segments: [${a},${a}]}`],
    ['in a flow list over several lines', (a) => ` { segments: [\n    ${a},\n    ${a}\n    ] }`],
    ['in a flow mapping', (a) => ` { segments: [{sid: ${a}}, { sid: ${a} }] }`],
    ['under an anchor', (a) => ` { segments: [&hop ${a}, *hop] }`],
  ];
  const addresses = [
    ['2001:db8:b:100::', '2001:db8:b:100::'],
    ['FC00::', 'fc00::'],
    ['2001:1:2:3:4:5:6::', '2001:1:2:3:4:5:6:0'],
  ];
  test.each(forms)('works %s', (_, form) => {
    for (const [typed, canonical] of addresses) {
      expect(show(`loopback: ${typed}\npolicies:\n  p:${form(typed)}`, 'policies')).toMatchObject([
        { source: canonical, segments: [canonical, canonical] },
      ]);
    }
  });

  test('works under every key that takes an address', () => {
    const text = (quote) =>
      `interfaces: { west: { addresses: <fc00:1::> } }
neighbors: [{ address: <fc00:2::>, dev: west, mac: 02:00:00:00:00:02 }]
routes:
  - { prefix: <fc00:3::>, dev: west, via: <fc00:2::> }
  - { prefix: ::/0, nexthops: [{ dev: west, via: <fe80::> }] }
sids: [{ behavior: End.X, dev: west, via: [<fc00:2::>], sid: <fc00:4::> }]
remote-sids: [{ sid: <fc00:5::> }]
policies: { p: { source: <fc00:6::>, segments: <fc00:5::> } }`.replace(/[<>]/g, quote);
    expect(parseRouter(text(''))).toEqual(parseRouter(text('"')));
  });
});

describe('uSID names', () => {
  const withSid = (keys) => ({
    interfaces: { west: { table: 'red' } },
    sids: [{ sid: 'fcbb:bb00:1::', behavior: 'uN' }, keys],
  });

  test('a uN shows its own structure', () => {
    expect(show('sids: [{ sid: fcbb:bb00:1::, behavior: UN }]', 'sids')).toMatchObject([
      { prefix: 'fcbb:bb00:1::/48', behavior: 'End', flavors: ['next-csid'], structure: '32/16/0/80' },
    ]);
  });

  test.each([
    ['uA', 'End.X', { via: 'fe80::1', dev: 'west' }],
    ['uDT4', 'End.DT4', { table: 'red' }],
    ['uDT6', 'End.DT6', { table: 'red' }],
    ['udt46', 'End.DT46', { table: 'red' }],
  ])('%s is %s with NEXT-CSID, in the block or the locator of the uN', (name, behavior, keys) => {
    const read = (sid) => show(withSid({ sid, behavior: name, ...keys }), 'sids')[1];
    const alike = { behavior, flavors: ['next-csid'] };
    expect(read('fcbb:bb00:e001::')).toMatchObject({ ...alike, structure: '32/0/16/80' });
    expect(read('fcbb:bb00:1:e001::')).toMatchObject({ ...alike, structure: '32/16/16/64' });
  });
});

test('anchors and merge keys share settings, and a key beside a merge wins', () => {
  const text = `x-port: &port { mtu: 9000, table: red }
interfaces:
  west: *port
  east: { <<: *port, mtu: 1400 }
  north:
    <<: [{ table: blue }, *port]`;
  expect(show(text, 'interfaces')).toMatchObject([
    { name: 'west', mtu: 9000, table: 'red' },
    { name: 'east', mtu: 1400, table: 'red' },
    { name: 'north', mtu: 9000, table: 'blue' },
  ]);
});

test.each([0, 2, '\t'])('JSON with the indent %j is the router that the object is', (indent) => {
  const data = {
    name: 'r1',
    loopback: '2001:db8::',
    interfaces: { west: { mtu: 9000, mac: null } },
    policies: { p: { segments: ['fc00:1::'], compress: false } },
  };
  const config = loadRouter(scratchFile('router.json', JSON.stringify(data, null, indent)));
  expect(config).toEqual(parseRouter(data));
  expect(config.interfaces[0].mtu).toBe(9000);
});

test('names that look like numbers or booleans stay as typed', () => {
  const { name, interfaces } = parseRouter('name: 1e3\ninterfaces: { 0x10: { table: 010 }, no: {} }');
  expect(name).toBe('1e3');
  expect(interfaces).toMatchObject([{ name: '0x10', table: '010' }, { name: 'no' }]);
});

test('a file that is not text is named', () => {
  const file = scratchFile('router.yaml', Buffer.from('7f454c46020101000000', 'hex'));
  expect(() => loadRouter(file)).toThrow(`${file}: not a YAML or JSON text file`);
});
