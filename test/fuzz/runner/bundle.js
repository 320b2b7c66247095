// Vitest makes a getter of each import, which is too slow for millions of cases. A bundle has none.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { build } from 'esbuild';

const ROOT = fileURLToPath(new URL('../../..', import.meta.url));

/** Modules find their threads and files by their own place, which for those of src/ is in dist/. */
const keepPlaces = {
  name: 'keep-places',
  setup: (builder) =>
    builder.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const url = pathToFileURL(path.replace(join(ROOT, 'src/'), join(ROOT, 'dist/'))).href;
      return {
        contents: readFileSync(path, 'utf8').replaceAll('import.meta.url', JSON.stringify(url)),
        loader: 'ts',
      };
    }),
};

/** Test helpers may be used, apart from the functions that need vitest's runner. */
const withoutVitest = {
  name: 'without-vitest',
  setup: (builder) =>
    builder.onResolve({ filter: /^vitest$/ }, ({ path }) => ({ path, external: true, sideEffects: false })),
};

/** Writes the program of a target's thread, to a place from where node_modules is found. */
export async function bundle(name, outfile) {
  await build({
    stdin: {
      contents: `import { target } from './${name}.ts'; import { serve } from './runner/thread.ts'; await serve(target);`,
      resolveDir: join(ROOT, 'test/fuzz'),
    },
    outfile,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    sourcemap: true,
    // As in tsconfig.json, which covers src/ alone.
    tsconfigRaw: { compilerOptions: { useDefineForClassFields: false } },
    plugins: [keepPlaces, withoutVitest],
    logLevel: 'error',
  });
}
