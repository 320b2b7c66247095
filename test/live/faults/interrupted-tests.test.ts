// However a run of the tests ends, it leaves no namespace, process or folder.
import { once } from 'node:events';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, scratchFile, scratchPath, start } from '../../support/cli.js';
import { sandbox } from '../../support/live.js';
import { describeWith } from '../../support/machine.js';

const VITEST = [join(ROOT, 'node_modules/.bin/vitest'), 'run'];

/** scripts/test, beside a scripts/setup that does not rebuild what other tests are using. */
function testScript() {
  const root = scratchPath('checkout');
  mkdirSync(join(root, 'scripts'), { recursive: true });
  copyFileSync(join(ROOT, 'scripts/test'), join(root, 'scripts/test'));
  writeFileSync(join(root, 'scripts/setup'), '#!/bin/sh\n', { mode: 0o755 });
  symlinkSync(join(ROOT, 'node_modules'), join(root, 'node_modules'));
  return [join(root, 'scripts/test')];
}

function processesWith(mark) {
  return readdirSync('/proc').filter((pid) => {
    try {
      return readFileSync(`/proc/${pid}/environ`, 'latin1').includes(mark);
    } catch {
      return false;
    }
  });
}

async function holdLab([program, ...args]) {
  const config = scratchFile(
    'vitest.config.mjs',
    `import config from ${JSON.stringify(join(ROOT, 'vitest.config.js'))};
    export default { ...config, test: { ...config.test, include: ['test/live/faults/held-lab.ts'] } };`,
  );
  const mark = scratchPath('mark');
  const { child, output } = start(
    program,
    [...args, '--root', ROOT, '--config', config, '--configLoader', 'native'],
    {
      detached: true,
      env: { HELD_BY: mark },
    },
  );
  const holding = /holding (\w+) in (.*)\n/;
  await expect.poll(() => output.stdout + output.stderr, { timeout: 90_000 }).toMatch(holding);
  const [, name, folder] = holding.exec(output.stdout);
  const remains = () => ({
    namespaces: readdirSync('/var/run/netns').filter((own) => own.startsWith(name)).length,
    hasProcesses: processesWith(mark).length > 0,
    hasFolder: existsSync(folder),
  });
  expect(remains()).toEqual({ namespaces: 5, hasProcesses: true, hasFolder: true });
  return { child, remains };
}

const NOTHING = { namespaces: 0, hasProcesses: false, hasFolder: false };

describeWith(['root'], 'a run of the tests', () => {
  // A terminal signals the whole process group, and `kill` one process.
  test.each([
    ['scripts/test', 'SIGINT', -1, testScript],
    ['scripts/test', 'SIGTERM', 1, testScript],
    ['vitest', 'SIGINT', -1, () => VITEST],
    ['vitest', 'SIGTERM', 1, () => VITEST],
  ])('by %s has cleaned up when it ends at %s', async (_, signal, sign, command) => {
    const { child, remains } = await holdLab(command());
    process.kill(sign * child.pid, signal);
    await once(child, 'exit');
    expect(remains()).toEqual(NOTHING);
  });

  test('is cleaned up after SIGKILL, and what belongs to another run stays', async () => {
    const other = sandbox();
    const namespace = await other.namespace('other');
    const { pid } = other.start('sleep', '100').child;
    const { child, remains } = await holdLab(VITEST);
    child.kill('SIGKILL');
    await expect.poll(remains).toEqual(NOTHING);
    expect(other.remains()).toMatchObject({ namespaces: [namespace], processes: [pid] });
  });
});
