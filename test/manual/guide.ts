// Follows a page of docs/guides as a reader would, in an empty folder.
// - A block with `title="FILE"` is added to the end of that file.
// - Each `$` line of a `console` block runs in a shell, and must print what is shown below it. `...` matches any text.
// - In a `console loose` block the wording is free. Its addresses, numbers and drop reasons must appear, in order.
// - A command must succeed, unless `echo $?` follows and shows its status. One that ends in `&` is left running.
import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { DROPS } from '../../src/dataplane/verdict.js';
import { MAIN, ROOT, scratchPath } from '../support/cli.js';
import { sandbox } from '../support/live.js';

const literal = (text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

function patternOf(shown) {
  return new RegExp(`^${shown.trimEnd().split('...').map(literal).join('[^]*')}$`);
}

function factsOf(text) {
  const words = text.split(/[\s(),]+/).map((word) => word.replace(/(?<!:):$/, ''));
  return words.filter((word) => /\d/.test(word) || Object.hasOwn(DROPS, word));
}

function compare(output, shown, loose) {
  if (loose) {
    const printed = factsOf(output);
    let next = 0;
    const missing = factsOf(shown).find((fact) => (next = printed.indexOf(fact, next) + 1) === 0);
    expect(missing, output).toBeUndefined();
  } else if (shown.includes('...')) expect(output.trimEnd()).toMatch(patternOf(shown));
  else expect(output).toBe(shown);
}

function stepsOf(block) {
  return block
    .split(/^\$ (?!echo \$\?)/m)
    .slice(1)
    .map((step) => {
      const [, sudo, command, shown, status = 0] = /^(sudo )?(.*?)\n(.*?)(?:\$ echo \$\?\n(\d+)\n)?$/s.exec(
        step,
      );
      return { asRoot: Boolean(sudo), command, shown, status: Number(status) };
    });
}

/** A folder with a `srv6d` that runs this build. */
function makeBin() {
  const bin = scratchPath('bin');
  mkdirSync(bin);
  writeFileSync(join(bin, 'srv6d'), `#!/bin/sh\nexec "${process.execPath}" "${MAIN}" "$@"\n`, {
    mode: 0o755,
  });
  return bin;
}

/** Runs either the guide's `sudo` commands or its others. `lab` is the name of its lab, and `whenUp` runs after `lab up`. */
export async function follow(guide, { root = false, lab = undefined, whenUp = undefined } = {}) {
  const box = sandbox();
  const folder = scratchPath(guide);
  mkdirSync(folder);
  const shell = ['env', '-C', folder, `PATH=${makeBin()}:${process.env.PATH}`, 'sh', '-c'];
  const page = readFileSync(join(ROOT, `docs/guides/${guide}.md`), 'utf8');
  // The lab's name goes into those of its namespaces, which the whole machine shares.
  const text = lab ? page.replaceAll(lab, box.name) : page;
  let count = 0;
  for (const [, info, block] of text.matchAll(/^```(\w[^\n]*)\n(.*?)^```/gms)) {
    const file = /title="(.*)"/.exec(info)?.[1];
    if (file) appendFileSync(join(folder, file), block);
    for (const { asRoot, command, shown, status } of info.startsWith('console') ? stepsOf(block) : []) {
      if (asRoot !== root) continue;
      count++;
      const { finished } = box.start(...shell, `exec 2>&1; ${command.replace(/&$/, '')}`);
      if (command.endsWith('&')) continue;
      const result = await finished;
      expect(result.status, `${command}\n${result.stdout}`).toBe(status);
      compare(result.stdout, shown, info.includes('loose'));
      if (command.startsWith('srv6d lab up')) await whenUp?.(box);
    }
  }
  expect(count).toBe(page.match(root ? /^\$ sudo /gm : /^\$ (?!sudo |echo \$\?)/gm).length);
}
