// Follows docs/guides/tutorial.md: each YAML block is added to the lab file, and each command must print what is shown.
import { appendFileSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { MAIN, ROOT, scratchPath } from '../support/cli.js';
import { sandbox } from '../support/live.js';
import { describeWith } from '../support/machine.js';

const TUTORIAL = readFileSync(join(ROOT, 'docs/guides/tutorial.md'), 'utf8');

function patternOf(shown) {
  const literal = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  return new RegExp(`^${shown.trimEnd().split('...').map(literal).join('[^]*')}$`);
}

/** Runs the commands that `wanted` picks, and returns how many those were. */
async function follow(wanted, whenUp = async () => {}) {
  const box = sandbox();
  const folder = scratchPath('tutorial');
  mkdirSync(folder);
  let count = 0;
  // The lab's name goes into those of its namespaces, which the whole machine shares.
  for (const [, kind, block] of TUTORIAL.replaceAll('demo', box.name).matchAll(/^```(\w+)\n(.*?)^```/gms)) {
    if (kind === 'yaml') appendFileSync(join(folder, `${box.name}.yaml`), block);
    for (const step of kind === 'console' ? block.split(/^\$ /m).slice(1) : []) {
      const [, sudo, words, shown] = /^(sudo )?srv6d ([^\n]*)\n(.*)/s.exec(step);
      if (!wanted(Boolean(sudo))) continue;
      const output = await box.must('env', '-C', folder, process.execPath, MAIN, ...words.split(' '));
      if (shown.includes('...')) expect(output.trimEnd()).toMatch(patternOf(shown));
      else expect(output).toBe(shown);
      if (words.startsWith('lab up')) await whenUp(box);
      count++;
    }
  }
  return count;
}

test('the steps without privilege print what the tutorial shows', async () => {
  expect(await follow((sudo) => !sudo)).toBe(TUTORIAL.match(/^\$ srv6d/gm).length);
});

describeWith(['root'], 'the tutorial in namespaces', () => {
  test('prints what is shown', async () => {
    expect(await follow((sudo) => sudo)).toBe(TUTORIAL.match(/^\$ sudo/gm).length);
  });

  test('prints the same when the reply takes longer than the second after which ping would ask again', async () => {
    const slowDown = (box) => box.json('lab', 'link', 'r1-r2', '--delay', '550ms');
    expect(await follow((sudo) => sudo, slowDown)).toBe(TUTORIAL.match(/^\$ sudo/gm).length);
  });
});
