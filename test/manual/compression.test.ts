// Checks the tables of docs/reference/behaviors.md against the code, and runs the commands that
// docs/reference/compression.md shows.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { codeOf } from '../../src/igp/sids.js';
import { LINUX_BEHAVIORS } from '../../src/iproute2/kernel-limits.js';
import { BEHAVIORS, CSID_FLAVORS, FLAVORS, MICRO_NAMES, OTHER_NAMES } from '../../src/sid/behaviors.js';
import { behaviorOfCodePoint, codePointOf } from '../../src/sid/code-points.js';
import { POLICY_MODES } from '../../src/sid/headers.js';
import { ROOT, srv6d } from '../support/cli.js';

const [behaviors, compression] = ['behaviors', 'compression'].map((name) =>
  readFileSync(join(ROOT, `docs/reference/${name}.md`), 'utf8'),
);

/** The rows of the table that has this column, each by the columns' names. */
function tableWith(column) {
  const cellsOf = (line) => line.split('|').map((cell) => cell.replace(/[`†]/g, '').trim());
  const [names, , ...rows] = behaviors
    .match(/(^\|.*\n)+/gm)
    .map((table) => table.trim().split('\n').map(cellsOf))
    .find(([head]) => head.includes(column));
  return rows.map((cells) => Object.fromEntries(names.map((name, i) => [name, cells[i]])));
}

const CODE_COLUMNS = ['No CSID flavor', 'NEXT-CSID', 'REPLACE-CSID', 'NEXT-and-REPLACE'];
const codesOf = (row) => CODE_COLUMNS.map((column) => row[column]);

test('every behavior has a row with its source and its Linux action', () => {
  const rows = tableWith('Required keys');
  expect(rows.map((row) => row.Behavior)).toEqual(Object.keys(BEHAVIORS));
  for (const { Behavior: behavior, Source, Linux } of rows) {
    expect(Source).toMatch(/^RFC \d+ §|^No RFC$/);
    expect(Linux).toBe(LINUX_BEHAVIORS.includes(behavior) ? behavior : '-');
  }
});

test('every behavior has a row with its code points', () => {
  const rows = tableWith('No CSID flavor');
  expect(rows.map((row) => row.Behavior)).toEqual(Object.keys(BEHAVIORS));
  const mixes = [[], ...CSID_FLAVORS.map((flavor) => [flavor])];
  for (const row of rows) {
    const codes = mixes.map((flavors) => String(codePointOf({ behavior: row.Behavior, flavors }) ?? '-'));
    expect(codesOf(row), row.Behavior).toEqual(codes);
  }
});

test('the rule for PSP, USP and USD gives their code points, and no number is missing', () => {
  const listed = new Set(tableWith('No CSID flavor').flatMap(codesOf).map(Number));
  for (const { Behavior: behavior, Flavor, ...numbers } of tableWith('With USD')) {
    const unified = { U32: 32, U16: 16 }[Flavor];
    const csid = unified ? ['replace-csid'] : Flavor === 'none' ? [] : [Flavor];
    for (const [column, usd] of Object.entries({ 'Without USD': [], 'With USD': ['usd'] })) {
      [[], ['psp'], ['usp'], ['psp', 'usp']].forEach((pops, added) => {
        const code = Number(numbers[column]) + added;
        expect(codeOf({ behavior, flavors: [...csid, ...pops, ...usd], unified })).toBe(code);
        listed.add(code);
      });
    }
  }
  const known = [...Array(65536).keys()].filter((code) => behaviorOfCodePoint(code));
  expect(known.filter((code) => !listed.has(code))).toEqual([]);
});

test('every flavor, headend mode and other name is there', () => {
  expect(behaviors.match(/(?<=^\| `)[^`]+/gm)).toEqual(expect.arrayContaining([...FLAVORS, ...POLICY_MODES]));
  for (const name of Object.keys({ ...MICRO_NAMES, ...OTHER_NAMES }))
    expect(behaviors).toContain(`\`${name}\``);
});

const EXAMPLES = [...compression.matchAll(/^\$ srv6d (.*)\n([^`]*)```/gm)].map((match) => match.slice(1));

test.each(EXAMPLES)('srv6d %s prints what the page shows', async (command, stdout) => {
  expect(await srv6d(...command.split(' '))).toMatchObject({ status: 0, stdout });
});
