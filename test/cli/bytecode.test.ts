// The bytecode that the build keeps for the bundle is a saving, and never a need.
import { cpSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, run, scratchPath } from '../support/cli.js';

const LOADER = join(ROOT, 'dist/cli/bundle-loader.cjs');
const { cacheOf } = createRequire(import.meta.url)(LOADER);

test('V8 takes it for every file that a command loads', async () => {
  const program = `const { load, scripts } = require(${JSON.stringify(LOADER)});
    process.on('exit', () => console.error([...scripts.values()].map((one) => one.cachedDataRejected).join()));
    load(${JSON.stringify(join(ROOT, 'dist/bundle/main.cjs'))});`;
  const { stderr } = await run(process.execPath, ['-e', program, 'check', 'n10-n19']);
  expect(stderr).toMatch(/^false(,false){5,}\n$/);
});

test.each([
  ['missing', (file) => rmSync(file)],
  ['cut short', (file) => writeFileSync(file, readFileSync(file).subarray(0, 100))],
])('a command works when it is %s', async (_, damage) => {
  const home = scratchPath('install');
  for (const part of ['dist/bundle', 'dist/cli'])
    cpSync(join(ROOT, part), join(home, part), { recursive: true });
  for (const part of ['package.json', 'node_modules', 'netns'])
    symlinkSync(join(ROOT, part), join(home, part));
  const folder = dirname(cacheOf(join(home, 'dist/bundle/main.cjs')));
  for (const name of readdirSync(folder)) damage(join(folder, name));
  const result = await run(process.execPath, [join(home, 'dist/cli/main.js'), 'check', 'n10-n19']);
  expect(result).toMatchObject({ status: 0, stdout: expect.stringContaining('is valid'), stderr: '' });
});
