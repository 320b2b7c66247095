// Values that YAML would read in its own way, in small and large files; and the forms of labs and imports.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { describe, expect, test } from 'vitest';
import { readTextStream } from '../../../src/config/yaml/encodings.js';
import { parseSource } from '../../../src/config/yaml/source.js';
import { importIproute2, loadLab, parseLab, parseRouter } from '../../../src/index.js';
import { readTraceRequest } from '../../../src/router/control/trace-request.js';
import { findingsOf } from '../../support/mistakes.js';
import { ROOT, scratchFile } from '../../support/scratch.js';

const utf16 = (text) => Buffer.from(text, 'utf16le');
const SAVED = [
  ['with a byte-order mark and CRLF', (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
  ['in UTF-16LE', (text) => utf16(`\ufeff${text}`)],
  ['in UTF-16BE', (text) => utf16(`\ufeff${text}`).swap16()],
  ['in UTF-16 without a mark', utf16],
];

describe.each([
  ['a small file', ''],
  ['a large file', `# ${'.'.repeat(70_000)}`],
])('in %s', (_, padding) => {
  const dataOf = (text) => parseSource(`${padding}\n${text}`, 'file').data;

  test.each(
    '10 no On NULL 0x10 0o17 1e3 012 1_000 49.0010 0000.0000.0010 .inf 12:34:56 00:11:22:33:44:55 ::1 2026-01-02'.split(
      ' ',
    ),
  )('%s stays as typed', (word) => {
    expect(dataOf(`a: ${word}\nb: [${word}]\n${word}: c`)).toEqual({ a: word, b: [word], [word]: 'c' });
  });

  test('a key wins over a merge wherever it stands, and an earlier merge over a later', () => {
    const text =
      'a: &a { x: 1, y: fc00:: }\nb: &b { <<: *a, z: 1 }\nc: { x: 2, <<: [{ z: 2 }, *b] }\nd: { !!merge <<: *a }';
    expect(dataOf(text)).toMatchObject({ c: { x: '2', y: 'fc00::', z: '2' }, d: { x: '1' } });
  });

  test('an alias stands for the last anchor of its name, and tags change nothing', () => {
    expect(dataOf('- &a 1\n- *a\n- &a !!int 010\n- *a\n- !!str null')).toEqual([
      '1',
      '1',
      '010',
      '010',
      'null',
    ]);
  });

  test('64 levels are taken', () => {
    expect(JSON.stringify(dataOf(`${'['.repeat(64)}a${']'.repeat(64)}`))).toHaveLength(131);
  });

  test.each([
    ['srh:\n  keys:\n    secret: !x7', 4, /may be a secret; .* in single quotes/],
    ['srh:\n  keys:\n    form: !x7', 4, /tag !x7 .* in quotes/],
    ['name: !!timestamp 2026-01-02', 2, /tag .*timestamp has no meaning/],
    ['x-a: &a 1\nicmp: { <<: *a }', 3, /"<<" takes keys and values/],
    ['icmp: {}\n"icmp": {}', 3, /the key "icmp" is there twice/],
    ['x-a: &a { mtu: 1 }\ninterfaces: { west: *a }', 2, /not a whole number from 68/],
    ['interfaces:\n  west: { MTU: 1500 }', 3, /did you mean "mtu"/],
  ])('%j is refused at its line', (text, line, message) => {
    expect(findingsOf(parseRouter, `${padding}\n${text}`)).toMatchObject([
      { line, message: expect.stringMatching(message) },
    ]);
  });
});

test('5,000 routes may share their keys by a merge', () => {
  const routes = Array.from({ length: 5000 }, (_, i) => `- { <<: *a, prefix: 3fff::${i.toString(16)}/128 }`);
  const config = parseRouter(`x-a: &a { type: prohibit }\nroutes:\n${routes.join('\n')}`);
  expect(config.routes.filter(({ action }) => action.kind === 'drop')).toHaveLength(5000);
});

test.each([
  ['no', undefined],
  ['On', 'link'],
])('"ti-lfa: %s" is read as other switches are', (word, protection) => {
  expect(parseRouter(`isis: { ti-lfa: ${word} }`).routing.instances).toMatchObject([{ protection }]);
});

test('a number that JSON has rounded is refused', () => {
  const file = JSON.parse('{"srh":{"keys":[{"id":1,"secret":12345678901234567890}]}}');
  expect(() => parseRouter(file)).toThrow(/secret: .*put it in quotes/);
});

test('UTF-32 is named', () => {
  const file = scratchFile('lab.yaml', Buffer.from('fffe000061000000', 'hex'));
  expect(() => loadLab(file)).toThrow('UTF-32; save the file as UTF-8');
});

test("a trace's words may be in any letter case, unless that tells two apart", () => {
  const { filter } = readTraceRequest({ verdict: 'Dropped', dev: 'A' }, ['a', 'A']);
  expect(filter).toEqual({ verdict: 'dropped', dev: 'A' });
});

describe('a lab', () => {
  const TEXT = readFileSync(join(ROOT, 'test/fixtures/release-0.1/lab.yaml'), 'utf8');
  const meaningOf = ({ nodes, checks }) => [
    nodes.map(({ config }) => config),
    checks.map(({ name }) => name),
  ];
  const upper = (text) =>
    text.replace(
      /(?<=[:[] ?)(host|router|next-csid|none|usd|static|srh|true|false|encap\S*|echo-request)\b/g,
      (word) => word.toUpperCase(),
    );

  test.each([...SAVED, ['with upper-case words', upper]])('is the same %s', (_, save) => {
    expect(meaningOf(loadLab(scratchFile('lab.yaml', save(TEXT))))).toEqual(meaningOf(parseLab(TEXT)));
  });

  test('has ids in hexadecimal, whatever YAML would make of them', () => {
    const { nodes } = parseLab(
      'nodes: { no: { id: 1e3 }, y: { id: 010 }, null: { id: 0x11 } }\nlinks: [no-y, y-null]',
    );
    expect(nodes.map(({ name, id }) => [name, id])).toEqual([
      ['no', 0x1e3n],
      ['y', 0x10n],
      ['null', 0x11n],
    ]);
  });

  test('may have a number as the name of a node', () => {
    const { nodes } = parseLab('nodes: [10, r2]\nlinks: [10-r2]');
    expect(nodes.map(({ name }) => name)).toEqual(['10', 'r2']);
  });
});

describe.each([
  ['commands', 'ip addr add fd00::1/64 \\\n dev e\nip -6 route add default via FD00::2\n'],
  ['JSON', '[\n{"dst":"default","gateway":"fe80::2","dev":"e"}\n]\n'],
])('%s to import', (_, text) => {
  test.each(SAVED)('are the same %s', async (_, save) => {
    const read = await readTextStream(Readable.from([...save(text)].map((byte) => Buffer.of(byte))), 'stdin');
    expect(importIproute2(read)).toEqual(importIproute2(text));
  });
});
