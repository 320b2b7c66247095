// Joins compiled modules into a few files. Node then starts a command in half the time, and V8 takes what the
// data plane's modules import from each other for constants. Rolldown keeps `const`, which that needs.
import { relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'rolldown';
import { licencesOf } from './licences.js';

export const BUNDLE = fileURLToPath(new URL('../../dist/bundle', import.meta.url));

/** Each start needs these, and they come in many files. Other packages are loaded from where npm puts them. */
const JOINED = ['commander', 'yaml', 'js-yaml', 'zod'];

/** A module finds its neighbours on disk as it did from its own place. */
const keepPlaces = {
  name: 'keep-places',
  transform(code, id) {
    const place = JSON.stringify(relative(BUNDLE, id));
    return code.replaceAll('import.meta.url', `new URL(${place}, import.meta.url).href`);
  },
};

/** Writes each of `entries` to the bundle's folder, under its own file name. */
export async function bundle(entries, groups = []) {
  await build({
    input: entries.map((entry) => resolve(entry)),
    platform: 'node',
    external: (name) => /^[\w@]/.test(name) && !JOINED.includes(name),
    plugins: [keepPlaces],
    output: {
      dir: BUNDLE,
      codeSplitting: { groups },
      minify: false,
      postFooter: ({ moduleIds }) => licencesOf(moduleIds),
    },
  });
}
