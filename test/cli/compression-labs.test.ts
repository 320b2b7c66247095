import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { loadLab, Simulation } from '../../src/index.js';
import { ROOT, srv6d, srv6dJson } from '../support/cli.js';
import { COMPRESSION_LABS, expectSizes } from './compression-labs.js';

test.each(COMPRESSION_LABS)('$title has its sizes in the simulation', async ({ lab, scheme, sizes }) => {
  expectSizes({ checks: await new Simulation(loadLab(lab, { scheme })).check() }, sizes);
});

test('--scheme chooses one for --sim', async () => {
  const { args, sizes } = COMPRESSION_LABS.find(({ scheme }) => scheme === 'crh-16');
  expectSizes(await srv6dJson(...args, '--sim'), sizes);
});

test.each(['metro-core-metro', 'c-srh-vpn'])('no scheme of %s is left untested', (name) => {
  const { schemes } = parse(readFileSync(join(ROOT, `netns/${name}.yaml`), 'utf8'));
  const tested = COMPRESSION_LABS.filter(({ lab }) => lab === name).map(({ scheme }) => scheme);
  expect(tested.toSorted()).toEqual(Object.keys(schemes).toSorted());
});

test('an unknown scheme gives exit 2, and a hint', async () => {
  expect(await srv6d('lab', 'run', 'metro-core-metro', '--sim', '--scheme', 'crh16')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('crh-16'),
  });
});
