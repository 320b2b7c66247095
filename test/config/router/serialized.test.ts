import { appendFileSync, readFileSync } from 'node:fs';
import { deserialize, serialize } from 'node:v8';
import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { readChecked, writeChecked } from '../../../src/config/router/serialized.js';
import { loadLab, loadRouter } from '../../../src/index.js';
import { shippedLabs } from '../../../src/lab/shipped.js';
import { scratchFile, scratchPath } from '../../support/scratch.js';

function handOver({ file: keys, config }) {
  const text = stringify(keys, { aliasDuplicateObjects: false });
  const [path, file] = [scratchPath('checked'), scratchFile('router.yaml', text)];
  writeChecked(path, text, config);
  return { path, file };
}

test.each(shippedLabs())('what %s hands its daemons is what they would read from their files', (name) => {
  for (const { path, file } of loadLab(name).nodes.map(handOver))
    expect(readChecked(path, file).config).toEqual(structuredClone(loadRouter(file)));
});

test('it is passed over once the file is edited, or if it is damaged', () => {
  const { path, file } = handOver(loadLab('n10-n19').nodes[1]);
  expect(readChecked(scratchFile('checked', 'rubbish'), file)).toBeUndefined();
  appendFileSync(file, 'workers: 2\n');
  expect(readChecked(path, file)).toBeUndefined();
});

test.each([undefined, 1])('it is passed over if another build wrote it (%s)', (build) => {
  const { path, file } = handOver(loadLab('n10-n19').nodes[1]);
  const foreign = serialize({ ...deserialize(readFileSync(path)), build });
  expect(readChecked(scratchFile('checked', foreign), file)).toBeUndefined();
});
