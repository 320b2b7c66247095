// The whole of an install is tried by scripts/release-check.
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT, run, scratchPath } from '../support/cli.js';

test('the package has what an install needs, and nothing of the work on it', async () => {
  // In a copy without scripts: npm pack would run "prepare", and build anew under the other tests.
  const copy = scratchPath('package');
  cpSync(ROOT, copy, {
    recursive: true,
    filter: (path) => !['node_modules', '.git'].includes(basename(path)),
  });
  const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  writeFileSync(join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }));
  const { stdout } = await run('npm', ['pack', '--dry-run', '--json', '--no-update-notifier'], { cwd: copy });
  const paths = JSON.parse(stdout)[0].files.map(({ path }) => path);

  const filesIn = (folder) => readdirSync(join(ROOT, folder)).map((name) => `${folder}/${name}`);
  const needed = [
    ...['LICENSE', 'scripts/build-native', 'dist/schemas/lab.json', 'dist/schemas/router.json'],
    ...[manifest.bin.srv6d, ...Object.values(manifest.exports['.'])].map((path) => join(path)),
    ...['netns', 'systemd', 'native-bindings'].flatMap(filesIn).filter((path) => !path.endsWith('/build')),
  ];
  expect(needed.filter((path) => !paths.includes(path))).toEqual([]);
  expect(paths.filter((path) => /^(src|test|\.ci)\/|\/build\/|benchmarks/.test(path))).toEqual([]);
});
