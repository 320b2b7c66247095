// Joins compiled modules into a few CommonJS files. Node then starts a command in under half the time, and V8 takes
// what the data plane's modules import from each other for constants. Rolldown keeps `const`, which that needs.
import { basename, dirname, join, relative, resolve } from 'node:path';
import { build } from 'rolldown';
import { licensesOf } from './licenses.js';

/**
 * Most starts need these, and they come in many files. Other packages are loaded from where npm puts them.
 * Users install neither commander nor prom-client, which the command needs and the library does not.
 */
const JOINED = ['commander', 'fastest-levenshtein', 'js-yaml', 'pino', 'prom-client', 'yaml', 'zod'];

/** A bundle of its own, which the command shares with the library. */
export const CHART = 'dist/tools/chart.js';

/** Left to itself, the bundler would cut these into many files, by which command uses what. */
const GROUPS = [
  { name: 'engine', test: /\/dist\/(wire|sid|dataplane)\// },
  { name: 'igp', test: /\/dist\/igp\// },
];

/** The packages that a joined one needs are joined too. */
const isExternal = (name, importer = '') =>
  /^[\w@]/.test(name) && !JOINED.includes(name) && !relative('.', importer || '.').includes('node_modules');

/** A module finds its neighbors on disk as it did from its own place. */
const keepPlaces = (folder) => ({
  name: 'keep-places',
  resolveId: (name, importer) =>
    importer && resolve(dirname(importer), name) === resolve(CHART)
      ? { id: relative(folder, CHART), external: true }
      : null,
  transform(code, id) {
    const place = JSON.stringify(relative(folder, id));
    return code.replaceAll('import.meta.url', `new URL(${place}, import.meta.url).href`);
  },
});

/** Writes each of `entries` to `folder`, and gives their paths there. */
export async function bundle(entries, folder) {
  await build({
    input: entries.map((entry) => resolve(entry)),
    platform: 'node',
    external: isExternal,
    plugins: [keepPlaces(folder)],
    output: {
      dir: folder,
      format: 'cjs',
      strict: true,
      entryFileNames: '[name].cjs',
      chunkFileNames: '[name]-[hash].cjs',
      codeSplitting: { groups: GROUPS },
      minify: false,
      comments: { jsdoc: false },
      postFooter: ({ moduleIds }) => licensesOf(moduleIds),
    },
  });
  return entries.map((entry) => join(folder, `${basename(entry, '.js')}.cjs`));
}
