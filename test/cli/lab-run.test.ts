import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { loadLab, Simulation } from '../../src/index.js';
import { ROOT, scratchFile, srv6d, srv6dJson } from '../support/cli.js';
import { expectIllustration, ILLUSTRATIONS } from './illustration.js';

describe.each(Object.keys(ILLUSTRATIONS))('lab run --sim of %s', (lab) => {
  test("follows the draft's table", async () => {
    const result = await srv6dJson('lab', 'run', join(ROOT, `netns/${lab}.yaml`), '--sim');
    expect(result).toMatchObject({ lab, mode: 'sim' });
    expectIllustration(result);
  });

  test('prints the journey, given just the name', async () => {
    const { status, stdout } = await srv6d('lab', 'run', lab, '--sim');
    expect(status).toBe(0);
    ILLUSTRATIONS[lab].rows.forEach(({ from, dst, sl }, i) =>
      expect(stdout).toMatch(new RegExp(`^ +${from} > \\w+ +${dst} +${sl} +${63 - i} `, 'm')),
    );
    expect(stdout).toMatch(/^(\d+) of \1 checks passed$/m);
  });
});

test.each(readdirSync(join(ROOT, 'netns')).filter((file) => file.endsWith('.yaml')))(
  'the shipped lab %s passes its checks',
  async (file) => {
    const results = await new Simulation(loadLab(join(ROOT, 'netns', file))).check();
    expect(results).not.toEqual([]);
    expect(results.flatMap(({ failures }) => failures)).toEqual([]);
  },
);

describe('a check that fails gives exit 1, after the others have run', () => {
  const file = scratchFile(
    'lab.yaml',
    `nodes: { a: host, r: router, b: host }
links: [a-r, r-b]
checks: [{ from: a, ping: b, hop-limit: 1 }, { from: b, ping: a }]`,
  );

  test('as text', async () => {
    const { status, stdout } = await srv6d('lab', 'run', file, '--sim');
    expect(status).toBe(1);
    expect(stdout).toMatch(
      /FAIL {2}a pings b.*expected reply, but got time-exceeded.*PASS {2}b pings a.*1 of 2/s,
    );
  });

  test('as JSON', async () => {
    const { status, stdout } = await srv6d('lab', 'run', file, '--sim', '--json');
    expect(status).toBe(1);
    expect(JSON.parse(stdout)).toMatchObject({
      passed: false,
      checks: [{ passed: false }, { passed: true }],
    });
  });
});
