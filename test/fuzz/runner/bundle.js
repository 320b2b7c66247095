// Vitest makes a getter of each import, which is too slow for millions of cases. A bundle has none.
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'rolldown';

const ROOT = fileURLToPath(new URL('../../..', import.meta.url));
const ENTRY = join(ROOT, 'test/fuzz/entry.js');

const entryFor = (name) => ({
  name: 'entry',
  resolveId: (id) => (id === ENTRY ? id : null),
  load: (id) =>
    id === ENTRY
      ? `import { target } from './${name}.ts'; import { serve } from './runner/thread.ts'; await serve(target);`
      : null,
});

/** Modules find their threads and files by their own place, which for those of src/ is in dist/. */
const keepPlaces = {
  name: 'keep-places',
  transform: {
    filter: { code: 'import.meta.url' },
    handler(code, id) {
      const url = pathToFileURL(id.replace(join(ROOT, 'src/'), join(ROOT, 'dist/'))).href;
      return { code: code.replaceAll('import.meta.url', JSON.stringify(url)), map: null };
    },
  },
};

/** Writes the program of a target's thread, to a place from where node_modules is found. */
export async function bundle(name, file) {
  await build({
    input: ENTRY,
    platform: 'node',
    external: /^[\w@]/,
    plugins: [entryFor(name), keepPlaces],
    tsconfig: join(ROOT, 'tsconfig.json'),
    // Test helpers may be used, apart from the functions that need vitest's runner.
    treeshake: { moduleSideEffects: (id) => id !== 'vitest' },
    output: { file, sourcemap: true, codeSplitting: false },
  });
}
