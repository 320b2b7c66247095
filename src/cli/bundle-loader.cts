// Loads the command's bundle with the bytecode that the build kept for it, which Node 20 cannot do by itself.
import { readFileSync } from 'node:fs';
import { createRequire, Module } from 'node:module';
import { basename, dirname, join } from 'node:path';
import { Script } from 'node:vm';

/** What has been compiled here, by file. */
export const scripts = new Map<string, Script>();

/** Bytecode suits one Node alone. */
export function cacheOf(file: string): string {
  return join(dirname(file), 'bytecode', `${process.version}-${process.arch}`, basename(file));
}

export function compile(file: string, cachedData?: Buffer): Script {
  const source = readFileSync(file, 'utf8').replace(/^#!.*/, '');
  const wrapped = `(function (exports, require, module, __filename, __dirname) {${source}\n})`;
  return new Script(wrapped, { filename: file, cachedData });
}

function readCache(file: string): Buffer | undefined {
  try {
    return readFileSync(cacheOf(file));
  } catch {
    return undefined;
  }
}

/** As `require`, and with the same table of modules. If V8 refuses the bytecode, it compiles the source. */
export function load(file: string): unknown {
  const known = require.cache[file];
  if (known) return known.exports;
  const cache = readCache(file);
  const requireThere = createRequire(file);
  if (!cache) return requireThere(file);
  const script = compile(file, cache);
  scripts.set(file, script);
  const folder = dirname(file);
  const loaded = (require.cache[file] = new Module(file));
  const requireNext = (name: string): unknown =>
    name.startsWith('./') ? load(join(folder, name)) : requireThere(name);
  const run = script.runInThisContext() as (...args: unknown[]) => void;
  run(loaded.exports, requireNext, loaded, file, folder);
  loaded.loaded = true;
  return loaded.exports;
}
