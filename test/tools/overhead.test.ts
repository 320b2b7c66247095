import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { overhead, OVERHEAD_SCHEMES, overheadChart } from '../../src/index.js';
import { ROOT, run, scratchFile, scratchPath, srv6d, srv6dJson } from '../support/cli.js';
import { describeWith } from '../support/machine.js';
import { draftBytes, nextEntries, replaceEntries, srv6Bytes, TABLE_1 } from './table-1.js';

const SCENARIOS = ['3D(3T).V', '3D(4T).V', '3D(6T).V'];

const bytesOf = (domains, waypoints) =>
  Object.fromEntries(overhead({ domains, waypoints: [waypoints] }).map((row) => [row.scheme, row.bytes]));

describe("the 15 figures of the draft's Table 1", () => {
  test('as JSON', async () => {
    const rows = await srv6dJson('overhead');
    expect(rows).toHaveLength(SCENARIOS.length * OVERHEAD_SCHEMES.length);
    for (const [scheme, savings] of Object.entries({ uncompressed: [0, 0, 0], ...TABLE_1 })) {
      expect(rows.filter((row) => row.scheme === scheme)).toEqual(
        [3, 4, 6].map((waypoints, i) => ({
          scenario: SCENARIOS[i],
          scheme,
          bytes: draftBytes(3, waypoints)[scheme],
          saving: savings[i],
        })),
      );
    }
  });

  test('as text', async () => {
    const { stdout } = await srv6d('overhead');
    for (const [scheme, savings] of Object.entries(TABLE_1)) {
      const line = stdout.split('\n').find((text) => text.startsWith(`${scheme} `));
      expect(line.match(/\S+%/g)).toEqual(savings.map((saving) => `${saving.toFixed(2)}%`));
    }
  });
});

describe.each([1, 2, 3, 4, 7])('with %i domains', (domains) => {
  test("the headend's packets have the sizes that formulas give", { tags: 'slow' }, () => {
    for (const waypoints of [1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 12, 13, 16, 17, 25]) {
      const sids = domains * waypoints + 1;
      // A C-SRH lists all SIDs but the first, by the bytes that differ: node, function, and any domain.
      const cSrh = 8 + (sids - 1) * (domains > 1 ? 3 : waypoints > 1 ? 2 : 1);
      expect(bytesOf(domains, waypoints), `${waypoints} waypoints`).toMatchObject({
        ...draftBytes(domains, waypoints),
        'c-srh': 40 + Math.ceil(cSrh / 8) * 8,
        // With block swaps the whole path is one sequence.
        'next-csid-swap': srv6Bytes(nextEntries(sids)),
        'replace-16-swap': srv6Bytes(replaceEntries(16)(sids)),
        'replace-32-swap': srv6Bytes(replaceEntries(32)(sids)),
        // Five CSIDs fit between a /32 and the index, and eight in a packed container.
        'next-and-replace-swap': srv6Bytes(1 + Math.ceil(Math.max(sids - 5, 0) / 8)),
      });
    }
  });
});

test('NEXT-and-REPLACE starts a sequence in each domain, with five CSIDs in its first entry', () => {
  expect([4, 5, 6, 12].map((waypoints) => bytesOf(3, waypoints)['next-and-replace'])).toEqual(
    [1 + 1 + 1, 1 + 1 + 2, 2 + 2 + 2, 3 + 3 + 2].map(srv6Bytes),
  );
});

test.each([126, 127, 255])('%i waypoints are at or beyond what some headers hold', (waypoints) => {
  expect(bytesOf(1, waypoints)).toMatchObject(draftBytes(1, waypoints));
});

test('a list that is too long is said to be, and no saving is made up', async () => {
  const args = ['overhead', '--domains', '2', '--waypoints', '64'];
  expect((await srv6d(...args)).stdout).toMatch(/^uncompressed +too long/m);
  expect((await srv6dJson(...args)).slice(0, 2)).toEqual([
    { scenario: '2D(64T).V', scheme: 'uncompressed', bytes: null, saving: null },
    { scenario: '2D(64T).V', scheme: 'next-csid', bytes: draftBytes(2, 64)['next-csid'], saving: null },
  ]);
});

test('several counts of waypoints give a scenario each', async () => {
  const rows = await srv6dJson('overhead', '--domains', '5', '--waypoints', '2,9', '1');
  expect([...new Set(rows.map(({ scenario }) => scenario))]).toEqual(['5D(2T).V', '5D(9T).V', '5D(1T).V']);
});

test.each([
  ['--domains', '0', 'from 1 to 255'],
  ['--domains', 'many', 'from 1 to 255'],
  ['--waypoints', '2.5', 'from 1 to 255'],
  ['--waypoints', '256', 'from 1 to 255'],
  ['--svg', scratchPath('missing/chart.svg'), 'chart.svg: no such file or folder'],
])('%s with a bad value gives exit 2', async (option, value, message) => {
  expect(await srv6d('overhead', option, value)).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});

describe('the chart', () => {
  const textsOf = (svg) => [...svg.matchAll(/<text[^>]*>([^<]*)</g)].map(([, text]) => text);

  test('--svg draws every row, and the one in the docs is up to date', async () => {
    const file = scratchPath('chart.svg');
    const rows = await srv6dJson('overhead', '--svg', file);
    const texts = textsOf(readFileSync(file, 'utf8'));
    expect(texts).toEqual(expect.arrayContaining([...SCENARIOS, ...OVERHEAD_SCHEMES, '192', '80 (−58%)']));
    expect(texts.filter((text) => /^\d+( |$)/.test(text))).toHaveLength(rows.length);
    expect(textsOf(readFileSync(join(ROOT, 'docs/images/overhead.svg'), 'utf8'))).toEqual(texts);
  });

  test('has its panels in the order that was asked for', async () => {
    const texts = textsOf(await overheadChart(overhead({ waypoints: [9, 10, 2] })));
    expect(texts.filter((text) => text.startsWith('3D'))).toEqual(['3D(9T).V', '3D(10T).V', '3D(2T).V']);
  });

  test('a list that is too long has words in place of a bar', async () => {
    const texts = textsOf(await overheadChart(overhead({ domains: 255, waypoints: [255] })));
    expect(texts.filter((text) => text === 'too long')).toHaveLength(OVERHEAD_SCHEMES.length);
  });
});

describeWith(['rsvg-convert'], 'librsvg', () => {
  test('renders the chart', async () => {
    const [svg, png] = [scratchFile('chart.svg', await overheadChart(overhead())), scratchPath('chart.png')];
    expect(await run('rsvg-convert', [svg, '--output', png])).toMatchObject({ status: 0, stderr: '' });
    expect(readFileSync(png).toString('latin1', 1, 4)).toBe('PNG');
  });
});
