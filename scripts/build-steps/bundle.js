// Joins compiled modules into a few files. Node then starts a command in half the time, and V8 takes what the
// data plane's modules import from each other for constants. Rolldown keeps `const`, which that needs.
import { relative, resolve } from 'node:path';
import { build } from 'rolldown';
import { licencesOf } from './licences.js';

/** Each start needs these, and they come in many files. Other packages are loaded from where npm puts them. */
const JOINED = ['commander', 'yaml', 'js-yaml', 'zod'];

/** Left to itself, the bundler would cut these into many files, by which command uses what. */
const GROUPS = [
  { name: 'engine', test: /\/dist\/(wire|sid|dataplane)\// },
  { name: 'igp', test: /\/dist\/igp\// },
];

/** A module finds its neighbours on disk as it did from its own place. */
const keepPlaces = (folder) => ({
  name: 'keep-places',
  transform(code, id) {
    const place = JSON.stringify(relative(folder, id));
    return code.replaceAll('import.meta.url', `new URL(${place}, import.meta.url).href`);
  },
});

/** Writes each of `entries` to `folder`, under its own file name. */
export async function bundle(entries, folder) {
  await build({
    input: entries.map((entry) => resolve(entry)),
    platform: 'node',
    external: (name) => /^[\w@]/.test(name) && !JOINED.includes(name),
    plugins: [keepPlaces(folder)],
    output: {
      dir: folder,
      codeSplitting: { groups: GROUPS },
      minify: false,
      postFooter: ({ moduleIds }) => licencesOf(moduleIds),
    },
  });
}
