// Keeps V8's bytecode for the bundle, which shortens a command's start. V8 compiles a function at
// its first call, so a lab is run first: what that calls is what most starts need.
import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, resolve } from 'node:path';

const { cacheOf, compile, load, scripts } = createRequire(import.meta.url)(
  '../../dist/cli/bundle-loader.cjs',
);

function keep(file, script) {
  mkdirSync(dirname(cacheOf(file)), { recursive: true });
  writeFileSync(cacheOf(file), script.createCachedData());
}

const files = readdirSync('dist/bundle').filter((name) => name.endsWith('.cjs'));
for (const file of files.map((name) => resolve('dist/bundle', name))) {
  // Only Node's own loader can serve an import().
  if (!/\bimport\("/.test(readFileSync(file, 'utf8'))) keep(file, compile(file));
}

process.on('exit', () => scripts.forEach((script, file) => keep(file, script)));
process.argv.splice(2, Infinity, 'lab', 'run', resolve('netns/n10-n19.yaml'), '--sim', '--igp', 'isis');
load(resolve('dist/bundle/main.cjs'));
